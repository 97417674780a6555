"""Checked pairs, the one input of every numeric kernel."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Bools, Floats, Ints
from ..exceptions import InputError
from ..validation import Key, duration_or_none, in_local_seconds

# Rows worked on at once: few enough to stay in cache and to bound the temporaries.
_BLOCK_ROWS = 65_536


@dataclass
class Pairs:
    """Finite pairs in mg/dL. Series ``s`` is the rows ``starts[s]:starts[s + 1]``.

    ``rows`` holds each pair's position in the user's input, or None where nothing moved.
    ``extras`` holds whatever else has a value per row and must move with the pairs: the
    ``baseline``, the ``distribution``, the ``recorded_rate`` and the ``focus``. ``keys`` and
    ``times`` are in the order of the input. ``horizon`` (seconds) is that of every row, if known.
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
    times: Key | pd.Index | None = None
    horizon: float | None = None
    # By subject, where one zone cannot hold all: rows of (Unix seconds from when, minutes east).
    utc_offsets: Mapping[Any, Any] = field(default_factory=dict)
    # Whether the user was already warned that the series may be mixed.
    doubted: bool = False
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

    def need_baseline(self, who: str) -> Floats:
        """The reading at each forecast's origin."""
        if "baseline" not in self.extras:
            raise InputError(
                f"{who} needs the reading at each forecast's origin. Pass baseline=X['glucose']. "
                "A scorer finds it if X is the frame from make_forecast_task; in skore, only one "
                "from get_scorer does, and none from get_scorers."
            )
        return self.extras["baseline"]

    @property
    def horizons(self) -> Floats | None:
        """Each series' horizon in seconds, if all are known."""
        if self.horizon is not None:
            return np.full(self.n_series, self.horizon)
        if "horizon" not in self.keys:
            return None
        lengths = [duration_or_none(label) or np.nan for label in self.keys["horizon"].labels]
        found = np.array(lengths)[self.codes("horizon")]
        return None if np.isnan(found).any() else found

    def need_horizons(self, who: str) -> Floats:
        horizons, labels = self.horizons, self.labels("horizon")
        if horizons is not None:
            return horizons
        if labels is None:
            raise InputError(
                f"{who} needs to know how far ahead the forecasts are: horizon='30min'."
            )
        raise InputError(
            f"{who} needs each horizon's length, but the horizons are named "
            f"{list(labels.unique())}. Name them as '30min', or pass horizon= as a list."
        )

    @property
    def local_seconds(self) -> Floats | None:
        """What the local clock showed at each target, in seconds since 1970, if that is known."""
        if self.times is None:
            return None
        if not isinstance(self.times, Key):
            local = in_local_seconds(self.times)
            return None if local is None else local[self.positions]
        local = in_local_seconds(self.times.labels)
        if local is None:
            return None
        local, subjects = local[self.times.codes[self.positions]], self.labels("subject")
        if subjects is not None and getattr(self.times.labels, "tz", None) is not None:
            for subject, rows in zip(subjects, self.slices(), strict=True):
                if subject in self.utc_offsets:
                    instants = self.seconds[rows]  # type: ignore[index]
                    since, minutes = np.transpose(self.utc_offsets[subject])
                    in_force = np.searchsorted(since[1:], instants, side="right")
                    local[rows] = instants + 60 * minutes[in_force]
        return local

    def describe_ties(self) -> str:
        return (
            f"{self.tied_times} rows repeat a time within their series. If they are different "
            "subjects, pass groups=; if different horizons, give y_true a column for each or a "
            "level named 'horizon'; otherwise merge them."
        )

    def labels(self, key: str) -> pd.Index | None:
        """Each series' subject, group or horizon."""
        return self.keys[key].labels[self.codes(key)] if key in self.keys else None

    def codes(self, key: str) -> Ints:
        """The same as positions in the key's labels; 0 throughout if there is no such key."""
        first = self.starts[:-1]
        if key not in self.keys:
            return np.zeros(len(first), dtype=np.int64)
        return self.keys[key].codes[first if self.rows is None else self.rows[first]]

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

    def series(self, chosen: Bools) -> "Pairs":
        """The marked series."""
        return self if chosen.all() else self.where(np.repeat(chosen, np.diff(self.starts)))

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
