"""Pairs from a reference and a device that were not read at the same times."""
