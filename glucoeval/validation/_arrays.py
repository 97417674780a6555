"""Users' array-likes as float arrays."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..exceptions import InputError
from ..units import to_mgdl


def unwrapped(values: Any) -> Any:
    """A tensor as a NumPy array, and polars or Arrow data as pandas. Anything else is kept."""
    library = type(values).__module__.partition(".")[0]
    if library in ("numpy", "pandas", "builtins"):
        return values
    if library in ("polars", "pyarrow"):
        values = values.collect() if hasattr(values, "collect") else values
        return values.to_pandas() if hasattr(values, "to_pandas") else values
    if hasattr(values, "detach"):
        tensor = values.detach().cpu()
        # NumPy has no bfloat16.
        return (tensor.float() if "bfloat" in str(tensor.dtype) else tensor).numpy()
    if hasattr(values, "__array__") and not isinstance(
        values, np.ndarray | pd.Series | pd.DataFrame
    ):
        array = np.asarray(values)
        return array.astype(np.float32) if "bfloat" in array.dtype.name else array
    return values


def as_floats(argument: str, values: Any, units: str | None = None) -> Floats:
    """Numbers as float64 (in mg/dL, given ``units``), with every kind of missing as NaN."""
    values = unwrapped(values)
    if isinstance(values, list | tuple) and values and hasattr(values[0], "detach"):
        values = [unwrapped(each) for each in values]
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
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[:, :, 0]
    if array.ndim > 2:
        raise InputError(
            f"{argument} has shape {array.shape}. Give (n,), or (n, h) for several horizons."
        )
    if array.size == 0:
        raise InputError(f"{argument} is empty. At least one pair is needed.")
    return array[:, 0] if array.ndim == 2 and array.shape[1] == 1 else array


def as_labels(argument: str, values: Any, expected: int) -> Any:
    """One label or time per row, as a NumPy or pandas array."""
    values = unwrapped(values)
    if not isinstance(values, pd.Series | pd.DataFrame | pd.Index | pd.Categorical | np.ndarray):
        if not pd.api.types.is_list_like(values):
            check_length(argument, values, expected)
        # A tensor hashes by its address, so equal ones would be different labels.
        values = pd.Series([v.item() if hasattr(v, "detach") else v for v in values])
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    elif isinstance(values, np.ndarray) and values.shape[1:] == (1,):
        values = values[:, 0]
    check_length(argument, values, expected)
    return values


def check_length(argument: str, values: Any, expected: int) -> None:
    shape = np.shape(values)
    if shape != (expected,):
        raise InputError(
            f"{argument} has shape {shape}, but y_true has {expected} rows. Give one value per row."
        )


def check_rates(recorded_rate: Any, expected: int) -> Floats:
    rates = as_columns("recorded_rate", recorded_rate)
    check_length("recorded_rate", rates, expected)
    if not (rates.min() >= 0 and np.isfinite(rates.max())):
        raise InputError(
            "recorded_rate holds a negative, infinite or missing value. Give the insulin rate in "
            "U/h, with 0 where none ran."
        )
    return rates


def describe_rows(mask: Any) -> str:
    """Say how many rows a mask marks, and where the first is."""
    rows = np.flatnonzero(np.reshape(mask, (len(mask), -1)).any(axis=1))
    return f"{len(rows)} of {len(mask)} rows (the first at position {rows[0]})"
