"""Bootstrap intervals and tests that stay honest with few subjects."""

from typing import Any

import numpy as np
from scipy import stats

from .._typing import Floats, Ints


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
    stretch = np.sqrt(count / (count - 1)) * stats.t.ppf(upper, count - 1) / stats.norm.ppf(upper)
    low, high = np.nanquantile(resampled, [1 - upper, upper], axis=0)
    below, above = np.minimum(low - estimate, 0), np.maximum(high - estimate, 0)
    return np.array([estimate + stretch * below, estimate + stretch * above])


def p_value(difference: float, resampled: Floats, count: float) -> float:
    """Two-sided, from Student's t with the bootstrap's standard error."""
    if np.isnan(count) or np.isnan(difference) or np.isnan(resampled).all():
        return np.nan
    if abs(difference) < 1e-12:
        return 1.0
    error = np.nanstd(resampled) * np.sqrt(count / (count - 1))
    if error <= 1e-9 * abs(difference):
        # Every subject differs by the same amount, so only the signs are evidence.
        return min(2.0 ** (1 - count), 1.0)
    return float(2 * stats.t.sf(abs(difference) / error, count - 1))
