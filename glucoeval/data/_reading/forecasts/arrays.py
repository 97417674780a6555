"""The arrays of an npz file, whose axes are windows, steps and members, as a long table."""

import re

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..files.sheet import LEVELS, Sheet, sheet_of_frame
from ..forecast_columns.headers import FORECASTS
from ..forecast_columns.spreads import FEWEST_MEMBERS
from ..shared.limits import check_shape
from ..tables.vocabulary import certainty

_MEMBERS = re.compile(r"(.*?)_?(samples|members|draws|ensemble)", re.I)
_QUANTILES = re.compile(r"(.*?)_?quantiles?(_?(forecasts?|pred\w*|values))?", re.I)


def as_long_table(sheet: Sheet) -> Sheet:
    """A row for each window and step. A sheet without such arrays is returned as it is."""
    arrays = {name: _squeezed(array) for name, array in (sheet.arrays or {}).items()}
    if all(array.ndim < 2 for array in arrays.values()):
        return sheet
    arrays = _by_level(arrays)
    plain = {name: array for name, array in arrays.items() if not _MEMBERS.fullmatch(name)}
    truths = [array.shape for name, array in plain.items() if certainty(name, FORECASTS["truth"])]
    shapes = truths or [array.shape for array in plain.values()]
    shape = max(shapes, key=len, default=())[:2] or (len(sheet.cells),)
    columns: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        members = _MEMBERS.fullmatch(name)
        if members and array.shape[:-1] == shape and array.shape[-1] >= FEWEST_MEMBERS:
            flat = array.reshape(-1, array.shape[-1])
            columns |= {f"{members[1]}_member_{k}": member for k, member in enumerate(flat.T)}
        elif array.shape == shape:
            columns[name] = array.ravel()
        elif array.shape in ((), shape[:1]):
            # One time for a whole window can only be that of its origin.
            is_origin = len(shape) == 2 and certainty(name, FORECASTS["time"])
            per_window = np.broadcast_to(array, shape[:1])
            columns["origin" if is_origin else name] = np.repeat(
                per_window, int(np.prod(shape[1:]))
            )
        else:
            raise InputError(
                f"The array {name[:60]!r} has shape {array.shape}, not {shape}. Give "
                'each model or quantile an array of its own, such as "ridge_q05". The last axis of '
                f'an array such as "ridge_samples" holds {FEWEST_MEMBERS} or more members.'
            )
    if len(shape) == 2 and not any(certainty(name, FORECASTS["horizon"]) for name in columns):
        columns["steps_ahead"] = np.tile(np.arange(1, shape[1] + 1), shape[0])
    check_shape(int(np.prod(shape)), len(columns))
    long = sheet_of_frame(pd.DataFrame(columns))
    long.cells.index += sheet.cells.index[0]
    return long


def _by_level(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Split each array of quantiles into one for each of the levels that stand beside it."""
    listed = [n for n, array in arrays.items() if re.fullmatch(LEVELS, n) and array.ndim == 1]
    if len(listed) != 1:
        return arrays
    levels, split = arrays[listed[0]], {}
    for name, array in arrays.items():
        owner = _QUANTILES.fullmatch(name)
        axes = [axis for axis in range(1, array.ndim) if array.shape[axis] == len(levels)]
        if not (owner and axes):
            split[name] = array
            continue
        if len(axes) > 1:  # As many steps as levels: quantiles rise along their own axis.
            rising = (array.take(np.argsort(levels), axis) for axis in axes)
            axes = [a for a, v in zip(axes, rising, strict=True) if (np.diff(v, axis=a) >= 0).all()]
        if len(axes) != 1:
            raise InputError(
                f"It is not clear which axis of {name[:60]!r} holds the quantiles. Give each an "
                'array of its own, such as "ridge_q05".'
            )
        for level, values in zip(levels, np.moveaxis(array, axes[0], 0), strict=True):
            split[f"{owner[1]}_q{level:g}".lstrip("_")] = values
    return (
        arrays if split.keys() == arrays.keys() else {n: split[n] for n in split if n != listed[0]}
    )


def _squeezed(array: np.ndarray) -> np.ndarray:
    return (
        array.reshape(*array.shape[:1], *(size for size in array.shape[1:] if size != 1))
        if array.ndim
        else array
    )
