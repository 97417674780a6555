"""Rebuild what was given between two rows of X from their fading means.

What a fading mean gains between two rows, beyond the earlier row's rate, is due to events
in between. A single dose or a single change of rate is recovered exactly. Several events
by one route become a stepwise infusion with the same three fading means, and so with
nearly the same effect on a model at the later row.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear, nnls

from .._typing import Floats
from ..data import _INPUT_MEMORIES
from ..physiology import _DOSES, _MINUTES, _RATES, _ROUTES, _make_schedule
from ._series import Series

# No model remembers further back, in minutes. This also bounds the cost of any gap.
LONGEST_RUN = 4320.0
# Members leave the common initial state for their own equilibria before the first event.
SETTLING = 720.0

_MEMORIES = np.array(list(_INPUT_MEMORIES.values()))
_FAST, _MEDIUM, _SLOW = _MEMORIES.tolist()
_DUST = 1e-6  # relative; an X cast to single precision still rebuilds
_STEP_AGES = np.r_[0.0, 7.5 * 2.0 ** np.arange(10)]
# Misfit in grams or units, with the slowest mean, which is nearly the total, counting most.
_MISFIT_WEIGHTS = _MEMORIES * [1.0, 1.0, 10.0]
_EVENNESS = 0.003


class Event(NamedTuple):
    age: float  # minutes before the later row
    route: int
    dose: float
    rate: float  # per minute, from then on


def rebuild_schedules(series: Series) -> list[Floats]:
    """For each row, the schedule that leads from the previous origin to its own."""
    pauses = series.pauses
    pauses[0] = 2 * LONGEST_RUN
    kept = np.exp(-pauses[:, None, None] / _MEMORIES)
    means_before, rates_before = _previous(series.fading_means), _previous(series.rates)
    gains = series.fading_means - kept * means_before
    surplus = gains - rates_before[:, :, None] * (1 - kept)
    dust = _DUST * (series.fading_means + kept * means_before).max(axis=2) + 1e-12
    is_eventful = (np.abs(surplus).max(axis=2) > dust) & (pauses[:, None] > 0)

    events: defaultdict[int, list[Event]] = defaultdict(list)
    for row, route in np.argwhere(is_eventful).tolist():
        at, pause = (row, route), pauses[row]
        before, after = rates_before[at], series.rates[at]
        events[row] += (
            _as_one_change(route, surplus[at], dust[at], pause, before, after)
            or _as_one_dose(route, surplus[at], dust[at], pause, before)
            or _as_steps(route, gains[at], pause)
        )
    schedules = list(_make_schedule(np.minimum(pauses, LONGEST_RUN), rates_before)[:, None])
    for row, found in events.items():
        schedules[row] = _schedule_of(found, pauses[row], rates_before[row])
    schedules[0] = _with_short_lead_in(schedules[0])
    return schedules


def most_recent(schedule: Floats) -> Floats:
    """The part of a schedule that still matters at its end."""
    minutes = schedule[:, _MINUTES]
    age_at_end = np.cumsum(minutes[::-1])[::-1] - minutes
    recent = schedule[age_at_end < LONGEST_RUN]
    recent[0, _MINUTES] = min(recent[0, _MINUTES], LONGEST_RUN - age_at_end[-len(recent)])
    return recent


def holding(rates: Floats, ahead: Floats) -> Floats:
    """For each row, a segment to each horizon from the one before, if nothing changes."""
    steps = np.diff(np.minimum(np.sort(ahead, axis=1), LONGEST_RUN), axis=1, prepend=0.0)
    schedule = _make_schedule(steps.ravel(), np.repeat(rates, ahead.shape[1], axis=0))
    return schedule.reshape(*ahead.shape, 1, -1)


def _previous(values: Floats) -> Floats:
    return np.concatenate([np.zeros_like(values[:1]), values[:-1]])


def _as_one_dose(route: int, surplus: Floats, dust: float, pause: float, rate: float) -> list:
    fast, medium, slow = surplus.tolist()
    if medium <= 0 or slow <= 0:
        return []
    age = math.log(slow * _SLOW / (medium * _MEDIUM)) / (1 / _MEDIUM - 1 / _SLOW)
    age = _snap(age, min(pause, LONGEST_RUN))
    dose = slow * _SLOW * math.exp(age / _SLOW)
    misfit = max(
        abs(dose / _FAST * math.exp(-age / _FAST) - fast),
        abs(dose / _MEDIUM * math.exp(-age / _MEDIUM) - medium),
    )
    return [Event(age, route, dose, rate)] if misfit <= dust else []


def _as_one_change(
    route: int, surplus: Floats, dust: float, pause: float, before: float, after: float
) -> list:
    if before == after or surplus[-1] / (after - before) >= 1:
        return []
    age = _snap(-_SLOW * math.log1p(-surplus[-1] / (after - before)), pause)
    misfit = np.abs((before - after) * np.expm1(-age / _MEMORIES) - surplus).max()
    return [Event(age, route, 0.0, after)] if misfit <= dust else []


def _snap(age: float, oldest: float) -> float:
    """Keep an age within its interval, and rid it of dust that would add a tiny segment."""
    return min(max(round(age, 6), 0.0), oldest)


def _as_steps(route: int, gains: Floats, pause: float) -> list[Event]:
    """A dose at the later row, and rates over spans that double in length with age."""
    ages = np.r_[_STEP_AGES[np.less(_STEP_AGES, pause)], pause]
    of_rates = -np.diff(np.exp(-ages / _MEMORIES[:, None]), axis=1) / np.diff(ages)
    effects = np.column_stack([1 / _MEMORIES, of_rates]) * _MISFIT_WEIGHTS[:, None]
    amounts = _fit_amounts(effects, gains * _MISFIT_WEIGHTS)
    rates = amounts[1:] / np.diff(ages)
    changes = [
        Event(age, route, 0.0, rate)
        for age, rate, older in zip(ages[1:], rates, [*rates[1:], math.nan], strict=True)
        if rate != older
    ]
    return [*changes, Event(0.0, route, amounts[0], rates[0])]


def _fit_amounts(effects: Floats, gains: Floats) -> Floats:
    """Non-negative least squares. Of the many exact fits, a slight penalty picks the most even."""
    n_amounts, size = effects.shape[1], np.abs(gains).max()
    matrix = np.vstack([effects, _EVENNESS * np.eye(n_amounts)])
    wanted = np.concatenate([gains / max(size, 1e-30), np.zeros(n_amounts)])
    try:
        return size * nnls(matrix, wanted)[0]
    except RuntimeError:
        # The nnls of SciPy 1.14 can cycle. This solver is slower, and finds the same minimum.
        return size * np.maximum(lsq_linear(matrix, wanted, (0, np.inf), method="bvls").x, 0.0)


def _schedule_of(events: list[Event], pause: float, rates: Floats) -> Floats:
    ages = sorted({0.0, *(event.age for event in events)}, reverse=True)
    schedule = _make_schedule(-np.diff([pause, *ages]), rates)
    for age, route, dose, rate in sorted(events, reverse=True):
        ending = ages.index(age)
        schedule[ending, _DOSES.start + route] += dose
        schedule[ending + 1 :, _RATES.start + route] = rate
    return most_recent(schedule) if pause > LONGEST_RUN else schedule


def _with_short_lead_in(schedule: Floats) -> Floats:
    """Start a subject's first schedule ``SETTLING`` before its first input."""
    busy = np.flatnonzero(schedule[:, _RATES].any(axis=1) | schedule[:, _DOSES].any(axis=1))
    rest = schedule[busy[0] :].copy() if len(busy) else schedule[:0]
    if len(busy) and not rest[0, _RATES].any():
        rest[0, _MINUTES] = 0.0
    return np.vstack([settling(), rest])


def settling() -> Floats:
    return _make_schedule(np.array([SETTLING]), np.zeros(len(_ROUTES)))
