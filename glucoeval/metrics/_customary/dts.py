"""The Diabetes Technology Society's risk function and trend matrix (Klonoff et al. 2024)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._notebook import html
from ..._pairs import Pairs, clock_of, earlier_by, whole_minutes, without_echoes
from ..._typing import Duration, Floats, NanPolicy
from ...data import _build_pairs, _one_horizon
from ...exceptions import InputError
from ...grids import _dts_risk
from ...units import _DUST
from ...validation import as_seconds
from .._registry import metric

_RATES = ("below −2", "−2 to −1", "−1 to 1", "1 to 2", "above 2")
_RATE_BORDERS = np.array([-2 - _DUST, -1 - _DUST, 1 + _DUST, 2 + _DUST])
_READING_BORDERS = np.array([100 - _DUST, 180 + _DUST])
_CATEGORIES = (
    "no risk",
    "underestimate",
    "overestimate",
    "extreme underestimate",
    "extreme overestimate",
)
# For readings below 100, to 180 and above: a word per true rate, a digit per forecast rate.
_RISK = np.array(
    [
        [list(map(int, word)) for word in table.split()]
        for table in (
            "13555 21355 22135 22213 44221",
            "13355 21333 22133 22213 44221",
            "13344 21333 22133 22213 44221",
        )
    ]
)


@metric("grid", "pointwise", "risk")
def dts_risk(pairs: Pairs) -> Floats:
    """Mean size of the risk that underlies the DTS grid; needs no licensed table.

    With x = ln(max(p, 50)/max(r, 50)), the risk is 2.75·x for an overestimate and 2.25·x for an
    underestimate, and zone A ends at 0.5 (Klonoff et al. 2024; the formula is taken from two
    implementations of their appendix). It follows :func:`surveillance_risk`, but is not the same
    number.

    Examples
    --------
    >>> round(dts_risk([100, 40], [120, 45]), 4)
    0.2507
    """
    return np.abs(_dts_risk(pairs.truth, pairs.forecast))


@dataclass(frozen=True, repr=False, eq=False)
class TrendMatrix:
    """The result of :func:`dts_trend_matrix`.

    Attributes
    ----------
    counts : DataFrame
        Pairs by the true rate of change (down) and the forecast's (across), in mg/dL/min.
    risk : Series
        The percentage of pairs in each of the risk categories 1 to 5. Above 180 mg/dL, category
        4 stands for both extremes.
    n_without_rate : int
        The pairs left out for want of a pair one span before them.

    Examples
    --------
    >>> dts_trend_matrix([100, 100], [100, 105], times=[0, 15])
    <TrendMatrix: 100.0 % of 1 trends carry no risk; 1 pairs have no rate>
    """

    counts: pd.DataFrame
    risk: pd.Series
    n_without_rate: int

    def __repr__(self) -> str:
        return f"<TrendMatrix: {self._summary()}>"

    def _repr_html_(self) -> str:
        return html("DTS trend accuracy", f"{self._summary()}.", self.counts, self.risk)

    def _summary(self) -> str:
        return (
            f"{self.risk.iloc[0]:.1f} % of {self.counts.to_numpy().sum():,} trends carry no risk; "
            f"{self.n_without_rate:,} pairs have no rate"
        )


@with_shared_parameters()
def dts_trend_matrix(
    y_true: ArrayLike,
    y_pred: Any,
    *,
    span: Duration = "15min",
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> TrendMatrix:
    """Whether the forecasts rise and fall as the readings do, and the risk where they do not.

    The trend accuracy matrix of Klonoff et al. (2024), with the categories as one public
    implementation transcribes them. The forecast's rate is taken along successive forecasts.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The readings at one horizon, with any subject and time in the index.
    span : duration
        The time over which both rates are taken. The paper uses 15 to 45 minutes.

    Returns
    -------
    TrendMatrix

    Examples
    --------
    >>> dts_trend_matrix([112.5, 90], [80, 102.5], times=[0, 15]).risk.idxmax()
    'extreme overestimate'
    """
    reach = as_seconds("span", span)
    pairs = _build_pairs(
        y_true, y_pred, groups=groups, times=times, units=units, nan_policy=nan_policy
    )
    pairs = without_echoes(_one_horizon(pairs))
    seconds, _, _, steps, _ = clock_of(pairs, "The trend matrix")
    tolerance = np.minimum(steps / 2, reach / 3)
    rows, before = np.hstack(
        [np.add(earlier_by(seconds[s], reach, tolerance[s]), s.start) for s in pairs.slices()]
    )
    if not len(rows):
        raise InputError(
            f"No two readings are {reach / 60:g} minutes apart, so there is no trend to judge. "
            "The matrix is for CGM; for a sparser sensor, pass its step as span=."
        )
    minutes = whole_minutes(seconds[rows] - seconds[before]) / 60
    true, forecast = (
        np.searchsorted(_RATE_BORDERS, (values[rows] - values[before]) / minutes)
        for values in (pairs.truth, pairs.clipped)
    )
    category = _RISK[np.searchsorted(_READING_BORDERS, pairs.truth[rows]), true, forecast]
    counts = pd.DataFrame(
        np.bincount(5 * true + forecast, minlength=25).reshape(5, 5),
        index=pd.Index(_RATES, name="true rate"),
        columns=pd.Index(_RATES, name="forecast rate"),
    )
    shares = 100 * np.bincount(category - 1, minlength=5) / len(rows)
    risk = pd.Series(shares, index=pd.Index(_CATEGORIES, name="category"), name="%")
    return TrendMatrix(counts, risk, len(pairs) - len(rows))
