"""Any metric, broken down by horizon, glucose range, time of day or a grouping of your own."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Bools, NanPolicy
from ..exceptions import InputError
from ..metrics import _applies, _Forecasts, _make_plan, _Measure, _Metrics, _Panel
from ..validation import (
    Key,
    Pairs,
    as_columns,
    check_choice,
    factorize,
    index_of,
    parse_times,
    series_keys,
    time_values,
)

_RANGES = ("below 54", "54 to 69", "70 to 180", "181 to 250", "above 250")
_DAY_PARTS = ("00:00-05:59", "06:00-11:59", "12:00-17:59", "18:00-23:59")


def evaluate_by(
    y_true: ArrayLike,
    forecasts: _Forecasts,
    by: str | ArrayLike,
    metrics: _Metrics = "paper",
    *,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> pd.DataFrame:
    """Each model's overall score within each part of the data.

    Protocols, rates and episodes still follow each subject's whole series; only the counting is
    limited to the part. The other arguments are those of :func:`evaluate`.

    Parameters
    ----------
    by : {"horizon", "glucose_range", "time_of_day"} or array-like
        The range is that of the reading, in mg/dL, and the time is that of the target on the
        data's own clock. An array gives each row a label.

    Returns
    -------
    DataFrame
        Indexed by (part, model), with the number of pairs ``n`` and a column per metric.

    Examples
    --------
    >>> evaluate_by([60, 100, 120], {"flat": [100, 100, 100]}, "glucose_range", "bias")
                         n  bias
    glucose_range model
    54 to 69      flat   1  40.0
    70 to 180     flat   2 -10.0
    """
    panel = _Panel.build(
        y_true,
        forecasts,
        groups=groups,
        times=times,
        sample_weight=sample_weight,
        baseline=baseline,
        by=None if isinstance(by, str) else by,
    )
    plan = _make_plan(metrics, options, panel)
    every_pairs = {name: panel.pairs(name, units, nan_policy) for name in panel.forecasts}
    parts = _parts(panel, by, units)
    rows = {}
    for code, label in enumerate(parts.labels):
        for name, pairs in every_pairs.items():
            inside = parts.codes[pairs.positions] == code
            if inside.any():
                views = {context: _view(pairs, inside, context) for context in (False, True)}
                rows[label, name] = {"n": int(inside.sum())} | {
                    entry.name: _value(entry, views[entry.needs_context], own, panel)
                    for entry, own in plan
                }
    level = by if isinstance(by, str) else getattr(by, "name", None) or "part"
    index = pd.MultiIndex.from_tuples(list(rows), names=[level, "model"])
    return pd.DataFrame(list(rows.values()), index=index)


def _value(entry: _Measure, pairs: Pairs, options: dict[str, Any], panel: _Panel) -> float:
    return entry.value(pairs, options) if _applies(entry, pairs, panel) else np.nan


def _view(pairs: Pairs, inside: Bools, with_context: bool) -> Pairs:
    if not with_context:
        return pairs.where(inside)
    touched = np.logical_or.reduceat(inside, pairs.starts[:-1])
    focused = replace(pairs, extras={**pairs.extras, "focus": inside})
    return focused.where(np.repeat(touched, np.diff(pairs.starts)))


def _parts(panel: _Panel, by: Any, units: str | None) -> Key:
    index, n_rows = index_of(panel.y_true), len(panel.y_true)
    if not isinstance(by, str):
        return _in_order(factorize("by", panel.per_row["by"], n_rows))
    check_choice("by", by, ("horizon", "glucose_range", "time_of_day"))
    if by == "glucose_range":
        truth = np.round(as_columns("y_true", panel.y_true, units), 9)
        codes = np.sum([truth >= 54, truth >= 70, truth > 180, truth > 250], axis=0)
        return Key(codes, pd.Index(_RANGES))
    if by == "horizon":
        if index is None or "horizon" not in index.names:
            raise InputError(
                "by='horizon' needs several horizons: a column each in y_true, or an index level "
                "named 'horizon'. For irregular ones, pass by=pandas.cut(X['minutes_ahead'], ...)."
            )
        key = series_keys(index, panel.per_row["groups"], n_rows)["horizon"]
        in_file_order = factorize("horizon", key.at(slice(None)), n_rows)
        return _in_order(in_file_order) if key.labels.dtype.kind in "ifm" else in_file_order
    time = time_values(index, panel.per_row["times"], n_rows)
    if time is not None:
        time = parse_times(time.at(slice(None)) if isinstance(time, Key) else time)
    if not isinstance(time, pd.DatetimeIndex):
        raise InputError("by='time_of_day' needs timestamps, in y_true's index or in times=.")
    return Key(time.hour.to_numpy() // 6, pd.Index(_DAY_PARTS))


def _in_order(key: Key) -> Key:
    ranks, labels = pd.factorize(key.labels, sort=True)
    return Key(ranks[key.codes], labels)
