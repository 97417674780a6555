"""The one table of forecasts that every way in builds: models' forecasts of the same readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._distributions import (
    Distribution,
    _in_mgdl,
    stacked,
    unlike_levels,
)
from .._pairs import Pairs, arrange, check_same_shape, check_values, lag_conflict, split_by
from .._typing import Bools, Floats, NanPolicy
from ..exceptions import InputError, _collecting, _warn
from ..validation import (
    Key,
    as_columns,
    as_labels,
    by_label,
    check_rates,
    column_labels,
    column_order,
    describe_rows,
    duration_or_none,
    horizon_key,
    index_of,
    labels_differ,
    off_scale,
    unwrapped,
    warn_of_position,
)
from ._alignment import aligned_with, point_of
from ._horizons import (
    _horizon_labels,
    _own_horizon,
    at_own_targets,
    doubt_horizon,
    leads,
    one_horizon,
    share_targets,
    stacked_index,
    task_marks,
    untimed_windows,
    with_horizon_level,
)

# A dict or DataFrame of models, or the forecasts of a single one.
_Forecasts: TypeAlias = Any

PER_ROW = ("groups", "times", "sample_weight", "baseline", "recorded_rate", "by")
# Horizons count equally, so one with under this share of another's rows is worth a word.
_THIN_HORIZON = 0.1


@dataclass(frozen=True)
class _Panel:
    """One column of readings, and what each model forecast for them, row for row.

    Several horizons are stacked under a ``horizon`` level, each row at its own target's time.
    ``horizon`` is in seconds, if all rows share a known one. ``n_windows`` counts the rows of an
    input that had a column per horizon. The one model of a plain function is named None.
    """

    y_true: Any
    forecasts: dict[Any, Any]
    per_row: dict[str, Any]
    horizon: float | None = None
    n_windows: int | None = None
    utc_offsets: Mapping[Any, Any] = field(default_factory=dict)

    @classmethod
    def build(
        cls, y_true: Any, forecasts: _Forecasts, *, horizon: Any = None, **per_row: Any
    ) -> "_Panel":
        """Pair whatever carries labels by label, and the rest by position.

        Without ``forecasts``, ``y_true`` is a whole table from ``read_forecasts``.
        """
        if forecasts is None:
            if not hasattr(y_true, "predictions"):
                raise InputError("forecasts is missing. Pass a dict from model name to forecasts.")
            table, y_true, forecasts = y_true, y_true.y_true, y_true.predictions
            horizon = table.horizon if horizon is None else horizon
            if per_row.get("baseline") is None:
                per_row["baseline"] = table.baseline
        y_true, forecasts = unwrapped(y_true), unwrapped(forecasts)
        if isinstance(forecasts, pd.DataFrame) and _horizon_labels(y_true) is None:
            if not forecasts.columns.is_unique:
                raise InputError("Two columns of forecasts have one name. Name each model apart.")
            forecasts = dict(forecasts.items())
        elif not isinstance(forecasts, Mapping):
            forecasts = {"forecast": forecasts}
        if not forecasts:
            raise InputError("forecasts is empty. Pass a dict from model name to forecasts.")
        paired = {
            name: aligned_with(name, unwrapped(own), y_true) for name, own in forecasts.items()
        }
        return cls._assemble(y_true, paired, horizon, per_row)

    @classmethod
    def by_position(
        cls, y_true: Any, y_pred: Any, *, horizon: Any = None, **per_row: Any
    ) -> "_Panel":
        """For ``f(y_true, y_pred)``, which pairs those two by position as scikit-learn does."""
        y_true, y_pred = unwrapped(y_true), unwrapped(y_pred)
        warn_of_position(y_true, y_pred)
        doubt_horizon(y_true, y_pred)
        own = index_of(y_pred)
        for name in ("baseline", "recorded_rate"):
            # What was known at a forecast's origin stays with that forecast.
            index = index_of(per_row.get(name))
            if own is not None and index is not None and not labels_differ(index, own):
                per_row[name] = per_row[name].to_numpy()
        return cls._assemble(y_true, {None: y_pred}, horizon, per_row)

    @classmethod
    def _assemble(
        cls, y_true: Any, forecasts: dict[Any, Any], horizon: Any, per_row: Mapping[str, Any]
    ) -> "_Panel":
        index, marks = index_of(y_true), task_marks(y_true)
        if index is not None and index.empty:
            raise InputError("y_true is empty. At least one pair is needed.")
        given: dict[str, Any] = dict.fromkeys(PER_ROW)
        for name, values in per_row.items():
            if values is not None:
                values = unwrapped(values)
                given[name] = by_label(name, values, _task_rows(index, values, marks))
        panel, horizons = cls(y_true, forecasts, given), _horizon_labels(y_true, horizon)
        if horizons is not None:
            panel = panel._stacked(horizons)
            own_times = np.ndim(given["times"]) > 1 and np.shape(given["times"])[1] > 1
            if panel.n_windows and not own_times:
                panel = panel._moved(leads(horizons, marks))
        elif index is not None:
            if (named := with_horizon_level(index)) is not index:
                panel = replace(panel, y_true=y_true.set_axis(named))
            if len(marks) > 1:
                panel = panel._moved_within_task(marks, horizon)
        seconds = one_horizon(y_true, horizon_key(index_of(panel.y_true)), horizon)
        offsets = getattr(y_true, "attrs", {}).get("utc_offsets", {})
        return replace(panel, horizon=seconds, utc_offsets=offsets) if seconds or offsets else panel

    @property
    def has_distribution(self) -> bool:
        return any(isinstance(values, Distribution) for values in self.forecasts.values())

    def missing(self) -> dict[Any, Bools]:
        """For each model, the rows without a forecast."""
        return {name: np.isnan(point_of(name, values)) for name, values in self.forecasts.items()}

    def incomparable(self, measure: Any, options: Mapping[str, Any] | None = None) -> str | None:
        """Why the models' values of a metric must not be ranked or tested, if they must not."""
        if not measure.depends_on_levels or (options or {}).get("levels") is not None:
            return None
        spreads = {k: v for k, v in self.forecasts.items() if isinstance(v, Distribution)}
        reason = unlike_levels(spreads, exactly="levels" in measure.options)
        return reason and (
            f"{measure.name} cannot be compared between these models: {reason}. Give all the same "
            "levels, or compare them by interval_score, or by pinball_loss with levels=."
        )

    def lag_conflict(self) -> str | None:
        """Why the baseline cannot be the reading one horizon before each target, if it cannot."""
        given, truth = self.per_row, as_columns("y_true", self.y_true)
        extras = {"baseline": _check_baseline(given["baseline"], truth, None, "omit")}
        rows = Pairs(truth, truth, np.array([0, len(truth)]), extras=extras, horizon=self.horizon)
        index = index_of(self.y_true)
        return lag_conflict(arrange(rows, index, given["groups"], given["times"], len(truth)))

    def pairs(
        self, name: Any, units: str | None, nan_policy: NanPolicy, *, ordered: bool = True
    ) -> Pairs:
        """One model's checked pairs, series by series in time order.

        If not ``ordered``, only the horizons are kept apart, which is all that a pooled mean needs.
        """
        if name is None:
            pairs = self._checked(name, units, nan_policy)
        else:
            try:
                with _collecting(name):
                    pairs = self._checked(name, units, nan_policy)
            except InputError as error:
                raise InputError(f"Model {name!r}: {error}") from None
        pairs.horizon, index, given = self.horizon, index_of(self.y_true), self.per_row
        if (key := horizon_key(index)) is not None:
            _check_horizons(key, pairs, whole=name is None)
        if ordered:
            pairs.utc_offsets = self.utc_offsets
            return arrange(pairs, index, given["groups"], given["times"], len(self.y_true))
        return pairs if key is None else split_by(pairs, {"horizon": key})

    def _checked(self, name: Any, units: str | None, nan_policy: NanPolicy) -> Pairs:
        values, given = self.forecasts[name], self.per_row
        extras: dict[str, Any] = {}
        if isinstance(values, Distribution):
            extras["distribution"], values = _in_mgdl(values, units), values.point
        truth = as_columns("y_true", self.y_true, units)
        forecast = as_columns("y_pred", values, units)
        check_same_shape(truth, forecast)
        if given["baseline"] is not None:
            extras["baseline"] = _check_baseline(given["baseline"], truth, units, nan_policy)
            if nan_policy == "omit":
                forecast = np.where(np.isnan(extras["baseline"]), np.nan, forecast)
        if given["recorded_rate"] is not None:
            extras["recorded_rate"] = check_rates(given["recorded_rate"], len(truth))
        if self.n_windows:
            extras["window"] = np.arange(len(truth)) % self.n_windows
        elif (windows := untimed_windows(index_of(self.y_true))) is not None:
            extras["window"] = windows
        pairs = check_values(truth, forecast, units, nan_policy, given["sample_weight"], extras)
        baseline = pairs.extras.get("baseline")
        if baseline is not None and (
            doubt := off_scale(baseline, baseline.sum(), pairs.truth, units)
        ):
            _warn(f"baseline {doubt}.", shared=True)
        return pairs

    def _stacked(self, horizons: pd.Index) -> "_Panel":
        truth, columns = as_columns("y_true", self.y_true), column_labels(self.y_true)
        forecasts = {}
        for name, values in self.forecasts.items():
            point = point_of(name, values)
            check_same_shape(truth, point)
            is_spread = isinstance(values, Distribution)
            forecasts[name] = stacked(values) if is_spread else point.ravel(order="F")
        rows, per_row = np.tile(np.arange(len(truth)), len(horizons)), dict(self.per_row)
        for name, values in self.per_row.items():
            if np.shape(values) in (truth.shape, (*truth.shape, 1)):
                order = column_order(column_labels(values), columns)
                by_horizon = np.asarray(values if order is None else values.iloc[:, order])
                per_row[name] = by_horizon.ravel(order="F")
            elif values is not None:
                per_row[name] = pd.Series(as_labels(name, values, len(truth))).array[rows]
        index = stacked_index(self.y_true, len(truth), horizons)
        y_true = pd.Series(truth.ravel(order="F"), index=index)
        return _Panel(
            y_true, forecasts, per_row, n_windows=None if share_targets(truth) else len(truth)
        )

    def _moved_within_task(self, marks: Mapping[Any, float], horizon: Any) -> "_Panel":
        """Targets cut from a task of several horizons still bear the furthest one's time."""
        key, own = horizon_key(self.y_true.index), _own_horizon(self.y_true)
        if own is None and (stated := duration_or_none(horizon)) and stated / 60 in marks.values():
            own = stated
        if key is None and own is None:
            return self
        moved = self._moved(leads(key.labels if key else pd.Index([(own or 0) / 60]), marks))
        if moved is not self:
            moved.y_true.attrs = (
                {} if key or not own else {"horizons": {f"{own / 60:g}min": own / 60}}
            )
        return moved

    def _moved(self, ahead: Floats | None) -> "_Panel":
        if ahead is None:
            return self
        key = horizon_key(self.y_true.index)
        column = key.codes.astype(np.int64) if key else np.zeros(len(self.y_true), dtype=np.int64)
        index, times = at_own_targets(self.y_true.index, self.per_row["times"], ahead, column)
        per_row = self.per_row | {"times": times}
        return replace(self, y_true=self.y_true.set_axis(index), per_row=per_row)


