"""Displays of a device against its reference."""
