"""Scores for forecast distributions: :class:`Ensemble`, :class:`Quantiles` or :class:`Normal`."""

from collections.abc import Sequence

import numpy as np

from ..._distributions import (
    DECILES,
    Distribution,
    Quantiles,
    crps_of,
    pinball,
    probability_below,
)
from ..._pairs import Pairs
from ..._typing import Bools, Floats
from ...units import _DUST
from ...validation import check_glucose_option, check_probability
from .._registry import PERCENT, metric


def _distribution(pairs: Pairs) -> Distribution:
    return pairs.extras["distribution"]


def _interval(pairs: Pairs, level: float) -> tuple[Floats, Floats]:
    check_probability("level", level)
    distribution = _distribution(pairs)
    return distribution.quantile((1 - level) / 2), distribution.quantile((1 + level) / 2)


def _covered(pairs: Pairs, level: float) -> Bools:
    low, high = _interval(pairs, level)
    return (low - _DUST <= pairs.truth) & (pairs.truth <= high + _DUST)


def low_risk(pairs: Pairs, threshold: float) -> tuple[Floats, Bools]:
    """The forecast probability of a reading below ``threshold``, and whether one came."""
    check_glucose_option("threshold", threshold)
    limit = threshold - _DUST
    return probability_below(_distribution(pairs), limit), pairs.truth < limit


@metric("probabilistic", "pointwise", "mg/dL", needs_distribution=True, depends_on_levels=True)
def crps(pairs: Pairs) -> Floats:
    """Continuous ranked probability score.

    E|X − r| − E|X − X′|/2 (Gneiting & Raftery 2007): exact for an ensemble's own members and for
    a normal distribution. For quantiles it is twice the mean pinball loss, which approaches the
    CRPS only if the levels are many and evenly spread.

    Examples
    --------
    >>> from glucoeval.metrics import Ensemble
    >>> crps([100], Ensemble([[90, 110]]))
    5.0
    """
    return crps_of(_distribution(pairs), pairs.truth, on_g=False)


@metric("probabilistic", "pointwise", "100·g", needs_distribution=True, depends_on_levels=True)
def crps_g(pairs: Pairs) -> Floats:
    """CRPS on the clinical scale g.

    100 times :func:`crps` of g(forecast) against g(r).

    Examples
    --------
    >>> from glucoeval.metrics import Ensemble
    >>> crps_g([120], Ensemble([[40, 360]]))
    12.5
    """
    return 100 * crps_of(_distribution(pairs), pairs.truth, on_g=True)


@metric("probabilistic", "pointwise", "mg/dL", needs_distribution=True, depends_on_levels=True)
def pinball_loss(pairs: Pairs, *, levels: float | Sequence[float] | None = None) -> Floats:
    """Mean quantile (pinball) loss.

    Parameters
    ----------
    levels : float or sequence, optional
        By default, the forecast's own levels if it is quantiles, and else the nine deciles.

    Examples
    --------
    >>> from glucoeval.metrics import Quantiles
    >>> pinball_loss([100], Quantiles([[80, 140]], [0.25, 0.75]))
    7.5
    """
    distribution = _distribution(pairs)
    default = distribution.levels if isinstance(distribution, Quantiles) else DECILES
    chosen = np.atleast_1d(default if levels is None else levels).tolist()
    total = np.zeros(len(pairs))
    for level in chosen or [None]:
        check_probability("levels", level)
        total += pinball(pairs.truth, distribution.quantile(level), level)
    return total / len(chosen)


@metric("probabilistic", "pointwise", "mg/dL", needs_distribution=True)
def interval_score(pairs: Pairs, *, level: float = 0.9) -> Floats:
    """Width of the central interval, plus a penalty for readings outside it.

    (u − l) + (2/α)·(the distance from r to [l, u]), with α = 1 − ``level`` (Gneiting & Raftery
    2007).

    Examples
    --------
    >>> from glucoeval.metrics import Quantiles
    >>> interval_score([150], Quantiles([[80, 140]], [0.25, 0.75]), level=0.5)
    100.0
    """
    low, high = _interval(pairs, level)
    outside = np.maximum(low - pairs.truth, 0.0) + np.maximum(pairs.truth - high, 0.0)
    return high - low + 2 / (1 - level) * outside


@metric(
    "probabilistic", "pointwise", "%", direction="none", needs_distribution=True, bounds=PERCENT
)
def interval_coverage(pairs: Pairs, *, level: float = 0.9) -> Floats:
    """Share of readings inside the central interval.

    It should be near ``level``. Report it, but select by :func:`coverage_error` or
    :func:`interval_score`: the widest interval covers most.

    Examples
    --------
    >>> from glucoeval.metrics import Normal
    >>> interval_coverage([100, 150], Normal([100, 100], [10, 10]))
    50.0
    """
    return np.where(_covered(pairs, level), 100.0, 0.0)


@metric(
    "probabilistic", "pointwise", "% points", needs_distribution=True, finish=np.abs, bounds=PERCENT
)
def coverage_error(pairs: Pairs, *, level: float = 0.9) -> Floats:
    """Distance of the interval's coverage from its level.

    Examples
    --------
    >>> from glucoeval.metrics import Normal
    >>> round(coverage_error([100, 150], Normal([100, 100], [10, 10])), 6)
    40.0
    """
    return np.where(_covered(pairs, level), 100.0, 0.0) - 100 * level


# Quantiles say nothing of the tail beyond their lowest level, which is where lows mostly lie.
_brier_score = metric(
    "probabilistic",
    "pointwise",
    "0 to 1",
    needs_distribution=True,
    bounds=(0, 1),
    depends_on_levels="tails",
)


@_brier_score
def hypo_brier_score(pairs: Pairs, *, threshold: float = 70.0) -> Floats:
    """Brier score for a reading below 70 mg/dL.

    mean((P(X < ``threshold``) − [r < ``threshold``])²). It is defined without any low reading.

    Examples
    --------
    >>> from glucoeval.metrics import Ensemble
    >>> hypo_brier_score([60], Ensemble([[50, 65, 68, 90]]))
    0.0625
    """
    probability, happened = low_risk(pairs, threshold)
    return (probability - happened) ** 2


@_brier_score
def severe_hypo_brier_score(pairs: Pairs) -> Floats:
    """Brier score for a reading below 54 mg/dL.

    Examples
    --------
    >>> from glucoeval.metrics import Ensemble
    >>> severe_hypo_brier_score([60], Ensemble([[50, 65, 68, 90]]))
    0.0625
    """
    probability, happened = low_risk(pairs, 54.0)
    return (probability - happened) ** 2


@metric(
    "probabilistic",
    "pointwise",
    "mg/dL",
    direction="none",
    instead_of_scorer="neg_interval_score",
    needs_distribution=True,
)
def interval_width(pairs: Pairs, *, level: float = 0.9) -> Floats:
    """Mean width of the central interval.

    Report it beside :func:`interval_coverage`. It is no score: the narrowest interval covers least.

    Parameters
    ----------
    level : float
        The share of the distribution that the interval holds.

    Examples
    --------
    >>> from glucoeval.metrics import Quantiles
    >>> interval_width([100], Quantiles([[80, 140]], [0.25, 0.75]), level=0.5)
    60.0
    """
    low, high = _interval(pairs, level)
    return high - low
