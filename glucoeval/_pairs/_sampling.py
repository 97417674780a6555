"""What timestamps say of a series: its usual spacing, its gaps, its earlier readings."""

from typing import Any, NamedTuple

import numpy as np

from .._compile import compiled, read_only
from .._typing import Bools, Floats, Ints
from ._pairs import Pairs

# Seconds by which a clock may be off without changing a duration's meaning.
JITTER = 60.0
_GAP_IN_STEPS = 3
# Readings that are mostly at most this many seconds apart are continuous monitoring.
_DENSE = 20 * 60.0


def cadence(seconds: Floats) -> float:
    """The median time between readings; 0 for a single reading."""
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def gap_limit(step: Any) -> Any:
    """The longest pause, in seconds, that is no gap among readings usually ``step`` apart."""
    return _GAP_IN_STEPS * step + JITTER


def after_gap(seconds: Floats, max_gap: float | None) -> Bools:
    """Which readings follow a gap (by default, over three usual steps). The first one does."""
    limit = gap_limit(cadence(seconds)) if max_gap is None else max_gap
    return np.diff(seconds, prepend=-np.inf) > limit


def earlier_by(seconds: Floats, shift: Floats | float, tolerance: float) -> tuple[Ints, Ints]:
    """The rows with a reading ``shift`` before them, within ``tolerance``, and those readings."""
    wanted = seconds - shift
    right = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    left = np.maximum(right - 1, 0)
    nearest = np.where(wanted - seconds[left] <= seconds[right] - wanted, left, right)
    rows = np.flatnonzero(np.abs(seconds[nearest] - wanted) <= tolerance)
    return rows, nearest[rows]


def dense_series(seconds: Floats, starts: Ints) -> Bools:
    """Which series come from continuous monitoring. Repeated times play no part."""
    return _mostly_within(read_only(seconds), read_only(starts), _DENSE)


class Clock(NamedTuple):
    """Series ``s`` is the rows ``starts[s]:starts[s + 1]``, usually ``steps[s]`` seconds apart."""

    seconds: Floats
    after_gap: Bools
    starts: Ints
    steps: Floats

    @property
    def dense(self) -> Bools:
        """What :func:`dense_series` says of distinct times, without another pass over them."""
        return (self.steps > 0) & (self.steps <= _DENSE)

    def days(self, rows: Bools) -> Floats:
        """Each series' time in the marked rows. One lasts until the next, or a step at a gap."""
        return _seconds_in(read_only(rows), *self) / (24 * 3600)


def clock_of(pairs: Pairs, who: str, max_gap: float | None = None) -> Clock:
    """:func:`cadence` and :func:`after_gap` for all series at once."""

    def build() -> Clock:
        seconds, starts = read_only(pairs.need_seconds(who)), read_only(pairs.starts)
        steps = _steps_of_most(seconds, starts)
        for series in np.flatnonzero(np.isnan(steps)).tolist():
            steps[series] = cadence(seconds[starts[series] : starts[series + 1]])
        limits = gap_limit(steps) if max_gap is None else np.full(len(steps), max_gap)
        return Clock(seconds, _after_gaps(seconds, starts, limits), starts, steps)

    return pairs.shared(("clock", max_gap), build)


@compiled()
def _mostly_within(seconds: Floats, starts: Ints, limit: float) -> Bools:
    found = np.zeros(len(starts) - 1, dtype=np.bool_)
    for series in range(len(found)):
        own, near, far = seconds[starts[series] : starts[series + 1]], 0, 0
        for row in range(len(own) - 1):
            step = own[row + 1] - own[row]
            near += (step > 0) & (step <= limit)
            far += step > limit
        found[series] = near > far
    return found


@compiled()
def _steps_of_most(seconds: Floats, starts: Ints) -> Floats:
    """Where most steps equal the middle one, that is their median. Elsewhere NaN."""
    steps = np.empty(len(starts) - 1)
    for series in range(len(steps)):
        own = seconds[starts[series] : starts[series + 1]]
        middle, count = len(own) // 2, 0
        step = own[middle] - own[max(middle - 1, 0)]
        for row in range(len(own) - 1):
            count += own[row + 1] - own[row] == step
        steps[series] = step if 2 * count >= len(own) else np.nan
    return steps


@compiled()
def _after_gaps(seconds: Floats, starts: Ints, limits: Floats) -> Bools:
    gaps = np.empty(len(seconds), dtype=np.bool_)
    for series in range(len(limits)):
        own, limit = seconds[starts[series] : starts[series + 1]], limits[series]
        gaps[starts[series]] = True
        later = gaps[starts[series] + 1 : starts[series + 1]]
        for row in range(len(later)):
            later[row] = own[row + 1] - own[row] > limit
    return gaps


@compiled(fastmath={"reassoc"})
def _seconds_in(rows: Bools, seconds: Floats, gaps: Bools, starts: Ints, steps: Floats) -> Floats:
    totals = np.empty(len(steps))
    for series in range(len(steps)):
        first, stop, step = starts[series], starts[series + 1], steps[series]
        marked, own, ends = rows[first:stop], seconds[first:stop], gaps[first + 1 : stop]
        total = step * marked[-1]
        for row in range(len(ends)):
            lasts = own[row + 1] - own[row]
            lasts = step if ends[row] else lasts
            total += lasts if marked[row] else 0.0
        totals[series] = total
    return totals
