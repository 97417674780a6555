"""The part of the engine that remembers: holds, waits and limits on time."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._compile import compiled, inlined, read_only
from .._pairs import Clock, time_slack
from .._typing import Bools, Floats, Ints
from ._conditions import Actions, Calls
from ._tables import Action, Hold, RuleTables

REASONS = (
    "conditions",
    "still held",
    "ended by conditions",
    "ended by a rise",
    "time limit",
    "waiting",
)
_CONDITIONS, _HELD, _RELEASED, _ROSE, _TIME_LIMIT, _WAITING = range(len(REASONS))
_FREE = -1
# The columns of ``Memory.state``. One more for each action holds when it may next be taken.
_SINCE, _NADIR, _N_HOLDS, _READY = range(4)


class Memory(NamedTuple):
    """A row per series. ``holds`` is a ring of the latest holds' starts and ends."""

    state: Floats
    holds: Floats


class RuleSteps(NamedTuple):
    action: Actions
    reason: Actions


def has_memory(tables: RuleTables) -> bool:
    return any(map(_is_remembered, tables.actions))


def fresh_memory(tables: RuleTables, n_series: int) -> Memory:
    state = np.full((n_series, _READY + len(tables.actions)), -math.inf)
    state[:, _N_HOLDS] = 0
    # At a reading a minute, a hold and the break after it take two minutes.
    return Memory(state, np.empty((n_series, int(_hold(tables).span // 120) + 2, 2)))


def advance(
    tables: RuleTables,
    calls: Calls,
    reading: Floats,
    clock: Clock,
    *,
    probe: Calls | None = None,
    memory: Memory | None = None,
) -> RuleSteps:
    """Follow ``calls``. With a ``probe``, report what that would do from each state reached."""
    steps = RuleSteps(calls.action.copy(), np.full(len(reading), _CONDITIONS, dtype=np.int8))
    hold, held = _hold(tables), tables.held
    _advance(
        *calls,
        *(probe or calls),
        probe is not None,
        read_only(reading),
        read_only(clock.seconds),
        clock.after_gap,
        read_only(clock.starts),
        clock.steps,
        -1 if held is None else held,
        (hold.rise, hold.shortest, hold.longest, hold.span),
        np.array([action.wait for action in tables.actions]),
        np.array([action.otherwise for action in tables.actions]),
        np.array([_is_remembered(action) for action in tables.actions]),
        *(memory or fresh_memory(tables, len(clock.cadences))),
        *steps,
    )
    return steps


def _is_remembered(action: Action) -> bool:
    return action.hold is not None or action.wait > 0


def _hold(tables: RuleTables) -> Hold:
    return next((action.hold for action in tables.actions if action.hold), Hold())


@inlined
def _time_held(
    holds: Floats, series: int, count: int, since: float, now: float, opens: float
) -> float:
    """Seconds spent holding between ``opens`` and ``now``."""
    total = now - max(since, opens) if since > -math.inf else 0.0
    size = holds.shape[1]
    for number in range(count - 1, max(count - size, 0) - 1, -1):
        start, end = holds[series, number % size, 0], holds[series, number % size, 1]
        if end <= opens:
            break
        total += end - max(start, opens)
    return total


@inlined
def _next_remembered(
    wanted: Actions, remembered: Bools, after_gap: Bools, row: int, stop: int
) -> Any:
    """Outside a hold, most rows just do as their conditions say, and are passed over."""
    # Unsigned, which spares every look-up the test for a negative position.
    for at in range(np.uint64(row), np.uint64(stop)):
        if remembered[np.uint8(wanted[at])] | after_gap[at]:
            return np.int64(at)
    return stop


@inlined
def _during_hold(release: bool, rose: bool, may_end: bool, spent: bool) -> int:
    if may_end and release:
        return _RELEASED
    if may_end and rose:
        return _ROSE
    return _TIME_LIMIT if spent else _HELD


@inlined
def _decide(
    wanted: int, waiting: bool, hold: int, spent: bool, held: int, otherwise: Ints
) -> tuple[Any, int]:
    """The action and its reason. ``hold`` is what becomes of a hold that is under way."""
    if hold == _HELD:
        return held, _HELD
    # A step that ends a hold does not begin another.
    barred = waiting or (wanted == held and (spent or hold != _FREE))
    action = otherwise[wanted] if barred else np.int64(wanted)
    if hold != _FREE:
        return action, hold
    return action, _WAITING if waiting else _TIME_LIMIT if barred else _CONDITIONS


@compiled()
def _advance(
    wanted: Actions,
    release: Bools,
    probe_wanted: Actions,
    probe_release: Bools,
    probing: bool,
    reading: Floats,
    seconds: Floats,
    after_gap: Bools,
    starts: Ints,
    steps: Floats,
    held: int,
    limits: tuple[float, float, float, float],
    wait: Floats,
    otherwise: Ints,
    remembered: Bools,
    state: Floats,
    holds: Floats,
    actions: Actions,
    reasons: Actions,
) -> None:
    rise, shortest, longest, span = limits
    for series in range(len(starts) - 1):
        since, nadir = state[series, _SINCE], state[series, _NADIR]
        n_holds = int(state[series, _N_HOLDS])
        safe_until = -math.inf
        row, stop = starts[series] - 1, starts[series + 1]
        while True:
            row += 1
            if since == -math.inf and not probing:
                row = _next_remembered(wanted, remembered, after_gap, row, stop)
            if row == stop:
                break
            if after_gap[row]:
                since, n_holds = -math.inf, 0
                for code in range(len(wait)):
                    state[series, _READY + code] = -math.inf
            holding = since > -math.inf
            now, step = seconds[row], steps[row]
            slack = time_slack(step)
            # Whether holding for one more step would pass the limit on time.
            spent = False
            if now + step - slack > safe_until:
                if span > 0:
                    used = _time_held(holds, series, n_holds, since, now, now + step - span)
                else:
                    used = now - since if holding else 0.0
                # Time held grows no faster than time passes.
                safe_until = now + longest - used
                spent = now + step - slack > safe_until

            rose, may_end = reading[row] - nadir > rise, now - since >= shortest - slack
            want = wanted[row]
            action, reason = _decide(
                want,
                now < state[series, _READY + want] - slack,
                _during_hold(release[row], rose, may_end, spent) if holding else _FREE,
                spent,
                held,
                otherwise,
            )
            actions[row], reasons[row] = action, reason
            if probing:
                want = probe_wanted[row]
                actions[row], reasons[row] = _decide(
                    want,
                    now < state[series, _READY + want] - slack,
                    _during_hold(probe_release[row], rose, may_end, spent) if holding else _FREE,
                    spent,
                    held,
                    otherwise,
                )

            if action == held:
                nadir = min(nadir, reading[row]) if holding else reading[row]
                since = since if holding else now
                continue
            if holding:
                slot = n_holds % holds.shape[1]
                holds[series, slot, 0], holds[series, slot, 1] = since, now
                state[series, _READY + held] = now + wait[held]
                since, n_holds = -math.inf, n_holds + 1
            if wait[action] > 0:
                state[series, _READY + action] = now + wait[action]
        state[series, _SINCE], state[series, _NADIR] = since, nadir
        state[series, _N_HOLDS] = n_holds
