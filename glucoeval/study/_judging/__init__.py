"""From the rows and the options to an Evaluation, through the plain functions."""

from .judge import judge
from .notes import _is_aside, announced, note_mixture

__all__ = ["_is_aside", "announced", "judge", "note_mixture"]
