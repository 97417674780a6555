"""Rebuild what was given between two moments from the fading means at each.

What a fading mean gains, beyond the earlier moment's rate, is due to events in between. A
single dose or a single change of rate is recovered exactly. Several events by one route
become a stepwise infusion with the same three fading means, and so with nearly the same
effect on a model at the later moment.
"""

import numpy as np
from scipy.optimize import lsq_linear, nnls

from ..._typing import Floats
from ...data import _INPUT_MEMORIES
from .schedules import LONGEST_RUN, NO_EVENTS, SETTLING, Events, Schedules, assemble
from .series import Series

_MEMORIES = np.array(list(_INPUT_MEMORIES.values()))
_, _MEDIUM, _SLOW = _MEMORIES.tolist()
_DUST = 1e-6  # relative; an X cast to single precision still rebuilds
_STEP_AGES = np.r_[0.0, 7.5 * 2.0 ** np.arange(10)]
# Misfit in grams or units, with the slowest mean, which is nearly the total, counting most.
_MISFIT_WEIGHTS = _MEMORIES * [1.0, 1.0, 10.0]
_EVENNESS = 0.003


def past_schedules(series: Series, previous: Series | None = None) -> Schedules:
    """For each row, the schedule that leads from the origin before to its own."""
    pauses, now = series.pauses(previous), series.inputs[:, 0]
    first = np.zeros_like(now[:1]) if previous is None else previous.inputs[-1:, 0]
    before = np.concatenate([first, now[:-1]])
    if previous is None:
        pauses[0] = 2 * LONGEST_RUN
    remains = np.exp(-pauses[:, None, None] / _MEMORIES) * before[..., :-1]
    gains, sizes = now[..., :-1] - remains, (now[..., :-1] + remains).max(axis=2)
    events = _recover(pauses, gains, sizes, before[..., -1], now[..., -1])
    if previous is None:
        # A subject's first schedule starts just long enough before its first input.
        is_first_row = events.row == 0
        is_input = is_first_row & (events.dose + events.rate > 0)
        idle = max(events.minute[is_input].min(initial=pauses[0]) - SETTLING, 0.0)
        events.minute[is_first_row] = np.maximum(events.minute[is_first_row] - idle, 0.0)
        pauses[0] -= idle
    return assemble(pauses[:, None], before[..., -1], events)


def coming_events(series: Series) -> Events:
    """What was given between each origin and its target, if the task says."""
    if not series.knows_coming_inputs:
        return NO_EVENTS
    gains, rates = series.inputs[:, 1, :, :-1], series.inputs[:, 1, :, -1]
    return _recover(series.ahead[:, 0], gains, gains.max(axis=2), series.rates, rates)


def _recover(pauses: Floats, gains: Floats, sizes: Floats, before: Floats, after: Floats) -> Events:
    """The doses and changes of rate that explain what the fading means gained in each pause.

    ``gains`` is (rows, routes, memories); ``before`` and ``after`` are the rates.
    """
    surplus = gains + before[:, :, None] * np.expm1(-pauses[:, None, None] / _MEMORIES)
    dust = _DUST * sizes + 1e-12
    at = row, route = np.nonzero((np.abs(surplus).max(axis=2) > dust) & (pauses[:, None] > 0))
    if not len(row):
        return NO_EVENTS
    pause, surplus, dust, before, after = pauses[row], surplus[at], dust[at], before[at], after[at]
    with np.errstate(all="ignore"):
        change_age, change_misfit = _as_one_change(surplus, pause, after - before)
        dose_age, dose, dose_misfit = _as_one_dose(surplus, pause)
    is_change, is_dose = change_misfit <= dust, dose_misfit <= dust
    single = np.column_stack(
        [
            row,
            pause - np.where(is_change, change_age, dose_age),
            route,
            np.where(is_change, 0.0, dose),
            np.where(is_change, after, before),
        ]
    )
    found = [single[is_change | is_dose]]
    for each in np.flatnonzero(~(is_change | is_dose)).tolist():
        found.append(_as_steps(row[each], route[each], gains[row[each], route[each]], pause[each]))
    return Events.from_table(np.concatenate(found))


def _as_one_dose(surplus: Floats, pause: Floats) -> tuple[Floats, Floats, Floats]:
    _, medium, slow = surplus.T
    age = np.log(slow * _SLOW / (medium * _MEDIUM)) / (1 / _MEDIUM - 1 / _SLOW)
    age = _snap(age, np.minimum(pause, LONGEST_RUN))
    dose = slow * _SLOW * np.exp(age / _SLOW)
    means = dose[:, None] / _MEMORIES * np.exp(-age[:, None] / _MEMORIES)
    return age, dose, np.where(dose > 0, np.abs(means - surplus).max(axis=1), np.inf)


def _as_one_change(surplus: Floats, pause: Floats, step: Floats) -> tuple[Floats, Floats]:
    age = _snap(-_SLOW * np.log1p(-surplus[:, -1] / step), pause)
    means = -step[:, None] * np.expm1(-age[:, None] / _MEMORIES)
    return age, np.abs(means - surplus).max(axis=1)


def _snap(age: Floats, oldest: Floats) -> Floats:
    """Keep an age within its interval, and rid it of dust that would add a tiny segment."""
    return np.minimum(np.maximum(age.round(6), 0.0), oldest)


def _as_steps(row: int, route: int, gains: Floats, pause: float) -> Floats:
    """A table of events: a dose at the end, and rates over spans that double with age."""
    ages = np.append(_STEP_AGES[np.less(_STEP_AGES, pause)], pause)
    spans, left = ages[1:] - ages[:-1], np.exp(-ages / _MEMORIES[:, None])
    effects = np.column_stack([1 / _MEMORIES, (left[:, :-1] - left[:, 1:]) / spans])
    amounts = _fit_amounts(effects * _MISFIT_WEIGHTS[:, None], gains * _MISFIT_WEIGHTS)
    table = np.zeros((len(ages), len(Events._fields)))
    table[:, 0], table[:, 1], table[:, 2], table[0, 3] = row, pause - ages, route, amounts[0]
    table[1:, 4] = amounts[1:] / spans
    table[0, 4] = table[1, 4]
    is_news = np.ones(len(ages), dtype=bool)
    is_news[1:-1] = table[1:-1, 4] != table[2:, 4]
    return table[is_news]


def _fit_amounts(effects: Floats, gains: Floats) -> Floats:
    """Non-negative least squares. Of the many exact fits, a slight penalty picks the most even."""
    n_amounts, size = effects.shape[1], np.abs(gains).max()
    matrix = np.concatenate([effects, _EVENNESS * np.eye(n_amounts)])
    wanted = np.concatenate([gains / max(size, 1e-30), np.zeros(n_amounts)])
    try:
        return size * nnls(matrix, wanted)[0]
    except RuntimeError:
        # The nnls of SciPy 1.14 can cycle. This solver is slower, and finds the same minimum.
        return size * np.maximum(lsq_linear(matrix, wanted, (0, np.inf), method="bvls").x, 0.0)
