"""From what a user passes to the table's columns. Only here are labels and ``attrs`` read."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Distribution, Seeds, _in_mgdl, each_run, runs_of, stacked
from ..._pairs import check_same_shape
from ..._typing import Floats
from ..._wording import horizon_label
from ...exceptions import InputError
from ...validation import (
    Key,
    as_columns,
    as_labels,
    by_label,
    check_length,
    column_labels,
    column_order,
    factorize,
    hides_subject,
    horizon_key,
    index_of,
    labels_differ,
    series_keys,
    time_values,
    unwrapped,
    warn_of_position,
)
from .._schema import AT_ORIGIN
from .alignment import aligned_with, named_models, on_clock_of, task_rows
from .horizons import (
    at_own_targets,
    column_horizons,
    leads,
    leads_within_task,
    one_horizon,
    share_targets,
    stacked_index,
    task_marks,
    untimed_windows,
    warn_of_other_horizon,
    with_horizon_level,
)


def build_columns(
    y_true: Any,
    forecasts: Any,
    *,
    units: str | None = None,
    horizon: Any = None,
    by_position: bool = False,
    ordered: bool = True,
    labels: Mapping[Any, Any] | None = None,
    **per_row: Any,
) -> dict[str, Any]:
    """The columns of a ForecastTable, with several horizons stacked one after another.

    Whatever carries labels is paired by label. ``by_position`` is for ``f(y_true, y_pred)``, which
    pairs those two as scikit-learn does; its one model is named None. Unless ``ordered``, subjects
    and times are not looked at, since a pooled mean needs neither.
    """
    y_true = unwrapped(y_true)
    index = index_of(y_true)
    if index is not None and index.empty:
        raise InputError("y_true is empty. At least one pair is needed.")
    truth, horizons = as_columns("y_true", y_true, units), column_horizons(y_true, horizon)
    per_row = {name: unwrapped(values) for name, values in per_row.items() if values is not None}
    if by_position:
        models = {None: each_run(lambda run: _by_position(y_true, run, per_row), forecasts)}
    else:
        models = {
            name: each_run(
                lambda run, name=name: aligned_with(name, run, y_true, truth.shape), model
            )
            for name, model in named_models(forecasts, truth).items()
        }
    models = {name: _in_one_column(name, model, truth, units) for name, model in models.items()}

    def column(name: str, values: Any) -> Any:
        if name in AT_ORIGIN:
            values = on_clock_of(y_true, name, values)
        values = by_label(name, values, task_rows(y_true, values))
        return values if horizons is None else _stacked(name, values, truth, column_labels(y_true))

    given = {name: column(name, values) for name, values in per_row.items()}
    labels = {name: column("by", unwrapped(values)) for name, values in (labels or {}).items()}
    n_rows, times, window = truth.size, given.get("times"), None
    if horizons is None:
        index = with_horizon_level(index)
        ahead = leads_within_task(y_true, horizon_key(index), horizon)
    else:
        index, ahead = stacked_index(y_true, len(truth), horizons), None
        if not share_targets(truth):
            window = np.arange(n_rows) % len(truth)
            if np.ndim(per_row.get("times", ())) < 2 or np.shape(per_row["times"])[1] == 1:
                ahead = leads(horizons, task_marks(y_true))
    if ahead is not None:
        index, times = at_own_targets(index, times, ahead)
    key = horizon_key(index)
    seconds, marks = one_horizon(y_true, key, horizon), getattr(y_true, "attrs", {})
    places = _places(index, given, times, n_rows) if ordered else _no_places(index, key)
    return places | {
        "truth": truth.ravel(order="F"),
        "models": {name: runs_of(model)[0] for name, model in models.items()},
        "seeds": {name: m for name, m in models.items() if isinstance(m, Seeds) and len(m) > 1},
        "origin_glucose": _numbers("baseline", given, n_rows, units),
        "origin_rate": _numbers("recorded_rate", given, n_rows),
        "weights": _numbers("sample_weight", given, n_rows),
        "window": untimed_windows(index) if window is None else window,
        "labels": {name: pd.Index(as_labels("by", v, n_rows)) for name, v in labels.items()},
        "horizon": seconds and seconds / 60,
        "horizon_label": None if key else _horizon_label(horizon, seconds, marks),
        "utc_offsets": marks.get("utc_offsets", {}),
        "elapsed_times": bool(marks.get("elapsed_times")),
        "simulated": bool(marks.get("simulated")),
        "inputs_until": marks.get("inputs_until", "origin"),
        "is_complete": False,
    }


def _by_position(y_true: Any, y_pred: Any, per_row: dict[str, Any]) -> Any:
    y_pred = unwrapped(y_pred)
    warn_of_position(y_true, y_pred)
    warn_of_other_horizon(y_true, y_pred)
    # What was known at a forecast's origin stays with that forecast.
    if (wanted := index_of(y_pred)) is not None:
        for name in AT_ORIGIN:
            index = index_of(per_row.get(name))
            if index is not None and not labels_differ(index, wanted):
                per_row[name] = per_row[name].to_numpy()
    return y_pred


def _in_one_column(name: Any, model: Any, truth: Floats, units: str | None) -> Any:
    """A model's forecasts in mg/dL and without labels, one horizon after another."""

    def converted(run: Any) -> Any:
        if not isinstance(run, Distribution):
            point = as_columns("y_pred", run, units)
            check_same_shape(truth, point)
            return point.ravel(order="F")
        check_same_shape(truth, run.point)
        return _in_mgdl(run if truth.ndim == 1 else stacked(run), units)

    if len({isinstance(run, Distribution) for run in runs_of(model)}) > 1:
        raise InputError(
            f"Only some seeds of {'y_pred' if name is None else repr(name)} are distributions. "
            "Give all runs in one form."
        )
    return each_run(converted, model)


