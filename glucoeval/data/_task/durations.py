"""Durations in microseconds, the unit of the task's clock."""

from ...exceptions import InputError
from ...validation import as_seconds

_MICROSECONDS_PER_MINUTE = 60_000_000
# Longer ones would overflow the clock.
_LONGEST_SECONDS = 100 * 365.25 * 86400


def _microseconds(value: object, name: str, *, may_be_zero: bool = False) -> int:
    seconds = as_seconds(name, value, allow_zero=may_be_zero)
    if seconds > _LONGEST_SECONDS or (seconds and seconds < 1e-6):
        raise InputError(f"{name}={value!r} is out of range. Give a duration such as '30min'.")
    return round(seconds * 1e6)


def label_of(microseconds: int) -> str:
    return f"{microseconds / _MICROSECONDS_PER_MINUTE:.10g}min"
