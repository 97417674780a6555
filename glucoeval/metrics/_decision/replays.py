"""From a table of forecasts to a rule's replay, once the rule is known to suit them."""

from typing import Any

import numpy as np

from ..._pairs import Pairs, check_lag, without_echoes
from ...decisions import Rule, _Replay, _replay, _RuleLike, load_rule
from ...exceptions import InputError

# Half the usual step of a sensor, in seconds: a target this near is the one that was meant.
_SAME_HORIZON = 150.0


def wrong_horizon(rule: Rule, seconds: float) -> str | None:
    if abs(seconds - 60 * rule.horizon_minutes) <= _SAME_HORIZON:
        return None
    return (
        f"The rule {rule.name!r} acts on forecasts {rule.horizon_minutes:g} minutes ahead, and "
        f"these are {seconds / 60:.4g} minutes ahead. Forecast at its horizon, or apply it "
        "regardless with rule=load_rule(..., horizon=...)."
    )


def unsuited_for(default: str, ability: str | None = None) -> Any:
    """The test of whether a metric's rule fits a horizon, and does what the metric counts."""

    def unsuited(seconds: float, *, rule: _RuleLike, **_: Any) -> str | None:
        loaded = load_rule(rule)
        if ability and not getattr(loaded, ability):
            return f"The rule {loaded.name!r} never {ability}. Use one that does, as {default!r}."
        return wrong_horizon(loaded, seconds)

    return unsuited


def replay(pairs: Pairs, rule: _RuleLike, mode: str) -> _Replay:
    loaded = load_rule(rule)
    return _replay(loaded, pairs, pairs.need_baseline(f"The rule {loaded.name!r}"), mode)


def at_horizon_of(rule: Rule, pairs: Pairs) -> Pairs:
    """The series that the rule can act on."""
    horizons = pairs.need_horizons(f"The rule {rule.name!r}")
    reasons = {seconds: wrong_horizon(rule, seconds) for seconds in np.unique(horizons).tolist()}
    suited = np.isin(horizons, [seconds for seconds, reason in reasons.items() if not reason])
    if not suited.any():
        raise InputError(reasons[horizons[0]])
    pairs = without_echoes(pairs.series(suited))
    check_lag(pairs)
    return pairs
