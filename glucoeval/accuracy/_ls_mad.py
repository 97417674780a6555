"""Locally smoothed median absolute difference curves (Kost et al. 2008)."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from .._notebook import html
from .._pairs import Pairs, check_pairs
from .._typing import Floats, Ints, NanPolicy
from ..exceptions import InputError
from ..validation import check_count, check_glucose_option, check_probability
from ._order_statistics import window_order_statistics
from ._shared import above, band_rows, check_width, with_pair_parameters

_LS_MAD_START, _LS_MAD_STOP, _LS_MAD_BANDWIDTH = 35, 220, 15.0
# The fewest values whose range is a 95 % interval for their median.
_FEWEST_IN_BAND = 6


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

    Examples
    --------
    >>> ls_mad_curve([100] * 6, [104] * 6).table.loc[100, "ls_mad"].item()
    4.0
    """

    table: pd.DataFrame
    breakouts: pd.DataFrame
    tolerance: float
    bandwidth: float
    confidence: float

    def __repr__(self) -> str:
        return f"<LSMADCurve with {len(self.breakouts)} breakout point(s)>"

    def _repr_html_(self) -> str:
        return html("LS MAD curve, in mg/dL", self.table, self.breakouts)


@with_pair_parameters
def ls_mad_curve(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    start: float = _LS_MAD_START,
    stop: float = _LS_MAD_STOP,
    bandwidth: float = _LS_MAD_BANDWIDTH,
    tolerance: float = 5.0,
    confidence: float = 0.95,
    min_pairs: int = _FEWEST_IN_BAND,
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

    Returns
    -------
    LSMADCurve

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
    bands = _Bands(pairs, start, stop, bandwidth, min_pairs)
    medians = bands.medians()
    depth = np.array([_interval_depth(n, confidence) for n in bands.n.tolist()])
    low, high = bands.order_statistics(depth - 1, bands.n - depth)
    table = pd.DataFrame(
        {"n": bands.n, "ls_mad": medians, "ci_low": low, "ci_high": high},
        index=pd.Index(bands.centres.astype(np.int64), name="reference"),
    )
    breakouts = _breakouts(bands.centres, medians, tolerance)
    return LSMADCurve(table, breakouts, float(tolerance), float(bandwidth), float(confidence))


class _Bands:
    """The absolute differences around each whole reference value."""

    def __init__(
        self, pairs: Pairs, start: float, stop: float, bandwidth: float, min_pairs: int
    ) -> None:
        check_glucose_option("start", start)
        check_glucose_option("stop", stop)
        check_width("bandwidth", bandwidth)
        check_count("min_pairs", min_pairs, 1)
        self.centres = np.arange(np.ceil(start), np.floor(stop) + 1)
        if not len(self.centres):
            raise InputError(f"No whole mg/dL lies from start={start} to stop={stop}. Raise stop.")
        order = np.argsort(pairs.truth)
        self._sizes = np.abs(pairs.forecast - pairs.truth)[order]
        self._first, self._last = band_rows(pairs.truth[order], self.centres, bandwidth)
        self.n = self._last - self._first
        self._gaps = self.n < min_pairs

    def order_statistics(self, lower: Ints, upper: Ints) -> Floats:
        """Two rows: each band's values at these positions in rising order, or NaN."""
        wanted = np.column_stack([lower, upper])
        wanted[self._gaps] = -1
        return window_order_statistics(self._sizes, self._first, self._last, wanted).T

    def medians(self) -> Floats:
        lower, upper = self.order_statistics((self.n - 1) // 2, self.n // 2)
        return (lower + upper) / 2


def _interval_depth(n: int, confidence: float) -> int:
    """The largest k for which the k-th lowest and highest of n cover the median; 0 if none."""
    # They miss it with probability 2·P(Binomial(n, ½) < k).
    return bisect_right(range(n), (1 - confidence) / 2, key=lambda k: special.bdtr(k, n, 0.5))


def _breakouts(centres: Floats, curve: Floats, tolerance: float) -> pd.DataFrame:
    outside, known = above(curve, tolerance), ~np.isnan(curve)
    left = np.flatnonzero((outside[:-1] != outside[1:]) & known[:-1] & known[1:])
    step = np.clip((tolerance - curve[left]) / (curve[left + 1] - curve[left]), 0, 1)
    return pd.DataFrame(
        {"reference": centres[left] + step, "direction": np.where(outside[left], "falls", "rises")}
    )
