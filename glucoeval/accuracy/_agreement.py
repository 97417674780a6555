"""Agreement over all pairs: Bland-Altman, regression and the mountain curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from .._notebook import html
from .._pairs import Pairs, check_pairs
from .._typing import NanPolicy
from ..exceptions import InputError
from ..units import _DUST
from ..validation import check_probability
from ._shared import with_pair_parameters


@dataclass(frozen=True)
class BlandAltman:
    """What :func:`bland_altman` returns, in mg/dL.

    Attributes
    ----------
    n : int
    bias, sd : float
        The mean and sample SD of reading − reference.
    bias_ci_low, bias_ci_high : float
        Student's interval for the bias.
    agreement_low, agreement_high : float
        The limits of agreement: bias ± 1.96 SD at a confidence of 0.95.
    confidence : float

    Examples
    --------
    >>> bland_altman([100, 150, 200], [102, 154, 206]).bias
    4.0
    """

    n: int
    bias: float
    sd: float
    bias_ci_low: float
    bias_ci_high: float
    agreement_low: float
    agreement_high: float
    confidence: float

    def _repr_html_(self) -> str:
        return html("Bias and limits of agreement, in mg/dL", pd.Series(vars(self), name="value"))


@dataclass(frozen=True)
class Regression:
    """What :func:`regression` returns: reading = intercept + slope·reference, in mg/dL.

    Attributes
    ----------
    n : int
    slope, slope_ci_low, slope_ci_high : float
    intercept, intercept_ci_low, intercept_ci_high : float
    r_squared : float
        NaN if the readings are all the same.
    confidence : float

    Examples
    --------
    >>> round(regression([100, 150, 200], [115, 170, 225]).slope, 6)
    1.1
    """

    n: int
    slope: float
    slope_ci_low: float
    slope_ci_high: float
    intercept: float
    intercept_ci_low: float
    intercept_ci_high: float
    r_squared: float
    confidence: float

    def _repr_html_(self) -> str:
        return html("Reading on reference, in mg/dL", pd.Series(vars(self), name="value"))


@with_pair_parameters
def bland_altman(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    confidence: float = 0.95,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> BlandAltman:
    """The bias with its SD and interval, and the limits of agreement (Bland & Altman 1986).

    The interval, bias ± t·SD/√n, takes the pairs to be independent.

    Parameters
    ----------
    confidence : float, default=0.95
        The level of the intervals.

    Returns
    -------
    BlandAltman

    Examples
    --------
    >>> result = bland_altman([100, 150, 200], [102, 154, 206])
    >>> result.bias, result.sd, round(result.agreement_high, 2)
    (4.0, 2.0, 7.92)
    """
    check_probability("confidence", confidence)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    n = _need(pairs, 2, "An SD")
    differences = pairs.forecast - pairs.truth
    bias, sd = float(differences.mean()), float(differences.std(ddof=1))
    margin = float(stats.t.ppf((1 + confidence) / 2, n - 1) * sd / np.sqrt(n))
    reach = float(stats.norm.ppf((1 + confidence) / 2) * sd)
    return BlandAltman(
        n, bias, sd, bias - margin, bias + margin, bias - reach, bias + reach, confidence
    )


@with_pair_parameters
def regression(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    confidence: float = 0.95,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> Regression:
    """The least-squares line of reading on reference, as in Table 1 of Kost et al. (2008).

    The intervals take the pairs to be independent and the scatter to be constant.

    Parameters
    ----------
    confidence : float, default=0.95
        The level of the intervals.

    Returns
    -------
    Regression

    Examples
    --------
    >>> line = regression([100, 150, 200], [115, 170, 225])
    >>> round(line.slope, 6), round(line.intercept, 6)
    (1.1, 5.0)
    """
    check_probability("confidence", confidence)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    n = _need(pairs, 3, "A regression with intervals")
    if np.ptp(pairs.truth) <= _DUST:
        raise InputError("All references are equal, so there is no slope. Give a range of them.")
    line = stats.linregress(pairs.truth, pairs.forecast)
    flat = np.ptp(pairs.forecast) <= _DUST
    t = 0.0 if flat else stats.t.ppf((1 + confidence) / 2, n - 2)
    slope, intercept = float(line.slope), float(line.intercept)
    slope_margin, intercept_margin = np.nan_to_num(
        [t * line.stderr, t * line.intercept_stderr]
    ).tolist()
    return Regression(
        n,
        slope,
        slope - slope_margin,
        slope + slope_margin,
        intercept,
        intercept - intercept_margin,
        intercept + intercept_margin,
        np.nan if flat else float(line.rvalue**2),
        confidence,
    )


@with_pair_parameters
def mountain_curve(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The distribution of reading − reference, folded at the median (Krouwer & Monti 1995).

    The percentile is 100·rank/(n + 1), and equal differences share their mean rank.

    Returns
    -------
    DataFrame
        By distinct ``difference``: its ``count``, its ``percentile``, and ``folded``, the lesser
        of the percentile and 100 less it.

    Examples
    --------
    >>> mountain_curve([100, 100, 100], [90, 101, 120])["folded"].to_dict()
    {-10.0: 25.0, 1.0: 50.0, 20.0: 25.0}
    """
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    differences, counts = np.unique(np.round(pairs.forecast - pairs.truth, 8), return_counts=True)
    percentile = 100 * (np.cumsum(counts) - (counts - 1) / 2) / (len(pairs) + 1)
    return pd.DataFrame(
        {
            "count": counts,
            "percentile": percentile,
            "folded": np.minimum(percentile, 100 - percentile),
        },
        index=pd.Index(differences, name="difference"),
    )


def _need(pairs: Pairs, fewest: int, what: str) -> int:
    if len(pairs) < fewest:
        raise InputError(f"{what} needs {fewest} pairs, but has {len(pairs)}. Give more pairs.")
    return len(pairs)