def _stacked(name: str, values: Any, truth: Floats, columns: pd.Index | None) -> Any:
    """A value per row, or per row and horizon, as one for each row of the stacked table."""
    if np.shape(values) in (truth.shape, (*truth.shape, 1)):
        order = column_order(column_labels(values), columns)
        return np.asarray(values if order is None else values.iloc[:, order]).ravel(order="F")
    rows = np.tile(np.arange(len(truth)), truth.shape[1])
    return pd.Series(as_labels(name, values, len(truth))).array[rows]


def _numbers(name: str, given: Mapping[str, Any], n_rows: int, units: Any = None) -> Floats | None:
    if name not in given:
        return None
    values = as_columns(name, given[name], units)
    check_length(name, values, n_rows)
    return values


def _no_places(index: Any, horizons: Key | None) -> dict[str, Any]:
    return dict.fromkeys(("times", "origin_times", "dataset")) | {
        "keys": {} if horizons is None else {"horizon": horizons},
        "index": index,
        "may_mix_subjects": False,
    }


def _places(index: Any, given: Mapping[str, Any], times: Any, n_rows: int) -> dict[str, Any]:
    """The columns that say whose each row is, and when."""
    datasets, groups, origins = (given.get(name) for name in ("datasets", "groups", "origins"))
    if datasets is None and index is not None and "dataset" in index.names:
        datasets = index.get_level_values("dataset")
    dataset = None if datasets is None else factorize("datasets", datasets, n_rows)
    has_subject = groups is not None or (index is not None and "subject" in index.names)
    if dataset is not None and len(dataset.labels) > 1 and not has_subject:
        groups = datasets
    keys = series_keys(index, groups, n_rows)
    is_relabelled = groups is not None or times is not None
    if dataset is not None and "subject" in keys:
        subject = distinct_subjects(keys["subject"], dataset)
        is_relabelled |= subject is not keys["subject"]
        keys["subject"] = subject
    return {
        "keys": keys,
        "times": time_values(index, times, n_rows),
        "origin_times": None
        if origins is None
        else pd.Index(as_labels("origins", origins, n_rows)),
        "dataset": dataset,
        "index": None if is_relabelled else pd.RangeIndex(n_rows) if index is None else index,
        "may_mix_subjects": hides_subject(index, keys),
    }


def distinct_subjects(subject: Key, dataset: Key) -> Key:
    """If an id occurs in several data sets, every subject gets its data set's name in front."""
    n_ids = len(subject.labels)
    codes, found = pd.factorize(dataset.codes.astype(np.int64) * n_ids + subject.codes, sort=True)
    if len(np.unique(found % n_ids)) == len(found):
        return subject
    names = zip(dataset.labels[found // n_ids], subject.labels[found % n_ids], strict=True)
    return Key(codes, pd.Index([f"{source}/{name}" for source, name in names]))


def _horizon_label(option: Any, seconds: float | None, marks: Mapping[str, Any]) -> str | None:
    if isinstance(option, str) and (seconds is None or option != "next"):
        return option
    return horizon_label(seconds / 60) if seconds else marks.get("horizon")
