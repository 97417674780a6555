"""Stages 2 and 3 for known exports and data sets, run from their descriptions."""
