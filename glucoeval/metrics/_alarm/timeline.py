"""The episodes to be warned of, and what an alarm at each origin would be worth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._pairs import Clock, Pairs, clock_of, is_dense, time_slack, whole_minutes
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

    Rows before ``late[e]`` do so in time. Glucose crossed the limit at ``crossing[e]`` seconds.
    Those of series ``s`` are ``starts[s]:starts[s + 1]``.
    """

    onset: Ints
    first: Ints
    late: Ints
    stop: Ints
    crossing: Floats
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
    # Rows with a forecast at every CGM reading around them. The others are left out.
    usable: Bools
    silent: Bools
    # An alarm here is not false, though no episode takes it.
    excused: Bools
    n_beyond: int


def build_timeline(pairs: Pairs, horizon: float, terms: Terms) -> Timeline:
    side, limit = EVENTS[terms.event]
    clock, predictive = clock_of(pairs, WHO), terms.counting == "predictive"
    excess, window = side * (pairs.truth - limit), terms.window_at(horizon)
    beyond, usable = excess > _DUST, _usable_rows(clock)
    silent = ~usable
    if predictive:
        silent |= side * (pairs.need_baseline(WHO) - limit) > _DUST
    opens, excused = clock.after_gap.copy(), np.zeros(len(pairs), dtype=bool)
    found = []
    for rows in pairs.slices():
        seconds, gap, steps = clock.seconds[rows], clock.after_gap[rows], clock.steps[rows]
        onset = _onsets(beyond[rows], seconds, gap, steps)
        # An episode that is under way when the readings begin has no known onset.
        onset = onset[~gap[onset] & usable[rows][onset]]
        origins, slack = seconds - horizon, time_slack(steps[onset])
        first = np.searchsorted(origins, seconds[onset] - window - slack)
        stop = np.searchsorted(origins, seconds[onset] - slack)
        # The forecasts made in the last horizon before the onset are those of it and after it.
        counted = stop - onset >= np.floor((horizon + slack) / steps[onset])
        gaps = np.flatnonzero(gap)
        first = np.maximum(first, gaps[np.searchsorted(gaps, onset) - 1])
        unseen = np.zeros(len(onset))
        if predictive:
            unseen = _since_crossing(excess[rows], seconds, onset)
            # What sounded before one episode began is no warning of the next.
            first[1:] = np.maximum(first[1:], stop[:-1])
            counted &= (first <= onset) & ~silent[rows][onset]
            opens[rows][stop[stop < len(seconds)]] = True
            lows = np.flatnonzero(beyond[rows])
            excused[rows] = _followed(origins, seconds[lows], window, time_slack(steps[lows]))
            # A crossing can fall on any second, so it is only ever rounded to the minute.
            slack = time_slack(60.0)
        due = seconds[onset] - 60 * np.round(unseen / 60 - _DUST) - terms.lead
        late = np.searchsorted(origins, due + slack)
        positions = (each + rows.start for each in (onset, first, late, stop))
        found.append((*positions, seconds[onset] - unseen, counted))
    starts = np.cumsum([0, *(len(series[0]) for series in found)])
    episodes = Episodes._make([*map(np.concatenate, zip(*found, strict=True)), starts])
    stretch, n_beyond = np.cumsum(opens, dtype=np.int64), int(beyond.sum())
    return Timeline(clock, horizon, episodes, stretch, usable, silent, excused, n_beyond)


def _usable_rows(clock: Clock) -> Bools:
    dense = clock.dense.repeat(np.diff(clock.starts))
    usable, why = dense & is_dense(clock.steps), "which need a forecast at every CGM reading."
    _warn_count(
        int((~clock.dense).sum()),
        len(clock.dense),
        f"series are left out of the alarms, {why}",
        "sparse_series",
    )
    _warn_count(
        int((dense & ~usable).sum()),
        len(dense),
        f"rows are left out of the alarms, {why}",
        "sparse_rows",
    )
    return usable


def _since_crossing(excess: Floats, seconds: Floats, onset: Ints) -> Floats:
    """Seconds from the crossing of the limit to each onset, on a line from the reading before.

    Timed to the first low reading, a slower sensor would seem to give more warning.
    """
    share = np.minimum(excess[onset] / (excess[onset] - excess[onset - 1]), 1.0)
    return share * whole_minutes(seconds[onset] - seconds[onset - 1])


def _followed(origins: Floats, beyond: Floats, window: float, slack: Floats) -> Bools:
    """Which origins have one of the times ``beyond`` in the window after them."""
    edges = np.zeros(len(origins) + 1, dtype=np.int64)
    np.add.at(edges, np.searchsorted(origins, beyond - window - slack), 1)
    np.add.at(edges, np.searchsorted(origins, beyond - slack), -1)
    return np.cumsum(edges[:-1]) > 0
