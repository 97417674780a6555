"""Whether a forecast keeps the readings' spread, and how its error depends on that spread."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._pairs import Pairs
from ..._typing import Floats, NanPolicy
from ...data import _build_pairs, _one_horizon
from ...exceptions import InputError, _warn
from ...grids import _kovatchev
from ...units import _DUST
from .._registry import metric

# The Glycemia Risk Index's weights below 54, below 70, in range, above 180 and above 250 mg/dL.
_GRI_WEIGHTS = np.array([3.0, 2.4, 0.0, 0.8, 1.6])
_RANGE_BORDERS = np.array([54 - _DUST, 70 - _DUST, 180 + _DUST, 250 + _DUST])
_IN_RANGE = 2
_FEWEST_SUBJECTS, _ENOUGH_SUBJECTS = 3, 10


def _index_error(unit: str) -> Any:
    return metric("variability", "series", unit, ignores_timing=True)


def _means(pairs: Pairs, values: Any) -> Floats:
    return np.add.reduceat(values, pairs.starts[:-1], dtype=np.float64) / np.diff(pairs.starts)


def _difference(
    pairs: Pairs, term: Callable[[Floats], Any], signed: bool, highest: float = np.inf
) -> Floats:
    true, forecast = (
        np.minimum(_means(pairs, term(values)), highest) for values in (pairs.truth, pairs.clipped)
    )
    return forecast - true if signed else np.abs(forecast - true)


def _range(glucose: Floats) -> Any:
    return np.searchsorted(_RANGE_BORDERS, glucose)


@_index_error("% points")
def time_in_range_error(pairs: Pairs, *, signed: bool = False) -> Floats:
    """Error in a subject's share of readings from 70 to 180 mg/dL.

    This family ignores timing, so persistence is almost perfect on it. It shows only how far a
    model flattens the extremes.

    Parameters
    ----------
    signed : bool
        Give the forecast's index less the readings', and not the size of that.

    Examples
    --------
    >>> time_in_range_error([60, 100, 150, 200], [80, 100, 150, 190])
    25.0
    """
    return 100 * _difference(pairs, lambda glucose: _range(glucose) == _IN_RANGE, signed)


@_index_error("index")
def lbgi_error(pairs: Pairs, *, signed: bool = False) -> Floats:
    """Error in a subject's low blood glucose index (LBGI).

    The index is the mean of 10·f², where f is the risk scale of Kovatchev et al. (1997), taken
    as 0 above 112.5 mg/dL. It ignores timing.

    Parameters
    ----------
    signed : bool
        Give the forecast's index less the readings', and not the size of that.

    Examples
    --------
    >>> round(lbgi_error([20, 150], [150, 150]))
    50
    """
    return _difference(pairs, lambda g: 10 * np.minimum(_kovatchev(g), 0.0) ** 2, signed)


@_index_error("index")
def hbgi_error(pairs: Pairs, *, signed: bool = False) -> Floats:
    """Error in a subject's high blood glucose index (HBGI).

    As :func:`lbgi_error`, with f taken as 0 below 112.5 mg/dL. It ignores timing.

    Parameters
    ----------
    signed : bool
        Give the forecast's index less the readings', and not the size of that.

    Examples
    --------
    >>> round(hbgi_error([600, 100], [100, 100]))
    50
    """
    return _difference(pairs, lambda g: 10 * np.maximum(_kovatchev(g), 0.0) ** 2, signed)


@_index_error("index")
def gri_error(pairs: Pairs, *, signed: bool = False) -> Floats:
    """Error in a subject's Glycemia Risk Index (GRI).

    The index is 3·%(< 54) + 2.4·%(54 to 69) + 0.8·%(181 to 250) + 1.6·%(> 250), and at most 100.
    It ignores timing.

    Parameters
    ----------
    signed : bool
        Give the forecast's index less the readings', and not the size of that.

    Examples
    --------
    >>> gri_error([60, 100, 150, 200], [80, 100, 150, 190], signed=True)
    -60.0
    """
    return _difference(pairs, lambda g: 100 * _GRI_WEIGHTS[_range(g)], signed, highest=100.0)


@with_shared_parameters()
def variability_indices(
    y_true: ArrayLike,
    y_pred: Any,
    *,
    groups: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.Series:
    """How much a subject's RMS error depends on how much their glucose varies.

    A line is fitted through each subject's standard deviation and RMS error (Mosquera-Lopez &
    Jacobs 2022). The indices describe a cohort, so they have no value per subject and no scorer.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The readings of at least three subjects, at one horizon.

    Returns
    -------
    Series
        ``gvii``, the glucose variability impact index, is the line's slope. ``gpci``, the glucose
        prediction consistency index, is the standard deviation about the line in mg/dL. Lower is
        better for both.

    Examples
    --------
    >>> import numpy as np
    >>> swings = np.outer(np.arange(1, 11), [-8, 8]).ravel()
    >>> indices = variability_indices(120 + swings, 120 + swings / 2, groups=np.arange(20) // 2)
    >>> indices.round(6).to_dict()
    {'gvii': 0.5, 'gpci': 0.0}
    """
    pairs = _build_pairs(y_true, y_pred, groups=groups, units=units, nan_policy=nan_policy)
    pairs = _one_horizon(pairs)
    centred = pairs.truth - _means(pairs, pairs.truth).repeat(np.diff(pairs.starts))
    spread = np.sqrt(_means(pairs, centred**2))
    error = np.sqrt(_means(pairs, (pairs.forecast - pairs.truth) ** 2))
    if pairs.n_series < _FEWEST_SUBJECTS or np.ptp(spread) < _DUST:
        raise InputError(
            f"The variability indices need at least {_FEWEST_SUBJECTS} subjects whose glucose "
            f"varies by different amounts, and there are {pairs.n_series}. Name the subjects in "
            "y_true's index or in groups=."
        )
    if pairs.n_series < _ENOUGH_SUBJECTS:
        _warn(
            f"The variability indices rest on a line through only {pairs.n_series} subjects.",
            "few_subjects",
            count=pairs.n_series,
        )
    slope, intercept = np.polyfit(spread, error, 1)
    return pd.Series({"gvii": slope, "gpci": np.std(error - slope * spread - intercept)})
