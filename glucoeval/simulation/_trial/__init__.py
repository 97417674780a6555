"""Forecasters in a closed loop with virtual patients."""
