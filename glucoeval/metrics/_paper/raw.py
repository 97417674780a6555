"""Errors on the glucose scale. A negative forecast counts as it is."""

from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Floats
from ...exceptions import InputError
from ...validation import check_glucose_option
from .._registry import _ANY_SIGN, metric


def _error(pairs: Pairs) -> Floats:
    return pairs.shared("error", lambda: pairs.forecast - pairs.truth)


@metric("raw", "pointwise", "mg/dL", finish=np.sqrt)
def rms_error(pairs: Pairs) -> Floats:
    """Root mean square error.

    √mean((r − p)²); "RMS" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> rms_error([100, 200], [110, 130])
    50.0
    """
    return _error(pairs) ** 2


@metric("raw", "pointwise", "mg/dL")
def mean_absolute_error(pairs: Pairs) -> Floats:
    """Mean absolute error (MAE).

    Examples
    --------
    >>> mean_absolute_error([100, 200], [110, 130])
    40.0
    """
    return np.abs(_error(pairs))


@metric("raw", "pointwise", "%")
def mard(pairs: Pairs) -> Floats:
    """Mean absolute relative difference (MARD).

    100·mean(|p − r|/r). A reference of 0 raises.

    Examples
    --------
    >>> mard([100, 200], [110, 130])
    22.5
    """
    if pairs.truth.min() == 0:
        raise InputError("y_true holds 0, and MARD divides by it. Remove those pairs.")
    return 100 * np.abs(_error(pairs)) / pairs.truth


@metric(
    "raw",
    "pointwise",
    "mg/dL",
    direction="none",
    bounds=_ANY_SIGN,
    instead_of_scorer="neg_absolute_bias",
    ignores_timing=True,
)
def bias(pairs: Pairs) -> Floats:
    """Mean error, positive when forecasts run high.

    mean(p − r). A signed value is no score, so the scorer is ``neg_absolute_bias``.

    Examples
    --------
    >>> bias([100, 200], [110, 130])
    -30.0
    """
    return _error(pairs)


@metric("raw", "pointwise", "mg/dL", finish=np.abs, ignores_timing=True)
def absolute_bias(pairs: Pairs) -> Floats:
    """Size of the mean error.

    Examples
    --------
    >>> absolute_bias([100, 200], [110, 130])
    30.0
    """
    return _error(pairs)


@metric("transformed", "pointwise", "mg/dL", finish=np.sqrt)
def glucose_specific_rmse(pairs: Pairs, *, low: float = 85.0, high: float = 155.0) -> Floats:
    """RMS error with a penalty for missing a low or a high (gRMSE).

    √mean(Pen·(r − p)²) of Del Favero et al. (2012). Pen rises smoothly from 1 to 2.5 for an
    overestimate of a low value, and to 2 for an underestimate of a high one.

    Parameters
    ----------
    low, high : float
        The references, in mg/dL, beyond which the penalties set in. The authors' own toolbox
        uses 80 and 250.

    Examples
    --------
    >>> round(glucose_specific_rmse([50], [80]) ** 2 / 30**2, 6)
    2.5
    """
    check_glucose_option("low", low)
    check_glucose_option("high", high)
    return _gmse_kernel(pairs.truth, _error(pairs), low, high)


def _gmse_kernel(r: Any, error: Any, low: float, high: float) -> Any:
    """Pen·e² for arrays or tensors: the metric and the training loss share it."""
    missed_low = _ramp((low - r) / 30) * _ramp(error / 10)
    missed_high = _ramp((r - high) / 100) * _ramp(-error / 20)
    return (1 + 1.5 * missed_low + missed_high) * error**2


def _ramp(share: Any) -> Any:
    """A twice differentiable step from 0 at 0 to 1 at 1."""
    u = (2 * share - 1).clip(-1.0, 1.0)
    return u * u * u * (abs(u) / 2 - 1) + u + 0.5
