"""Scores and calibration of forecast distributions."""
