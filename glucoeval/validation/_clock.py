"""The spacing and the gaps of all series at once."""

from typing import NamedTuple

import numpy as np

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

    def durations(self) -> Floats:
        """The seconds for which each row stands: until the next, or one step before a gap."""
        durations = np.empty(len(self.seconds))
        np.subtract(self.seconds[1:], self.seconds[:-1], out=durations[:-1])
        last = np.append(np.flatnonzero(self.after_gap)[1:], len(durations)) - 1
        durations[last] = self.steps[np.searchsorted(self.starts, last, side="right") - 1]
        return durations


def clock_of(pairs: Pairs, who: str) -> Clock:
    def build() -> Clock:
        seconds, first, sizes = pairs.need_seconds(who), pairs.starts[:-1], np.diff(pairs.starts)
        since = np.empty(len(seconds))
        np.subtract(seconds[1:], seconds[:-1], out=since[1:])
        since[first] = np.inf
        # Where most steps are equal, that is their median.
        steps = since[first + sizes // 2]
        usual = np.add.reduceat(since == steps.repeat(sizes), first, dtype=np.int64)
        for series in np.flatnonzero(2 * usual < sizes).tolist():
            steps[series] = cadence(seconds[first[series] : pairs.starts[series + 1]])
        steps[sizes == 1] = 0.0
        return Clock(seconds, since > gap_limit(steps).repeat(sizes), pairs.starts, steps)

    return pairs.shared("clock", build)
