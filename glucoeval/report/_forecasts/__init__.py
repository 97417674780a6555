"""The report on a study or a scoring."""

from .files import files, with_distributions
from .findings import summarise
from .sections import sections
from .terminal import detailed_tables, terminal_tables

__all__ = [
    "detailed_tables",
    "files",
    "sections",
    "summarise",
    "terminal_tables",
    "with_distributions",
]
