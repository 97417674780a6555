"""The spacing and the gaps of all series at once."""

from typing import NamedTuple

import numpy as np

from .._compile import compiled, read_only
from .._typing import Bools, Floats, Ints
from ._pairs import Pairs
from ._sampling import _DENSE, cadence, gap_limit


class Clock(NamedTuple):
    """Series ``s`` is the rows ``starts[s]:starts[s + 1]``, usually ``steps[s]`` seconds apart."""

    seconds: Floats
    after_gap: Bools
    starts: Ints
    steps: Floats

    @property
    def dense(self) -> Bools:
        """Which series come from continuous monitoring."""
        return (self.steps > 0) & (self.steps <= _DENSE)

    def days(self, rows: Bools) -> Floats:
        """Each series' time in the marked rows. One lasts until the next, or a step at a gap."""
        return _seconds_in(read_only(rows), *self) / (24 * 3600)


def clock_of(pairs: Pairs, who: str) -> Clock:
    def build() -> Clock:
        seconds, starts = read_only(pairs.need_seconds(who)), read_only(pairs.starts)
        steps = _steps_of_most(seconds, starts)
        for series in np.flatnonzero(np.isnan(steps)).tolist():
            steps[series] = cadence(seconds[starts[series] : starts[series + 1]])
        return Clock(seconds, _after_gaps(seconds, starts, gap_limit(steps)), starts, steps)

    return pairs.shared("clock", build)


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
