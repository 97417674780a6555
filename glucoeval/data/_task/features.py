"""The default columns of X: a running summary of what was known at each reading."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._compile import compiled, inlined
from ..._typing import Bools, Floats, Ints
from .._schema import _DOSE_COLUMNS, _RATE_OF_DOSE, RATE_COLUMNS
from .moments import _MICROSECONDS_PER_MINUTE, Moments

# Time constants in minutes. Weights follow the clock, not the row count, so no cadence is
# assumed and whatever lies before a gap has faded by its end.
GLUCOSE_MEMORIES = {"5min": 5.0, "15min": 15.0, "1h": 60.0, "6h": 360.0, "24h": 1440.0}
# Unlike running totals, fading means do not grow with the length of a stay, which would
# mislead a regression. Three of them fix the size and time of a dose between two rows.
_INPUT_MEMORIES = {"1h": 60.0, "4h": 240.0, "24h": 1440.0}
LONGEST_PAUSE = 2880.0
LONGEST_AGE = 1440.0

_MEANS = [f"{dose}_{tag}" for dose in _DOSE_COLUMNS for tag in _INPUT_MEMORIES]
SUMMARY_COLUMNS = (
    *("glucose", "minutes_since_previous", "change_1", "change_2"),
    *(f"rise_{tag}" for tag in GLUCOSE_MEMORIES),
    *RATE_COLUMNS,
    *_MEANS,
)
_COMING = "coming_"
COMING_COLUMNS = tuple(_COMING + name for name in (*RATE_COLUMNS, *_MEANS))
# For each dose, the position of its rate, or -1.
RATE_AT = np.array(
    [RATE_COLUMNS.index(_RATE_OF_DOSE[d]) if d in _RATE_OF_DOSE else -1 for d in _DOSE_COLUMNS]
)

_OF_GLUCOSE = np.array(list(GLUCOSE_MEMORIES.values()))
_OF_INPUTS = np.array(list(_INPUT_MEMORIES.values()))
_FIRST_RISE = SUMMARY_COLUMNS.index("rise_5min")
_FIRST_RATE = SUMMARY_COLUMNS.index(RATE_COLUMNS[0])
_FIRST_MEAN = SUMMARY_COLUMNS.index(_MEANS[0])
_N_COLUMNS, _N_RATES, _N_MEANS = len(SUMMARY_COLUMNS), len(RATE_COLUMNS), len(_MEANS)
_N_PAUSES = 9
NEVER = np.iinfo(np.int64).min

_MEMORY = np.dtype(
    [
        ("last_moment", np.int64),
        ("last_reading", np.int64),
        ("n_pauses", np.int64),
        ("pauses", np.float64, _N_PAUSES),
        ("readings", np.float64, 2),
        ("totals", np.float64, len(_OF_GLUCOSE)),
        ("weights", np.float64, len(_OF_GLUCOSE)),
        ("rates", np.float64, _N_RATES),
        ("means", np.float64, _N_MEANS),
    ]
)


@dataclass(frozen=True)
class RunningSummary:
    """All that is remembered of each subject's past. Records can be fed whole, or bit by bit."""

    memory: np.ndarray

    @classmethod
    def empty(cls, n_subjects: int) -> Self:
        memory = np.zeros(n_subjects, dtype=_MEMORY)
        memory["last_moment"] = memory["last_reading"] = NEVER
        return cls(memory)

    def advance(
        self, subject: Ints, clock: Ints, glucose: Floats, doses: Floats, rates: Floats
    ) -> Floats:
        """Take in further moments, and give ``SUMMARY_COLUMNS`` for each that has a reading."""
        return _advance(self.memory, subject, clock, glucose, doses, rates)


def coming_inputs(moments: Moments, origins: Ints, targets: Ints) -> Floats:
    """``COMING_COLUMNS`` for each pair of positions in ``moments``."""
    return _coming(moments.clock, moments.doses, moments.rates, origins, targets)


@compiled()
def breaks_cadence(pauses: Floats) -> Bools:
    """Whether each pause is far longer than those before it. A subject's first is infinite."""
    breaks, first = np.ones(len(pauses), dtype=np.bool_), 0
    for row in range(len(pauses)):
        if math.isinf(pauses[row]):
            first = row + 1
        else:
            breaks[row] = _is_break(pauses[row], pauses[max(first, row - _N_PAUSES) : row])
    return breaks


