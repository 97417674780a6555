"""Timely warnings within a budget of false alarms."""

import numbers
from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Duration, Floats, Ints
from ...exceptions import InputError, _warn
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
)
from .timeline import WHO, Timeline, build_timeline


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


def warn_if_most_are_left_out(timeline: Timeline) -> None:
    counted = timeline.episodes.counted
    if 2 * np.count_nonzero(counted) < len(counted):
        _warn(
            f"Only {np.count_nonzero(counted)} of {len(counted)} episodes count towards the "
            "recall: before the others, forecasts are missing or an earlier episode was under "
            "way. Score a forecast at every reading, in folds that are not shuffled."
        )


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
    terms = check_terms(event, lead, pause, counting)

    def count() -> Counts:
        horizon = pairs.need_horizons(WHO)[0]
        timeline, scores = build_timeline(pairs, horizon, terms), urgency(pairs, event, quantile)
        warn_if_most_are_left_out(timeline)
        focus = pairs.extras.get("focus")
        if cutoff is not None:
            fixed = signed_cutoffs("cutoff", [cutoff], scores, event)
            counts = count_alarms(timeline, scores, fixed, terms, focus)
            return at_choice(counts, np.zeros(pairs.n_series, dtype=np.int64))
        cutoffs = candidate_cutoffs(scores, timeline)
        counts = count_alarms(timeline, scores, cutoffs, terms)
        choice = held_out_choice(counts, subject_codes(pairs), budget)
        # The budget is for the whole day, whichever part of it is counted.
        if focus is not None:
            counts = count_alarms(timeline, scores, cutoffs, terms, focus)
        return at_choice(counts, choice)

    return pairs.shared(("alarms", terms, budget, repr(cutoff), quantile), count)


def _unsuited(seconds: float, *, lead: Any, **_: Any) -> str | None:
    return too_short(seconds, as_seconds("lead", lead, allow_zero=True))


_ALARM: dict[str, Any] = {
    "prepare": _at_budget,
    "needs": ("baseline", "horizon", "times"),
    "unsuited": _unsuited,
    "needs_context": True,
    "needs_all_series": True,
}


@metric(
    "alarm",
    "pooled",
    "%",
    direction="higher",
    bounds=PERCENT,
    step=100,
    undefined_when="the readings hold no episode that could be warned of",
    **_ALARM,
)
def timely_recall(counts: Counts) -> tuple[Floats, Floats]:
    """Share of lows warned of 15 minutes ahead, at 2 false alarms a day.

    An alarm sounds when the forecast is below a cutoff. Each subject's cutoff is the one that
    comes closest to the budget on all *other* subjects, so shifting a forecast down gains
    nothing. :func:`timely_false_alarms` is the rate that those cutoffs then reach. After Namazi &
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
    return 100 * counts.timely, counts.episodes


@metric(
    "alarm",
    "pooled",
    "a day",
    direction="none",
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
