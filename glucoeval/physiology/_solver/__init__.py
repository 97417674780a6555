"""Solve a model's equations. Nothing here knows any one model, or the class that holds one."""
