"""Glucose units. Everything inside the package is mg/dL."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._typing import Floats
from .exceptions import InputError

__all__ = ["MGDL_PER_MMOL", "from_mgdl", "to_mgdl"]

# Not 18.016: 18 keeps 3.0 and 10.0 mmol/L on the clinical limits 54 and 180 mg/dL.
MGDL_PER_MMOL = 18.0

# Values closer than this to a border (mg/dL) are on it. It is far below any meter's
# resolution and far above the dust of double-precision arithmetic.
_DUST = 1e-9

# The glucose, in mg/dL, at which the clinical scale g is 0.
_G_CENTRE = 120.0

_SPELLINGS = {"mg/dl": "mg/dL", "mgdl": "mg/dL", "mmol/l": "mmol/L", "mmol": "mmol/L"}
_HIGHEST_MMOL = 35.0
_FEWEST_TO_SUSPECT_MMOL = 5


def to_mgdl(values: ArrayLike, units: str | None) -> Floats:
    """Convert glucose values from ``units`` ("mg/dL", "mmol/L"; None is mg/dL) to mg/dL.

    Parameters
    ----------
    values : array-like
        Glucose values.
    units : {"mg/dL", "mmol/L"} or None
        The units to convert from. None is mg/dL.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> to_mgdl([3.0, 3.9, 10.0], "mmol/L").tolist()
    [54.0, 70.2, 180.0]
    """
    array = np.asarray(values, dtype=np.float64)
    if getattr(values, "dtype", None) == np.float32:
        array = _to_seven_digits(array)
    return array if _canonical(units) == "mg/dL" else np.round(array * MGDL_PER_MMOL, 9)


def from_mgdl(values: ArrayLike, units: str | None) -> Floats:
    """Convert glucose values from mg/dL to ``units``.

    Parameters
    ----------
    values : array-like
        Glucose values.
    units : {"mg/dL", "mmol/L"} or None
        The units to convert to. None is mg/dL.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from_mgdl([54, 180], "mmol/L").tolist()
    [3.0, 10.0]
    """
    array = np.asarray(values, dtype=np.float64)
    return array if _canonical(units) == "mg/dL" else array / MGDL_PER_MMOL


def _g_kernel(glucose: Any) -> Any:
    return 0.5 - _G_CENTRE / (_G_CENTRE + glucose)


def _to_seven_digits(values: Floats) -> Floats:
    """Single precision holds 3.9 as 3.9000001, which is off the border that 3.9 is on."""
    size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 1.0)
    scale = 10.0 ** (6 - np.floor(np.log10(size)))
    return np.rint(values * scale) / scale


def _canonical(units: str | None) -> str:
    if units is None:
        return "mg/dL"
    spelling = _SPELLINGS.get(str(units).replace(" ", "").lower())
    if spelling is None:
        raise InputError(f"units={units!r} is not known. Use 'mg/dL' or 'mmol/L'.")
    return spelling


def _looks_like_mmol(count: int, largest: float) -> bool:
    return count >= _FEWEST_TO_SUSPECT_MMOL and largest <= _HIGHEST_MMOL
