"""Does a forecast lead the readings, or only echo them?"""

from typing import Any

import numpy as np

from .._typing import Floats
from ..exceptions import InputError
from ..validation._options import as_seconds
from ..validation._pairs import Pairs
from ._registry import ANY_SIGN, metric
from ._sampling import cadence, earlier_by

_MOST_SHIFTS = 360
_FEWEST_TO_CORRELATE = 3
_NO_CORRELATION = "a series needs three readings a shift apart, and truth and forecast that vary"


def need_horizon(horizon: Any, who: str) -> float:
    if horizon is None:
        raise InputError(f"{who} needs to know how far ahead the forecasts are: horizon='30min'.")
    return as_seconds("horizon", horizon)


def _delay(seconds: Floats, truth: Floats, forecast: Floats, horizon: float) -> float:
    step = cadence(seconds)
    # Shifts between readings would need interpolation, whose smoothing flatters the correlation.
    n_steps = min(max(round(horizon / step), 1), _MOST_SHIFTS) if step else 1
    shifts = np.linspace(0, horizon, n_steps + 1)
    correlations = np.full(len(shifts), np.nan)
    for i, shift in enumerate(shifts):
        rows, earlier = earlier_by(seconds, shift, min(step, horizon) / 2)
        p, r = forecast[rows], truth[earlier]
        if len(rows) >= _FEWEST_TO_CORRELATE and np.ptp(p) > 0 and np.ptp(r) > 0:
            correlations[i] = np.corrcoef(p, r)[0, 1]
    # Without both ends, the best shift may be the one that could not be tried.
    if np.isnan(correlations[[0, -1]]).any():
        return np.nan
    return shifts[np.nanargmax(correlations.round(12))] / 60


def _delays(pairs: Pairs, *, horizon: Any = None) -> tuple[Floats, float]:
    ahead = need_horizon(horizon, "The delay")
    seconds = pairs.need_seconds("The delay")
    delays = pairs.shared(
        ("delay", ahead),
        lambda: [
            _delay(seconds[s], pairs.truth[s], pairs.forecast[s], ahead) for s in pairs.slices()
        ],
    )
    return np.array(delays), ahead / 60


@metric("temporal", "series", "min", prepare=_delays, undefined_when=_NO_CORRELATION)
def delay(delays: tuple[Floats, float]) -> Floats:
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


@metric(
    "temporal", "series", "min", direction="higher", prepare=_delays, undefined_when=_NO_CORRELATION
)
def time_gain(delays: tuple[Floats, float]) -> Floats:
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
    "0 to 1",
    direction="higher",
    finish=lambda own, baseline: np.where(baseline > 0, 1 - np.sqrt(own / baseline), np.nan),
    bounds=(ANY_SIGN[0], 1.0),
    undefined_when="the baseline makes no error",
)
def persistence_skill(pairs: Pairs, *, baseline: Any = None) -> tuple[Floats, Floats]:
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
    if "baseline" not in pairs.extras:
        raise InputError(
            "persistence_skill needs the reading at each forecast's origin. "
            "Pass baseline=X['glucose']."
        )
    return (pairs.forecast - pairs.truth) ** 2, (pairs.extras["baseline"] - pairs.truth) ** 2
