"""Bootstrap intervals and tests that stay honest with few subjects."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from ..._typing import Floats, Ints

_MOST_STRETCH = 2.5


def draw_subjects(n_subjects: int, n_bootstrap: int, generator: np.random.Generator) -> Ints:
    """How often each subject (columns) is drawn in each resample (rows)."""
    return generator.multinomial(n_subjects, np.full(n_subjects, 1 / n_subjects), n_bootstrap)


def effective_count(weights: np.ndarray) -> float:
    """Kish's count of equally weighted subjects; NaN if fewer than two have any weight."""
    if np.count_nonzero(weights) < 2:
        return np.nan
    return max(weights.sum() ** 2 / (weights**2).sum(), 2.0)


def interval(estimate: Any, resampled: Floats, count: float, confidence: float) -> Floats:
    """The percentile interval, stretched about the estimate for a small number of subjects.

    A plain percentile interval is too narrow by the two factors that separate a z interval with
    the plug-in SD from Student's interval (Hesterberg 2015). Resamples lie along the first axis.
    """
    if np.isnan(count) or np.isnan(resampled).all():
        return np.full((2, *np.shape(estimate)), np.nan)
    upper = (1 + confidence) / 2
    stretch = _student(count, upper) / special.ndtri(upper)
    quantile = np.nanquantile if np.isnan(resampled).any() else np.quantile
    low, high = quantile(resampled, [1 - upper, upper], axis=0)
    below, above = np.minimum(low - estimate, 0), np.maximum(high - estimate, 0)
    return np.array([estimate + stretch * below, estimate + stretch * above])


def studentized_interval(
    value_of: Callable[[Floats], Floats],
    totals: Floats,
    draws: Floats,
    count: float,
    confidence: float,
) -> Floats:
    """The bootstrap-t interval for a function of totals (terms by subjects).

    Subjects' errors are skewed, so a cohort that happens to lack the worst of them has both a low
    score and a low spread. This interval allows for that, and a percentile interval does not.
    """
    weights = np.vstack([np.ones(totals.shape[1]), draws])
    sums, nudges = totals @ weights.T, 1e-6 * np.abs(totals).sum(axis=1)
    values = value_of(sums)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = [(value_of(sums + step[:, None]) - values) for step in np.diag(nudges)]
        influence = np.transpose(slopes) @ np.nan_to_num(totals / nudges[:, None])
        errors = np.sqrt(np.einsum("bs,bs,bs->b", weights, influence, influence))
        t = (values[1:] - values[0]) / errors[1:]
    upper = (1 + confidence) / 2
    # A resample of one subject, or of equal ones, has no spread and so an infinite t.
    widest = _MOST_STRETCH * _student(count, upper)
    t = np.clip(t[~np.isnan(t)], -widest, widest)
    return values[0] - errors[0] * (np.quantile(t, [upper, 1 - upper]) if len(t) else np.zeros(2))


def above_zero(low: float, estimate: float) -> float:
    """The lower end for a quantity that is certainly positive.

    With very few units, the stretch carries an end to 0 and beyond. So down to half the estimate
    the end stays, and the rest of its reach is taken on the scale of reciprocals, at equal slope.
    """
    half = estimate / 2
    return half**2 / (estimate - low) if low < half else low


def unseen_margin(step: float, n_units: float, confidence: float) -> float:
    """How far a mean of whole steps may be off although every unit agrees (Wilson's bound)."""
    z = special.ndtri((1 + confidence) / 2)
    return step * z**2 / (n_units + z**2)


def _student(count: float, level: float) -> float:
    return np.sqrt(count / (count - 1)) * special.stdtrit(count - 1, level)


def welch(
    difference: float, variances: Floats, counts: Floats, confidence: float
) -> tuple[float, float, float]:
    """The interval's ends and the p-value, for two independent groups' bootstrap variances."""
    if not np.isfinite([difference, *variances, *counts]).all():
        return np.nan, np.nan, np.nan
    variances = variances * counts / (counts - 1)
    error = np.sqrt(variances.sum())
    if error <= 1e-9 * abs(difference):
        # No group varies, so the only evidence is that they fell apart so neatly.
        p_value = min(2 / special.comb(counts.sum(), counts[0]), 1.0) if difference else 1.0
        return difference, difference, p_value
    freedom = error**4 / (variances**2 / (counts - 1)).sum()
    reach = error * special.stdtrit(freedom, (1 + confidence) / 2)
    p_value = 2 * special.stdtr(freedom, -abs(difference) / error)
    return difference - reach, difference + reach, p_value


def corrected(p_values: Floats, correction: str) -> Floats:
    """Adjusted for multiple tests, by "holm", "fdr_bh" or "none". A NaN is no test."""
    adjusted = np.array(p_values, dtype=np.float64)
    order = np.argsort(adjusted)[: np.count_nonzero(~np.isnan(adjusted))]
    if correction == "fdr_bh" and len(order):
        adjusted[order] = stats.false_discovery_control(adjusted[order])
    elif correction == "holm":
        adjusted[order] = np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
