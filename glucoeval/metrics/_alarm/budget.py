"""Timely warnings within a budget of false alarms."""

import numbers
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Duration, Floats, Ints
from ...exceptions import InputError, _warn
from ...units import _DUST
from ...validation import as_seconds, check_glucose_option
from .._registry import PERCENT, metric
from .._timing.events import EVENTS
from .sweep import (
    Counts,
    at_choice,
    candidate_cutoffs,
    check_budget,
    check_terms,
    count_alarms,
    held_out_choice,
    too_short,
    urgency,
    weights_at,
)
from .timeline import WHO, Terms, Timeline, build_timeline

# As a multiple of the budget. Sound forecasts of a few people come within about a third of it.
_MOST_SPENT = 1.5
_DAY = 24 * 3600


def signed_cutoffs(argument: str, cutoffs: Any, scores: Floats, event: str) -> Floats:
    """The user's cutoffs on the scale of ``scores``, rising."""
    values = np.atleast_1d(cutoffs).tolist()
    if not values or not all(
        isinstance(v, numbers.Real) and not np.isnan(float(v)) for v in values
    ):
        raise InputError(f"{argument}={cutoffs!r} must be in numbers of mg/dL.")
    side = EVENTS[event][0]
    # A line through a steep fall forecasts below 20, so only a cutoff that none reaches is refused.
    if max(values) < (-side * scores).min():
        check_glucose_option(argument, max(values))
    return np.unique(-side * np.array(values, dtype=np.float64))


def subject_codes(pairs: Pairs) -> Ints:
    return pairs.codes("subject" if "subject" in pairs.keys else "group")


def warn_of_episodes(timeline: Timeline) -> None:
    """Warn if most episodes are left out, or many are beyond even a perfect forecast."""
    episodes, counted = timeline.episodes, timeline.episodes.counted
    n_too_near = int(np.count_nonzero((episodes.late <= episodes.onset)[counted]))
    if 4 * n_too_near > np.count_nonzero(counted):
        _warn(
            f"Forecasts {timeline.horizon / 60:g} minutes ahead leave no time to spare: glucose "
            "crosses the limit before the first reading beyond it, so even a perfect forecast "
            "may warn too late. Forecast further ahead, or pass a shorter lead=.",
            "horizon_near_lead",
            shared=True,
            count=n_too_near,
        )
    if 2 * np.count_nonzero(counted) < len(counted):
        _warn(
            f"Only {np.count_nonzero(counted)} of {len(counted)} episodes count towards the "
            "recall: before the others, forecasts are missing or an earlier episode was under "
            "way. Score a forecast at every reading, in folds that are not shuffled.",
            "episodes_left_out",
            count=int(np.count_nonzero(~counted)),
            total=len(counted),
        )


class _Sweep:
    """One forecaster's alarms at every candidate cutoff. All alarm metrics share it."""

    def __init__(self, pairs: Pairs, terms: Terms, quantile: float | None) -> None:
        self.timeline = build_timeline(pairs, pairs.need_horizons(WHO)[0], terms)
        self.scores, self.terms = urgency(pairs, terms.event, quantile), terms
        self.focus = pairs.extras.get("focus")
        warn_of_episodes(self.timeline)

    @classmethod
    def of(cls, pairs: Pairs, terms: Terms, quantile: float | None) -> "_Sweep":
        return pairs.shared(("alarms", terms, quantile), lambda: cls(pairs, terms, quantile))

    @cached_property
    def cutoffs(self) -> Floats:
        return candidate_cutoffs(self.scores, self.timeline)

    @cached_property
    def whole(self) -> Counts:
        """Over all rows: a budget is for the whole day, whichever part of it is counted."""
        return count_alarms(self.timeline, self.scores, self.cutoffs, self.terms)

    def at(self, cutoffs: Floats) -> Counts:
        """Over the rows that count."""
        return count_alarms(self.timeline, self.scores, cutoffs, self.terms, self.focus)


