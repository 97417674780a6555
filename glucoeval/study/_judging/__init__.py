"""From the rows and the options to an Evaluation, through the plain functions."""

from .notes import announced, note_mixture
from .whole import judge

__all__ = ["announced", "judge", "note_mixture"]
