"""What a task's ``X`` knows that a metric needs, taken only where it can be believed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._pairs import Pairs, earlier_by
from ..data import _stated_horizon
from ..exceptions import InputError, _warn
from ..metrics import _Measure
from ..validation import (
    as_columns,
    duration_or_none,
    horizon_key,
    index_of,
    is_labelled,
    labels_differ,
    same_rows_reordered,
    unwrapped,
)

_AHEAD = "minutes_ahead"
_RATES = ("iv_insulin_rate", "insulin_rate")
# Every X from make_forecast_task has this column, and a frame of one's own hardly does.
_SINCE = "minutes_since_previous"
# Readings at the origins have a mean within this factor of the targets'.
_NEAR = 3.0
_FEWEST = 10
_SAME_MINUTES = 2.5


def _task_context(
    entry: _Measure, X: Any, y_true: Any, given: Mapping[str, Any]
) -> tuple[Any, dict[str, Any]]:
    """``y_true``, with the labels of ``X`` if it lost its own, and the options found in ``X``.

    What is in ``given`` is not looked for. The metric asks for whatever is still missing.
    """
    y_true = _with_labels(unwrapped(y_true), index_of(X))
    wanted = [name for name in ("baseline", "horizon") if name in entry.options]
    wanted += ["recorded_rate"] * (given.get("mode") == "recorded")
    wanted = [name for name in wanted if given.get(name) is None]
    found: dict[str, Any] = {}
    if not wanted or not isinstance(X := unwrapped(X), pd.DataFrame):
        return y_true, found
    if "horizon" in wanted and (horizon := _horizon(entry, X, y_true)) is not None:
        found["horizon"] = horizon
    elif "horizon" in wanted and "horizon" in entry.passed_on and _AHEAD in X:
        found["horizon"] = None  # A user's metric is then given each series' own.
    if "baseline" in wanted and "glucose" in X:
        _check_unscaled(entry, X, y_true, "baseline")
        found["baseline"] = X["glucose"].to_numpy()
    if "recorded_rate" in wanted and any(name in X for name in _RATES):
        _check_unscaled(entry, X, y_true, "recorded_rate")
        found["recorded_rate"] = _recorded_rate(X)
    return y_true, found


def _recorded_rate(X: pd.DataFrame) -> np.ndarray:
    """The insulin in U/h that ran at each origin, by drip or by pump."""
    rate = X[[name for name in _RATES if name in X]].sum(axis=1).to_numpy()
    if not rate.any():
        _warn(
            "X records no insulin rate, so mode='recorded' starts every step from no insulin.",
            "no_recorded_rate",
        )
    return rate


def warn_of_order(X: Any, y_true: Any) -> None:
    labels, other = index_of(y_true), index_of(X)
    # A task's X and y, cut alike, have equal codes, which is far quicker to see than equal labels.
    both = isinstance(labels, pd.MultiIndex) and isinstance(other, pd.MultiIndex)
    if both and all(map(np.array_equal, labels.codes, other.codes)):  # type: ignore[union-attr]
        return
    if same_rows_reordered(labels, other):
        _warn(
            "X and y have the same index in a different order, but scikit-learn pairs them by "
            "position, in fitting as in scoring. Put them in one order: y.reindex(X.index).",
            "other_order",
        )


def warn_of_altered_rows(X: Any, pairs: Pairs, *, in_series: bool, with_baseline: bool) -> None:
    """Warn of what a search may have done to the rows on their way to the scorer."""
    if in_series and pairs.seconds is None and "subject" not in pairs.keys:
        _warn(
            "Neither y nor X says whose row is whose, so this scorer takes all rows as one "
            "subject's series, in the order given. Keep the index of y or X (subject, time), or "
            "route groups= and times= to the scorer.",
            "no_subjects",
        )
    if not (in_series or with_baseline):
        return
    if pairs.seconds is None or not (isinstance(X, pd.DataFrame) and _SINCE in X and _AHEAD in X):
        return
    # With a column per horizon, the pairs hold every row of X once for each.
    rows = pairs.positions % len(X)
    # Not X[name], which takes longer over copying the frame's attrs than a metric takes.
    values, names = X.to_numpy(), list(X.columns.to_numpy())
    ahead, since = (60.0 * values[rows, names.index(n)].astype(float) for n in (_AHEAD, _SINCE))
    if ahead.min() <= 0:
        return
    if in_series:
        _warn_of_thinning(X, pairs, pairs.seconds - ahead, since)
    if with_baseline:
        _warn_of_false_baseline(pairs, ahead, _horizons_in(X))


def _warn_of_thinning(X: pd.DataFrame, pairs: Pairs, origins: Any, since: Any) -> None:
    follows = np.diff(origins) <= 1.5 * since[1:] + 60
    follows = np.delete(follows, pairs.starts[1:-1] - 1)
    # The task itself has no row for a reading that lacks a target.
    kept = 1 - X.attrs.get("n_without_origin", 0) / X.attrs.get("n_readings", 1)
    if len(follows) >= _FEWEST and follows.mean() < 0.8 * kept:
        _warn(
            "These rows skip many of each subject's readings, as after a shuffled split or in "
            "HalvingGridSearchCV, so a metric that follows a series sees a thinned one. Split by "
            "subject or by time and keep all test rows, or use a pointwise metric.",
            "thinned_series",
        )


def _warn_of_false_baseline(pairs: Pairs, ahead: Any, task: Mapping[str, float]) -> None:
    """Warn if X's glucose is not the reading at the origin, which earlier rows' targets show."""
    horizons, n_known, n_same = pairs.horizons, 0, 0
    for series, rows in enumerate(pairs.slices()[:_FEWEST]):
        # Of several horizons, X's time to the target is that of the furthest.
        nearer = max(task.values()) - horizons[series] if task and horizons is not None else 0
        back = ahead[rows] - nearer
        known, origins = earlier_by(pairs.seconds[rows], back, 1.0)  # type: ignore[index]
        same = np.isclose(pairs.extras["baseline"][rows][known], pairs.truth[rows][origins], 0, 0.6)
        n_known, n_same = n_known + len(known), n_same + int(same.sum())
    if n_known >= _FEWEST and n_same < n_known / 2:
        _warn(
            "X['glucose'] is not the reading at each forecast's origin any more, as when "
            "permutation_importance shuffles it, so this score is against a false baseline. "
            "Use a metric that needs none.",
            "false_baseline",
        )


def _with_labels(y_true: Any, index: pd.Index | None) -> Any:
    labels = index_of(y_true)
    if (
        index is None
        or (labels is not None and "subject" in labels.names)
        or len(index) != len(y_true)
    ):
        return y_true
    if not (is_labelled(index) or index.name == "subject"):
        return y_true
    if labels is None:
        values = as_columns("y_true", y_true)
        return pd.Series(values, index) if values.ndim == 1 else pd.DataFrame(values, index)
    if not is_labelled(labels) or ("subject" in index.names and not labels_differ(labels, index)):
        return y_true.set_axis(index)
    return y_true


def _horizons_in(X: pd.DataFrame) -> dict[str, float]:
    """The seconds ahead by label, if the task was made for a list of horizons."""
    labels = [str(c).removeprefix(f"{_AHEAD}_") for c in X if str(c).startswith(f"{_AHEAD}_")]
    return {label: seconds for label in labels if (seconds := duration_or_none(label))}


def _horizon(entry: _Measure, X: pd.DataFrame, y_true: Any) -> Any:
    """Minutes ahead, or a list for several columns; None if the targets say it, or nothing does."""
    labels = list(_horizons_in(X))
    shape, is_users = np.shape(y_true), "horizon" in entry.passed_on
    if len(shape) > 1 and shape[1] > 1:
        unnamed = isinstance(getattr(y_true, "columns", pd.RangeIndex(0)), pd.RangeIndex)
        return labels if unnamed and len(labels) == shape[1] else None
    if seconds := _stated_horizon(y_true):
        return seconds / 60 if is_users else None
    several = max(len(labels), X.attrs.get("n_horizons", 1)) > 1
    if several or _AHEAD not in X or horizon_key(index_of(y_true)) is not None:
        return None
    _check_unscaled(entry, X, y_true, "horizon")
    middle = X[_AHEAD].median()
    if np.mean(np.abs(X[_AHEAD] - middle) <= max(_SAME_MINUTES, middle / 10)) < 0.9:
        if "baseline" in entry.needs and not is_users:
            return None  # A decision is for one horizon, which a median would only pretend.
        _warn(
            f"{entry.name} takes one horizon, but these forecasts reach unevenly far ahead, so "
            "their median is used. Make the task for a fixed horizon, or pass horizon=.",
            "uneven_horizon",
            metric=entry.name,
        )
    return float(middle)


def _check_unscaled(entry: _Measure, X: pd.DataFrame, y_true: Any, option: str) -> None:
    scaled = _AHEAD in X and not X[_AHEAD].min() > 0
    if "glucose" in X:
        origins, targets = X["glucose"].mean(), np.nanmean(as_columns("y_true", y_true))
        scaled |= X["glucose"].min() < 0 or not targets / _NEAR <= origins <= targets * _NEAR
    if scaled:
        raise InputError(
            f"{entry.name} needs {option}=, but X's columns are not on the task's scale, so it "
            "cannot be read from them. Put the scaler inside a Pipeline, so that the scorer sees "
            "the task's own X, and keep X and y in one unit."
        )
