"""Locally smoothed median absolute difference curves (Kost et al. 2008)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .._typing import Floats, NanPolicy
from ..exceptions import InputError
from ..validation._options import check_count, check_glucose_option, check_probability
from ..validation._pairs import Pairs, check_pairs
from ._shared import above, band_rows, check_width

START, STOP, BANDWIDTH = 35, 220, 15.0
# The fewest values whose range is a 95 % interval for their median.
FEWEST_IN_BAND = 6


@dataclass(frozen=True, eq=False)
class LSMADCurve:
    """What :func:`ls_mad_curve` returns, in mg/dL.

    Attributes
    ----------
    table : DataFrame
        By ``reference``: ``n``, ``ls_mad``, ``ci_low`` and ``ci_high``. NaN is a gap.
    breakouts : DataFrame
        Each ``reference`` at which the curve crosses the tolerance, and whether it "rises" or
        "falls" there (``direction``). None is placed in a gap.
    tolerance, bandwidth, confidence : float
    """

    table: pd.DataFrame
    breakouts: pd.DataFrame
    tolerance: float
    bandwidth: float
    confidence: float


def ls_mad_curve(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    start: float = START,
    stop: float = STOP,
    bandwidth: float = BANDWIDTH,
    tolerance: float = 5.0,
    confidence: float = 0.95,
    min_pairs: int = FEWEST_IN_BAND,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> LSMADCurve:
    """The locally smoothed median absolute difference (LS MAD) curve.

    At each whole x, the median of |p − r| over the pairs with |r − x| ≤ bandwidth, with a
    distribution-free interval from symmetric order statistics (Kost et al. 2008).

    Parameters
    ----------
    start, stop, bandwidth, tolerance : float
        In mg/dL; the defaults are the paper's. A curve on the tolerance is within it.
    confidence : float
        The least coverage of the interval. A band too small to reach it has no interval.
    min_pairs : int
        A band with fewer pairs is a gap.

    Examples
    --------
    >>> import numpy as np
    >>> true = np.arange(20, 300)
    >>> curve = ls_mad_curve(true, true * 1.04)
    >>> curve.table.loc[100].round(2).tolist()
    [31.0, 4.0, 3.76, 4.24]
    >>> curve.breakouts.round(1).values.tolist()
    [[125.0, 'rises']]
    """
    check_width("tolerance", tolerance)
    check_probability("confidence", confidence)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    centres, bands = absolute_differences_by_band(pairs, start, stop, bandwidth, min_pairs)
    rows = [
        _median_and_interval(band, confidence) if len(band) >= min_pairs else (np.nan,) * 3
        for band in bands
    ]
    table = pd.DataFrame(
        rows,
        columns=["ls_mad", "ci_low", "ci_high"],
        index=pd.Index(centres.astype(np.int64), name="reference"),
    )
    table.insert(0, "n", [len(band) for band in bands])
    breakouts = _breakouts(centres, table["ls_mad"].to_numpy(), tolerance)
    return LSMADCurve(table, breakouts, float(tolerance), float(bandwidth), float(confidence))


def absolute_differences_by_band(
    pairs: Pairs, start: float, stop: float, bandwidth: float, min_pairs: int
) -> tuple[Floats, list[Floats]]:
    check_glucose_option("start", start)
    check_glucose_option("stop", stop)
    check_width("bandwidth", bandwidth)
    check_count("min_pairs", min_pairs, 1)
    centres = np.arange(np.ceil(start), np.floor(stop) + 1)
    if not len(centres):
        raise InputError(f"No whole mg/dL lies from start={start} to stop={stop}. Raise stop.")
    order = np.argsort(pairs.truth)
    sizes = np.abs(pairs.forecast - pairs.truth)[order]
    return centres, [sizes[rows] for rows in band_rows(pairs.truth[order], centres, bandwidth)]


def median_of_sorted(values: Floats) -> float:
    return float(values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2


def _median_and_interval(band: Floats, confidence: float) -> tuple[float, float, float]:
    values, n = np.sort(band), len(band)
    # The k-th lowest and k-th highest miss the median with probability 2·P(Binomial(n, ½) < k).
    tail = (1 - confidence) / 2
    guess = int(n / 2 + special.ndtri(tail) * np.sqrt(n) / 2)
    k = min(max(guess, 0) + 2, (n + 1) // 2)
    while k < (n + 1) // 2 and special.bdtr(k, n, 0.5) <= tail:
        k += 1
    while k > 0 and special.bdtr(k - 1, n, 0.5) > tail:
        k -= 1
    low, high = (values[k - 1], values[n - k]) if k else (np.nan, np.nan)
    return median_of_sorted(values), low, high


def _breakouts(centres: Floats, curve: Floats, tolerance: float) -> pd.DataFrame:
    outside, known = above(curve, tolerance), ~np.isnan(curve)
    left = np.flatnonzero((outside[:-1] != outside[1:]) & known[:-1] & known[1:])
    step = np.clip((tolerance - curve[left]) / (curve[left + 1] - curve[left]), 0, 1)
    return pd.DataFrame(
        {"reference": centres[left] + step, "direction": np.where(outside[left], "falls", "rises")}
    )
