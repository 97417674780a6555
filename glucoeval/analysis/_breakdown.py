"""Any metric, broken down by horizon, glucose range, time of day or a grouping of your own."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import Pairs
from .._typing import Bools, NanPolicy
from ..data import ForecastTable, _build_table, _Forecasts, _series_of, _takes_table
from ..exceptions import InputError, _collecting
from ..metrics import _applies, _make_plan, _Metrics, _Plan
from ..validation import Key, check_choice, factorize
from ._evaluate import pairs_by_seed
from ._forecasters.compare import compare_forecasters
from ._forecasters.counting import is_for, overall, view

_RANGES = ("below 54", "54 to 69", "70 to 180", "181 to 250", "above 250")
_DAY_PARTS = ("00:00-05:59", "06:00-11:59", "12:00-17:59", "18:00-23:59")


@_takes_table
@with_shared_parameters(compare_forecasters)
def evaluate_by(
    y_true: Any,
    forecasts: _Forecasts = None,
    by: str | ArrayLike | None = None,
    metrics: _Metrics = "paper",
    *,
    average: str = "pooled",
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    horizon: Any = None,
    recorded_rate: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **options: Any,
) -> pd.DataFrame:
    """Each model's overall score within each part of the data.

    Protocols, rates and episodes still follow each subject's whole series; only the counting is
    limited to the part. Several horizons give the mean of their values, as the plain function does.
    For intervals and tests, see :func:`compare_subgroups`.

    Parameters
    ----------
    by : {"horizon", "glucose_range", "time_of_day", "night", "dataset"} or array-like
        The range is that of the reading, in mg/dL. The time is that of each target on its local
        clock, and night runs from midnight to six. An array gives each row a label.
    metrics : str or list of str
        "paper", "all", a family, a metric, or a list of those.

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
    if by is None:
        raise TypeError("evaluate_by needs by=, such as 'glucose_range' or a label for each row.")
    level = by if isinstance(by, str) else getattr(by, "name", None) or "part"
    with _collecting():
        table = _build_table(
            y_true,
            forecasts,
            groups=groups,
            times=times,
            sample_weight=sample_weight,
            baseline=baseline,
            horizon=horizon,
            recorded_rate=recorded_rate,
            needs_rate=options.get("mode") == "recorded",
            units=units,
            nan_policy=nan_policy,
            labels=None if isinstance(by, str) else {level: by},
        )
        return _evaluate_by(table, level, metrics, average, options | {"horizon": horizon})


def _evaluate_by(
    table: ForecastTable, by: Any, metrics: _Metrics, average: str, options: dict[str, Any]
) -> pd.DataFrame:
    plan, parts, rows = _make_plan(metrics, options, table), parts_of(table, by), []
    for name in table.models:
        by_part: dict[int, list[dict[str, Any]]] = {}
        for pairs in pairs_by_seed(table, name):
            codes = parts.codes[pairs.positions]
            with _collecting(name):
                for code in np.flatnonzero(np.bincount(codes)).tolist():
                    values = _values(plan, pairs, table, codes == code, average)
                    by_part.setdefault(code, []).append(values)
        for code, seeds in by_part.items():
            means = {key: np.mean([seed[key] for seed in seeds]) for key in seeds[0]}
            rows.append((code, (parts.labels[code], name), means | {"n": round(means["n"])}))
    rows.sort(key=lambda row: row[0])
    index = pd.MultiIndex.from_tuples([row[1] for row in rows], names=[by, "model"])
    return pd.DataFrame([row[2] for row in rows], index=index)


def _values(
    plan: _Plan, pairs: Pairs, table: ForecastTable, inside: Bools, average: str
) -> dict[str, Any]:
    values: dict[str, Any] = {"n": int(inside.sum())}
    views: dict[tuple[bool, bool], Pairs] = {}
    for entry, options in plan:
        kind = entry.needs_context, bool(entry.needs_all_series)
        if kind not in views:
            views[kind] = view(pairs, inside, entry)[0]
        values[entry.name] = np.nan
        if _applies(entry, pairs, table) and is_for(entry, options, pairs, inside):
            values[entry.name] = overall(entry, options, views[kind], average)
    return values


def parts_of(table: ForecastTable, by: Any) -> Key:
    """The part that each row is in. ``by`` names a built-in split, or one of the table's labels."""
    if by in table.labels:
        key = factorize("by", table.labels[by], len(table))
        ranks, labels = pd.factorize(key.labels, sort=True)
        return Key(ranks[key.codes], labels)
    check_choice("by", by, ("horizon", "glucose_range", "time_of_day", "night", "dataset"))
    if by == "horizon":
        if "horizon" not in table.keys:
            raise InputError(
                "by='horizon' needs several horizons: a column each in y_true, or an index level "
                "named 'horizon'. For irregular ones, pass by=pandas.cut(X['minutes_ahead'], ...)."
            )
        return table.keys["horizon"]
    if by == "dataset":
        if table.dataset is None:
            raise InputError("by='dataset' needs a column or an index level named 'dataset'.")
        return table.dataset
    if by == "glucose_range":
        truth = table.truth.round(9)
        codes = np.sum([truth >= 54, truth >= 70, truth > 180, truth > 250], axis=0)
        return Key(codes, pd.Index(_RANGES))
    series, codes = _series_of(table), np.zeros(len(table), dtype=np.int64)
    if (clock := series.local_seconds) is None:
        raise InputError(f"by={by!r} needs timestamps, in y_true's index or in times=.")
    codes[series.positions] = clock // (6 * 3600) % 4
    if by == "night":
        return Key((codes == 0).astype(np.int64), pd.Index([False, True]))
    return Key(codes, pd.Index(_DAY_PARTS))
