"""What a rule file says, as plain values that the engine runs."""

import math
from typing import NamedTuple

from .._pickles import former_classes

# What an action does to the pump or the person. "none" only names a band.
EFFECTS = ("none", "suspend", "decrease", "increase", "alarm")
QUANTITIES = ("reading", "forecast", "trend")


class Limit(NamedTuple):
    """A closed range of one quantity. Its ends already allow for float dust."""

    quantity: str
    low: float
    high: float


# Every limit must hold.
Condition = tuple[Limit, ...]


class Hold(NamedTuple):
    """How long an action lasts once it has begun. Times are in seconds."""

    until: tuple[Condition, ...] = ()
    rise: float = math.inf
    shortest: float = 0.0
    longest: float = math.inf
    # The span within which ``longest`` applies; 0 for each hold by itself.
    span: float = 0.0


class Action(NamedTuple):
    name: str
    effect: str
    # Any one condition is enough. The action with none is taken when no other is.
    when: tuple[Condition, ...]
    hold: Hold | None
    wait: float
    otherwise: int
    doses: bool
    add: tuple[float, ...]


class Dose(NamedTuple):
    """The terms of the bolus formula."""

    correct_from: str
    target: float
    correction_factor: float
    share: float
    largest_dose: float
    carbs: float
    carb_ratio: float
    insulin_on_board: float
    columns: tuple[float, ...]


class RuleTables(NamedTuple):
    name: str
    title: str
    source: str
    caveats: tuple[str, ...]
    horizon: float
    settings: tuple[tuple[str, float], ...]
    actions: tuple[Action, ...]
    default: int
    dose: Dose | None
    # The action that guards against a low, and how far its limits on the forecast are raised.
    guard: int | None
    shift: float = 0.0

    @property
    def held(self) -> int | None:
        """The action that has a hold."""
        return next((code for code, a in enumerate(self.actions) if a.hold is not None), None)

    @property
    def cutoff(self) -> float | None:
        if self.guard is None:
            return None
        return round(max(forecast_ceilings(self.actions[self.guard])) + self.shift, 6)


def forecast_ceilings(action: Action) -> list[float]:
    """The forecasts below which the action's conditions hold."""
    limits = [limit for condition in action.when for limit in condition]
    return [high for quantity, _, high in limits if quantity == "forecast" and high < math.inf]


__getattr__ = former_classes("Tables")
