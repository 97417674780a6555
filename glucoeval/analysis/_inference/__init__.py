"""Intervals and tests from resampling. Nothing here knows about glucose."""