def _at_budget(
    pairs: Pairs,
    *,
    budget: float = 2.0,
    lead: Duration = "15min",
    cutoff: float | None = None,
    event: str = "hypo",
    pause: Duration | None = None,
    quantile: float | None = None,
    counting: str = "predictive",
) -> Counts:
    check_budget(budget)
    sweep = _Sweep.of(pairs, check_terms(event, lead, pause, counting), quantile)
    if cutoff is not None:
        counts = sweep.at(signed_cutoffs("cutoff", [cutoff], sweep.scores, event))
        return at_choice(counts, np.zeros(pairs.n_series, dtype=np.int64))
    choice = held_out_choice(sweep.whole, subject_codes(pairs), budget)
    used, choice = np.unique(choice, return_inverse=True)
    return at_choice(sweep.at(sweep.cutoffs[used]), choice)


def is_overspent(count: float, allowed: float) -> bool:
    """Whether a count passes what was allowed by more than half, and by more than chance."""
    return count > max(_MOST_SPENT * allowed, allowed + 3 * np.sqrt(allowed + 1))


def _overspent(totals: Floats, options: Mapping[str, Any]) -> str | None:
    (_, n_false, days, _), budget = totals, options["budget"]
    if options["cutoff"] is not None or not is_overspent(n_false, budget * days):
        return None
    return (
        f"The alarm reached {n_false / days:.1f} false alarms a day for a budget of {budget:g}, "
        "which flatters its timely_recall. mean_timely_recall holds every model to its budgets."
    )


def first_term(percent: Floats, *_: Floats) -> Floats:
    """The finish of a share whose further terms only serve comparisons."""
    return np.where(np.isfinite(percent), np.clip(percent, *PERCENT), np.nan)


def _unsuited(seconds: float, *, lead: Any, **_: Any) -> str | None:
    return too_short(seconds, as_seconds("lead", lead, allow_zero=True))


_ALARM: dict[str, Any] = {
    "needs": ("baseline", "horizon", "times"),
    "unsuited": _unsuited,
    "needs_context": True,
    "needs_all_series": True,
}


_RECALL: dict[str, Any] = {
    "direction": "higher",
    "bounds": PERCENT,
    "step": 100,
    "finish": first_term,
    "undefined_when": "the readings hold no episode that could be warned of",
    **_ALARM,
}


@metric("alarm", "pooled", "%", prepare=_at_budget, overspent=_overspent, **_RECALL)
def timely_recall(counts: Counts) -> tuple[Floats, ...]:
    """Share of lows warned of 15 minutes ahead, at 2 false alarms a day.

    An alarm sounds when the forecast is below a cutoff. Each subject's cutoff is the one that
    comes closest to the budget on all *other* subjects, so shifting a forecast down gains
    nothing. :func:`timely_false_alarms` is the rate that those cutoffs then reach. A model that
    passes the budget by more than half warns, and gets no rank in a comparison. After Namazi &
    Shakeri (2026); :func:`alarm_curve` has the definitions.

    Parameters
    ----------
    budget : float
        False alarms a day.
    lead : duration
        The least warning that is timely.
    cutoff : float, optional
        In mg/dL. It is used for everyone in place of the budget, as when it was chosen on
        validation data with :meth:`AlarmCurve.at_budget`.
    event, pause, quantile, counting
        As in :func:`alarm_curve`.

    Examples
    --------
    >>> r = [110, 100, 80, 60, 60, 90, 100] * 2
    >>> g = [120, 115, 110, 100, 80, 60, 60] * 2
    >>> rows = dict(times=list(range(0, 105, 15)) * 2, groups=[0] * 7 + [1] * 7)
    >>> timely_recall(r, [value + 40 for value in r], baseline=g, horizon="30min", **rows)
    100.0
    """
    return 100 * counts.timely, counts.false, counts.days, counts.episodes


