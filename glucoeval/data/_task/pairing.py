"""Pair each target with its origin, and count the readings that have none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._pairs import dense_series
from ..._typing import Bools, Floats, Ints
from ...exceptions import InputError
from .features import LONGEST_PAUSE, breaks_cadence
from .moments import _MICROSECONDS_PER_MINUTE, label_of, latest, microseconds

_NONE = -1
_CLOCK_JITTER = 5 * _MICROSECONDS_PER_MINUTE // 2  # half the usual interval of a CGM
_WARM_UP = 30 * _MICROSECONDS_PER_MINUTE
# A few quick finger-sticks on a ward are no sensor.
_MOST_RECHECKS = 12
_LONGEST_SENSOR_PAUSE = 60.0


@dataclass(frozen=True)
class TaskHorizons:
    """The horizons of a task; none for "next"."""

    spans: dict[str, int]  # by label, in microseconds
    slacks: dict[int, int]  # the tolerance at each span
    is_list: bool

    @classmethod
    def checked(cls, horizon: Any, tolerance: Any) -> Self:
        if _is_next(horizon):
            if tolerance is not None:
                raise InputError("tolerance needs a fixed horizon. With 'next', use max_gap.")
            return cls({}, {}, False)
        is_list = pd.api.types.is_list_like(horizon)
        spans = _spans(list(horizon) if is_list else [horizon])
        if tolerance is None:
            slacks = {span: min(_CLOCK_JITTER, span // 2) for span in spans.values()}
            return cls(spans, slacks, is_list)
        slack = microseconds(tolerance, "tolerance", may_be_zero=True)
        if 2 * slack > min(spans.values()):
            raise InputError("tolerance is more than half the horizon. Make it smaller.")
        return cls(spans, dict.fromkeys(spans.values(), slack), is_list)


@dataclass(frozen=True)
class TaskReadings:
    """The moments that have a reading, sorted by subject and time."""

    subject: Ints
    clock: Ints

    @cached_property
    def pauses(self) -> Floats:
        """The minutes before each reading; infinite at a subject's first."""
        minutes = np.diff(self.clock) / _MICROSECONDS_PER_MINUTE
        return np.r_[np.inf, np.where(np.diff(self.subject) == 0, minutes, np.inf)]

    @cached_property
    def firsts(self) -> Ints:
        """For each reading, the position of its subject's first."""
        return latest(np.isinf(self.pauses))

    @cached_property
    def is_from_sensor(self) -> Bools:
        """Whether each reading's subject wears a continuous sensor."""
        starts = np.r_[np.flatnonzero(np.isinf(self.pauses)), len(self.clock)]
        counts = np.diff(starts)
        return np.repeat(dense_series(self.clock / 1e6, starts) & (counts > _MOST_RECHECKS), counts)

    @cached_property
    def ends_sensor_gap(self) -> Bools:
        is_long = breaks_cadence(self.pauses) | (self.pauses > _LONGEST_SENSOR_PAUSE)
        return is_long & self.is_from_sensor


@dataclass(frozen=True)
class OriginTargets:
    """Positions among the readings."""

    origins: Ints
    targets: Ints  # (rows, horizons)
    left_out: dict[str, int]  # the readings that are no row's furthest target, by reason


def pair(
    readings: TaskReadings, horizons: TaskHorizons, max_gap: Any, every_reading: bool
) -> OriginTargets:
    """Find each reading's origin, so that no reading is the furthest target twice."""
    positions = np.arange(len(readings.clock))
    reach = max(horizons.slacks, default=0)
    if reach:
        origins = _nearest(readings, -reach, horizons.slacks[reach], or_earlier=every_reading)
    else:
        origins = np.where(np.isinf(readings.pauses), _NONE, positions - 1)
    targets = np.column_stack(
        [
            positions if span == reach else _nearest(readings, span, slack)[origins]
            for span, slack in (horizons.slacks or {0: 0}).items()
        ]
    )
    ends_gap = _find_gaps(readings, None if every_reading else max_gap, is_next=not reach)
    run_start = latest(np.isinf(readings.pauses) | ends_gap)
    follows_gap = run_start != readings.firsts
    clock, lacks_origin = readings.clock, origins == _NONE
    is_early = clock - clock[readings.firsts] < reach if reach else lacks_origin
    lacks_target = ((targets == _NONE) | (targets > positions[:, None])).any(axis=1)
    # A reading is counted under the first reason that fits.
    reasons = {
        "at the start of a subject's record": lacks_origin & is_early,
        "no reading one horizon earlier": lacks_origin,
        "a gap since the origin": origins < run_start,
        "the origin is within 30 minutes after a gap": follows_gap
        & (clock[origins] - clock[run_start] < (_WARM_UP if reach else 0)),
        "no reading at a nearer horizon": lacks_target,
    }
    is_kept, left_out = np.ones(len(positions), dtype=bool), {}
    for reason, applies in reasons.items():
        left_out[reason] = int(np.count_nonzero(is_kept & applies))
        is_kept &= ~applies
    return OriginTargets(origins[is_kept], targets[is_kept], left_out)


def _is_next(horizon: Any) -> bool:
    return isinstance(horizon, str) and horizon == "next"


def _spans(horizons: Sequence[Any]) -> dict[str, int]:
    if not horizons:
        raise InputError("horizon is an empty list. Give durations, such as ['30min', '60min'].")
    if any(map(_is_next, horizons)):
        raise InputError("'next' cannot be in a list of horizons. Pass horizon='next' alone.")
    try:
        lengths = [microseconds(each, "horizon") for each in horizons]
    except InputError as error:
        raise InputError(f"{error} For the next reading, use 'next'.") from None
    if len(set(lengths)) < len(lengths):
        raise InputError(f"horizon={horizons!r} names one duration twice. Keep one of them.")
    return {
        each if isinstance(each, str) else label_of(length): length
        for each, length in zip(horizons, lengths, strict=True)
    }


def _find_gaps(readings: TaskReadings, max_gap: Any, *, is_next: bool) -> Bools:
    pauses = readings.pauses
    if max_gap is None:
        return np.zeros(len(pauses), dtype=bool)
    if not (isinstance(max_gap, str) and max_gap in ("auto", "sensor")):
        return pauses > microseconds(max_gap, "max_gap") / _MICROSECONDS_PER_MINUTE
    if not is_next:
        return breaks_cadence(pauses)
    is_long = pauses > LONGEST_PAUSE
    return is_long | readings.ends_sensor_gap if max_gap == "sensor" else is_long


def _nearest(readings: TaskReadings, shift: int, slack: int, *, or_earlier: bool = False) -> Ints:
    """For each reading, the subject's reading nearest to ``shift`` later, within ``slack``.

    ``or_earlier`` falls back on the last reading before that time, however old.
    """
    clock = readings.clock
    found = np.full(len(clock), _NONE)
    for rows in np.split(np.arange(len(clock)), np.flatnonzero(np.diff(readings.subject)) + 1):
        times, wanted = clock[rows], clock[rows] + shift
        after = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
        before = np.maximum(after - 1, 0)
        early, late = np.abs(times[before] - wanted), np.abs(times[after] - wanted)
        # A tie goes to the longer horizon, which cannot flatter a forecaster.
        best = np.where(early <= late if shift < 0 else early < late, before, after)
        otherwise = np.where(times[before] <= wanted, rows[before], _NONE) if or_earlier else _NONE
        found[rows] = np.where(np.minimum(early, late) <= slack, rows[best], otherwise)
    return found
