"""A rule run along recorded series: on the forecasts, and on the readings that came."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from .._pairs import Clock, Pairs, clock_of
from .._typing import Bools, Floats
from ..exceptions import _warn
from ..validation import check_choice
from ._conditions import Actions, Calls, called_for, forced
from ._memory import REASONS, advance, has_memory
from ._orders import doses, with_effect
from ._tables import RuleTables

_RuleMode = Literal["trigger", "free", "one-step"]


@dataclass
class Run:
    """The actions along one series of forecasts. ``reason`` is None if nothing was remembered."""

    tables: RuleTables
    reading: Floats
    forecast: Floats
    action: Actions
    reason: Actions | None = None

    @cached_property
    def suspended(self) -> Bools:
        return with_effect(self.tables, self.action, "suspend")

    @cached_property
    def dose(self) -> Floats:
        if self.tables.dose is None:
            return np.zeros(len(self.action))
        return doses(self.tables, self.tables.dose, self.action, self.reading, self.forecast)

    def columns(self) -> dict[str, Any]:
        actions = self.tables.actions
        reason = np.zeros_like(self.action) if self.reason is None else self.reason
        columns: dict[str, Any] = {
            "action": np.array([action.name for action in actions], dtype=object)[self.action],
            "reason": np.array(REASONS, dtype=object)[reason],
        }
        for column, effect in (("suspended", "suspend"), ("alarm", "alarm")):
            if any(action.effect == effect for action in actions):
                columns[column] = with_effect(self.tables, self.action, effect)
        return columns | ({"dose": self.dose} if self.tables.dose else {})


def run(
    tables: RuleTables,
    pairs: Pairs,
    reading: Floats,
    forecast: Floats,
    calls: Calls,
    mode: str,
    leader: Calls | None = None,
) -> Run:
    """With a ``leader``, each step starts from the state that its calls lead to."""
    if mode == "trigger" or not has_memory(tables):
        return Run(tables, reading, forecast, calls.action)
    clock = _checked_clock(tables, pairs)
    if leader is None:
        return Run(tables, reading, forecast, *advance(tables, calls, reading, clock))
    return Run(tables, reading, forecast, *advance(tables, leader, reading, clock, probe=calls))


@dataclass
class _Replay:
    """A rule on the forecasts and on the truth in their place. Each part is run when first used."""

    tables: RuleTables
    pairs: Pairs
    reading: Floats
    mode: str

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, get_args(_RuleMode))

    @property
    def clock(self) -> Clock:
        return _checked_clock(self.tables, self.pairs)

    @cached_property
    def on_truth(self) -> Run:
        truth = self.pairs.truth
        return run(self.tables, self.pairs, self.reading, truth, self._calls[0], self.mode)

    @cached_property
    def on_forecast(self) -> Run:
        on_truth, calls = self._calls
        leader, forecast = on_truth if self.mode == "one-step" else None, self.pairs.clipped
        return run(self.tables, self.pairs, self.reading, forecast, calls, self.mode, leader)

    @property
    def _calls(self) -> list[Calls]:
        """On the truth and on the forecast. They are the same in every mode."""
        tables, both = self.tables, (self.pairs.truth, self.pairs.clipped)
        return self.pairs.shared(
            tables, lambda: [called_for(tables, self.reading, each, tables.shift) for each in both]
        )

    @cached_property
    def differs(self) -> Bools:
        return self.on_truth.action != self.on_forecast.action

    @cached_property
    def counted(self) -> Bools:
        """The rows that test the forecast. Where the reading settles it, every model agrees."""
        return ~forced(self.tables, self.reading) | self.differs


def _checked_clock(tables: RuleTables, pairs: Pairs) -> Clock:
    clock = clock_of(pairs, f"Following the rule {tables.name!r} through time")
    if ((clock.cadences > 0) & ~clock.dense).any():
        _warn(
            f"Some series have rows too far apart to follow the rule {tables.name!r} through time. "
            "Score a forecast at every CGM reading, in folds that are not shuffled.",
            "sparse_series",
            shared=True,
        )
    return clock
