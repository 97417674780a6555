"""Pairing by label: which row of one labelled input goes with each row of another."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Ints
from ..exceptions import InputError, _warn
from ._index import index_of, is_labelled
from ._options import duration_or_none

ABSENT = -1


def same_labels(given: pd.Index, other: pd.Index) -> bool:
    """Whether two indexes of one length agree, row by row, in all that both of them say."""
    if given is other or given.equals(other):
        return True
    return all(np.array_equal(a, b) for a, b in _comparable_levels(given, other))


def labels_differ(given: pd.Index | None, other: pd.Index | None) -> bool:
    """Whether both indexes name their rows, and position would pair different names."""
    if given is None or other is None or not (is_labelled(given) and is_labelled(other)):
        return False
    return len(given) != len(other) or not same_labels(given, other)


def same_rows_reordered(given: pd.Index | None, other: pd.Index | None) -> bool:
    if given is None or other is None or not labels_differ(given, other):
        return False
    return given.nlevels == other.nlevels and bool(given.isin(other).all())


def find_rows(given: pd.Index, wanted: pd.Index) -> Ints | None:
    """Where each wanted label is in ``given``, or ABSENT; None if the labels cannot tell."""
    if given.nlevels != wanted.nlevels or not given.is_unique:
        return None
    if given.nlevels > 1 and set(given.names) == set(wanted.names) - {None}:
        given = given.reorder_levels(wanted.names)
    rows = given.get_indexer(wanted)
    return None if (rows == ABSENT).all() else rows


def by_label(argument: str, values: Any, wanted: pd.Index | None) -> Any:
    """Something with a value per row, such as ``groups``, in the order of the wanted labels."""
    given = index_of(values)
    if given is None or wanted is None or not labels_differ(given, wanted):
        return values
    rows = find_rows(given, wanted)
    if rows is not None and (rows != ABSENT).all():
        return values.iloc[rows]
    if len(given) != len(wanted):
        raise InputError(
            f"{argument} lacks some of the labels in y_true's index, or repeats them. "
            "Give it one value for each row of y_true."
        )
    _warn(
        f"{argument} and y_true have different labels, so they are paired by position. "
        f"Give both the same index, or pass {argument} as a plain array if that is meant.",
        "labels_differ",
        shared=True,
    )
    return values


def column_order(given: pd.Index | None, wanted: pd.Index | None) -> Ints | None:
    """Where each wanted horizon is among ``given``; None unless both name the same ones."""
    if given is None or wanted is None:
        return None
    ours, theirs = (pd.Index([duration_or_none(c) or c for c in each]) for each in (given, wanted))
    if not (ours.is_unique and theirs.is_unique and set(ours) == set(theirs)):
        return None
    return ours.get_indexer(theirs)


def columns_differ(given: pd.Index | None, wanted: pd.Index | None) -> bool:
    """Whether position would pair columns that are named as different horizons."""
    if given is None or wanted is None or len(given) != len(wanted):
        return False
    order = column_order(given, wanted)
    if order is not None:
        return bool((order != np.arange(len(order))).any())
    ours, theirs = ([duration_or_none(label) for label in each] for each in (given, wanted))
    return None not in ours + theirs and ours != theirs


def column_labels(values: Any) -> pd.Index | None:
    """The names of the columns of a frame or a distribution, if it has several and names them."""
    columns = getattr(values, "columns", None)
    named = isinstance(columns, pd.Index) and not isinstance(columns, pd.RangeIndex)
    return columns if named and len(columns) > 1 else None  # type: ignore[arg-type]


def warn_of_position(y_true: Any, y_pred: Any) -> None:
    """Say so if pairing by position goes against the labels that both sides carry."""
    index, other = index_of(y_true), index_of(y_pred)
    if labels_differ(index, other):
        moved = same_rows_reordered(index, other)
        found = "the same index in a different order" if moved else "different subjects or times"
        _warn(
            f"y_true and y_pred have {found}, but are paired by position. Pass "
            "y_pred.reindex(y_true.index) to pair them by label, or a plain array if position "
            "is meant.",
            "labels_differ",
        )
    wanted, given = column_labels(y_true), column_labels(y_pred)
    if columns_differ(given, wanted):
        _warn(
            f"y_true has the columns {list(wanted)} and y_pred has {list(given)}, but they are "  # type: ignore[arg-type]
            "paired by position. Pass y_pred[y_true.columns] to pair them by name.",
            "columns_differ",
        )


def _comparable_levels(given: pd.Index, other: pd.Index) -> list[tuple[Any, Any]]:
    shared = [name for name in given.names if name is not None and name in other.names]
    if len(shared) == min(given.nlevels, other.nlevels):
        matches: list[tuple[Any, Any]] = [(name, name) for name in shared]
    elif given.nlevels == other.nlevels:
        matches = [(level, level) for level in range(given.nlevels)]
    else:
        matches = [(a, b) for a in _dated_levels(given) for b in _dated_levels(other)][:1]
    return [
        (_plain(given.get_level_values(a)), _plain(other.get_level_values(b))) for a, b in matches
    ]


def _dated_levels(index: pd.Index) -> list[int]:
    levels = getattr(index, "levels", [index])
    return [i for i, level in enumerate(levels) if isinstance(level, pd.DatetimeIndex)]


def _plain(values: pd.Index) -> np.ndarray:
    """As an array in which one instant is equal in any unit or zone."""
    zoned = isinstance(values, pd.DatetimeIndex) and values.tz is not None
    return np.asarray(values.tz_convert(None) if zoned else values)
