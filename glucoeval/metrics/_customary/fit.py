"""Ratios without a unit: against persistence, against the mean, and against the readings."""

import numpy as np

from ..._pairs import Pairs, clock_of
from ..._typing import Floats
from .._registry import _ANY_SIGN, metric

# Readings are measured from here, so that their squares lose no digits to their mean.
_CENTRE = 140.0
# A smaller variance, in (mg/dL)², is the dust of that subtraction.
_NO_VARIANCE = 1e-8


@metric(
    "fit",
    "pointwise",
    "ratio",
    needs=("baseline",),
    finish=lambda error, baseline: np.where(baseline > 0, error / baseline, np.nan),
    undefined_when="the baseline makes no error",
)
def mase(pairs: Pairs) -> tuple[Floats, Floats]:
    """Mean absolute error over that of persistence (MASE).

    Below 1 is better than persistence. As in work on glucose, persistence is scored on the same
    rows and at the same horizon; the textbook's scale is its one-step error on the training data.

    Examples
    --------
    >>> mase([100, 200], [110, 190], baseline=[140, 160])
    0.25
    """
    return np.abs(pairs.forecast - pairs.truth), np.abs(pairs.need_baseline("mase") - pairs.truth)


def _explained(error: Floats, mean: Floats, square: Floats) -> Floats:
    variance = square - mean**2
    return np.where(variance > _NO_VARIANCE, 1 - error / variance, np.nan)


@metric(
    "fit",
    "pointwise",
    "up to 1",
    direction="higher",
    finish=_explained,
    bounds=(_ANY_SIGN[0], 1.0),
    undefined_when="the readings do not vary",
)
def r_squared(pairs: Pairs) -> tuple[Floats, Floats, Floats]:
    """Share of the readings' variance that the forecast explains (R²).

    1 − Σ(r − p)²/Σ(r − mean r)². Glucose changes slowly, so persistence too scores high; see
    :func:`persistence_skill`.

    Examples
    --------
    >>> r_squared([100, 200], [125, 175])
    0.75
    """
    centred = pairs.truth - _CENTRE
    return (pairs.forecast - pairs.truth) ** 2, centred, centred**2


@metric(
    "fit",
    "pooled",
    "ratio",
    direction="none",
    instead_of_scorer="time_gain",
    needs_context=True,
    finish=lambda ratio: np.where(np.isfinite(ratio), ratio, np.nan),
    undefined_when="no three readings in a row bend",
)
def esod(pairs: Pairs) -> tuple[Floats, Floats]:
    """Roughness of the forecast over that of the readings (normalised ESOD).

    Σ(Δ²p)²/Σ(Δ²r)², with no second difference across a gap. Above 1 is jittery, and persistence
    has about 1. It is no score: a flat line has 0.

    Examples
    --------
    >>> esod([100, 120, 100], [100, 110, 100])
    0.25
    """
    follows = np.ones(len(pairs), dtype=bool)
    follows[pairs.starts[:-1]] = False
    if pairs.seconds is not None:
        follows = ~clock_of(pairs, "esod").after_gap
    counts = follows & np.roll(follows, 1) & pairs.focus
    forecast, truth = (
        np.add.reduceat(np.diff(values, 2, prepend=[0.0, 0.0]) ** 2 * counts, pairs.starts[:-1])
        for values in (pairs.forecast, pairs.truth)
    )
    return forecast, truth
