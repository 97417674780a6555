"""How the public benchmarks count: which rows, how they are averaged, and by which metrics."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._typing import Bools
from ..data import ForecastTable, _complete_rows, _series_of, forecast_origins
from ..exceptions import InputError, _warn
from ..metrics import _as_windows
from ._history import PastRecords
from ._rows import horizon_key, horizon_minutes, in_input_order

# Each reason to leave rows out, with the rows that it applies to.
Exclusions: TypeAlias = Iterator[tuple[str, Bools]]

_HOUR, _DAY = 60, 1440
_STEPS = tuple(range(5, _HOUR + 1, 5))
# The points that the 2020 challenge scored, which begin an hour into each test file.
_OHIO_2020 = {"540": 2884, "544": 2704, "552": 2352, "567": 2377, "584": 2653, "596": 2731}


def _nothing(*_: object) -> Exclusions:
    yield from ()


@dataclass(frozen=True)
class Convention:
    """A benchmark's way of counting. Its data and its split are not part of it.

    ``in_study`` picks the rows that need the records. ``in_table`` picks those that the forecasts
    alone can tell.
    """

    title: str
    average: str
    metrics: tuple[str, ...]
    horizons: tuple[int, ...]
    headline: int | None
    rows: str
    every_reading: bool = False
    in_study: Callable[[pd.DataFrame, PastRecords], Exclusions] = _nothing
    in_table: Callable[[ForecastTable], Exclusions] = _nothing


def _first_hour(X: pd.DataFrame, history: PastRecords) -> Exclusions:
    table = history.table
    readings = table["minute"].where(table["glucose"].notna())
    is_first = readings == readings.groupby(table["subject"]).transform("min")
    yield "in the first hour of a record", history.minutes_since(is_first, X.index) < _HOUR


def _every_point(table: ForecastTable) -> Exclusions:
    places, early = _series_of(table), np.zeros(len(table), dtype=bool)
    subjects, odd = places.labels("subject"), {}
    for name, series in zip(() if subjects is None else subjects, places.slices(), strict=False):
        official, rows = _OHIO_2020.get(str(name)), places.positions[series]
        if official == len(rows) - len(_STEPS):
            early[rows[: len(_STEPS)]] = True
        elif official not in (None, len(rows)):
            odd[name] = f"{name} has {len(rows):,} for {official:,}"
    yield "in the first hour of a test file", early
    if odd:
        _warn(
            "If these are OhioT1DM's subjects, their points are not the challenge's "
            f"({'; '.join(odd.values())}), so the scores do not compare with its entries.",
            "not_the_challenges_points",
        )
    lacking = ~_complete_rows(table) & ~np.isnan(table.truth) & ~early
    if lacking.any():
        _warn(
            f"BGLP wants a forecast of every reading, also just after a gap, but {lacking.sum()} "
            "lack one. Such rows tend to be the hardest, so the scores do not compare with "
            "its own.",
            "readings_without_forecast",
            count=int(lacking.sum()),
        )


def _full_day(X: pd.DataFrame, history: PastRecords) -> Exclusions:
    table, origins = history.table, forecast_origins(X)
    subject, minute = table["subject"], table["minute"]

    def in_last_day(event: pd.Series) -> Bools:
        return history.minutes_since(event, origins) < _DAY

    def pause_before(event: pd.Series) -> pd.Series:
        last = minute.where(event).groupby(subject).ffill().groupby(subject).shift()
        return minute - last.fillna(minute.groupby(subject).transform("min"))

    is_reading = table["glucose"].notna()
    is_first = is_reading & (is_reading.groupby(subject).cumsum() == 1)
    breaks = is_first | (is_reading & (pause_before(is_reading) > 30))
    yield "without a day of readings, free of gaps over 30 min", in_last_day(breaks)

    rate = history.amount("insulin_rate").groupby(subject).ffill()
    was_running = rate.groupby(subject).shift() > 0
    given = (history.amount("insulin") > 0) | (rate > 0) | was_running
    if (rate > 0).any():
        without = ~was_running & (pause_before(given) > 2 * _HOUR)
        yield "over 2 hours without insulin in the day before", in_last_day(without)
    else:
        _warn(
            "The records have no basal insulin rate, so MetaboNet's rule on insulin is skipped.",
            "convention_rule_skipped",
        )
    if (meals := history.amount("carbs") > 0).any():
        yield "without a meal in the day before", ~in_last_day(meals)
    else:
        _warn(
            "The records have no meals, so MetaboNet's rule on meals is skipped.",
            "convention_rule_skipped",
        )

    quarter = pd.DatetimeIndex(origins.get_level_values("time")).as_unit("s").asi8 // 900
    keys = pd.MultiIndex.from_arrays([origins.get_level_values("subject"), quarter])
    yield "between the forecasts made every 15 min", keys.duplicated()


def _whole_windows(table: ForecastTable) -> Exclusions:
    if not set(_STEPS) <= set(horizon_minutes(table).values()):
        raise InputError(
            "convention='glucobench' scores windows of 12 forecasts, 5 to 60 min ahead of one "
            "origin. Give all 12 horizons, or use average='window' on yours."
        )
    inside = np.isin(list(horizon_minutes(table).values()), _STEPS)[horizon_key(table).codes]
    yield "not 5 to 60 min ahead", ~inside
    windows = _as_windows(_series_of(table))
    steps = np.add.reduceat(
        (inside & _complete_rows(table))[windows.positions], windows.starts[:-1], dtype=int
    )
    is_short = (steps < len(_STEPS)).repeat(np.diff(windows.starts))
    yield "in a window that lacks a step", in_input_order(windows, is_short)


CONVENTIONS = {
    "bglp": Convention(
        title="BGLP",
        average="subject",
        metrics=("rms_error", "mean_absolute_error"),
        horizons=(30, 60),
        headline=30,
        rows="every reading after the first hour, also just after a gap",
        every_reading=True,
        in_study=_first_hour,
        in_table=_every_point,
    ),
    "metabonet": Convention(
        title="MetaboNet",
        average="pooled",
        metrics=("rms_error", "mard", "dts_a", "dts_ab"),
        horizons=(30, 60, 90, 120),
        headline=60,
        rows="a forecast every 15 min, each after a full day of records",
        in_study=_full_day,
    ),
    "glucobench": Convention(
        title="GlucoBench",
        average="window",
        metrics=("rms_error", "mean_absolute_error"),
        horizons=_STEPS,
        headline=None,
        rows="whole windows of 12 steps, none of them interpolated",
        in_table=_whole_windows,
    ),
}
