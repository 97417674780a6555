"""The state machine that runs every protocol's tables."""

from typing import Any, NamedTuple

import numpy as np

from .._compile import compiled, inlined, read_only
from .._pairs import time_slack, whole_minutes
from .._typing import Bools, Floats, Ints
from ..units import _DUST
from ._tables import ProtocolTables, RuleIndex

SKIPPED = -1
# Positions in OTHER_OUTCOMES.
_WAITING, _RESTARTED = 1, 2


class ProtocolState(NamedTuple):
    running: bool = False
    # The rate in force or, while stopped, the last one; NaN if there never was one.
    rate: float = np.nan
    # The rule that sets the terms of the restart, and since when those terms have been met.
    stopped_by: int = -1
    due_since: float = np.nan
    last_value: float = np.nan
    last_time: float = np.nan
    # Readings in a row that were high enough to begin.
    streak: int = 0


_STATE_SIZE = len(ProtocolState._fields)


class Steps(NamedTuple):
    """Per reading: the rate after it, its position in ``ProtocolTables.outcomes``, and so on."""

    rate: Floats
    outcome: np.ndarray
    notify: Bools
    recheck_minutes: np.ndarray


def fresh_memory(tables: ProtocolTables) -> Floats:
    """The state before any reading, then each watch's count of readings in a row."""
    return np.array(ProtocolState() + (0.0,) * len(tables.watches))


def run(
    tables: ProtocolTables,
    glucose: Floats,
    seconds: Floats | None,
    starts: Ints,
    rate_step: float,
    *,
    probe: Floats | None = None,
    intervals: Floats | None = None,
    recorded: Floats | None = None,
    memory: Floats | None = None,
    rechecks: bool = True,
) -> Steps:
    """Replay each series from a fresh state, or one series from ``memory``, which is updated.

    With ``probe``, the state follows ``glucose`` and each order is the one that ``probe`` gets.
    In a series whose entry of ``intervals`` is positive (seconds), readings before the next
    check are skipped; a negative one follows the protocol's own checks. With ``recorded``, each
    step starts from that rate and not from the protocol's last. Without ``rechecks``, the
    minutes to the next check are worked out only if the intervals need them.
    """
    watches = tables.watches
    if not (rechecks or (intervals is not None and (intervals < 0).any())):
        watches = watches[watches["notifies"] > 0]
    steps = Steps(
        np.zeros(len(glucose)),
        np.full(len(glucose), SKIPPED, dtype=np.int32),
        np.zeros(len(glucose), dtype=np.bool_),
        np.zeros(len(glucose), dtype=np.float32),
    )
    memory = fresh_memory(tables) if memory is None else memory
    _run(
        tables.rules,
        tables.rule_index,
        tables.starts,
        watches,
        tables.column_limits,
        tables.cells,
        (tables.per_hour, tables.stops_at_zero, rate_step, tables.begin_low, tables.begin_readings),
        tables.check_minutes,
        read_only(glucose),
        read_only(np.empty(0) if probe is None else probe),
        read_only(np.empty(0) if seconds is None else seconds),
        read_only(np.empty(0) if recorded is None else recorded),
        starts,
        np.zeros(len(starts) - 1) if intervals is None else intervals,
        memory.copy(),
        memory,
        *steps,
    )
    return steps


@inlined
def round_dose(dose: Any, step: float) -> Any:
    """To the nearest ``step``, halves up; a step of 0 only removes float dust."""
    exact = np.floor(dose * (1 / step) + (0.5 + _DUST)) * step if step > 0 else dose
    # Halves and quarters leave no dust, and each reading would wait for the division.
    if step > 0 and step * 4 == np.floor(step * 4):
        return exact
    return np.rint(exact * 1e9) / 1e9


@inlined
def round_glucose(value: Any) -> Any:
    return np.floor(value + 0.5 + _DUST)


@inlined
def _find_rule(
    index: RuleIndex, per_hour: bool, state: ProtocolState, value: float, now: float
) -> int:
    change = value - state.last_value
    if per_hour:
        change = np.rint(change * 3600e9 / whole_minutes(now - state.last_time)) / 1e9
    if np.isnan(change):
        change = 0.0
    band = np.uint64(index.band_of[np.uint64(np.int64(min(value, len(index.band_of) - 1)))])
    while value > index.band_tops[band]:
        band += np.uint64(1)
    # Exactly one rule applies, so a count finds it without a branch to mispredict.
    place = 0
    for later in range(1, index.lines.shape[1]):
        place += change >= index.change_lows[band, later]
    return index.lines[band, np.uint64(place)]


