"""Virtual patients, for demonstrations and for testing a method where the truth is known."""

from ._cohort import simulate_cohort

__all__ = ["simulate_cohort"]
