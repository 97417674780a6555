"""Lists, counts and labels as every package's messages write them."""

from collections.abc import Iterable
from typing import Any


def listed(names: Iterable[Any]) -> str:
    """All the names, as in "a, b and c"."""
    *rest, last = map(str, names)
    return f"{', '.join(rest)} and {last}" if rest else last


def listed_briefly(names: Iterable[Any], most: int = 4) -> str:
    """As :func:`listed`, in at most ``most`` items, of which the last may be "3 more"."""
    names = list(names)
    cut = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return listed(names if len(names) <= most else cut)


def first_few(names: Iterable[str], most: int = 5, separator: str = ", ") -> str:
    """The first names without an "and" between them, and the count of any others."""
    names = list(names)
    return separator.join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def horizon_label(minutes: float) -> str:
    return f"{minutes:g}min"


def is_unit(unit: str) -> bool:
    """Whether a metric's unit can follow a number, unlike a range such as "0 or 1" or "up to 1"."""
    return bool(unit) and not {"to", "or"} & set(unit.split())
