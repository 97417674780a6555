"""From the rows and the options to an Evaluation, through the plain functions."""

from .notes import _is_aside, announced, note_mixture
from .whole import judge

__all__ = ["_is_aside", "announced", "judge", "note_mixture"]
