"""Pairing by label: which row of one labelled input goes with each row of another."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Ints
from ..exceptions import InputError, _warn
from ._index import index_of, is_labelled
from ._options import duration_or_none

ABSENT = -1


def same_labels(own: pd.Index, other: pd.Index) -> bool:
    """Whether two indexes of one length agree, row by row, in all that both of them say."""
    if own is other or own.equals(other):
        return True
    return all(np.array_equal(a, b) for a, b in _comparable_levels(own, other))


def labels_differ(own: pd.Index | None, other: pd.Index | None) -> bool:
    """Whether both indexes name their rows, and position would pair different names."""
    if own is None or other is None or not (is_labelled(own) and is_labelled(other)):
        return False
    return len(own) != len(other) or not same_labels(own, other)


def same_rows_reordered(own: pd.Index | None, other: pd.Index | None) -> bool:
    if own is None or other is None or not labels_differ(own, other):
        return False
    return own.nlevels == other.nlevels and bool(own.isin(other).all())


def find_rows(own: pd.Index, wanted: pd.Index) -> Ints | None:
    """Where each wanted label is in ``own``, or ABSENT; None if the labels cannot tell."""
    if own.nlevels != wanted.nlevels or not own.is_unique:
        return None
    if own.nlevels > 1 and set(own.names) == set(wanted.names) - {None}:
        own = own.reorder_levels(wanted.names)
    rows = own.get_indexer(wanted)
    return None if (rows == ABSENT).all() else rows


def by_label(argument: str, values: Any, wanted: pd.Index | None) -> Any:
    """Something with a value per row, such as ``groups``, in the order of the wanted labels."""
    own = index_of(values)
    if own is None or wanted is None or not labels_differ(own, wanted):
        return values
    rows = find_rows(own, wanted)
    if rows is not None and (rows != ABSENT).all():
        return values.iloc[rows]
    if len(own) != len(wanted):
        raise InputError(
            f"{argument} lacks some of the labels in y_true's index, or repeats them. "
            "Give it one value for each row of y_true."
        )
    _warn(
        f"{argument} and y_true have different labels, so they are paired by position. "
        f"Give both the same index, or pass {argument} as a plain array if that is meant.",
        shared=True,
    )
    return values


def column_order(own: pd.Index | None, wanted: pd.Index | None) -> Ints | None:
    """Where each wanted horizon is among ``own``; None unless both name the same ones."""
    if own is None or wanted is None:
        return None
    ours, theirs = (pd.Index([duration_or_none(c) or c for c in each]) for each in (own, wanted))
    if not (ours.is_unique and theirs.is_unique and set(ours) == set(theirs)):
        return None
    return ours.get_indexer(theirs)


def columns_differ(own: pd.Index | None, wanted: pd.Index | None) -> bool:
    """Whether position would pair columns that are named as different horizons."""
    if own is None or wanted is None or len(own) != len(wanted):
        return False
    order = column_order(own, wanted)
    if order is not None:
        return bool((order != np.arange(len(order))).any())
    ours, theirs = ([duration_or_none(label) for label in each] for each in (own, wanted))
    return None not in ours + theirs and ours != theirs


def column_labels(values: Any) -> pd.Index | None:
    """The names of the columns of a frame or a distribution, if it has several and names them."""
    columns = getattr(values, "columns", None)
    named = isinstance(columns, pd.Index) and not isinstance(columns, pd.RangeIndex)
    return columns if named and len(columns) > 1 else None  # type: ignore[arg-type]


def warn_of_position(y_true: Any, y_pred: Any) -> None:
    """Say so if pairing by position goes against the labels that both sides carry."""
    own, other = index_of(y_true), index_of(y_pred)
    if labels_differ(own, other):
        moved = same_rows_reordered(own, other)
        found = "the same index in a different order" if moved else "different subjects or times"
        _warn(
            f"y_true and y_pred have {found}, but are paired by position. Pass "
            "y_pred.reindex(y_true.index) to pair them by label, or a plain array if position "
            "is meant."
        )
    wanted, given = column_labels(y_true), column_labels(y_pred)
    if columns_differ(given, wanted):
        _warn(
            f"y_true has the columns {list(wanted)} and y_pred has {list(given)}, but they are "  # type: ignore[arg-type]
            "paired by position. Pass y_pred[y_true.columns] to pair them by name."
        )


def _comparable_levels(own: pd.Index, other: pd.Index) -> list[tuple[Any, Any]]:
    shared = [name for name in own.names if name is not None and name in other.names]
    if len(shared) == min(own.nlevels, other.nlevels):
        matches: list[tuple[Any, Any]] = [(name, name) for name in shared]
    elif own.nlevels == other.nlevels:
        matches = [(level, level) for level in range(own.nlevels)]
    else:
        matches = [(a, b) for a in _dated_levels(own) for b in _dated_levels(other)][:1]
    return [
        (_plain(own.get_level_values(a)), _plain(other.get_level_values(b))) for a, b in matches
    ]


def _dated_levels(index: pd.Index) -> list[int]:
    levels = getattr(index, "levels", [index])
    return [i for i, level in enumerate(levels) if isinstance(level, pd.DatetimeIndex)]


def _plain(values: pd.Index) -> np.ndarray:
    """As an array in which one instant is equal in any unit or zone."""
    zoned = isinstance(values, pd.DatetimeIndex) and values.tz is not None
    return np.asarray(values.tz_convert(None) if zoned else values)