@inlined
def _step(
    rules: Any,
    index: RuleIndex,
    start_table: Any,
    column_limits: Floats,
    cells: Floats,
    settings: tuple[bool, bool, float, float, int],
    state: ProtocolState,
    value: float,
    now: float,
) -> tuple[ProtocolState, int]:
    """The state after one reading, and its outcome."""
    per_hour, stops_at_zero, rate_step, begin_low, begin_readings = settings
    not_running = len(rules) + len(start_table)
    running, rate, stopped_by, due_since = state.running, state.rate, state.stopped_by, np.nan
    streak = (state.streak + 1) * (value >= begin_low)
    outcome = _find_rule(index, per_hour, state, value, now)
    rule = np.uint64(outcome)

    # "&" and "|" rather than "and" and "or": glucose is too noisy for branches to be predicted.
    if rules[rule].stops:
        # The lowest band reached since the stop sets the terms of the restart.
        lower = rules[rule].high < rules[max(stopped_by, 0)].high
        stopped_by = outcome if running | (stopped_by < 0) | lower else stopped_by
        running = False
    elif running:
        column = np.uint64(0)
        while rate > column_limits[column]:
            column += np.uint64(1)
        rate = rate * cells[rule, column, 0] + cells[rule, column, 1]
        rate = round_dose(max(rate, 0.0), rate_step)
        running, stopped_by = (rate > 0) | (not stops_at_zero), -1
    else:
        terms, outcome = rules[max(stopped_by, 0)], not_running
        has_terms = stopped_by >= 0 and terms.restart_low < np.inf
        share = terms.restart_share if has_terms else 0.0
        if not has_terms or (share > 0 and np.isnan(rate)):
            running, share = streak >= begin_readings, 0.0
        elif value >= terms.restart_low:
            due_since = now if np.isnan(state.due_since) else state.due_since
            running = now - due_since >= terms.restart_wait - time_slack(terms.restart_wait)
            outcome = not_running + _WAITING
        if running and share > 0:
            rate, outcome = round_dose(share * rate, rate_step), not_running + _RESTARTED
        elif running:
            for line in range(len(start_table)):
                start = start_table[line]
                if start.low <= value <= start.high:
                    rate = round_dose(start.rate + start.rate_per_glucose * value, rate_step)
                    outcome = len(rules) + line
    return ProtocolState(running, rate, stopped_by, due_since, value, now, streak), outcome


@inlined
def _watch(
    watches: Any, in_a_row: Floats, value: float, rate: float, recheck: float, keep: bool
) -> tuple[bool, float]:
    """Whether a [[notify]] line holds, and the minutes of the first [[check]] line that does."""
    notify = False
    for line in range(len(watches) - 1, -1, -1):
        watch = watches[line]
        in_band = (watch.low <= value) & (value <= watch.high)
        count = (in_a_row[line] + 1) * (
            in_band & (watch.rate_low <= rate) & (rate <= watch.rate_high)
        )
        if keep:
            in_a_row[line] = count
        holds = count >= watch.readings
        notify |= holds & (watch.notifies > 0)
        recheck = watch.minutes if holds & (watch.notifies == 0) else recheck
    return notify, recheck


# Nothing is allocated here, and counting references to the tables would take most of the time.
@compiled(_nrt=False)
def _run(
    rules: Any,
    index: RuleIndex,
    start_table: Any,
    watches: Any,
    column_limits: Floats,
    cells: Floats,
    settings: tuple[bool, bool, float, float, int],
    check_minutes: float,
    glucose: Floats,
    probe: Floats,
    seconds: Floats,
    recorded: Floats,
    starts: Ints,
    intervals: Floats,
    initial: Floats,
    memory: Floats,
    rates: Floats,
    outcomes: np.ndarray,
    notifies: Bools,
    rechecks: np.ndarray,
) -> None:
    m, in_a_row = initial, memory[_STATE_SIZE:]
    state = first = ProtocolState(m[0] > 0, m[1], int(m[2]), m[3], m[4], m[5], int(m[6]))

    for series in range(len(starts) - 1):
        state, next_check, interval = first, -np.inf, intervals[series]
        for line in range(len(watches)):
            in_a_row[line] = initial[_STATE_SIZE + line]
        # Unsigned positions spare each look-up the test for a negative one.
        for row in range(np.uint64(starts[series]), np.uint64(starts[series + 1])):
            now = seconds[row] if len(seconds) else 0.0
            if now < next_check - time_slack(np.inf):
                continue
            if len(recorded):
                given = recorded[row] if recorded[row] > 0 else np.nan
                _, _, stopped_by, due_since, last_value, last_time, streak = state
                state = ProtocolState(
                    given > 0, given, stopped_by, due_since, last_value, last_time, streak
                )
            # A probe is tried first and leaves no trace; then the reading moves the state on.
            for attempt in range(2 if len(probe) else 1):
                keep = len(probe) == 0 or attempt == 1
                value = round_glucose(glucose[row] if keep else probe[row])
                after, outcome = _step(
                    rules, index, start_table, column_limits, cells, settings, state, value, now
                )
                rate = after.rate if after.running else 0.0
                notify, recheck = _watch(watches, in_a_row, value, rate, check_minutes, keep)
                if attempt == 0:
                    rates[row], outcomes[row], rechecks[row] = rate, outcome, recheck
                    by_rule = rules[np.uint64(min(outcome, len(rules) - 1))].notifies > 0
                    notifies[row] = notify | (by_rule & (outcome < len(rules)))
                if keep:
                    state = after
                    if interval:
                        next_check = now + (interval if interval > 0 else 60 * recheck)

    memory[0], memory[1], memory[2], memory[3], memory[4], memory[5], memory[6] = state
