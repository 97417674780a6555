"""What the analyses of a device share: their help on pairs, their checks and their limits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._docs import with_shared_parameters
from .._pairs import Pairs
from .._typing import Bools, Floats, Ints
from ..exceptions import InputError
from ..units import _DUST, MGDL_PER_MMOL
from ..validation import check_glucose_option


def _pairs() -> None:
    """A device against its reference.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The reference values.
    y_pred : array-like of shape (n,)
        The device's readings, or forecasts, paired with the references by position.
    """


with_pair_parameters = with_shared_parameters(_pairs)


def pair_table(pairs: Pairs) -> pd.DataFrame:
    """The pairs in mg/dL, indexed by their position in the user's input."""
    return pd.DataFrame(
        {
            "y_true": pairs.truth,
            "y_pred": pairs.forecast,
            "difference": pairs.forecast - pairs.truth,
        },
        index=pd.Index(pairs.positions, name="position"),
    )


def percent(count: int, total: int) -> float:
    return 100 * count / total if total else np.nan


def below(values: Floats, limit: float) -> Bools:
    return values < limit - _DUST


def above(values: Floats, limit: float) -> Bools:
    return values > limit + _DUST


def check_limits(argument: str, limits: Any, count: int | None = None) -> Sequence[float]:
    """Rising glucose limits in mg/dL."""
    values = list(limits) if np.iterable(limits) and not isinstance(limits, str) else []
    for value in values:
        check_glucose_option(argument, value)
    if not values or len(values) != (count or len(values)) or (np.diff(values) <= 0).any():
        raise InputError(
            f"{argument}={limits!r} must be {count or 'one or more'} limits in mg/dL, "
            "from low to high."
        )
    return [float(value) for value in values]


def check_width(argument: str, value: Any) -> None:
    """A distance between glucose values."""
    if isinstance(value, bool) or not (
        isinstance(value, int | float | np.number) and 0 < value < np.inf
    ):
        raise InputError(f"{argument}={value!r} must be a positive number of mg/dL.")


def band_rows(sorted_truth: Floats, centres: Floats, half_width: float) -> tuple[Ints, Ints]:
    """For each centre, the start and stop of the rows within ``half_width`` of it."""
    first = np.searchsorted(sorted_truth, centres - half_width - _DUST, side="left")
    last = np.searchsorted(sorted_truth, centres + half_width + _DUST, side="right")
    return first, last


def _resolution(values: Floats) -> float:
    """The step, in mg/dL, of values rounded to 0.1 mmol/L or to 1 mg/dL; otherwise 0."""
    for step in (MGDL_PER_MMOL / 10, 1.0):
        if np.abs(values / step - np.round(values / step)).max() < 1e-4:
            return step
    return 0.0