@metric(
    "alarm",
    "pooled",
    "a day",
    direction="none",
    prepare=_at_budget,
    instead_of_scorer="timely_recall",
    undefined_when="no series has a forecast at every CGM reading",
    **_ALARM,
)
def timely_false_alarms(counts: Counts) -> tuple[Floats, Floats]:
    """False alarms a day at the cutoffs that timely recall uses.

    The cutoffs meet the budget on other subjects, so this can pass it. Report it beside
    :func:`timely_recall`.

    Parameters
    ----------
    budget, lead, cutoff, event, pause, quantile, counting
        As in :func:`timely_recall`.

    Examples
    --------
    >>> r, p = [100] * 4, [65, 100, 100, 100]
    >>> timely_false_alarms(r, p, baseline=r, horizon=30, times=[0, 15, 30, 45], cutoff=70)
    24.0
    """
    return counts.false, counts.days


@metric("alarm", "pooled", "%", refitted=True, **_RECALL)
def mean_timely_recall(
    pairs: Pairs,
    *,
    budgets: float | Sequence[float] = (1.0, 2.0, 3.0),
    lead: Duration = "15min",
    event: str = "hypo",
    pause: Duration | None = None,
    quantile: float | None = None,
    counting: str = "predictive",
) -> tuple[Floats, ...]:
    """Mean share of lows warned of in time, at 1, 2 and 3 false alarms a day.

    All subjects share a cutoff, and each budget is met exactly on the rows scored, by
    interpolating along :func:`alarm_curve`. So no model can spend more than another, and a
    difference shows with half as many lows as in :func:`timely_recall`. Rank alarms by this; that
    one says what a cutoff would do for a new person.

    A person's alarm earns nothing at a cutoff where it is false in over half of the day's pauses
    (24 times, by default) and over twice the budget. It then tells who has lows, and not when.

    Parameters
    ----------
    budgets : float or sequence of float
        False alarms a day.
    lead, event, pause, quantile, counting
        As in :func:`alarm_curve`.

    Examples
    --------
    >>> r, g = [110, 100, 80, 60, 60, 90, 100], [120, 115, 110, 100, 80, 60, 60]
    >>> mean_timely_recall(r, r, baseline=g, horizon="30min", times=range(0, 105, 15))
    100.0
    """
    rates = np.ravel(np.array(budgets, dtype=object)).tolist() or [budgets]
    for rate in rates:
        check_budget(rate, "budgets")
    sweep = _Sweep.of(pairs, check_terms(event, lead, pause, counting), quantile)
    counts = sweep.whole if sweep.focus is None else sweep.at(sweep.cutoffs)
    warned, withheld, costs = 100 * np.mean([_at_rate(sweep, counts, r) for r in rates], axis=0)
    if sweep.focus is None and withheld.any():
        points = float(withheld.sum() / counts.episodes.sum())
        _warn(
            f"mean_timely_recall leaves out {points:.3g} points from people whose alarm is false "
            "for most of the day. Such an alarm tells who has lows, and not when.",
            "constant_alarm",
            points=points,
        )
    return warned, costs, counts.episodes


def _at_rate(sweep: _Sweep, counts: Counts, budget: float) -> tuple[Floats, Floats, Floats]:
    """Per series: the timely warnings that count, those that do not, and the false ones' cost."""
    whole, pause = sweep.whole, sweep.terms.pause_at(sweep.timeline.horizon)
    most = max(_DAY / pause / 2, 2 * budget) * np.maximum(whole.days, 1.0)
    earns, weights = whole.false <= most[:, None], weights_at(whole, budget)
    # Another sample of subjects would have other cutoffs. To first order, each false alarm that a
    # series has beyond its share of the budget costs the others the slope of the curve.
    spent, shares = whole.false.sum(axis=0), counts.days / max(whole.days.sum(), _DUST)
    excess = counts.false @ weights - shares * (spent @ weights)
    change = weights_at(whole, 1.5 * budget) - weights_at(whole, 0.5 * budget)
    gained, added = (whole.timely * earns).sum(axis=0) @ change, spent @ change
    slope = gained / added if added > _DUST else 0.0
    return (counts.timely * earns) @ weights, (counts.timely * ~earns) @ weights, excess * slope
