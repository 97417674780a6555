"""Patients in intensive care, on insulin by a protocol."""
