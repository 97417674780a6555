"""Several models' forecasts of the same readings, lined up and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._typing import Bools, Floats, NanPolicy
from ..exceptions import InputError, _warn
from ..protocols import load_protocol
from ..validation import (
    Pairs,
    arrange,
    as_columns,
    check_length,
    index_of,
    is_labelled,
    time_values,
)
from ._distributions import Distribution
from ._inputs import _horizon_labels, column_pairs
from ._measure import _Measure
from ._registry import _expand_possible, _share_options

# A dict or DataFrame of models, or the forecasts of a single one.
_Forecasts: TypeAlias = Any
_Metrics = str | Iterable[str]
_Plan = list[tuple[_Measure, dict[str, Any]]]

_PER_ROW = ("groups", "times", "sample_weight", "baseline", "by")


def _make_plan(
    metrics: _Metrics, options: dict[str, Any], panel: "_Panel", *, adds_distribution: bool = False
) -> _Plan:
    """Each metric with its own options."""
    index, per_row = index_of(panel.y_true), panel.per_row
    at_hand = {
        "a distribution": adds_distribution or panel.has_distribution,
        "baseline": per_row["baseline"] is not None,
        "horizon": options.get("horizon") is not None or "horizon" in getattr(index, "names", ()),
        "surveillance_grid": "surveillance_grid" in options,
        "times": time_values(index, per_row["times"], len(panel.y_true)) is not None,
    }
    entries = _expand_possible(metrics, {need for need, met in at_hand.items() if not met})
    for name in ("reduce", "multioutput"):
        if name in options:
            raise TypeError(f"{name} is not an option here: it applies to a single metric's value.")
    if "protocol" in options:
        options = {**options, "protocol": load_protocol(options["protocol"])}
    unweighted = [e.name for e in entries if "sample_weight" not in e.__signature__.parameters]
    if per_row.get("sample_weight") is not None and unweighted:
        _warn(f"sample_weight does not apply to {', '.join(unweighted)}, which are unweighted.")
    return list(zip(entries, _share_options(entries, options), strict=True))


@dataclass(frozen=True)
class _Panel:
    """One column of readings (horizons are stacked), and what each model forecast for them."""

    y_true: Any
    forecasts: dict[Any, Any]
    per_row: dict[str, Any]

    @classmethod
    def build(cls, y_true: Any, forecasts: _Forecasts, **per_row: Any) -> "_Panel":
        horizons = _horizon_labels(y_true)
        if isinstance(forecasts, pd.DataFrame) and horizons is None:
            if not forecasts.columns.is_unique:
                raise InputError("Two columns of forecasts have one name. Name each model apart.")
            forecasts = dict(forecasts.items())
        elif not isinstance(forecasts, Mapping):
            forecasts = {"forecast": forecasts}
        if not forecasts:
            raise InputError("forecasts is empty. Pass a dict from model name to forecasts.")
        aligned = {name: _align(name, values, y_true) for name, values in forecasts.items()}
        panel = cls(y_true, aligned, {name: per_row.get(name) for name in _PER_ROW})
        return panel if horizons is None else panel._stacked(horizons)

    @property
    def has_distribution(self) -> bool:
        return any(isinstance(values, Distribution) for values in self.forecasts.values())

    def missing(self) -> dict[Any, Bools]:
        """For each model, the rows without a forecast."""
        return {name: np.isnan(_point(name, values)) for name, values in self.forecasts.items()}

    def pairs(self, name: Any, units: str | None, nan_policy: NanPolicy) -> Pairs:
        """One model's checked pairs, series by series in time order."""
        given = self.per_row
        try:
            (pairs,) = column_pairs(
                self.y_true,
                self.forecasts[name],
                units,
                nan_policy,
                given["sample_weight"],
                given["baseline"],
            )
        except InputError as error:
            raise InputError(f"Model {name!r}: {error}") from None
        index = index_of(self.y_true)
        return arrange(pairs, index, given["groups"], given["times"], len(self.y_true))

    def _stacked(self, horizons: pd.Index) -> "_Panel":
        truth, index = as_columns("y_true", self.y_true), index_of(self.y_true)
        rows = np.tile(np.arange(len(truth)), len(horizons))
        index = (pd.RangeIndex(len(truth)) if index is None else index)[rows]
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        index = pd.MultiIndex.from_arrays([*levels, horizons.repeat(len(truth)).rename("horizon")])
        forecasts = {name: _point(name, v).ravel(order="F") for name, v in self.forecasts.items()}
        per_row = dict.fromkeys(self.per_row)
        for name, values in self.per_row.items():
            if np.shape(values) == truth.shape:
                per_row[name] = np.asarray(values).ravel(order="F")
            elif values is not None:
                check_length(name, values, len(truth))
                per_row[name] = pd.Series(values).array[rows]
        y_true = pd.Series(truth.ravel(order="F"), index=index)
        return replace(self, y_true=y_true, forecasts=forecasts, per_row=per_row)