def _build_pairs(
    y_true: Any,
    y_pred: Any,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    ordered: bool = True,
    **context: Any,
) -> Pairs:
    """One forecaster's table. ``context`` is ``horizon`` and whatever has a value per row."""
    panel = _Panel.by_position(y_true, y_pred, **context)
    return panel.pairs(None, units, nan_policy, ordered=ordered)


def _one_horizon(pairs: Pairs) -> Pairs:
    """For a table or picture that would mix horizons."""
    if len(np.unique(pairs.codes("horizon"))) > 1:
        raise InputError("y_true holds several horizons. Pass one horizon at a time.")
    return pairs


def _task_rows(index: Any, values: Any, marks: Mapping[Any, float]) -> Any:
    """The labels to look ``values`` up by. A task's stacked horizons share the row of its X."""
    own = index_of(values)
    if len(marks) > 1 and own is not None and own.nlevels + 1 == getattr(index, "nlevels", 0):
        named = with_horizon_level(index)
        if "horizon" in named.names:
            return named.droplevel("horizon")
    return index


def _check_baseline(baseline: Any, truth: Floats, units: str | None, nan_policy: str) -> Floats:
    values = as_columns("baseline", baseline, units)
    if values.shape != truth.shape:
        raise InputError(
            f"baseline has shape {values.shape} and y_true has shape {truth.shape}. "
            "Give one baseline forecast per row."
        )
    bad = np.isinf(values) if nan_policy == "omit" else ~np.isfinite(values)
    if bad.any():
        raise InputError(
            f"baseline is NaN or infinite in {describe_rows(bad)}. "
            "Pass nan_policy='omit' to leave NaN out."
        )
    return values


def _check_horizons(key: Key, pairs: Pairs, *, whole: bool) -> None:
    codes = key.codes if pairs.rows is None else key.codes[pairs.rows]
    counts = np.bincount(codes, minlength=len(key.labels))
    if whole and not counts.all():
        raise InputError(
            f"Every pair at the horizon {key.labels[counts.argmin()]!r} holds a NaN, so nothing "
            "is left to score there. Leave that horizon out."
        )
    fewest = counts[counts > 0].min()
    if fewest < _THIN_HORIZON * counts.max():
        _warn(
            f"Each of the {np.count_nonzero(counts)} horizons is scored apart and counts equally, "
            f"but they have from {fewest} to {counts.max()} rows. If they are just uneven waits "
            "for the next reading, drop the horizon level.",
            shared=True,
        )