@inlined
def _is_break(pause: float, earlier: Floats) -> bool:
    if pause <= 15.0 or pause > LONGEST_PAUSE or not len(earlier):
        return pause > LONGEST_PAUSE
    middle = len(earlier) - 1
    usual = (_ranked(earlier, middle // 2) + _ranked(earlier, (middle + 1) // 2)) / 2
    return pause > 2.5 * usual


@inlined
def _ranked(values: Floats, rank: int) -> float:
    """The value at ``rank`` in sorted order. For so few, counting beats sorting."""
    found = -math.inf
    for candidate in values:
        n_smaller = 0
        for other in values:
            n_smaller += other < candidate
        if n_smaller <= rank:
            found = max(found, candidate)
    return found


@inlined
def _faded(total: float, kept: float) -> float:
    # Long-faded remains would turn subnormal, which slows every later product.
    return kept * total if kept * total > 1e-30 else 0.0


@inlined
def _take_inputs(means: Floats, pause: float, rates: Floats, doses: Floats) -> None:
    """Let ``pause`` minutes pass at ``rates``, and then give ``doses``."""
    for at, memory in enumerate(_OF_INPUTS):
        kept, gained = math.exp(-pause / memory), -math.expm1(-pause / memory)
        for route, rate_at in enumerate(RATE_AT):
            per_minute = rates[rate_at] / 60.0 if rate_at >= 0 else 0.0
            column = route * len(_OF_INPUTS) + at
            earlier = _faded(means[column], kept)
            means[column] = doses[route] / memory + per_minute * gained + earlier


@inlined
def _minutes_since(then: int, now: int) -> float:
    return math.inf if then == NEVER else (now - then) / _MICROSECONDS_PER_MINUTE


@compiled()
def _advance(
    memories: np.ndarray, subject: Ints, clock: Ints, glucose: Floats, doses: Floats, rates: Floats
) -> Floats:
    rows, n_rows = np.empty((len(clock), _N_COLUMNS)), 0
    for moment in range(len(clock)):
        state, now, reading = memories[subject[moment]], clock[moment], glucose[moment]
        _take_inputs(
            state.means, _minutes_since(state.last_moment, now), state.rates, doses[moment]
        )
        state.last_moment = now
        for at in range(_N_RATES):
            state.rates[at] = rates[moment, at]
        if math.isnan(reading):
            continue

        pause = _minutes_since(state.last_reading, now)
        state.last_reading = now
        if _is_break(pause, state.pauses[: min(state.n_pauses, _N_PAUSES)]):
            state.readings[0] = state.readings[1] = reading
        if not math.isinf(pause):
            state.pauses[state.n_pauses % _N_PAUSES] = pause
            state.n_pauses += 1
        row = rows[n_rows]
        row[0], row[1] = reading, min(pause, LONGEST_AGE)
        row[2], row[3] = reading - state.readings[0], reading - state.readings[1]
        state.readings[1], state.readings[0] = state.readings[0], reading
        for at, memory in enumerate(_OF_GLUCOSE):
            kept = math.exp(-pause / memory)
            state.totals[at] = reading + _faded(state.totals[at], kept)
            state.weights[at] = 1.0 + _faded(state.weights[at], kept)
            row[_FIRST_RISE + at] = reading - state.totals[at] / state.weights[at]
        for at in range(_N_RATES):
            row[_FIRST_RATE + at] = state.rates[at]
        for at in range(_N_MEANS):
            row[_FIRST_MEAN + at] = state.means[at]
        n_rows += 1
    return rows[:n_rows]


@compiled()
def _coming(clock: Ints, doses: Floats, rates: Floats, origins: Ints, targets: Ints) -> Floats:
    rows, no_doses = np.zeros((len(origins), _N_RATES + _N_MEANS)), np.zeros(len(RATE_AT))
    for row in range(len(origins)):
        target = targets[row]
        for moment in range(origins[row] + 1, target + 1):
            pause = _minutes_since(clock[moment - 1], clock[moment])
            # What is given at the target's state time was ordered with that reading in hand.
            given = doses[moment] if moment < target else no_doses
            _take_inputs(rows[row, _N_RATES:], pause, rates[moment - 1], given)
        for at in range(_N_RATES):
            rows[row, at] = rates[target - 1, at]
    return rows
