"""The times of many series, as the engine needs them."""

from typing import NamedTuple

import numpy as np

from .._typing import Bools, Floats, Ints
from ..validation import Pairs

JITTER = 60.0
# The longest usual step, in seconds, of a sensor.
_SPARSEST = 15 * 60 + JITTER


def gap_limit(steps: Floats) -> Floats:
    return 3 * steps + JITTER


class _Clock(NamedTuple):
    """Series ``s`` is the rows ``starts[s]:starts[s + 1]``, usually ``steps[s]`` seconds apart."""

    seconds: Floats
    after_gap: Bools
    starts: Ints
    steps: Floats

    def durations(self) -> Floats:
        """The seconds for which each row stands: until the next, or one step before a gap."""
        durations = np.empty(len(self.seconds))
        np.subtract(self.seconds[1:], self.seconds[:-1], out=durations[:-1])
        last = np.append(np.flatnonzero(self.after_gap)[1:], len(durations)) - 1
        durations[last] = self.steps[np.searchsorted(self.starts, last, side="right") - 1]
        return durations


def _clock(pairs: Pairs, who: str) -> _Clock:
    def build() -> _Clock:
        seconds, first, sizes = pairs.need_seconds(who), pairs.starts[:-1], np.diff(pairs.starts)
        since = np.empty(len(seconds))
        np.subtract(seconds[1:], seconds[:-1], out=since[1:])
        since[first] = np.inf
        # Where most steps are equal, that is their median.
        steps = since[first + sizes // 2]
        usual = np.add.reduceat(since == steps.repeat(sizes), first, dtype=np.int64)
        for series in np.flatnonzero(2 * usual < sizes).tolist():
            steps[series] = np.median(since[first[series] + 1 : pairs.starts[series + 1]])
        steps[sizes == 1] = 0.0
        return _Clock(seconds, since > gap_limit(steps).repeat(sizes), pairs.starts, steps)

    return pairs.shared("clock", build)
