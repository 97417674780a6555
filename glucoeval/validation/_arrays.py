"""Users' array-likes as float arrays."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..exceptions import InputError
from ..units import to_mgdl


def as_floats(argument: str, values: Any, units: str | None = None) -> Floats:
    """Numbers as float64 (in mg/dL, given ``units``), with every kind of missing as NaN."""
    if isinstance(values, pd.Series | pd.DataFrame | pd.Index):
        values = values.to_numpy()
    elif isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and array.ndim:
            array = np.where(pd.isna(array), np.nan, array).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{argument} must hold only numbers, in rows of equal length ({error}). "
            "Convert or remove the other values."
        ) from None
    if array.ndim == 0 or array.dtype.kind not in "fiub":
        found = f"values of type {array.dtype}" if array.ndim else f"a {type(values).__name__}"
        raise InputError(f"{argument} must be a list, array or Series of numbers, not {found}.")
    return to_mgdl(array, units)


def as_columns(argument: str, values: Any, units: str | None = None) -> Floats:
    """One column as shape (n,), several as (n, h); so (n, 1) never broadcasts against (n,)."""
    array = as_floats(argument, values, units)
    if array.ndim > 2:
        raise InputError(
            f"{argument} has shape {array.shape}. Give (n,), or (n, h) for several horizons."
        )
    if array.size == 0:
        raise InputError(f"{argument} is empty. At least one pair is needed.")
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def check_length(argument: str, values: Any, expected: int) -> None:
    shape = np.shape(values)
    if shape != (expected,):
        raise InputError(
            f"{argument} has shape {shape}, but y_true has {expected} rows. Give one value per row."
        )


def check_weights(sample_weight: Any, expected: int) -> Floats:
    weights = as_columns("sample_weight", sample_weight)
    check_length("sample_weight", weights, expected)
    if not (weights.min() >= 0 and np.isfinite(weights.max())):
        raise InputError(
            "sample_weight holds a negative, infinite or missing value. Use 0 or more."
        )
    return weights


def describe_rows(mask: Any) -> str:
    """Say how many rows a mask marks, and where the first is."""
    rows = np.flatnonzero(np.reshape(mask, (len(mask), -1)).any(axis=1))
    return f"{len(rows)} of {len(mask)} rows (the first at position {rows[0]})"
