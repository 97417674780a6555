"""A rule run on the forecast, against the same rule run on the reading that came."""

from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Floats
from ...decisions import _RuleLike, _RuleMode, load_rule
from .._alarm.budget import first_term
from .._registry import _ANY_SIGN, PERCENT, metric
from .replays import (
    MINUTES_A_DAY,
    Counts,
    count,
    days,
    dose_totals,
    minutes_a_day,
    replay,
    unsuited_for,
)
from .tuning import fair_offsets, oversuspended, tuned

_SUSPENDING, _BANDED, _DOSING = "basal-iq", "control-iq", "trend-bolus"
_NO_TIME = "no series has two readings"


def _decision(
    unit: str, default: str, ability: str | None, *, times: bool = False, **more: Any
) -> Any:
    return metric(
        "decision",
        "pooled",
        unit,
        needs=("baseline", "horizon", *(["times"] if times else [])),
        unsuited=unsuited_for(default, ability),
        needs_context=True,
        **{"needs_all_series": "tune" if ability == "suspends" else False, **more},
    )


@_decision(
    "%",
    _SUSPENDING,
    "suspends",
    bounds=PERCENT,
    finish=first_term,
    overspent=oversuspended,
    undefined_when="a perfect forecast would never suspend",
)
def missed_suspends(
    pairs: Pairs, *, rule: _RuleLike = _SUSPENDING, mode: _RuleMode = "trigger", tune: bool = False
) -> tuple[Floats, ...]:
    """Share of a perfect forecast's pump suspends that the forecast misses.

    The rule runs twice from the true reading at each origin: on the forecast, and on the reading
    that came. Rows at which the reading alone settles the action are left out, since every model
    agrees there. A forecast that is merely shifted down misses fewer, so report
    :func:`needless_suspends` with it, and compare models with ``tune=True``.

    Parameters
    ----------
    rule : str, path or Rule
        See :func:`~glucoeval.decisions.load_rule`. Forecasts for another horizon are refused.
    mode : {"trigger", "free", "one-step"}
        "trigger" asks of each row alone whether the rule's conditions hold. "free" follows the
        device through time on the forecasts, with its holds and waits. "one-step" asks what each
        forecast would do from the state that perfect forecasts led to. Those two need times.
    tune : bool
        Shift each subject's forecasts by the offset that is fair on the other subjects, which
        :func:`suspend_offset` reports. At the pump's own cutoff, an accurate forecast leans to
        the mean and misses most suspends, which says more of the cutoff than of the model.

    Examples
    --------
    >>> missed_suspends([75, 75, 120], [78, 95, 70], baseline=[90, 90, 100], horizon="30min")
    50.0
    """
    both = replay(tuned(pairs, rule, tune), rule, mode)
    due = both.on_truth.suspended & both.counted
    ordered = [count(pairs, both.on_forecast.suspended & both.counted)] if tune else []
    return 100 * count(pairs, due & ~both.on_forecast.suspended), *ordered, count(pairs, due)


@_decision(
    "%", _SUSPENDING, "suspends", bounds=PERCENT, undefined_when="the forecast never suspends"
)
def needless_suspends(
    pairs: Pairs, *, rule: _RuleLike = _SUSPENDING, mode: _RuleMode = "trigger", tune: bool = False
) -> Counts:
    """Share of the forecast's pump suspends that a perfect forecast would not order.

    The readings are what happened under the treatment given, so a low that the person or their
    pump headed off makes a right suspend look needless.

    Examples
    --------
    >>> needless_suspends([75, 75, 120], [78, 95, 70], baseline=[90, 90, 100], horizon="30min")
    50.0
    """
    both = replay(tuned(pairs, rule, tune), rule, mode)
    ordered = both.on_forecast.suspended & both.counted
    return 100 * count(pairs, ordered & ~both.on_truth.suspended), count(pairs, ordered)


_DESCRIBES: dict[str, Any] = {
    "times": True,
    "direction": "none",
    "instead_of_scorer": "neg_suspended_time_error",
    "undefined_when": _NO_TIME,
}


@_decision("a day", _SUSPENDING, "suspends", **_DESCRIBES)
def suspends_per_day(
    pairs: Pairs, *, rule: _RuleLike = _SUSPENDING, mode: _RuleMode = "free", tune: bool = False
) -> Counts:
    """How often the forecast would stop the pump.

    It describes a burden and is no score. Gaps are not counted as time.

    Parameters
    ----------
    mode
        As in :func:`missed_suspends`, but the default follows the device through time.

    Examples
    --------
    >>> r, p, g = [90] * 4, [70, 70, 90, 90], [90] * 4
    >>> suspends_per_day(r, p, baseline=g, horizon="30min", times=[0, 15, 30, 45])
    24.0
    """
    both = replay(tuned(pairs, rule, tune), rule, mode)
    suspended = both.on_forecast.suspended
    begins = suspended & (both.clock.after_gap | ~np.roll(suspended, 1))
    return count(pairs, begins), days(pairs, both)


