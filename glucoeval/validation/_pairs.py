"""Checked pairs of reference and forecast, the one input of every numeric kernel."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Bools, Floats, Ints, NanPolicy
from ..exceptions import InputError, _warn
from ..units import _HIGHEST_MMOL, MGDL_PER_MMOL, _canonical, _looks_like_mmol
from ._arrays import as_columns, check_weights, describe_rows
from ._index import Key, index_of, is_labelled, row_seconds, series_keys
from ._options import check_choice
from ._ordering import order_rows

# Rows worked on at once: few enough to stay in cache and to bound the temporaries.
_BLOCK_ROWS = 65_536


@dataclass
class Pairs:
    """Finite pairs in mg/dL. Series ``s`` is the rows ``starts[s]:starts[s + 1]``.

    ``rows`` holds each pair's position in the user's input, or None where nothing moved.
    ``extras`` holds whatever else has a value per row and must move with the pairs.
    """

    truth: Floats
    forecast: Floats
    starts: Ints
    weights: Floats | None = None
    seconds: Floats | None = None
    rows: Ints | None = None
    keys: Mapping[str, Key] = field(default_factory=dict)
    extras: Mapping[str, Any] = field(default_factory=dict)
    tied_times: int = 0
    _memo: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.truth)

    @property
    def n_series(self) -> int:
        return len(self.starts) - 1

    @property
    def positions(self) -> Ints:
        return np.arange(len(self)) if self.rows is None else self.rows

    @property
    def clipped(self) -> Floats:
        """The forecast with negative values read as 0, as g, grids and protocols take it."""
        return self.shared(
            "clipped",
            lambda: np.maximum(self.forecast, 0.0) if self.forecast.min() < 0 else self.forecast,
        )

    @property
    def focus(self) -> Bools:
        """The rows that count. In a breakdown, the others only carry a series' history."""
        return self.extras["focus"] if "focus" in self.extras else np.ones(len(self), dtype=bool)

    def shared(self, key: Any, compute: Callable[[], Any]) -> Any:
        """Compute once what several metrics need."""
        if key not in self._memo:
            # One very long series cannot be cut into blocks, so it keeps the latest result only.
            if len(self) > 4 * _BLOCK_ROWS:
                self._memo.clear()
            self._memo[key] = compute()
        return self._memo[key]

    def need_seconds(self, who: str) -> Floats:
        """The times, for a calculation that divides by the time between readings."""
        if self.seconds is None:
            raise InputError(
                f"{who} needs the time of each reading. Give y_true a DatetimeIndex or the "
                "levels 'subject' and 'time', or pass times= (timestamps, or minutes)."
            )
        if self.tied_times:
            raise InputError(f"{who} needs distinct times, but {self.describe_ties()}")
        return self.seconds

    def describe_ties(self) -> str:
        return (
            f"{self.tied_times} rows repeat a time within their series. If they are different "
            "subjects or horizons, pass groups=; otherwise merge them."
        )

    def labels(self, key: str) -> pd.Index | None:
        """Each series' subject, group or horizon."""
        first = self.starts[:-1]
        if key not in self.keys:
            return None
        return self.keys[key].at(first if self.rows is None else self.rows[first])

    def slices(self) -> list[slice]:
        bounds = self.starts.tolist()
        return list(map(slice, bounds[:-1], bounds[1:]))

    def take(self, rows: Any, starts: Ints) -> "Pairs":
        """The given rows (positions or a slice), as the series that ``starts`` marks."""
        if self.rows is not None:
            positions = self.rows[rows]
        else:
            positions = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else rows
        return replace(
            self,
            truth=self.truth[rows],
            forecast=self.forecast[rows],
            starts=starts,
            weights=None if self.weights is None else self.weights[rows],
            seconds=None if self.seconds is None else self.seconds[rows],
            rows=positions,
            extras={name: values[rows] for name, values in self.extras.items()},
        )

    def where(self, mask: Bools) -> "Pairs":
        """The marked rows; a series with none is left out."""
        rows = np.flatnonzero(mask)
        return self.take(rows, np.unique(np.searchsorted(rows, self.starts)))

    def chunks(self) -> Iterator["Pairs"]:
        """Runs of rows, without regard to series."""
        if len(self) <= _BLOCK_ROWS and self.n_series == 1:
            yield self
            return
        for start in range(0, len(self), _BLOCK_ROWS):
            size = min(_BLOCK_ROWS, len(self) - start)
            yield self.take(slice(start, start + size), np.array([0, size]))

    def blocks(self) -> Iterator["Pairs"]:
        """Runs of whole series, each of about ``_BLOCK_ROWS`` rows."""
        if len(self) <= _BLOCK_ROWS or self.n_series == 1:
            yield self
            return
        marks = np.searchsorted(self.starts, np.arange(0, len(self), _BLOCK_ROWS))
        cuts = np.unique(np.append(marks, self.n_series))
        for first, last in zip(cuts[:-1].tolist(), cuts[1:].tolist(), strict=True):
            starts = self.starts[first : last + 1]
            yield self.take(slice(starts[0], starts[-1]), starts - starts[0])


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
    return check_values(truth, forecast, units, nan_policy, sample_weight)


