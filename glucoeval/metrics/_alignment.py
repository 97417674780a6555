"""Pairing each model's forecasts with the readings, by label wherever both have labels."""

from typing import Any

import numpy as np
import pandas as pd

from .._distributions import Distribution, picked
from .._typing import Floats
from ..exceptions import InputError, _collecting, _warn
from ..validation import (
    ABSENT,
    as_columns,
    column_labels,
    column_order,
    columns_differ,
    find_rows,
    index_of,
    labels_differ,
    warn_of_position,
)
from ._horizons import doubt_horizon


def point_of(name: Any, values: Any) -> Floats:
    if isinstance(values, Distribution):
        values = values.point
    return as_columns("y_pred" if name is None else f"Model {name!r}", values)


def aligned_with(name: Any, values: Any, y_true: Any) -> Any:
    """A model's forecasts in the order of the rows and columns of ``y_true``."""
    expected = as_columns("y_true", y_true).shape
    with _collecting(name):
        doubt_horizon(y_true, values)
    own, wanted = index_of(values), index_of(y_true)
    if own is not None and wanted is not None:
        comparable = own.nlevels == wanted.nlevels
        if len(own) != len(wanted) or (comparable and labels_differ(own, wanted)):
            values = _take_rows(values, _rows_of(name, own, wanted))
        elif not comparable:
            with _collecting(name):
                warn_of_position(y_true, values)
    given, columns = column_labels(values), column_labels(y_true)
    if columns_differ(given, columns):
        if (order := column_order(given, columns)) is None:
            _warn(
                f"Model {name!r} has the columns {list(values.columns)} and y_true has "
                f"{list(y_true.columns)}, so they are paired by position. Check the horizons."
            )
        else:
            is_spread = isinstance(values, Distribution)
            values = picked(values, columns=order) if is_spread else values.iloc[:, order]
    if (shape := point_of(name, values).shape) != expected:
        raise InputError(
            f"Model {name!r} has forecasts of shape {shape}, and y_true has shape {expected}. "
            "Give one forecast per reading, with NaN where there is none."
        )
    return values


def _rows_of(name: Any, own: pd.Index, wanted: pd.Index) -> Any:
    rows = find_rows(own, wanted)
    if rows is None:
        raise InputError(
            f"Model {name!r} has an index that repeats labels or shares none with y_true's. "
            "Give both the same index, or pass a plain array to pair by position."
        )
    if unused := len(own) - len(np.unique(rows[rows != ABSENT])):
        _warn(
            f"It has {unused} forecasts without a reading. A forecast's time must be that of its "
            "target, and not that of its origin.",
            "forecasts_without_reading",
            model=name,
            count=unused,
        )
    return rows


def _take_rows(values: Any, rows: Any) -> Any:
    if isinstance(values, Distribution):
        return picked(values, rows=rows)
    return values.reset_index(drop=True).reindex(rows).reset_index(drop=True)