@_decision("min a day", _SUSPENDING, "suspends", bounds=(0, MINUTES_A_DAY), **_DESCRIBES)
def suspended_time(
    pairs: Pairs, *, rule: _RuleLike = _SUSPENDING, mode: _RuleMode = "free", tune: bool = False
) -> Counts:
    """Time for which the forecast would stop the pump.

    It describes a burden; the score is :func:`suspended_time_error`. Gaps are not counted as time.

    Parameters
    ----------
    mode
        As in :func:`missed_suspends`, but the default follows the device through time.

    Examples
    --------
    >>> r, p, g = [90] * 4, [70, 70, 90, 90], [90] * 4
    >>> suspended_time(r, p, baseline=g, horizon="30min", times=[0, 15, 30, 45])
    720.0
    """
    both = replay(tuned(pairs, rule, tune), rule, mode)
    return minutes_a_day(pairs, both, both.on_forecast.suspended)


@_decision(
    "min a day",
    _SUSPENDING,
    "suspends",
    times=True,
    bounds=(0, MINUTES_A_DAY),
    undefined_when=_NO_TIME,
)
def suspended_time_error(
    pairs: Pairs, *, rule: _RuleLike = _SUSPENDING, mode: _RuleMode = "free", tune: bool = False
) -> Counts:
    """Time for which the pump is off when it should be on, or on when it should be off.

    "Should" is what the rule does with a perfect forecast.

    Parameters
    ----------
    mode
        As in :func:`missed_suspends`, but the default follows the device through time.

    Examples
    --------
    >>> r, p, g = [90, 70, 90, 90], [70, 70, 90, 90], [90] * 4
    >>> suspended_time_error(r, p, baseline=g, horizon="30min", times=[0, 15, 30, 45])
    360.0
    """
    both = replay(tuned(pairs, rule, tune), rule, mode)
    return minutes_a_day(pairs, both, both.on_truth.suspended != both.on_forecast.suspended)


@_decision(
    "mg/dL",
    _SUSPENDING,
    "suspends",
    direction="none",
    bounds=_ANY_SIGN,
    instead_of_scorer="neg_missed_suspends",
    needs_all_series=True,
)
def suspend_offset(pairs: Pairs, *, rule: _RuleLike = _SUSPENDING) -> Counts:
    """Mean offset that tuning adds to the forecast before the pump sees it.

    With ``tune=True``, each subject's forecasts are shifted so that, on all *other* subjects, they
    trigger a suspend on as many rows as a perfect forecast does. It is negative for a forecast
    that seldom reads low enough. :func:`~glucoeval.evaluate` gives each subject's.

    Examples
    --------
    >>> r, p, g = [75, 85] * 2, [95, 105] * 2, [90] * 4
    >>> round(suspend_offset(r, p, baseline=g, horizon="30min", groups=[0, 0, 1, 1]))
    -20
    """
    n_rows = count(pairs, pairs.focus)
    return fair_offsets(pairs, load_rule(rule)) * n_rows, n_rows


@_decision(
    "%", _BANDED, None, bounds=PERCENT, undefined_when="the reading alone settles every action"
)
def decision_disagreement(
    pairs: Pairs, *, rule: _RuleLike = _BANDED, mode: _RuleMode = "trigger"
) -> Counts:
    """Share of rows at which the forecast leads to another action than a perfect one.

    :func:`decision_table` shows which actions are confused.

    Parameters
    ----------
    rule
        As in :func:`missed_suspends`. The default has five actions, from stopping insulin to
        giving a correction.

    Examples
    --------
    >>> decision_disagreement([150, 150], [200, 120], baseline=[170, 170], horizon="30min")
    50.0
    """
    both = replay(pairs, rule, mode)
    return 100 * count(pairs, both.differs), count(pairs, both.counted)


@_decision("U", _DOSING, "doses")
def excess_dose(pairs: Pairs, *, rule: _RuleLike = _DOSING, mode: _RuleMode = "trigger") -> Counts:
    """Mean bolus that the forecast orders beyond a perfect forecast's.

    The mean is over all rows, as if a bolus were worked out at each.

    Parameters
    ----------
    rule
        As in :func:`missed_suspends`. The default is a bolus calculator that takes its trend
        from the forecast, for a correction factor of 50 mg/dL per U.

    Examples
    --------
    >>> from glucoeval.decisions import load_rule
    >>> rule = load_rule("trend-bolus", correction_factor=30)
    >>> excess_dose([200], [245], baseline=[180], horizon="30min", rule=rule)
    2.5
    """
    excess, _, n_rows = dose_totals(pairs, replay(pairs, rule, mode))
    return excess, n_rows


@_decision("U", _DOSING, "doses")
def withheld_dose(
    pairs: Pairs, *, rule: _RuleLike = _DOSING, mode: _RuleMode = "trigger"
) -> Counts:
    """Mean bolus that a perfect forecast orders and the forecast does not.

    Parameters
    ----------
    rule
        As in :func:`excess_dose`.

    Examples
    --------
    >>> withheld_dose([195], [140], baseline=[120], horizon="30min")
    1.5
    """
    _, withheld, n_rows = dose_totals(pairs, replay(pairs, rule, mode))
    return withheld, n_rows