def check_columns(y_true: Any, y_pred: Any, units: str | None) -> tuple[Floats, Floats]:
    """Both inputs in mg/dL and of one shape, (n,) or (n, h)."""
    truth, forecast = as_columns("y_true", y_true, units), as_columns("y_pred", y_pred, units)
    if truth.shape != forecast.shape:
        raise InputError(
            f"y_true has shape {truth.shape} and y_pred has shape {forecast.shape}. "
            "They are paired by position, so give one forecast for each reference."
        )
    own, other = index_of(y_true), index_of(y_pred)
    if is_labelled(other) and is_labelled(own) and _same_labels_moved(own, other):
        _warn(
            "y_true and y_pred have the same index in a different order, but are paired by "
            "position. Pass y_pred.reindex(y_true.index) to pair them by label."
        )
    return truth, forecast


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
        weights=None if sample_weight is None else check_weights(sample_weight, len(truth)),
        extras=extras or {},
    )
    lowest, highest = truth.min(), truth.max()
    if not (np.isfinite(lowest) and np.isfinite(highest) and np.isfinite(forecast.sum())):
        pairs = pairs.where(_usable_rows(truth, forecast, nan_policy))
        lowest, highest = pairs.truth.min(), pairs.truth.max()
    if lowest < 0:
        raise InputError(
            f"y_true is negative in {describe_rows(truth < 0)}. A measured glucose cannot be: "
            "remove error codes, undo any scaling, and check the order of y_true and y_pred."
        )
    check_scale(pairs.truth, highest, units)
    if pairs.weights is not None and pairs.weights.max() == 0:
        raise InputError("sample_weight is 0 for every pair. At least one must be positive.")
    return pairs


def arrange(pairs: Pairs, index: pd.Index | None, groups: Any, times: Any, n_rows: int) -> Pairs:
    """Split pairs into series and put each in time order. ``n_rows`` counts omitted rows too."""
    keys = series_keys(index, groups, n_rows)
    seconds = row_seconds(index, times, n_rows)
    codes = None
    for key in keys.values():
        codes = key.codes if codes is None else _combine(codes, key)
    if pairs.rows is not None:
        codes = None if codes is None else codes[pairs.rows]
        seconds = None if seconds is None else seconds[pairs.rows]
    order, starts, ties = order_rows(codes, seconds, (pairs.truth, pairs.forecast))
    pairs = replace(pairs, starts=starts, seconds=seconds, keys=keys, tied_times=ties)
    return pairs if order is None else pairs.take(order, starts)


def _combine(codes: np.ndarray, key: Key) -> np.ndarray:
    return pd.factorize(codes.astype(np.int64) * len(key.labels) + key.codes)[0]


def _same_labels_moved(own: Any, other: Any) -> bool:
    return own.nlevels == other.nlevels and not own.equals(other) and bool(own.isin(other).all())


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


def check_scale(truth: Floats, highest: float, units: str | None) -> None:
    if units is None:
        if _looks_like_mmol(len(truth), highest):
            raise InputError(
                f"All {len(truth)} references are at most {_HIGHEST_MMOL:g}, which looks like "
                "mmol/L. Pass units='mmol/L', or units='mg/dL' if they really are that low."
            )
    elif _canonical(units) == "mmol/L" and np.median(truth) > 2 * _HIGHEST_MMOL * MGDL_PER_MMOL:
        _warn(
            f"units='mmol/L', but the median reference is {np.median(truth) / MGDL_PER_MMOL:g}, "
            "which looks like mg/dL. Leave units out if it is."
        )
