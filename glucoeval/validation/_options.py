"""Checks of options: choices, durations, levels and counts."""

import datetime
import difflib
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Seed
from ..exceptions import InputError


def check_choice(argument: str, value: Any, choices: Iterable[Any]) -> None:
    """Raise unless ``value`` is one of ``choices``, suggesting the nearest."""
    choices = list(choices)
    if isinstance(value, str | numbers.Number | None) and value in choices:
        return
    listed = ", ".join(map(repr, choices))
    raise InputError(f"{argument}={value!r} is not known.{suggest(value, choices)} Use: {listed}.")


def suggest(value: Any, choices: Iterable[Any]) -> str:
    """A sentence that offers the closest choice, or nothing."""
    close = difflib.get_close_matches(str(value), [str(choice) for choice in choices], n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def as_seconds(argument: str, value: Any, *, allow_zero: bool = False) -> float:
    """A duration given as text ("30min", "00:30:00"), a timedelta or a number of minutes."""
    seconds = duration_or_none(value)
    if seconds is None or not (seconds > 0 or allow_zero):
        raise InputError(
            f"{argument}={value!r} is not a positive duration. "
            "Give text with a unit, such as '30min' or '2h', or a number of minutes."
        )
    return seconds


def duration_or_none(value: Any) -> float | None:
    """The seconds that ``value`` stands for, if it is a duration of 0 or more."""
    seconds = np.nan
    if isinstance(value, str | datetime.timedelta | np.timedelta64 | pd.offsets.Tick):
        # pandas would read the bare text "30" as nanoseconds.
        if not isinstance(value, str) or re.search(r"\d.*[A-Za-z]|:.*:", value):
            if isinstance(value, str):  # pandas is dropping the small "d" for days.
                value = re.sub(r"(?<=[\d ])d(?![a-z])", "D", value)
            try:
                seconds = pd.Timedelta(value).total_seconds()
            except (ValueError, OverflowError):
                seconds = np.nan
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        seconds = 60.0 * float(value)
    return float(seconds) if 0 <= seconds < np.inf else None


def check_probability(argument: str, value: Any) -> None:
    if not (isinstance(value, numbers.Real) and 0 < float(value) < 1):
        raise InputError(
            f"{argument}={value!r} must lie strictly between 0 and 1. Write 90 % as 0.9."
        )


def check_count(argument: str, value: Any, lowest: int) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{argument}={value!r} must be a whole number of at least {lowest}.")


def check_glucose_option(argument: str, value: Any) -> None:
    """Limits are in mg/dL whatever the data's units, so 3.9 is a mistake."""
    if not (isinstance(value, numbers.Real) and 20 <= float(value) < np.inf):
        raise InputError(
            f"{argument}={value!r} is not a glucose limit in mg/dL. Limits are in mg/dL even "
            "when the data are in mmol/L: multiply by 18."
        )


def as_generator(random_state: Seed) -> np.random.Generator:
    """A generator that never draws from NumPy's global state."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1))
    return np.random.default_rng(random_state)
