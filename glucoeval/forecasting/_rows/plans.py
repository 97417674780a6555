"""A user's plan of doses and rates after a forecast's origin."""

from ...exceptions import _warn
from ...physiology import Model, _checked_events, _Events
from .schedules import Events


def read_plan(plan: _Events, model: Model, furthest: float, is_physiological: bool) -> Events:
    """The plan as one row's events. ``furthest`` is the longest horizon, in minutes."""
    table = _checked_events("plan", plan, model.name, model.ignored_inputs)
    if not is_physiological:
        _warn(
            "This forecaster learned its dose effects from records, in which people dose because "
            "of what they expect, so insulin's effect is usually several times too small. For "
            "what-if forecasts, fit it with dose_effects='physiological'."
        )
    if len(table) and table["minutes"].min() >= furthest:
        _warn(
            f"The plan starts after {table['minutes'].min():g} minutes, so it cannot change a "
            f"forecast {furthest:g} minutes ahead. Its minutes count from the origin."
        )
    return Events.from_plan(table)
