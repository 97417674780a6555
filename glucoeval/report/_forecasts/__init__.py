"""The report on a study or a scoring."""

from .files import files
from .findings import summarise
from .sections import sections
from .terminal import terminal_tables

__all__ = ["files", "sections", "summarise", "terminal_tables"]
