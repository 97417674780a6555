"""Turn doses and changes of rate into the schedules and legs that an integrator follows."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints
from ...data import _RATE_OF_DOSE
from ...exceptions import _warn
from ...physiology import (
    _DOSES,
    _MINUTES,
    _RATES,
    _ROUTES,
    Model,
    _checked_events,
    _Events,
    _Leg,
    _make_schedule,
    _Start,
)

# No model remembers further back, in minutes. This also bounds the cost of any gap.
LONGEST_RUN = 4320.0
# Members leave the common initial state for their own equilibria before the first event.
SETTLING = 720.0


class Events(NamedTuple):
    row: Ints
    minute: Floats  # from the start of the row's schedule
    route: Ints
    dose: Floats
    rate: Floats  # per minute, from then on; NaN for unchanged

    @classmethod
    def from_table(cls, table: Floats) -> Self:
        row, minute, route, dose, rate = table.T
        return cls(row.astype(np.int64), minute, route.astype(np.int64), dose, rate)

    @classmethod
    def from_plan(cls, plan: pd.DataFrame) -> Self:
        """The events of one row, from a checked table with ``minutes`` and the input columns."""
        doses = plan[list(_ROUTES)].fillna(0.0).to_numpy()
        rates = plan.reindex(columns=[_RATE_OF_DOSE.get(route) for route in _ROUTES]).to_numpy()
        at = entry, route = np.nonzero((doses > 0) | ~np.isnan(rates))
        minute = plan["minutes"].to_numpy()[entry]
        return cls(np.zeros_like(entry), minute, route, doses[at], rates[at] / 60.0)

    def in_each_of(self, n_rows: int) -> Self:
        rows = np.repeat(np.arange(n_rows), len(self.row))
        return self.from_table(np.tile(np.column_stack(self), (n_rows, 1)))._replace(row=rows)


NO_EVENTS = Events.from_table(np.empty((0, len(Events._fields))))


class Schedules(NamedTuple):
    """Each row's segments, end to end."""

    segments: Floats
    bounds: Ints  # (rows, 1 + stops): where each row begins, and where it reaches each stop

    @classmethod
    def of_one_row(cls, segments: Floats) -> Self:
        return cls(segments, np.array([[0, len(segments)]]))

    @property
    def rows(self) -> Ints:
        """The row of each segment."""
        return np.repeat(np.arange(len(self.bounds)), self.bounds[:, -1] - self.bounds[:, 0])

    def totals(self) -> tuple[Floats, Floats]:
        """Each row's minutes, and its amount by each route."""
        minutes, starts = self.segments[:, _MINUTES], self.bounds[:, 0]
        amounts = self.segments[:, _DOSES] + minutes[:, None] * self.segments[:, _RATES]
        return np.add.reduceat(minutes, starts), np.add.reduceat(amounts, starts)

    def scaled(self, factors: Floats) -> Self:
        """With all that is given multiplied by ``factors``, (rows, routes)."""
        each = factors[self.rows]
        return self._replace(segments=self.segments * np.c_[np.ones(len(each)), each, each])


def assemble(stops: Floats, rates: Floats, events: Events) -> Schedules:
    """Schedules that start at ``rates`` and pause at the minutes in ``stops``, (rows, stops).

    Of the way to a stop, only the last ``LONGEST_RUN`` is kept.
    """
    (n_rows, n_stops), n_events = stops.shape, len(events.row)
    if not (n_events and n_stops):
        minutes = np.minimum(np.diff(stops, axis=1, prepend=0.0), LONGEST_RUN)
        bounds = n_stops * np.arange(n_rows)[:, None] + np.arange(n_stops + 1)
        return Schedules(_make_schedule(minutes.ravel(), np.repeat(rates, n_stops, axis=0)), bounds)
    events = Events(*(values[events.minute <= stops[events.row, -1]] for values in events))
    n_events = len(events.row)
    row = np.concatenate([events.row, np.repeat(np.arange(n_rows), n_stops)])
    minute = np.concatenate([events.minute, stops.ravel()])
    # Each event and each stop ends a segment. The sort is stable, so at one time stops come last.
    order = np.lexsort((minute, row))
    row, minute, place = row[order], minute[order], np.argsort(order)
    of_events, ends = place[:n_events], place[n_events:] + 1
    starts = np.append(0, ends[:-1])
    earliest = np.repeat(stops.ravel() - LONGEST_RUN, ends - starts)
    previous = np.append(0.0, minute[:-1])
    previous[starts[::n_stops]] = 0.0
    minutes = np.maximum(minute - np.maximum(previous, earliest), 0.0)

    held = np.full((len(row), len(_ROUTES)), np.nan)
    held[of_events + 1, events.route], held[starts[::n_stops]] = events.rate, rates
    source = np.maximum.accumulate(~np.isnan(held) * np.arange(len(row))[:, None])
    segments = _make_schedule(minutes, np.take_along_axis(held, source, axis=0))
    is_recent = events.minute >= earliest[of_events]
    segments[of_events, _DOSES.start + events.route] = events.dose * is_recent
    return Schedules(segments, np.column_stack([starts[::n_stops], ends.reshape(stops.shape)]))


