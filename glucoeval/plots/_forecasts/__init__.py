"""Displays of forecasts, and of comparisons of forecasters and metrics."""