def _build_pairs(
    y_true: Any,
    y_pred: Any,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    **per_row: Any,
) -> Pairs:
    """One forecaster's table, series by series in time order."""
    return _Panel.build(y_true, {"forecast": y_pred}, **per_row).pairs(
        "forecast", units, nan_policy
    )


def _applies(entry: _Measure, pairs: Pairs, panel: _Panel) -> bool:
    """False for a distribution's score on a point forecaster, if another model can be scored."""
    return "distribution" in pairs.extras or not (
        entry.needs_distribution and panel.has_distribution
    )


def _series_totals(plan: _Plan, pairs: Pairs, panel: _Panel) -> list[Floats]:
    """Each metric's totals per series. A metric that does not apply gets no weight."""
    parts = [
        [
            entry.totals(block, options)
            if _applies(entry, block, panel)
            else np.zeros((2, block.n_series))
            for entry, options in plan
        ]
        for block in pairs.blocks()
    ]
    return [np.hstack(blocks) for blocks in zip(*parts, strict=True)]


def _point(name: Any, values: Any) -> Floats:
    return (
        values.point if isinstance(values, Distribution) else as_columns(f"Model {name!r}", values)
    )


def _align(name: Any, values: Any, y_true: Any) -> Any:
    """Pair by label where both sides carry labels, and else by position."""
    own, wanted = index_of(values), index_of(y_true)
    if own is not None and wanted is not None and not own.equals(wanted):
        labelled = is_labelled(own) and is_labelled(wanted) and own.nlevels == wanted.nlevels
        if labelled or len(own) != len(wanted):
            values = _reindex(name, values, wanted)
    both_frames = isinstance(values, pd.DataFrame) and isinstance(y_true, pd.DataFrame)
    if both_frames and values.columns.is_unique and set(values.columns) == set(y_true.columns):
        values = values[y_true.columns]
    shape, expected = _point(name, values).shape, as_columns("y_true", y_true).shape
    if shape != expected:
        raise InputError(
            f"Model {name!r} has forecasts of shape {shape}, and y_true has shape {expected}. "
            "Give one forecast per reading, with NaN where there is none."
        )
    return values


def _reindex(name: Any, values: Any, wanted: pd.Index) -> Any:
    if values.index.nlevels > 1 and set(values.index.names) == set(wanted.names) - {None}:
        values = values.reorder_levels(wanted.names)
    known = values.index.isin(wanted) if values.index.nlevels == wanted.nlevels else np.zeros(1)
    if not (values.index.is_unique and known.any()):
        raise InputError(
            f"Model {name!r} has an index that repeats labels or shares none with y_true's. "
            "Give both the same index, or pass a plain array to pair by position."
        )
    if not known.all():
        _warn(f"Model {name!r} has {np.count_nonzero(known == 0)} forecasts without a reading.")
    return values.reindex(wanted)
