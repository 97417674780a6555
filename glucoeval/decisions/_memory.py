"""The part of the engine that remembers: holds, waits and limits on time."""

import math
from typing import NamedTuple

import numpy as np

from .._compile import compiled, inlined, read_only
from .._typing import Bools, Floats, Ints
from ..validation import JITTER, Clock
from ._conditions import Actions, Calls
from ._tables import Hold, Tables

REASONS = (
    "conditions",
    "still held",
    "ended by conditions",
    "ended by a rise",
    "time limit",
    "waiting",
)
_CONDITIONS, _HELD, _RELEASED, _ROSE, _TIME_LIMIT, _WAITING = range(len(REASONS))
# The columns of ``Memory.state``. One more for each action holds when it may next be taken.
_SINCE, _NADIR, _N_HOLDS, _READY = range(4)


class Memory(NamedTuple):
    """A row per series. ``holds`` is a ring of the latest holds' starts and ends."""

    state: Floats
    holds: Floats


class Steps(NamedTuple):
    action: Actions
    reason: Actions


def has_memory(tables: Tables) -> bool:
    return any(action.hold or action.wait for action in tables.actions)


def fresh_memory(tables: Tables, n_series: int) -> Memory:
    state = np.full((n_series, _READY + len(tables.actions)), -math.inf)
    state[:, _N_HOLDS] = 0
    # At a reading a minute, a hold and the break after it take two minutes.
    return Memory(state, np.empty((n_series, int(_hold(tables).span // 120) + 2, 2)))


def advance(
    tables: Tables,
    calls: Calls,
    reading: Floats,
    clock: Clock,
    *,
    probe: Calls | None = None,
    memory: Memory | None = None,
) -> Steps:
    """Follow ``calls``. With a ``probe``, report what that would do from each state reached."""
    steps = Steps(np.empty(len(reading), np.int8), np.empty(len(reading), np.int8))
    hold, held = _hold(tables), tables.held
    _advance(
        *calls,
        *(probe or calls),
        probe is not None,
        *map(read_only, (reading, *clock)),
        -1 if held is None else held,
        (hold.rise, hold.shortest, hold.longest, hold.span),
        np.array([action.wait for action in tables.actions]),
        np.array([action.otherwise for action in tables.actions]),
        *(memory or fresh_memory(tables, len(clock.steps))),
        *steps,
    )
    return steps


def _hold(tables: Tables) -> Hold:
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
def _during_hold(release: bool, rose: bool, may_end: bool, spent: bool) -> int:
    if may_end and release:
        return _RELEASED
    if may_end and rose:
        return _ROSE
    return _TIME_LIMIT if spent else _HELD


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
    state: Floats,
    holds: Floats,
    actions: Actions,
    reasons: Actions,
) -> None:
    rise, shortest, longest, span = limits
    for series in range(len(steps)):
        step = steps[series]
        slack = min(JITTER, step / 2)
        since, nadir = state[series, _SINCE], state[series, _NADIR]
        n_holds = int(state[series, _N_HOLDS])
        safe_until = -math.inf
        for row in range(starts[series], starts[series + 1]):
            now = seconds[row]
            if after_gap[row]:
                since, n_holds = -math.inf, 0
                for code in range(len(wait)):
                    state[series, _READY + code] = -math.inf
            holding = since > -math.inf
            if not (holding or probing or wanted[row] == held or wait[wanted[row]] > 0):
                actions[row], reasons[row] = wanted[row], _CONDITIONS
                continue
            # Whether holding for one more step would pass the limit on time.
            spent = False
            if now > safe_until:
                if span > 0:
                    used = _time_held(holds, series, n_holds, since, now, now + step - span)
                else:
                    used = now - since if holding else 0.0
                # Time held grows no faster than time passes.
                safe_until = now + longest + slack - step - used
                spent = safe_until < now

            # The probe goes first, so that ``action`` ends as the one that moves the state.
            action = 0
            for turn in range(0 if probing else 1, 2):
                action = int(wanted[row] if turn else probe_wanted[row])
                reason = _CONDITIONS
                if now < state[series, _READY + action] - slack:
                    action, reason = otherwise[action], _WAITING
                if holding:
                    reason = _during_hold(
                        release[row] if turn else probe_release[row],
                        reading[row] - nadir > rise,
                        now - since >= shortest - slack,
                        spent,
                    )
                    if reason == _HELD:
                        action = held
                    elif action == held:
                        action = otherwise[held]
                elif action == held and spent:
                    action, reason = otherwise[held], _TIME_LIMIT
                if turn == 0 or not probing:
                    actions[row], reasons[row] = action, reason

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
