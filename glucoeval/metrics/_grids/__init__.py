"""Metrics from error grids and from the evaluation of devices."""