def most_recent(schedule: Floats) -> Floats:
    """The part of a schedule that still matters at its end."""
    minutes = schedule[:, _MINUTES]
    age_at_end = np.cumsum(minutes[::-1])[::-1] - minutes
    recent = schedule[age_at_end < LONGEST_RUN]
    recent[0, _MINUTES] = min(recent[0, _MINUTES], LONGEST_RUN - age_at_end[-len(recent)])
    return recent


class Itinerary(NamedTuple):
    """For each row, a leg to its origin and then a side trip from one horizon to the next."""

    schedule: Floats
    legs: Ints  # (rows, 1 + horizons, columns of a leg)


def make_itinerary(past: Schedules, future: Schedules, ahead: Floats) -> Itinerary:
    """Legs report to row 0 at the origin, and to row 1 + h at the horizon h of ``ahead``."""
    n_rows, n_horizons = ahead.shape
    schedule = np.concatenate([past.segments, future.segments])
    onward = future.bounds + len(past.segments)
    legs = np.zeros((n_rows, 1 + n_horizons, len(_Leg)), dtype=np.int64)
    legs[:, 0, _Leg.FIRST], legs[:, 0, _Leg.STOP] = past.bounds.T
    legs[:, 1:, _Leg.FIRST], legs[:, 1:, _Leg.STOP] = onward[:, :-1], onward[:, 1:]
    legs[:, 1:, _Leg.REPORT] = 1 + np.argsort(ahead, axis=1)
    legs[:, 0, _Leg.START], legs[:, 1:2, _Leg.START] = _Start.RETURN, _Start.MARK
    if n_horizons == 1:
        # Often the last forecast has already followed the first segment of the way.
        trip, way = schedule[onward[:-1, 0]], schedule[past.bounds[1:, 0]]
        is_plain = (np.diff(onward[:-1])[:, 0] == 1) & ~trip[:, _DOSES].any(axis=1)
        is_same = (trip == way)[:, : _RATES.stop].all(axis=1) & (way[:, _MINUTES] > 0)
        foreseen = 1 + np.flatnonzero(is_plain & is_same)
        schedule[past.bounds[foreseen, 0], _MINUTES] = 0.0
        legs[foreseen, 0, _Leg.START] = _Start.GO_ON
    return Itinerary(schedule, legs)


def read_plan(plan: _Events, model: Model, furthest: float, is_physiological: bool) -> Events:
    """The plan as one row's events. ``furthest`` is the longest horizon, in minutes."""
    table = _checked_events("plan", plan, model.name, model.ignored_inputs)
    if not is_physiological:
        _warn(
            "This forecaster learned its dose effects from records, in which people dose because "
            "of what they expect, so insulin's effect is usually several times too small. For "
            "what-if forecasts, fit it with dose_effects='physiological'.",
            "fitted_dose_effects",
        )
    if len(table) and table["minutes"].min() >= furthest:
        _warn(
            f"The plan starts after {table['minutes'].min():g} minutes, so it cannot change a "
            f"forecast {furthest:g} minutes ahead. Its minutes count from the origin.",
            "plan_too_late",
        )
    return Events.from_plan(table)
