"""Pairing each model's forecasts with the readings, by label wherever both have labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Distribution, _labelled, picked, points_of
from ..._typing import Floats
from ...exceptions import InputError, _collecting, _warn
from ...validation import (
    ABSENT,
    as_columns,
    column_labels,
    column_order,
    columns_differ,
    find_rows,
    index_of,
    labels_differ,
    unwrapped,
    warn_of_position,
)
from .horizons import (
    at_own_targets,
    leads_within_task,
    task_marks,
    task_shift,
    warn_of_other_horizon,
    with_horizon_level,
)


def named_models(forecasts: Any, truth: Floats) -> Mapping[Any, Any]:
    """Each model's forecasts by name. A frame holds models, unless the truth has columns too."""
    forecasts = unwrapped(forecasts)
    if isinstance(forecasts, pd.DataFrame) and truth.ndim == 1:
        if not forecasts.columns.is_unique:
            raise InputError("Two columns of forecasts have one name. Name each model apart.")
        forecasts = dict(forecasts.items())
    elif not isinstance(forecasts, Mapping):
        forecasts = {"forecast": forecasts}
    if not forecasts:
        raise InputError("forecasts is empty. Pass a dict from model name to forecasts.")
    return forecasts


def aligned_with(name: Any, values: Any, y_true: Any, expected: tuple[int, ...]) -> Any:
    """A model's forecasts in the order of the rows and columns of ``y_true``."""
    values = unwrapped(values)
    with _collecting(name):
        warn_of_other_horizon(y_true, values, by_position=False)
    values = on_clock_of(y_true, f"Model {name!r}", values)
    index, wanted = index_of(values), index_of(y_true)
    if index is not None and wanted is not None:
        comparable = index.nlevels == wanted.nlevels
        if len(index) != len(wanted) or (comparable and labels_differ(index, wanted)):
            values = _take_rows(values, _rows_of(name, index, wanted))
        elif not comparable:
            with _collecting(name):
                warn_of_position(y_true, values)
    given, columns = column_labels(values), column_labels(y_true)
    is_distribution = isinstance(values, Distribution)
    if columns_differ(given, columns):
        if (order := column_order(given, columns)) is None:
            _warn(
                f"Its columns are {list(values.columns)} and those of y_true are "
                f"{list(y_true.columns)}, so they are paired by position. Check the horizons.",
                "columns_differ",
                model=name,
            )
        else:
            values = picked(values, columns=order) if is_distribution else values.iloc[:, order]
    if not is_distribution:
        values = as_columns(f"Model {name!r}", values)
    if (shape := points_of(values).shape) != expected:
        raise InputError(
            f"Model {name!r} has forecasts of shape {shape}, and y_true has shape {expected}. "
            "Give one forecast per reading, with NaN where there is none."
        )
    return values


def on_clock_of(y_true: Any, who: str, values: Any) -> Any:
    """Values from another task than ``y_true``'s, labelled as its task labels the same targets.

    A task of several horizons labels a row with the time of its furthest target.
    """
    index, wanted = index_of(values), index_of(y_true)
    if index is None or wanted is None or not task_marks(y_true) or np.ndim(y_true) > 1:
        return values
    if "horizon" in with_horizon_level(wanted).names:
        return values
    shift = task_shift(y_true, values)
    if shift is None and (ahead := leads_within_task(y_true, None, None)) is not None:
        is_of_several = "n_horizons" in getattr(values, "attrs", {}) or task_marks(values)
        if not is_of_several and labels_differ(index, wanted):
            shift = _shift_that_fits(who, index, wanted, ahead)
    if not shift:
        return values
    moved = at_own_targets(index, None, np.array([-shift]))[0]
    return _labelled(values, moved) if isinstance(values, Distribution) else values.set_axis(moved)


def _shift_that_fits(who: str, index: pd.Index, wanted: pd.Index, ahead: Floats) -> float:
    """Seconds to shift labels that do not say which task they are from. Only one shift may fit."""
    if index.nlevels != wanted.nlevels:
        return 0.0
    as_given = wanted.isin(index).all()
    as_targets = at_own_targets(wanted, None, ahead)[0].isin(index).all()
    if as_targets and not as_given:
        return float(ahead[0])
    if as_targets or not (as_given or index.isin(wanted).all()):
        raise InputError(
            f"y_true is cut from a task of several horizons, whose rows bear the time of the "
            f"furthest target, {ahead[0] / 60:g} minutes after these. {who} has other rows, and "
            "does not say which of the two times they bear. Give it the rows of y_true, or take "
            "y_true from a task of this one horizon."
        )
    return 0.0


def task_rows(y_true: Any, values: Any) -> Any:
    """The labels to look ``values`` up by. A task's stacked horizons share the row of its X."""
    index, wanted = index_of(values), index_of(y_true)
    if index is not None and index.nlevels + 1 == getattr(wanted, "nlevels", 0):
        named = with_horizon_level(wanted)
        if len(task_marks(y_true)) > 1 and "horizon" in named.names:
            return named.droplevel("horizon")
    return wanted


def _rows_of(name: Any, index: pd.Index, wanted: pd.Index) -> Any:
    rows = find_rows(index, wanted)
    if rows is None:
        raise InputError(
            f"Model {name!r} has an index that repeats labels or shares none with y_true's. "
            "Give both the same index, or pass a plain array to pair by position."
        )
    if unused := len(index) - len(np.unique(rows[rows != ABSENT])):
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
