"""The clinical transform g of Hripcsak & Albers (2022)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ...exceptions import InputError
from ...units import _G_CENTRE, _g_kernel, from_mgdl
from ...validation import as_floats


@with_shared_parameters()
def g_transform(glucose: ArrayLike, *, units: str | None = None) -> Any:
    """g(x) = 0.5 − 1/(1 + x/120), which maps 0 to ∞ mg/dL onto −0.5 to 0.5.

    Equal steps in g are about equal in clinical consequence. A negative value is read as 0, and
    NaN stays NaN.

    Parameters
    ----------
    glucose : float or array-like
        The values to transform.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> g_transform([0, 40, 120, 180, float("inf")]).round(2).tolist()
    [-0.5, -0.25, 0.0, 0.1, 0.5]
    """
    values = as_floats(
        "glucose", np.atleast_1d(glucose) if np.ndim(glucose) == 0 else glucose, units
    )
    return _g_kernel(np.maximum(values, 0.0)).reshape(np.shape(glucose))[()]


def inverse_g_transform(g: ArrayLike, *, units: str | None = None) -> Any:
    """The glucose whose transform is ``g``, which must lie from −0.5 to 0.5.

    Parameters
    ----------
    g : float or array-like
        Values on the g scale.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the result; mg/dL by default.

    Returns
    -------
    float or ndarray

    Examples
    --------
    >>> inverse_g_transform([-0.5, -0.25, 0, 0.5]).tolist()
    [0.0, 40.0, 120.0, inf]
    """
    values = as_floats("g", np.atleast_1d(g) if np.ndim(g) == 0 else g)
    if (np.abs(values) > 0.5).any():
        raise InputError(
            f"g must lie from -0.5 to 0.5, but reaches {np.nanmax(np.abs(values)):g} in size. "
            "No glucose has such a g: clip it, or use GTransformer, which does so and warns."
        )
    with np.errstate(divide="ignore"):
        glucose = _G_CENTRE * (0.5 + values) / (0.5 - values)
    return from_mgdl(glucose, units).reshape(np.shape(g))[()]
