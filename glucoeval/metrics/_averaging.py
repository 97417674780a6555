"""The named ways of counting: over pairs, subjects or windows, and then over horizons."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._pairs import Pairs
from .._typing import Floats
from ..exceptions import InputError
from ..validation import as_columns, check_choice

_Average = Literal["pooled", "subject", "window"]
AVERAGES = ("pooled", "subject", "window")
REDUCERS: dict[str, Callable[..., Any]] = {"mean": np.mean, "max": np.max, "median": np.median}
MULTIOUTPUTS = ("uniform_average", "raw_values", "pooled")
# Seconds by which the origins of one window's targets may seem to differ, as sensor clocks drift.
_SAME_ORIGIN = 149.0
_ONE_HORIZON = (
    "average='window' scores each origin's whole path, and at one horizon that is a single "
    "forecast: its RMS error would be the median absolute error. Give several horizons, or leave "
    "average out."
)


def _as_windows(pairs: Pairs) -> Pairs:
    """Each origin's path over the horizons as a series of its own."""
    horizons, sizes = pairs.horizons, np.diff(pairs.starts)
    owner: Any
    if "horizon" in pairs.keys and len(pairs.keys["horizon"].labels) == 1:
        raise InputError(_ONE_HORIZON)
    if "window" in pairs.extras:
        owner, origin, slack = np.zeros(len(pairs)), pairs.extras["window"], 0.0
    elif "horizon" in pairs.keys and horizons is not None and pairs.seconds is not None:
        series = pairs.codes("subject").astype(np.int64) * len(pairs) + pairs.codes("group")
        owner, origin = series.repeat(sizes), pairs.seconds - horizons.repeat(sizes)
        slack = min([_SAME_ORIGIN, *np.diff(np.unique(horizons)) / 2])
    else:
        raise InputError(
            "average='window' needs each origin's whole path. Give y_true and y_pred a column "
            "per horizon, or give y_true the levels 'time' and 'horizon'."
        )
    order = np.lexsort((origin, owner))
    opens = np.append(True, (np.diff(owner[order]) != 0) | (np.diff(origin[order]) > slack))
    step = pairs.codes("horizon") if horizons is None else horizons
    order = order[np.lexsort((step.repeat(sizes)[order], np.cumsum(opens)))]
    windows = pairs.take(order, np.append(np.flatnonzero(opens), len(pairs)))
    keys = {name: key for name, key in pairs.keys.items() if name != "horizon"}
    seconds = None if horizons is None else windows.seconds
    return replace(windows, keys=keys, seconds=seconds, tied_times=0, horizon=None)


def combine_outputs(values: list[float], counted: Any, multioutput: Any) -> Any:
    """Average the horizons' values as scikit-learn's ``multioutput`` does, over those counted."""
    if isinstance(multioutput, str):
        check_choice("multioutput", multioutput, MULTIOUTPUTS)
        if multioutput == "raw_values":
            return np.array(values)
        if len(values) == 1:
            return values[0]
        weights: Floats = np.ones(len(values))
    else:
        weights = as_columns("multioutput", multioutput)
        if weights.shape != (len(values),) or not (
            weights.min() >= 0 and 0 < weights.sum() < np.inf
        ):
            raise InputError(
                f"multioutput={multioutput!r} must be one non-negative weight for each of the "
                f"{len(values)} horizons, and not all 0."
            )
    if not weights[counted].any():
        return np.nan
    return float(np.average(np.array(values)[counted], weights=weights[counted]))
