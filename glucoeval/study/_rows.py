"""The rows that are scored, with all that is known of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from .._distributions import _in_mgdl
from .._pairs import Pairs, dense_series
from .._typing import Bools, Floats
from ..analysis import _on_common_rows
from ..metrics import Distribution, Quantiles, _build_pairs, _expand, _Panel
from ..units import to_mgdl
from ..validation import as_columns, duration_or_none, index_of

_LEVEL = 0.9
# Fewer readings do not show how a subject is monitored.
_FEWEST_TO_TELL = 6
_MARKS = ("utc_offsets", "elapsed_times", "simulated", "inputs_until")


@dataclass(frozen=True)
class Rows:
    """Readings in mg/dL, and by position whatever else has a value for each.

    Several horizons are a level of the index; a single one is ``horizon``, if it is known.
    """

    y: pd.Series
    forecasts: dict[Any, Any]
    horizon: Any = None
    baseline: Floats | None = None
    recorded_rate: Floats | None = None
    slices: pd.DataFrame | None = None

    @classmethod
    def lined_up(
        cls, y_true: Any, forecasts: Any, horizon: Any, units: str | None, **per_row: Any
    ) -> Self:
        """What a user gave, paired as every way in pairs it. It may still hold NaN."""
        panel = _Panel.build(y_true, forecasts, horizon=horizon, **per_row)
        # The units are only checked here, while it is known whether the user named them.
        panel.pairs(next(iter(panel.forecasts)), units, "omit", ordered=False)
        index = index_of(panel.y_true)
        baseline, rate = panel.per_row["baseline"], panel.per_row["recorded_rate"]
        if "horizon" in getattr(index, "names", ()):
            horizon = None
        elif panel.horizon is not None and not isinstance(horizon, str):
            horizon = label_of(panel.horizon)
        return cls(
            y=readings(as_columns("y_true", panel.y_true, units), index, y_true),
            forecasts={
                name: _in_mgdl(own, units)
                if isinstance(own, Distribution)
                else to_mgdl(own, units).ravel()
                for name, own in panel.forecasts.items()
            },
            horizon=horizon,
            baseline=None if baseline is None else as_columns("baseline", baseline, units),
            recorded_rate=None if rate is None else as_columns("recorded_rate", rate),
        )

    def __len__(self) -> int:
        return len(self.y)

    def take(self, rows: Any) -> Self:
        return replace(
            self,
            y=self.y.iloc[rows],
            forecasts={name: own[rows] for name, own in self.forecasts.items()},
            baseline=None if self.baseline is None else self.baseline[rows],
            recorded_rate=None if self.recorded_rate is None else self.recorded_rate[rows],
            slices=None if self.slices is None else self.slices.iloc[rows],
        )

    def in_common(self) -> Self:
        """The rows that every model forecast, in series order."""
        panel = _Panel.build(self.y, self.forecasts, baseline=self.baseline)
        every_pairs, _ = _on_common_rows(panel, "mg/dL")
        # Where times tie, each model's pairs have their own order, so only the first one's is used.
        return self.take(next(iter(every_pairs.values())).positions)

    @property
    def is_complete(self) -> Bools:
        columns = [getattr(own, "point", own) for own in self.forecasts.values()]
        columns += [self.y.to_numpy(), *([] if self.baseline is None else [self.baseline])]
        return np.isnan(columns).sum(axis=0) == 0

    @property
    def horizons(self) -> pd.Index:
        """Each row's horizon, as it is labelled."""
        if "horizon" in self.y.index.names:
            return self.y.index.get_level_values("horizon")
        return pd.Index([self.horizon], dtype=object).repeat(len(self))

    @cached_property
    def minutes(self) -> dict[Any, float]:
        """Each horizon's length; NaN for one that has none, such as "next"."""
        labels = self.horizons.unique()
        return {label: (duration_or_none(label) or np.nan) / 60 for label in labels}

    def at(self, label: Any) -> Self:
        """The rows of one horizon; all of them if ``label`` is None."""
        if label is None or "horizon" not in self.y.index.names:
            return self
        part = self.take(np.flatnonzero(self.horizons == label))
        y = part.y.droplevel("horizon") if self.y.index.nlevels > 1 else part.y.to_numpy()
        has_length = label == "next" or not np.isnan(self.minutes[label])
        return replace(part, y=pd.Series(y), horizon=label if has_length else None)

    def beside_persistence(self) -> Self:
        """With the reading at the origin as one more model, unless persistence is among them."""
        if self.baseline is None or any(str(n).lower() == "persistence" for n in self.forecasts):
            return self
        return replace(self, forecasts={**self.forecasts, "persistence": self.baseline})

    @cached_property
    def places(self) -> Pairs:
        """The series, times and horizons of all rows, also of those without a reading."""
        stand_in = self.y.fillna(self.y.max())
        return _build_pairs(stand_in, stand_in, units="mg/dL", recorded_rate=self.recorded_rate)

    @cached_property
    def is_cgm(self) -> bool:
        """Whether most rows come from continuous monitoring."""
        pairs = self.places
        if pairs.seconds is None:
            return False
        dense = dense_series(pairs.seconds, pairs.starts)
        return bool(2 * np.diff(pairs.starts)[dense].sum() > len(pairs))

    def count_subjects(self) -> tuple[int, int]:
        """How many subjects plainly have a continuous sensor, and how many plainly have none."""
        pairs = self.places
        if pairs.seconds is None:
            return 0, 0
        dense = dense_series(pairs.seconds, pairs.starts)
        plain, subject = np.diff(pairs.starts) >= _FEWEST_TO_TELL, pairs.codes("subject")
        with_sensor = set(subject[plain & dense])
        return len(with_sensor), len(set(subject[plain & ~dense]) - with_sensor)

    @cached_property
    def time_of_day(self) -> Floats | None:
        """The seconds from the local midnight to each target, if the clock is known."""
        places = self.places
        if self.y.attrs.get("elapsed_times") or places.local_seconds is None:
            return None
        return places.local_seconds[np.argsort(places.positions)] % 86400

    @cached_property
    def level(self) -> float:
        """The coverage of the intervals that are judged: 90 %, or what all quantiles can give."""
        given = [own.levels for own in self.forecasts.values() if isinstance(own, Quantiles)]
        widest = [1 - 2 * max(levels[0], 1 - levels[-1]) for levels in given]
        return round(float(min([_LEVEL, *widest])), 9)

    def keywords(self, metrics: Iterable[str], options: Mapping[str, Any]) -> dict[str, Any]:
        """What a plain function needs beside the readings and forecasts, to give these metrics."""
        taken = {key for entry in _expand(metrics) for key in entry.options}
        own = {
            key: value for key, value in {**options, "level": self.level}.items() if key in taken
        }
        if own.get("mode") == "recorded":
            own["recorded_rate"] = self.recorded_rate
        return own | {"baseline": self.baseline, "horizon": self.horizon, "units": "mg/dL"}


def readings(values: Floats, index: pd.Index | None, *sources: Any) -> pd.Series:
    """The readings, with what their sources say of the clock and of how they came about."""
    y = pd.Series(values, index, name="glucose")
    for source in sources:
        y.attrs |= {
            key: mark for key, mark in getattr(source, "attrs", {}).items() if key in _MARKS
        }
    return y


def by_row(pairs: Pairs, by_series: Any) -> Any:
    """Each series' value at each of its rows, in the order of the input."""
    return np.repeat(by_series, np.diff(pairs.starts))[np.argsort(pairs.positions)]


def label_of(seconds: float) -> str:
    return f"{seconds / 60:g}min"
