"""The episodes to be warned of, and what an alarm at each origin would be worth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._pairs import JITTER, Clock, Pairs, clock_of
from ..._typing import Bools, Floats, Ints
from ...exceptions import _warn_count
from ...units import _DUST
from .._timing.events import EVENTS, _onsets

COUNTINGS = ("predictive", "namazi-shakeri")
WHO = "An alarm"


@dataclass(frozen=True)
class Terms:
    """What counts as a warning. Times are in seconds; no ``pause`` means the counting's own."""

    event: str
    lead: float
    pause: float | None
    counting: str

    def pause_at(self, horizon: float) -> float:
        usual = 30 * 60.0 if self.counting == "predictive" else horizon
        return usual if self.pause is None else self.pause

    def window_at(self, horizon: float) -> float:
        # The alarm that is due one horizon ahead may have been silenced by one a pause earlier.
        return horizon + self.pause_at(horizon) if self.counting == "predictive" else horizon


class Episodes(NamedTuple):
    """Episode ``e`` begins at the target of ``onset[e]``; rows ``first[e]:stop[e]`` can warn of it.

    Those of series ``s`` are ``starts[s]:starts[s + 1]``.
    """

    onset: Ints
    first: Ints
    stop: Ints
    counted: Bools
    starts: Ints


@dataclass(frozen=True)
class Timeline:
    """Series at one horizon. A row's alarm sounds at its origin, one horizon before its time."""

    clock: Clock
    horizon: float
    episodes: Episodes
    # A pause does not reach from one stretch into the next.
    stretch: Ints
    silent: Bools
    # An alarm here is not false, though no episode takes it.
    excused: Bools
    n_beyond: int


def build_timeline(pairs: Pairs, horizon: float, terms: Terms) -> Timeline:
    side, limit = EVENTS[terms.event]
    clock, predictive = clock_of(pairs, WHO), terms.counting == "predictive"
    beyond = side * (pairs.truth - limit) > _DUST
    usable = clock.dense
    _warn_count(
        int((~usable).sum()),
        pairs.n_series,
        "series are left out of the alarms, which need a forecast at every CGM reading.",
    )
    silent = np.repeat(~usable, np.diff(pairs.starts))
    if predictive:
        silent |= side * (pairs.need_baseline(WHO) - limit) > _DUST
    opens, excused = clock.after_gap.copy(), np.zeros(len(pairs), dtype=bool)
    found = []
    for rows, step, use in zip(pairs.slices(), clock.steps, usable, strict=True):
        seconds, gap = clock.seconds[rows], clock.after_gap[rows]
        onset = _onsets(beyond[rows], seconds, gap, step) if use else np.zeros(0, dtype=np.int64)
        # An episode that is under way when the readings begin has no known onset.
        onset = onset[~gap[onset]]
        origins, slack = seconds - horizon, min(JITTER, step / 2)
        first = np.searchsorted(origins, seconds[onset] - terms.window_at(horizon) - slack)
        stop = np.searchsorted(origins, seconds[onset] - slack)
        # The forecasts made in the last horizon before the onset are those of it and after it.
        counted = stop - onset >= np.floor((horizon + slack) / step) if use else onset < 0
        gaps = np.flatnonzero(gap)
        first = np.maximum(first, gaps[np.searchsorted(gaps, onset) - 1])
        if predictive:
            # What sounded before one episode began is no warning of the next.
            first[1:] = np.maximum(first[1:], stop[:-1])
            counted &= (first <= onset) & ~silent[rows][onset]
            opens[rows][stop[stop < len(seconds)]] = True
            excused[rows] = _followed(
                origins, seconds[beyond[rows]], terms.window_at(horizon), slack
            )
        found.append((onset + rows.start, first + rows.start, stop + rows.start, counted))
    starts = np.cumsum([0, *(len(own[0]) for own in found)])
    episodes = Episodes._make([*map(np.concatenate, zip(*found, strict=True)), starts])
    return Timeline(clock, horizon, episodes, np.cumsum(opens), silent, excused, int(beyond.sum()))


def _followed(origins: Floats, beyond: Floats, window: float, slack: float) -> Bools:
    """Which origins have one of the times ``beyond`` in the window after them."""
    edges = np.zeros(len(origins) + 1, dtype=np.int64)
    np.add.at(edges, np.searchsorted(origins, beyond - window - slack), 1)
    np.add.at(edges, np.searchsorted(origins, beyond - slack), -1)
    return np.cumsum(edges[:-1]) > 0
