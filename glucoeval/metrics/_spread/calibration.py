"""Calibration of forecast distributions, as data for tables and plots."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._distributions import (
    Distribution,
    Ensemble,
    Quantiles,
    _distribution_values,
    probability_below,
)
from ..._docs import with_shared_parameters
from ..._pairs import Pairs
from ..._typing import Floats, NanPolicy, Seed
from ...data import ForecastTable, _build_pairs
from ...exceptions import InputError, _warn
from ...validation import as_generator, check_count
from .scores import low_risk


@with_shared_parameters()
def pit(
    y_true: ArrayLike | ForecastTable,
    y_pred: Distribution | str | None = None,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
    random_state: Seed = 0,
) -> Floats:
    """The probability integral transform: each reading's level in its forecast distribution.

    It is uniform on 0 to 1 for calibrated forecasts. Where the level is only known to lie in a
    range (between members, or beyond the outer quantiles), it is drawn evenly from that range.

    Parameters
    ----------
    y_pred : Ensemble, Quantiles or Normal
        The forecast distributions.

    Returns
    -------
    ndarray
        A level for each pair, horizon after horizon if there are several.

    Examples
    --------
    >>> from glucoeval.metrics import Normal
    >>> pit([100, 119.6], Normal([100, 100], [10, 10])).round(3).tolist()
    [0.5, 0.975]
    """
    pairs = _pairs(y_true, y_pred, units, nan_policy)
    distribution = pairs.extras["distribution"]
    low = probability_below(distribution, pairs.truth)
    high = probability_below(distribution, pairs.truth, inclusive=True)
    if isinstance(distribution, Ensemble):
        size = _distribution_values(distribution).shape[1]
        low, high = low * size / (size + 1), (high * size + 1) / (size + 1)
    elif isinstance(distribution, Quantiles):
        first, last = distribution.levels[[0, -1]]
        low = np.select([low < first, low > last], [0.0, last], low)
        high = np.select([high < first, high > last], [first, 1.0], high)
    return low + (high - low) * as_generator(random_state).random(len(pairs))


@with_shared_parameters()
def hypo_calibration(
    y_true: ArrayLike | ForecastTable,
    y_pred: Distribution | str | None = None,
    *,
    threshold: float = 70.0,
    n_bins: int = 10,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """How often a reading fell below ``threshold`` (70 or 54 mg/dL), by forecast probability.

    Parameters
    ----------
    y_pred : Ensemble, Quantiles or Normal
        The forecast distributions.
    threshold : float
        A reading below this, in mg/dL, is a low.
    n_bins : int
        The number of equal bins of probability.

    Returns
    -------
    DataFrame
        A row per bin of probability that holds a forecast, indexed by its lower edge: the
        ``count`` of forecasts, their mean ``predicted`` probability, the ``events`` and their
        ``observed`` share.

    Examples
    --------
    >>> from glucoeval.metrics import Ensemble
    >>> hypo_calibration([60, 100], Ensemble([[65, 90], [60, 120]]))
         count  predicted  events  observed
    bin
    0.5      2        0.5       1       0.5
    """
    check_count("n_bins", n_bins, 1)
    probability, happened = low_risk(_pairs(y_true, y_pred, units, nan_policy), threshold)
    if not happened.any():
        _warn(
            f"No reading is below {threshold:g} mg/dL, so calibration for lows is untested.",
            "no_lows",
        )
    bins = np.minimum(np.floor(probability * n_bins + 1e-9), n_bins - 1) / n_bins
    table = pd.DataFrame({"bin": bins, "probability": probability, "happened": happened})
    return table.groupby("bin").agg(
        count=("happened", "size"),
        predicted=("probability", "mean"),
        events=("happened", "sum"),
        observed=("happened", "mean"),
    )


def _pairs(y_true: Any, y_pred: Any, units: str | None, nan: NanPolicy) -> Pairs:
    pairs = _build_pairs(y_true, y_pred, units=units, nan_policy=nan, ordered=False)
    if "distribution" not in pairs.extras:
        raise InputError("y_pred must be a distribution: metrics.Ensemble, Quantiles or Normal.")
    if pairs.n_series == 1:
        return pairs
    return pairs.take(np.argsort(pairs.positions), np.array([0, len(pairs)]))
