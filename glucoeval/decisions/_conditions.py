"""The part of the engine that needs no memory: what one reading and one forecast call for."""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Bools, Floats
from ._tables import Condition, Limit, Tables

Actions = NDArray[np.int8]


class Calls(NamedTuple):
    """Per row, the action that the conditions call for, and whether they would end a hold."""

    action: Actions
    release: Bools


def called_for(tables: Tables, reading: Floats, forecast: Floats, shift: Any) -> Calls:
    """The first action with a condition that holds. A NaN meets no limit."""
    values = _Quantities(tables, reading, forecast, shift)
    chosen = np.full(len(reading), tables.default, dtype=np.int8)
    for code, action in reversed(list(enumerate(tables.actions))):
        if action.when:
            # Arithmetic, since assigning through an irregular mask is several times slower.
            chosen += (np.int8(code) - chosen) * values.meet(action.when, code).view(np.int8)
    held = tables.held
    hold = None if held is None else tables.actions[held].hold
    return Calls(chosen, values.meet(hold.until if hold else (), held))


def forced(tables: Tables, reading: Floats) -> Bools:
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


def marked(actions: Actions, flags: list[bool]) -> Bools:
    """Which rows took one of the flagged actions."""
    if sum(flags) == 1:
        return actions == flags.index(True)
    return np.array(flags).take(actions)


class _Quantities:
    def __init__(self, tables: Tables, reading: Floats, forecast: Floats, shift: Any) -> None:
        self._tables, self._shift = tables, shift
        self._values = {"reading": reading, "forecast": forecast}

    def meet(self, conditions: tuple[Condition, ...], action: int | None) -> Bools:
        shift = self._shift if action == self._tables.guard else 0.0
        met = [
            reduce(np.logical_and, (self._inside(limit, shift) for limit in condition))
            for condition in conditions
        ]
        return reduce(np.logical_or, met) if met else np.zeros(len(self._values["reading"]), bool)

    def _inside(self, limit: Limit, shift: Any) -> Bools:
        values, (quantity, low, high) = self._values, limit
        if quantity != "trend":
            return _inside(values[quantity], limit, shift if quantity == "forecast" else 0.0)
        if "change" not in values:
            values["change"] = values["forecast"] - values["reading"]
        minutes = self._tables.horizon / 60
        return _inside(values["change"], Limit("change", low * minutes, high * minutes))


def _inside(values: Floats, limit: Limit, shift: Any = 0.0) -> Bools:
    if limit.low == -math.inf:
        return values <= limit.high + shift
    above = values >= limit.low + shift
    return above if limit.high == math.inf else above & (values <= limit.high + shift)


def _on_reading_alone(condition: Condition) -> bool:
    return all(limit.quantity == "reading" for limit in condition)
