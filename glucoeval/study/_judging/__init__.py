"""From the table and the options to an Evaluation."""

from .notes import announced, merged
from .whole import judge

__all__ = ["announced", "judge", "merged"]
