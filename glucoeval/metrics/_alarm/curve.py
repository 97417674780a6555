"""Recall and lead time against false alarms a day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._notebook import html
from ..._pairs import Pairs, cadence, check_lag, doubt_series, without_echoes
from ..._typing import Duration, Floats, Ints, NanPolicy
from ...data import ForecastTable, _build_pairs
from ...exceptions import InputError, _warn, _warn_count
from .._timing.events import EVENTS
from .budget import signed_cutoffs, subject_codes, warn_of_episodes
from .sweep import (
    Counts,
    at_choice,
    candidate_cutoffs,
    check_budget,
    check_terms,
    count_alarms,
    held_out_choice,
    overall_choice,
    too_short,
    urgency,
)
from .timeline import WHO, Terms, Timeline, build_timeline


class AlarmCurve:
    """The result of :func:`alarm_curve`.

    Attributes
    ----------
    table : DataFrame
        A row per ``cutoff`` (mg/dL), from the fewest alarms to the most, over all subjects:
        ``false_alarms_per_day``; ``recall`` and ``timely_recall``, the percentages of episodes
        warned of at all and in time; and ``lead_time``, the mean warning in minutes of the former.
    n_episodes : int
        The episodes that the recalls are shares of.
    n_left_out : int
        Episodes before which forecasts are missing, or an earlier one was under way.
    days : float
        The time that the forecasts cover, without gaps.
    event : str
        What is warned of.
    lead_minutes : float
        The least warning that is timely.

    Examples
    --------
    >>> r, g = [110, 100, 80, 60, 60, 90], [120, 115, 110, 100, 80, 60]
    >>> alarm_curve(r, r, baseline=g, horizon="30min", times=range(0, 90, 15))
    <AlarmCurve: 1 hypo episodes in 0.0625 days, 6 cutoffs>
    """

    def __init__(
        self, counts: Counts, cutoffs: Floats, subjects: Ints, timeline: Timeline, terms: Terms
    ) -> None:
        self._counts, self._subjects = counts, subjects
        self.event, self.lead_minutes = terms.event, terms.lead / 60
        self.n_episodes, self.days = int(counts.episodes.sum()), float(counts.days.sum())
        self.n_left_out = len(timeline.episodes.counted) - self.n_episodes
        index = pd.Index(-EVENTS[terms.event][0] * cutoffs, name="cutoff")
        self.table = pd.DataFrame(_rates(counts), index=index)

    def __repr__(self) -> str:
        return f"<AlarmCurve: {self._summary()}, {len(self.table)} cutoffs>"

    def _repr_html_(self) -> str:
        rates = self.table["false_alarms_per_day"]
        rows = [overall_choice(self._counts, b) for b in (0.5, 1, 2, 3, 5) if b >= rates.min()]
        return html(
            "Alarm curve",
            f"{self._summary()}. Timely is at least {self.lead_minutes:g} minutes ahead. These "
            "cutoffs were chosen on the same data; at_budget() chooses them on other subjects.",
            self.table.iloc[list(dict.fromkeys(rows))] if rows else self.table,
        )

    def _summary(self) -> str:
        left_out = f" ({self.n_left_out:,} more left out)" if self.n_left_out else ""
        days = f"{self.days:,.0f}" if self.days >= 100 else f"{self.days:.3g}"
        return f"{self.n_episodes:,} {self.event} episodes{left_out} in {days} days"

    def at_budget(self, budget: float = 2.0) -> pd.Series:
        """The point on the curve for a budget, with each subject's cutoff chosen on the others.

        Parameters
        ----------
        budget : float
            False alarms a day.

        Returns
        -------
        Series
            The columns of ``table``, as :func:`timely_recall` finds them, and the ``cutoff`` that
            meets the budget on all subjects together, which is the one to use on new ones.

        Examples
        --------
        >>> r, g = [110, 100, 80, 60, 60, 90] * 2, [120, 115, 110, 100, 80, 60] * 2
        >>> rest = dict(times=list(range(0, 90, 15)) * 2, groups=[0] * 6 + [1] * 6)
        >>> float(alarm_curve(r, r, baseline=g, horizon=30, **rest).at_budget(2)["timely_recall"])
        100.0
        """
        check_budget(budget)
        if self.table["false_alarms_per_day"].min() > budget:
            raise InputError(
                f"None of the curve's cutoffs keeps within {budget:g} false alarms a day. "
                "Leave cutoffs= out."
            )
        choice = held_out_choice(self._counts, self._subjects, budget)
        cutoff = self.table.index[overall_choice(self._counts, budget)]
        return pd.Series({"cutoff": cutoff, **_rates(at_choice(self._counts, choice))}, dtype=float)


@with_shared_parameters()
def alarm_curve(
    y_true: ArrayLike | ForecastTable,
    y_pred: Any = None,
    *,
    baseline: ArrayLike | None = None,
    horizon: Duration | Sequence[Duration] | None = None,
    lead: Duration = "15min",
    event: str = "hypo",
    pause: Duration | None = None,
    quantile: float | None = None,
    counting: str = "predictive",
    cutoffs: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> AlarmCurve:
    """How many lows an alarm on the forecast would warn of, against how often it would be false.

    An alarm sounds when the forecast is below a cutoff, and none follows for a pause. A low is an
    episode of :func:`event_recall`, and its warning is the earliest alarm in a window before its
    onset. The warning lasts until glucose crossed the limit, on a line between the readings on
    either side, to the minute. The readings are what happened under the treatment given, so a
    right warning that was acted on counts as false.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,) or (n, h)
        With several horizons, the forecasts from one origin are a path, and its lowest point is
        compared with the cutoff. ``y_pred`` may be a :class:`Distribution`. Or give a
        :class:`~glucoeval.ForecastTable`, and the name of one of its models if it has several.
    lead : duration
        The least warning that is timely.
    event : {"hypo", "hypo-2", "hyper", "hyper-2"}
        Below 70, below 54, above 180 or above 250 mg/dL. For highs, everything is mirrored.
    pause : duration, optional
        The time after an alarm in which no other sounds; see ``counting``.
    quantile : float, optional
        The quantile of a distribution that is compared with the cutoff. By default its ``alarm``
        score for lows, if it has one; otherwise 0.1, or the nearest that the forecast has.
    counting : {"predictive", "namazi-shakeri"}
        With "predictive", the pause is 30 minutes and the window is the horizon plus the pause.
        No alarm sounds while the reading is already low, and an alarm is false if no low reading
        follows within the window. With "namazi-shakeri" (ML4H 2026), window and pause are the
        horizon, and every alarm that no episode takes is false. There a warning lasts until the
        first low reading, which favours slow sensors, and a perfect forecast can
        score poorly, by warning too early or during a low.
    cutoffs : array-like, optional
        In mg/dL. By default, up to 280 values of the forecast itself.

    Returns
    -------
    AlarmCurve

    Examples
    --------
    >>> r, g = [110, 100, 80, 60, 60, 90], [120, 115, 110, 100, 80, 60]
    >>> p = [115, 105, 95, 85, 65, 60]
    >>> alarm_curve(r, p, baseline=g, horizon=30, times=range(0, 90, 15), cutoffs=[70, 90]).table
            false_alarms_per_day  recall  timely_recall  lead_time
    cutoff
    70.0                     0.0   100.0            0.0        7.5
    90.0                     0.0   100.0          100.0       22.5
    """
    given: Any = {"groups": groups, "times": times, "baseline": baseline, "horizon": horizon}
    pairs = _build_pairs(y_true, y_pred, units=units, nan_policy=nan_policy, **given)
    return _alarm_curve(pairs, lead, event, pause, quantile, counting, cutoffs)


def _alarm_curve(
    pairs: Pairs,
    lead: Duration = "15min",
    event: str = "hypo",
    pause: Duration | None = None,
    quantile: float | None = None,
    counting: str = "predictive",
    cutoffs: ArrayLike | None = None,
) -> AlarmCurve:
    terms = check_terms(event, lead, pause, counting)
    pairs = without_echoes(pairs)
    pairs, scores, longest = _along_paths(pairs, urgency(pairs, event, quantile))
    check_lag(pairs)
    if reason := too_short(longest, terms.lead):
        raise InputError(reason)
    timeline = build_timeline(pairs, longest, terms)
    doubt_series(pairs)
    if not timeline.clock.dense.any():
        raise InputError("An alarm curve is for CGM: it needs a forecast at every reading.")
    if not len(timeline.episodes.counted):
        _warn(
            f"The readings hold no {event} episode, so the alarm curve's recall is undefined.",
            "no_episodes",
        )
    warn_of_episodes(timeline)
    if cutoffs is None:
        tried = candidate_cutoffs(scores, timeline)
    else:
        tried = signed_cutoffs("cutoffs", cutoffs, scores, event)
    subjects = subject_codes(pairs)
    return AlarmCurve(
        count_alarms(timeline, scores, tried, terms), tried, subjects, timeline, terms
    )


def _rates(counts: Counts) -> dict[str, Floats]:
    false, warned, timely, leads, episodes, days = (part.sum(axis=0) for part in counts)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "false_alarms_per_day": false / days,
            "recall": 100 * warned / episodes,
            "timely_recall": 100 * timely / episodes,
            "lead_time": leads / warned,
        }


def _along_paths(pairs: Pairs, scores: Floats) -> tuple[Pairs, Floats, float]:
    """The series at the longest horizon, each row with the lowest score from its origin."""
    horizons, seconds = pairs.need_horizons(WHO), pairs.need_seconds(WHO)
    longest, slices = float(horizons.max()), pairs.slices()
    codes = pairs.codes("horizon")
    is_end = codes == codes[horizons.argmax()]
    if is_end.all():
        return pairs, scores, longest
    owners = list(zip(*(pairs.codes(key).tolist() for key in ("subject", "group")), strict=True))
    ends = {owners[series]: slices[series] for series in np.flatnonzero(is_end)}
    scores, unused = scores.copy(), 0
    for series in np.flatnonzero(~is_end):
        origins, nearer = seconds[slices[series]] - horizons[series], scores[slices[series]]
        unused += len(origins)
        if (end := ends.get(owners[series])) is not None:
            wanted = seconds[end] - longest
            nearest = np.searchsorted((origins[1:] + origins[:-1]) / 2, wanted)
            same = np.abs(origins[nearest] - wanted) <= cadence(wanted) / 2
            scores[end] = np.minimum(scores[end], np.where(same, nearer[nearest], np.inf))
            unused -= len(np.unique(nearest[same]))
    _warn_count(
        unused,
        len(pairs),
        "forecasts are left out, since their path has no last point.",
        "incomplete_paths",
    )
    return pairs.series(is_end), scores[is_end.repeat(np.diff(pairs.starts))], longest
