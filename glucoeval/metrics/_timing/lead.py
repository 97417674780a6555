"""Does a forecast lead the readings, or only echo them?"""

from typing import Any

import numpy as np

from ..._compile import compiled, read_only
from ..._pairs import Pairs, clock_of, whole_minutes
from ..._typing import Bools, Floats
from .._registry import _ANY_SIGN, metric

_MOST_SHIFTS = 360
_FEWEST_TO_CORRELATE = 3


def _delay(
    seconds: Floats, truth: Floats, forecast: Floats, focus: Bools, horizon: float, steps: Floats
) -> float:
    # Where the cadence changes, finer shifts than the slowest part has would compare other rows.
    step = float(whole_minutes(np.quantile(steps, 0.9, method="lower")))
    # Shifts between readings would need interpolation, whose smoothing flatters the correlation.
    n_steps = min(max(round(horizon / step), 1), _MOST_SHIFTS) if step else 1
    shifts = np.linspace(0, horizon, n_steps + 1)
    arrays = map(read_only, (seconds, truth, forecast, focus, np.minimum(steps, horizon) / 2))
    correlations = _lagged_correlations(shifts, *arrays)
    # Without both ends, the best shift may be the one that could not be tried.
    if np.isnan(correlations[[0, -1]]).any():
        return np.nan
    return shifts[np.nanargmax(correlations.round(12))] / 60


@compiled()
def _lagged_correlations(
    shifts: Floats, seconds: Floats, truth: Floats, forecast: Floats, focus: Bools, within: Floats
) -> Floats:
    """At each shift, of the forecasts with the readings that lie nearest to that much earlier."""
    found = np.full(len(shifts), np.nan)
    for position, shift in enumerate(shifts):
        n, nearest = 0, 0
        p0 = r0 = p_sum = r_sum = pp = rr = pr = 0.0
        for row in range(len(seconds)):
            wanted = seconds[row] - shift
            while nearest < row and seconds[nearest + 1] - wanted < wanted - seconds[nearest]:
                nearest += 1
            if focus[row] and abs(seconds[nearest] - wanted) <= within[row]:
                # Measured from the first pair, a series that never varies sums to exactly 0.
                if n == 0:
                    p0, r0 = forecast[row], truth[nearest]
                p, r = forecast[row] - p0, truth[nearest] - r0
                n, p_sum, r_sum = n + 1, p_sum + p, r_sum + r
                pp, rr, pr = pp + p * p, rr + r * r, pr + p * r
        spread = (n * pp - p_sum**2) * (n * rr - r_sum**2)
        if n >= _FEWEST_TO_CORRELATE and spread > 0:
            found[position] = (n * pr - p_sum * r_sum) / np.sqrt(spread)
    return found


def _delays(pairs: Pairs) -> tuple[Floats, Floats]:
    """Each series' delay and horizon, in minutes."""
    ahead = pairs.need_horizons("The delay")
    clock, focus = clock_of(pairs, "The delay"), pairs.focus

    def delay_of(rows: slice, horizon: float) -> float:
        series = clock.seconds[rows], pairs.truth[rows], pairs.forecast[rows], focus[rows]
        return _delay(*series, horizon, clock.steps[rows])

    key = ("delay", ahead.tobytes())
    return pairs.shared(
        key, lambda: np.array(list(map(delay_of, pairs.slices(), ahead)))
    ), ahead / 60


_DELAYED: dict[str, Any] = {
    "prepare": _delays,
    "needs_context": True,
    "needs": ("horizon", "times"),
    "undefined_when": "it takes three readings a horizon apart, and truth and forecast that vary",
}


@metric("temporal", "series", "min", **_DELAYED)
def delay(delays: tuple[Floats, Floats]) -> Floats:
    """The shift, up to the horizon, that best correlates forecast with truth.

    Shifts go in steps of the series' usual spacing, and readings are matched by timestamp.

    Parameters
    ----------
    horizon : duration
        How far ahead the forecasts are, such as "30min". A scorer reads it from ``X``.

    Examples
    --------
    >>> r = [100, 120, 90, 150, 110, 170, 95]
    >>> delay(r[1:], r[:-1], times=[0, 5, 10, 15, 20, 25], horizon="10min")
    5.0
    """
    return delays[0]


@metric("temporal", "series", "min", direction="higher", **_DELAYED)
def time_gain(delays: tuple[Floats, Floats]) -> Floats:
    """The horizon less the delay; 0 for persistence.

    See :func:`delay`.

    Examples
    --------
    >>> r = [100, 120, 90, 150, 110, 170, 95]
    >>> time_gain(r, r, times=[0, 5, 10, 15, 20, 25, 30], horizon="10min")
    10.0
    """
    return delays[1] - delays[0]


@metric(
    "temporal",
    "pointwise",
    "up to 1",
    direction="higher",
    finish=lambda error, baseline: np.where(baseline > 0, 1 - np.sqrt(error / baseline), np.nan),
    needs=("baseline",),
    bounds=(_ANY_SIGN[0], 1.0),
    undefined_when="the baseline makes no error",
)
def persistence_skill(pairs: Pairs) -> tuple[Floats, Floats]:
    """Share of persistence's RMS error that the forecast removes.

    1 − RMS(forecast)/RMS(persistence): 1 is perfect, 0 is no better, and below 0 is worse.

    Parameters
    ----------
    baseline : array-like
        The reading at each forecast's origin, ``X["glucose"]``. A scorer reads it from ``X``.

    Examples
    --------
    >>> persistence_skill([100, 200], [110, 190], baseline=[140, 160])
    0.75
    """
    baseline = pairs.need_baseline("persistence_skill")
    return (pairs.forecast - pairs.truth) ** 2, (baseline - pairs.truth) ** 2
