"""The losses. Each is one formula, in mg/dL, that runs on NumPy arrays and on tensors alike."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ..grids import _DTS_FLOOR, _dts_risk, _kovatchev, _parkes_grid
from ..metrics import _g_kernel, _gmse_kernel, get_metric
from ..units import _DUST
from ..validation import check_choice, check_glucose_option, suggest
from ._loss import Loss
from ._torch import like, namespace, to_numpy

_GMSE_DEFAULTS = get_metric("glucose_specific_rmse").options
_PARKES_SLOPES = {"A": 0.1, "B": 1.0, "C": 2.0, "D": 3.0, "E": 4.0}
_PARKES_STEEPENING = dict(zip("BCDE", np.diff(list(_PARKES_SLOPES.values())).tolist(), strict=True))


def _g(r: Any, p: Any) -> Any:
    return (100 * (_g_kernel(p.clip(0.0, None)) - _g_kernel(r))) ** 2


def _risk_space(r: Any, p: Any) -> Any:
    return (_kovatchev(p, namespace(p)) - _kovatchev(r, namespace(p))) ** 2


def _gmse(
    r: Any, p: Any, *, low: float = _GMSE_DEFAULTS["low"], high: float = _GMSE_DEFAULTS["high"]
) -> Any:
    check_glucose_option("low", low)
    check_glucose_option("high", high)
    return _gmse_kernel(r, p - r, low, high)


def _dts(r: Any, p: Any) -> Any:
    return abs(_dts_risk(r, p, namespace(p)))


def _parkes(r: Any, p: Any, *, diabetes_type: int = 1) -> Any:
    p = p.clip(0.0, None)
    # A reading on the vertical foot of a lower border is not beyond it.
    reading = to_numpy(r) - _DUST
    total = _PARKES_SLOPES["A"] * abs(p - r)
    for border in _parkes_grid(diabetes_type).borders:
        above = p - like(border.height(reading), p)
        beyond = above if border.side == "upper" else -above
        total = total + _PARKES_STEEPENING[border.zone] * beyond * (beyond > 0)
    return total


# Each formula, and the forecast in mg/dL below which it is flat or too steep to learn from.
_LOSSES: dict[str, tuple[Callable[..., Any], float]] = {
    "g": (_g, 0.0),
    "risk-space": (_risk_space, 20.0),
    "gmse": (_gmse, -np.inf),
    "dts": (_dts, _DTS_FLOOR),
    "parkes": (_parkes, 0.0),
}


def get_loss(name: str, *, units: str | None = None, **options: Any) -> Loss:
    """A clinical loss to train a forecaster on.

    With r the reading and p the forecast, in mg/dL, the loss of one pair is:

    "g"
        (100·(g(p) − g(r)))², on the scale of Hripcsak & Albers (2022). Its mean is the square of
        :func:`~glucoeval.metrics.rms_g_error`.
    "risk-space"
        (f(p) − f(r))², with Kovatchev's symmetrising f(x) = 1.509·((ln x)^1.084 − 5.381). A value
        below 1 mg/dL, where f does not exist, is read as 1.
    "gmse"
        Pen·(p − r)² of Del Favero et al. (2012). Its mean is the square of
        :func:`~glucoeval.metrics.glucose_specific_rmse`.
    "dts"
        The size of the risk behind the DTS error grid (Klonoff et al. 2024). Its mean is
        :func:`~glucoeval.metrics.dts_risk`, and the best forecast is the 0.45 quantile.
    "parkes"
        The distance from r to p, with each mg/dL counted as 0.1, 1, 2, 3 or 4 where it lies in
        Parkes zone A to E. It is a continuous stand-in for :func:`~glucoeval.metrics.mean_parkes`.

    Parameters
    ----------
    name : str
        One of :func:`get_loss_names`.
    units : {"mg/dL", "mmol/L"}, optional
        The units of the readings and forecasts. The loss has the same value in either.
    **options
        ``low`` and ``high`` for "gmse", and ``diabetes_type`` for "parkes", as in their metrics.

    Returns
    -------
    Loss
        Call it as ``loss(y_true, y_pred)``, or use ``loss.objective`` or ``loss.for_torch()``.

    Examples
    --------
    Forecasting 80 for a reading of 50 costs 2.5 times the squared error.

    >>> get_loss("gmse")([50], [80]) / 30**2
    2.5
    """
    check_choice("name", name, _LOSSES)
    formula, floor = _LOSSES[name]
    known = [*list(inspect.signature(formula).parameters)[2:], "units"]
    for option in options:
        if option not in known:
            raise TypeError(
                f"The loss {name!r} has no option {option!r}.{suggest(option, known)} "
                f"Its options are: {', '.join(known)}."
            )
    return Loss(name, options, units, formula, floor)


def get_loss_names() -> list[str]:
    """The names that :func:`get_loss` takes.

    Returns
    -------
    list of str

    Examples
    --------
    >>> get_loss_names()
    ['g', 'risk-space', 'gmse', 'dts', 'parkes']
    """
    return list(_LOSSES)
