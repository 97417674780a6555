"""Episodes of hypo- and hyperglycaemia, and whether a forecast finds them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._pairs import Pairs, clock_of, earlier_by, time_slack, without_echoes
from ..._typing import Bools, Duration, Floats, Ints, NanPolicy
from ...data import _build_pairs, _one_horizon
from ...units import _DUST
from ...validation import as_seconds, check_choice
from .._registry import _ANY_SIGN, PERCENT, metric

# The side (-1 below, 1 above) and the limit in mg/dL.
EVENTS = {"hypo": (-1, 70), "hypo-2": (-1, 54), "hyper": (1, 180), "hyper-2": (1, 250)}
_SHORTEST = 15 * 60.0
# In mg/dL. A noisy copy of a reading this close to the limit can cross it.
_NEAR_LIMIT = 10.0
_DAY = 24 * 3600.0


class _EventCounts(NamedTuple):
    """Per series. ``warning`` sums the minutes of warning over the ``timed`` matches."""

    true: Floats
    forecast: Floats
    matched: Floats
    false_alarms: Floats
    warning: Floats
    timed: Floats
    days: Floats


def _onsets(beyond: Bools, seconds: Floats, gap: Bools, step: Floats | float) -> Ints:
    """The row that opens each episode. A run lasts until the next reading, or for one step more."""
    steps = np.broadcast_to(step, len(beyond))
    first = np.flatnonzero(gap | np.diff(beyond, prepend=beyond[0]))
    last = np.append(first[1:], len(beyond)) - 1
    ends = np.minimum(seconds[last] + steps[last], np.append(seconds[first[1:]], np.inf))
    lasts = ends - seconds[first] >= _SHORTEST - time_slack(steps[first])
    onsets, ongoing = [], False
    for row, long_enough in zip(first.tolist(), lasts.tolist(), strict=True):
        ongoing = ongoing and not gap[row]
        if long_enough:
            if beyond[row] and not ongoing:
                onsets.append(row)
            ongoing = beyond[row]
    return np.array(onsets, dtype=np.int64)


def _match(true: Ints, forecast: Ints, seconds: Floats, reach: Floats) -> Ints:
    """Pair onsets one to one, as many as can be; returns the true rows and the forecast rows."""
    matches, candidate, offered = [], 0, seconds[forecast]
    for row, window in zip(true, reach, strict=True):
        while candidate < len(forecast) and offered[candidate] < seconds[row] - window:
            candidate += 1
        if candidate < len(forecast) and offered[candidate] <= seconds[row] + window:
            matches.append((row, forecast[candidate]))
            candidate += 1
    return np.array(matches, dtype=np.int64).reshape(-1, 2).T


def _warnings(
    pairs: Pairs,
    rows: slice,
    found: Ints,
    finding: Ints,
    near: Bools,
    horizon: float,
    steps: Floats,
) -> Floats:
    """Seconds from the origin of each finding forecast to the true onset; 0 for a late copy.

    A copy is made while glucose is near or beyond the limit already, and resembles the readings
    of that time more than those that it forecasts. An origin within a gap gives NaN.
    """
    seconds, truth, forecast = (a[rows] for a in (pairs.seconds, pairs.truth, pairs.forecast))  # type: ignore[index]
    warning = seconds[found] - seconds[finding] + horizon
    known, origins = earlier_by(seconds, horizon, np.minimum(steps, horizon) / 2)
    closer, made_near = np.zeros(len(truth)), np.zeros(len(truth), dtype=bool)
    closer[known] = np.abs(forecast - truth)[known] - np.abs(forecast[known] - truth[origins])
    made_near[known] = near[origins]
    running = np.append(0.0, np.cumsum(closer))
    slack = time_slack(steps[finding], horizon)
    stop = np.searchsorted(seconds, seconds[finding] + horizon - slack)
    opening = running[stop] - running[finding]
    warning = np.where(made_near[finding] & (opening > _DUST), np.minimum(warning, 0.0), warning)
    unseen = ~np.isin(finding, known) & (seconds[finding] - horizon > seconds[0] + slack)
    return np.where(unseen & (warning > slack), np.nan, warning)


def _count(
    pairs: Pairs,
    *,
    event: str = "hypo",
    window: Duration = "30min",
    max_gap: Duration | None = None,
) -> _EventCounts:
    check_choice("event", event, EVENTS)
    side, limit = EVENTS[event]
    reach = as_seconds("window", window, allow_zero=True)
    longest = None if max_gap is None else as_seconds("max_gap", max_gap)
    clock, all_focus = clock_of(pairs, "Event detection", longest), pairs.focus

    horizons = pairs.horizons

    def count(series: int, rows: slice) -> tuple[Any, ...]:
        seconds, gap, steps = clock.seconds[rows], clock.after_gap[rows], clock.steps[rows]
        true, forecast = (
            _onsets(side * (glucose[rows] - limit) > _DUST, seconds, gap, steps)
            for glucose in (pairs.truth, pairs.forecast)
        )
        found, finding = _match(true, forecast, seconds, reach + time_slack(steps[true], reach))
        focus = all_focus[rows]
        # An episode that is first seen after a gap began at some unknown time.
        timed = focus[found] & ~(gap[found] & (found > 0))
        warning = 0.0
        if horizons is not None and timed.any():
            near = side * (pairs.truth[rows] - limit) > -_NEAR_LIMIT
            each = _warnings(pairs, rows, found, finding, near, horizons[series], steps)
            timed &= ~np.isnan(each)
            warning = each[timed].sum()
        return (
            focus[true].sum(),
            focus[forecast].sum(),
            focus[found].sum(),
            focus[forecast].sum() - focus[finding].sum(),
            warning / 60,
            timed.sum(),
            np.where(gap, steps, np.diff(seconds, prepend=0.0)) @ focus / _DAY,
        )

    return pairs.shared(
        ("events", event, reach, longest),
        lambda: _EventCounts(*np.array([count(*each) for each in enumerate(pairs.slices())]).T),
    )


@metric(
    "events",
    "pooled",
    "%",
    direction="higher",
    prepare=_count,
    bounds=PERCENT,
    step=100,
    needs_context=True,
    needs=("times",),
    undefined_when="the readings hold no such episode",
)
def event_recall(counts: _EventCounts) -> tuple[Floats, Floats]:
    """Share of true episodes that the forecast also shows.

    An episode is 15 minutes beyond a limit, and ends with 15 minutes back or at a gap.

    Parameters
    ----------
    event : {"hypo", "hypo-2", "hyper", "hyper-2"}
        Below 70, below 54, above 180 or above 250 mg/dL. A level 2 episode is also level 1.
    window : duration
        How far a forecast episode's onset may be from the true one, either way.
    max_gap : duration, optional
        A longer time between readings is a gap. By default, three times the usual spacing at that
        point, and at least 15 minutes.

    Examples
    --------
    >>> r, p = [100, 60, 60, 60, 100, 100], [100, 100, 65, 65, 65, 100]
    >>> event_recall(r, p, times=[0, 5, 10, 15, 20, 25])
    100.0
    """
    return 100 * counts.matched, counts.true


@metric(
    "events",
    "pooled",
    "%",
    direction="higher",
    prepare=_count,
    bounds=PERCENT,
    step=100,
    needs_context=True,
    needs=("times",),
    undefined_when="the forecasts hold no such episode",
)
def event_precision(counts: _EventCounts) -> tuple[Floats, Floats]:
    """Share of forecast episodes that came true.

    Examples
    --------
    >>> event_precision([100, 100, 100], [60, 60, 60], times=[0, 5, 10])
    0.0
    """
    return 100 * (counts.forecast - counts.false_alarms), counts.forecast


@metric(
    "events",
    "pooled",
    "a day",
    prepare=_count,
    needs_context=True,
    needs=("times",),
    undefined_when="no series has two readings",
)
def false_alarms_per_day(counts: _EventCounts) -> tuple[Floats, Floats]:
    """Forecast episodes that did not come true, per day of readings.

    Gaps are not counted as time.

    Examples
    --------
    >>> false_alarms_per_day([100, 100, 100], [60, 100, 100], times=[0, 60, 120])
    8.0
    """
    return counts.false_alarms, counts.days


@metric(
    "events",
    "pooled",
    "min",
    direction="higher",
    bounds=_ANY_SIGN,
    needs_context=True,
    needs=("horizon", "times"),
    undefined_when="no true episode was matched",
)
def event_lead_time(
    pairs: Pairs,
    *,
    event: str = "hypo",
    window: Duration = "30min",
    max_gap: Duration | None = None,
) -> tuple[Floats, Floats]:
    """Mean warning before a matched episode began.

    The time from when the forecast that opens the episode was made (its target time less
    ``horizon``) to the true onset. A forecast that only echoes an earlier episode gives no
    warning, and an episode that began in a gap is not counted.

    Examples
    --------
    >>> r, p = [100, 60, 60, 60, 100, 100], [100, 100, 65, 65, 65, 100]
    >>> event_lead_time(r, p, times=[0, 5, 10, 15, 20, 25], horizon="30min")
    25.0
    """
    pairs.need_horizons("The lead time")
    counts = _count(pairs, event=event, window=window, max_gap=max_gap)
    return counts.warning, counts.timed


@with_shared_parameters(event_recall)
def event_table(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    horizon: Duration | None = None,
    window: Duration = "30min",
    max_gap: Duration | None = None,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Counts and rates for all four kinds of episode; see :func:`event_recall`.

    A rate without episodes to count is NaN. ``lead_time`` is there if the horizon is known.

    Returns
    -------
    DataFrame
        A row per kind of episode.

    Examples
    --------
    >>> table = event_table([100, 50, 200], [100, 60, 200], times=[0, 60, 120])
    >>> table["matched"].to_dict()
    {'hypo': 1, 'hypo-2': 0, 'hyper': 1, 'hyper-2': 0}
    """
    pairs = _one_horizon(
        _build_pairs(
            y_true,
            y_pred,
            groups=groups,
            times=times,
            horizon=horizon,
            units=units,
            nan_policy=nan_policy,
        )
    )
    pairs = without_echoes(pairs)
    counts = [
        np.sum(_count(pairs, event=e, window=window, max_gap=max_gap), axis=1) for e in EVENTS
    ]
    sums = pd.DataFrame(counts, index=pd.Index(EVENTS, name="event"), columns=_EventCounts._fields)
    table = sums[["true", "forecast", "matched"]].astype(int)
    table["recall"] = 100 * sums["matched"] / sums["true"]
    table["precision"] = 100 * sums["matched"] / sums["forecast"]
    table["false_alarms_per_day"] = sums["false_alarms"] / sums["days"]
    if pairs.horizons is not None:
        table["lead_time"] = sums["warning"] / sums["timed"]
    return table
