"""From what a user passes to checked pairs, series by series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Bools, Floats, NanPolicy
from ..exceptions import InputError, _warn
from ..validation import (
    Key,
    as_columns,
    by_label,
    check_choice,
    check_length,
    check_scale,
    describe_rows,
    hides_subject,
    index_of,
    off_scale,
    seconds_of,
    series_keys,
    time_values,
    warn_of_position,
)
from ._doubts import doubt_time_unit
from ._ordering import order_rows
from ._pairs import Pairs


def check_pairs(
    y_true: Any,
    y_pred: Any,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    sample_weight: Any = None,
) -> Pairs:
    """Check one column of pairs, and leave them in the order given."""
    truth, forecast = check_columns(y_true, y_pred, units)
    if truth.ndim == 2:
        raise InputError(f"y_true has {truth.shape[1]} columns. Pass one horizon at a time.")
    weights = by_label("sample_weight", sample_weight, index_of(y_true))
    return check_values(truth, forecast, units, nan_policy, weights)


def check_columns(y_true: Any, y_pred: Any, units: str | None) -> tuple[Floats, Floats]:
    """Both inputs in mg/dL and of one shape, (n,) or (n, h)."""
    truth, forecast = as_columns("y_true", y_true, units), as_columns("y_pred", y_pred, units)
    check_same_shape(truth, forecast)
    warn_of_position(y_true, y_pred)
    return truth, forecast


def check_same_shape(truth: Floats, forecast: Floats) -> None:
    if truth.shape != forecast.shape:
        raise InputError(
            f"y_true has shape {truth.shape} and y_pred has shape {forecast.shape}. "
            "They are paired by position, so give one forecast for each reference."
        )


def check_values(
    truth: Floats,
    forecast: Floats,
    units: str | None,
    nan_policy: NanPolicy,
    sample_weight: Any = None,
    extras: Mapping[str, Any] | None = None,
) -> Pairs:
    """Apply the rules on bad values to one column that ``check_columns`` returned."""
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    pairs = Pairs(
        np.ascontiguousarray(truth),
        np.ascontiguousarray(forecast),
        np.array([0, len(truth)]),
        weights=None if sample_weight is None else _check_weights(sample_weight, len(truth)),
        extras=extras or {},
    )
    lowest, highest, total = truth.min(), truth.max(), forecast.sum()
    if not (np.isfinite(lowest) and np.isfinite(highest) and np.isfinite(total)):
        pairs = pairs.where(_usable_rows(truth, forecast, nan_policy))
        lowest, highest, total = pairs.truth.min(), pairs.truth.max(), pairs.forecast.sum()
    if lowest < 0:
        raise InputError(
            f"y_true is negative in {describe_rows(truth < 0)}. A measured glucose cannot be: "
            "remove error codes, undo any scaling, and check the order of y_true and y_pred."
        )
    check_scale(pairs.truth, highest, units)
    if doubt := off_scale(pairs.forecast, total, pairs.truth, units):
        _warn(f"y_pred {doubt}.", "forecasts_off_scale")
    if pairs.weights is not None and pairs.weights.max() == 0:
        raise InputError("sample_weight is 0 for every pair. At least one must be positive.")
    return pairs


def arrange(pairs: Pairs, index: pd.Index | None, groups: Any, times: Any, n_rows: int) -> Pairs:
    """Split pairs into series and put each in time order. ``n_rows`` counts omitted rows too."""
    keys = series_keys(index, by_label("groups", groups, index), n_rows)
    pairs = split_by(pairs, keys, time_values(index, by_label("times", times, index), n_rows))
    pairs.doubted = hides_subject(index, keys)
    doubt_time_unit(pairs)
    return pairs


def split_by(pairs: Pairs, keys: Mapping[str, Key], times: Key | pd.Index | None = None) -> Pairs:
    """A series for each combination of ``keys``, each in the order of ``times``."""
    seconds, codes = seconds_of(times), None
    for key in keys.values():
        codes = key.codes if codes is None else _combine(codes, key)
    if pairs.rows is not None:
        codes = None if codes is None else codes[pairs.rows]
        seconds = None if seconds is None else seconds[pairs.rows]
    order, starts, ties = order_rows(codes, seconds, (pairs.truth, pairs.forecast))
    pairs = replace(pairs, starts=starts, seconds=seconds, keys=keys, tied_times=ties, times=times)
    return pairs if order is None else pairs.take(order, starts)


def row_labels(pairs: Pairs, glucose: Any, groups: Any, times: Any) -> pd.Index:
    """The index for a table with a row per pair, in the terms in which the rows were given."""
    index, rows = index_of(glucose), pairs.positions
    if groups is None and times is None:
        return pd.Index(rows) if index is None else index[rows]
    levels = {name: key.at(rows) for name, key in pairs.keys.items()}
    time = time_values(index, times, len(glucose))
    if time is None:
        levels["row"] = pd.Index(rows)
    else:
        levels["time"] = time.at(rows) if isinstance(time, Key) else time[rows]
    labels = pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
    return labels if labels.nlevels > 1 else labels.get_level_values(0)


def _check_weights(sample_weight: Any, expected: int) -> Floats:
    weights = as_columns("sample_weight", sample_weight)
    check_length("sample_weight", weights, expected)
    if not (weights.min() >= 0 and np.isfinite(weights.max())):
        raise InputError(
            "sample_weight holds a negative, infinite or missing value. Use 0 or more."
        )
    return weights


def _combine(codes: np.ndarray, key: Key) -> np.ndarray:
    return pd.factorize(codes.astype(np.int64) * len(key.labels) + key.codes)[0]


def _usable_rows(truth: Floats, forecast: Floats, nan_policy: NanPolicy) -> Bools:
    for argument, values in (("y_true", truth), ("y_pred", forecast)):
        if np.isinf(values).any():
            raise InputError(
                f"{argument} is infinite in {describe_rows(np.isinf(values))}. "
                "Mend what produced those values; infinity is never left out."
            )
        if nan_policy == "raise" and np.isnan(values).any():
            raise InputError(
                f"{argument} is NaN in {describe_rows(np.isnan(values))}. "
                "Pass nan_policy='omit' to leave those pairs out."
            )
    usable = ~(np.isnan(truth) | np.isnan(forecast))
    if not usable.any():
        raise InputError("Every pair holds a NaN, so nothing is left to score. Check the input.")
    return usable
