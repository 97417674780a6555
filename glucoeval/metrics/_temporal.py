"""Does a forecast lead the readings, or only echo them?"""

from typing import Any

import numpy as np

from .._typing import Bools, Floats
from ..exceptions import InputError
from ..validation import Pairs, as_seconds
from ._registry import _ANY_SIGN, metric
from ._sampling import _cadence, earlier_by

_MOST_SHIFTS = 360
_FEWEST_TO_CORRELATE = 3


def series_horizons(pairs: Pairs, horizon: Any, who: str) -> Floats:
    """Each series' horizon in seconds: the data's own labels, or else the option."""
    labels = pairs.labels("horizon")
    if labels is not None and (horizon is None or len(pairs.keys["horizon"].labels) > 1):
        try:
            return np.array([as_seconds("horizon", label) for label in labels])
        except InputError:
            raise InputError(
                f"{who} needs each horizon's length, but the horizons are named "
                f"{list(labels.unique())}. Name them as '30min', or score one at a time."
            ) from None
    if horizon is None:
        raise InputError(f"{who} needs to know how far ahead the forecasts are: horizon='30min'.")
    return np.full(pairs.n_series, as_seconds("horizon", horizon))


def _delay(seconds: Floats, truth: Floats, forecast: Floats, focus: Bools, horizon: float) -> float:
    step = _cadence(seconds)
    # Shifts between readings would need interpolation, whose smoothing flatters the correlation.
    n_steps = min(max(round(horizon / step), 1), _MOST_SHIFTS) if step else 1
    shifts = np.linspace(0, horizon, n_steps + 1)
    correlations = np.full(len(shifts), np.nan)
    for i, shift in enumerate(shifts):
        rows, earlier = earlier_by(seconds, shift, min(step, horizon) / 2)
        p, r = forecast[rows][focus[rows]], truth[earlier][focus[rows]]
        if len(p) >= _FEWEST_TO_CORRELATE and np.ptp(p) > 0 and np.ptp(r) > 0:
            correlations[i] = np.corrcoef(p, r)[0, 1]
    # Without both ends, the best shift may be the one that could not be tried.
    if np.isnan(correlations[[0, -1]]).any():
        return np.nan
    return shifts[np.nanargmax(correlations.round(12))] / 60


def _delays(pairs: Pairs, *, horizon: Any = None) -> tuple[Floats, Floats]:
    """Each series' delay and horizon, in minutes."""
    ahead = series_horizons(pairs, horizon, "The delay")
    seconds, focus = pairs.need_seconds("The delay"), pairs.focus

    def delay_of(rows: slice, horizon: float) -> float:
        return _delay(seconds[rows], pairs.truth[rows], pairs.forecast[rows], focus[rows], horizon)

    key = ("delay", ahead.tobytes())
    return pairs.shared(
        key, lambda: np.array(list(map(delay_of, pairs.slices(), ahead)))
    ), ahead / 60


_DELAYED: dict[str, Any] = {
    "prepare": _delays,
    "needs_context": True,
    "needs_times": True,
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
    finish=lambda own, baseline: np.where(baseline > 0, 1 - np.sqrt(own / baseline), np.nan),
    bounds=(_ANY_SIGN[0], 1.0),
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
