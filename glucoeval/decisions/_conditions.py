"""The part of the engine that needs no memory: what one reading and one forecast call for."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import compiled, read_only
from .._typing import Bools, Floats, Ints
from ._tables import Condition, Limit, RuleTables

Actions = NDArray[np.int8]

_READING, _FORECAST, _MOVED, _CHANGE = range(4)
# In place of an action, for a condition that ends the hold.
_ENDS = -1
# Rows that all conditions are tried on at once: few enough to stay in the fastest cache.
_TILE = 1024


class Calls(NamedTuple):
    """Per row, the action that the conditions call for, and whether they would end a hold."""

    action: Actions
    release: Bools


def called_for(tables: RuleTables, reading: Floats, forecast: Floats, shift: Any) -> Calls:
    """The first action with a condition that holds. A NaN meets no limit."""
    size = len(reading)
    calls = Calls(np.full(size, tables.default, dtype=np.int8), np.zeros(size, dtype=bool))
    # Raising the limits is lowering the forecast.
    moved = forecast - shift if np.ndim(shift) or shift else forecast
    values = tuple(read_only(np.ascontiguousarray(each)) for each in (reading, forecast, moved))
    _apply(values, *_flattened(tables), calls.action, calls.release.view(np.int8))
    return calls


def forced(tables: RuleTables, reading: Floats) -> Bools:
    """The rows at which the reading settles the action, whatever the forecast."""
    # Most rules never look at the reading, so this stays one value for as long as it can.
    settled: Any = np.True_
    for action in reversed(tables.actions):
        # Within one action, a condition on the reading alone outweighs the others.
        for condition in sorted(action.when, key=_on_reading_alone):
            limit = next((limit for limit in condition if limit.quantity == "reading"), None)
            if limit is None:
                settled = np.False_
            elif _on_reading_alone(condition):
                settled = _inside(reading, limit) | np.full(len(reading), settled)
            else:
                settled = ~_inside(reading, limit) & np.full(len(reading), settled)
    return np.full(len(reading), settled)


def suspend_limits(tables: RuleTables, reading: Floats) -> Floats:
    """The highest forecast that meets a condition to suspend, at each reading."""
    highest = np.full(len(reading), -np.inf)
    for code, action in enumerate(tables.actions):
        for condition in action.when if action.effect == "suspend" else ():
            top: Any = np.inf
            for limit in condition:
                if limit.quantity == "reading":
                    top = np.where(_inside(reading, limit), top, -np.inf)
                elif limit.quantity == "trend":
                    top = np.minimum(top, reading + limit.high * tables.horizon / 60)
                else:
                    top = np.minimum(top, limit.high + tables.shift * (code == tables.guard))
            highest = np.maximum(highest, top)
    return highest


def marked(actions: Actions, flags: list[bool]) -> Bools:
    """Which rows took one of the flagged actions."""
    if sum(flags) == 1:
        return actions == flags.index(True)
    return np.array(flags).take(actions)


@lru_cache(maxsize=32)
def _flattened(tables: RuleTables) -> tuple[Floats, Ints, Ints, Ints]:
    """All limits' ends and quantities; each condition's first limit, and its action."""
    # The last action comes first, so that an earlier one overrules it.
    conditions = [
        (condition, code, outcome)
        for code, action in reversed(list(enumerate(tables.actions)))
        for some, outcome in (
            (action.when, code),
            (action.hold.until if action.hold else (), _ENDS),
        )
        for condition in some
    ]
    ends, quantities = [], []
    for condition, code, _ in conditions:
        of_forecast = _MOVED if code == tables.guard else _FORECAST
        for quantity, low, high in condition:
            minutes = tables.horizon / 60 if quantity == "trend" else 1.0
            ends.append((low * minutes, high * minutes))
            quantities.append({"reading": _READING, "forecast": of_forecast}.get(quantity, _CHANGE))
    starts = np.cumsum([0, *(len(condition) for condition, _, _ in conditions)])
    return np.array(ends), np.array(quantities), starts, np.array([c[2] for c in conditions])


@compiled()
def _apply(
    values: tuple[Floats, ...],
    ends: Floats,
    quantities: Ints,
    starts: Ints,
    outcomes: Ints,
    actions: Actions,
    release: Actions,
) -> None:
    met, change = np.empty(_TILE, dtype=np.bool_), np.empty(_TILE)
    has_trend = False
    for quantity in quantities:
        has_trend |= quantity == _CHANGE
    for first in range(0, len(actions), _TILE):
        rows = slice(first, first + _TILE)
        reading, forecast = values[_READING][rows], values[_FORECAST][rows]
        size = len(reading)
        for row in range(size if has_trend else 0):
            change[row] = forecast[row] - reading[row]
        for condition in range(len(outcomes)):
            for row in range(size):
                met[row] = True
            for limit in range(starts[condition], starts[condition + 1]):
                low, high, quantity = ends[limit, 0], ends[limit, 1], quantities[limit]
                tested = change if quantity == _CHANGE else values[quantity][rows]
                for row in range(size):
                    met[row] &= (low <= tested[row]) & (tested[row] <= high)
            ending = outcomes[condition] == _ENDS
            target = release[rows] if ending else actions[rows]
            code = np.int8(1 if ending else outcomes[condition])
            for row in range(size):
                target[row] ^= (target[row] ^ code) & np.int8(-np.int8(met[row]))


def _inside(values: Floats, limit: Limit) -> Bools:
    return (limit.low <= values) & (values <= limit.high)


def _on_reading_alone(condition: Condition) -> bool:
    return all(limit.quantity == "reading" for limit in condition)
