"""What the trees and the correction see: a subject's course up to each origin."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...data import _INPUT_MEMORIES, _MICROSECONDS_PER_MINUTE
from .._rows.daily_insulin import IS_INSULIN, REFERENCE_UNITS
from .._rows.series import Series

_DAY = 1440.0
_LAGS = np.array([5.0, 10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, 240.0])
_WINDOWS = (120.0, _DAY, 7 * _DAY)
_DOSE_WINDOWS = np.array([10.0, 30.0, 60.0])
_EARLIER_DAYS = _DAY * np.arange(1, 15)
_PRIOR_DAYS = 3.0  # a habit seen on this many days counts half
_LONGEST_PAUSE = 60.0  # in an earlier day that still shows a habit
_FEWEST_DAILY_UNITS = 15.0
_MEMORIES = np.array(list(_INPUT_MEMORIES.values()))
_GROUPS = np.array([~IS_INSULIN, IS_INSULIN], dtype=np.float64)  # nutrition, and insulin


class Features(NamedTuple):
    """Each is (rows, columns), except that ``habits`` has the horizons in between."""

    course: Floats  # level and trend, on which the next change depends about linearly
    setting: Floats  # what only the trees can use
    habits: Floats  # what this time of day has brought on earlier days
    harmonics: Floats  # of the time of day
    nutrition: Floats
    insulin: Floats


class FeatureBuilder:
    """Keeps a subject's last two weeks, as far as the origins of their rows show them."""

    def __init__(self) -> None:
        self._first: int | None = None
        # Minutes, glucose, the fastest fading means of nutrition and insulin, and daily insulin.
        self._entries = np.empty((5, 0))

    def describe(self, series: Series, hours: Floats) -> Features:
        """Take the next rows, with the local hour of each origin."""
        if self._first is None:
            self._first = int(series.clock[0])
        now, glucose = (series.clock - self._first) / _MICROSECONDS_PER_MINUTE, series.glucose
        # (rows, moments, groups, memories + 1)
        inputs = np.einsum("gr,nmrk->nmgk", _GROUPS, series.inputs)
        means = inputs[:, 0, :, :-1]
        times, readings, *doses, daily = self._note(
            np.vstack([now, glucose, means[:, :, 0].T, _DAY * means[:, 1, -1]])
        )
        changes = glucose[:, None] - np.interp(now[:, None] - _LAGS, times, readings)
        levels, spreads = _window_statistics(times, readings, now)
        extremes = np.c_[
            changes[:, :9].max(axis=1).clip(0), changes[:, :9].min(axis=1).clip(None, 0)
        ]
        bends = 2 * changes[:, [0, 2]] - changes[:, [1, 4]]
        ranges = np.c_[glucose, np.maximum(100 - glucose, 0), np.maximum(glucose - 180, 0)]
        angles = hours[:, None] * np.arange(1, 5) * np.pi / 12

        # Before this origin, so that a dose never lessens the weight of the others.
        units = np.interp(now - _MEMORIES[0], times, daily, left=0.0)
        per_unit = REFERENCE_UNITS / np.where(units > _FEWEST_DAILY_UNITS, units, REFERENCE_UNITS)
        given = [_given(inputs[:, :, at], now, times, doses[at]) for at in range(len(_GROUPS))]
        return Features(
            course=np.c_[changes, extremes[:, 0], levels - glucose[:, None], ranges],
            setting=np.c_[extremes[:, 1], bends, spreads, hours],
            habits=_habits(times, readings, now, series.ahead, levels[:, -1]),
            harmonics=np.c_[np.sin(angles), np.cos(angles)],
            nutrition=given[0],
            insulin=given[1] * per_unit[:, None],
        )

    def _note(self, new: Floats) -> Floats:
        """Add entries, one for each time, and drop those that no feature can reach."""
        old = self._entries
        first = np.searchsorted(old[0], new[0, 0] - _EARLIER_DAYS[-1] - _DAY)
        is_new = np.diff(new[0], prepend=old[0, -1] if old.size else -np.inf) > 0
        self._entries = np.concatenate([old[:, max(first - 1, 0) :], new[:, is_new]], axis=1)
        return self._entries


def _window_statistics(times: Floats, readings: Floats, now: Floats) -> tuple[Floats, Floats]:
    """The mean in each window; and the standard deviation and the mean step between readings."""
    # Sums of whole numbers are exact, so they do not depend on which entries were dropped.
    tenths = np.round(10 * readings)
    terms = np.array([tenths, tenths**2, np.abs(np.diff(tenths, prepend=tenths[0]))])
    sums = np.concatenate([np.zeros((3, 1)), np.cumsum(terms, axis=1)], axis=1)
    stop = np.searchsorted(times, now, side="right")[:, None]
    start = np.searchsorted(times, now[:, None] - _WINDOWS)
    mean, square, step = (sums[:, stop] - sums[:, start]) / (stop - start)
    return mean / 10, np.c_[np.sqrt(np.maximum(square - mean**2, 0.0)), step] / 10


def _habits(times: Floats, readings: Floats, now: Floats, ahead: Floats, level: Floats) -> Floats:
    """On earlier days: the change over these minutes, over wider ones, and the level reached."""
    # With a row per day, the times rise along each row and are quick to look up.
    then = now - _EARLIER_DAYS[:, None]
    after = np.searchsorted(times, then)
    is_seen = (after > 0) & (times[after] - times[after - 1] <= _LONGEST_PAUSE)
    weights = is_seen / (is_seen.sum(axis=0) + _PRIOR_DAYS)

    def usual(minutes: Floats | float) -> Floats:
        values = np.interp(np.minimum(then + minutes, now), times, readings) - level
        # Day after day, so that a row's digits do not depend on how many rows come with it.
        return np.cumsum(weights * values, axis=0)[-1]

    start, earlier, habits = usual(0.0), usual(-30.0), []
    for minutes in ahead.T:
        end = usual(minutes)
        habits.append([end - start, usual(minutes + 30.0) - earlier, end])
    return np.transpose(habits, (2, 0, 1))


def _given(inputs: Floats, now: Floats, times: Floats, fastest: Floats) -> Floats:
    """Amounts by one group of routes, none of which falls if a dose is added."""
    means, rate = inputs[:, 0, :-1], inputs[:, 0, -1:]
    left = np.exp(-_DOSE_WINDOWS / _MEMORIES[0])
    earlier = np.interp(now[:, None] - _DOSE_WINDOWS, times, fastest, left=0.0)
    recent = _MEMORIES[0] * (means[:, :1] - left * earlier - rate * (1 - left))
    above_usual = _MEMORIES[:-1] * (means[:, :-1] - means[:, -1:])
    coming = (inputs[:, 1:, :-1] * _MEMORIES).reshape(len(now), -1)
    # Rounding clears the dust of the differences, which trees would split on.
    return np.c_[recent, above_usual, 60 * rate, coming].round(4)
