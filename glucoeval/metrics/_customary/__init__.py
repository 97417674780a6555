"""Measures that the literature on glucose forecasting customarily reports."""
