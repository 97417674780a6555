"""The one rule for rows of records that share a subject and a time.

The first reading holds. A dose that is listed again with the same amount counts once, since
overlapping exports repeat their rows, and different doses add up. Of rates and of anything
else, the last holds.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ._schema import _DOSE_COLUMNS


class Merged(NamedTuple):
    """A column with one value per moment, and the positions of the rows that the rule touched."""

    values: Floats  # NaN where no row of the moment has a value
    repeated: Ints  # the same value again, counted once
    overruled: Ints  # a different reading after the first, or a rate that a later row replaced
    added: Ints  # doses that were summed with others


def merge_column(moment: Ints, values: Floats, column: str) -> Merged:
    """Merge the ``values`` of ``column``, given each row's ``moment``: 0, 1, ... in order."""
    merged = np.full(moment[-1] + 1 if len(moment) else 0, np.nan)
    rows = np.flatnonzero(~np.isnan(values))
    merged[moment[rows]] = values[rows]
    rows = rows[_shares_moment(moment[rows])]
    nothing = rows[:0]
    if not len(rows):
        return Merged(merged, nothing, nothing, nothing)

    # A rate may return to an earlier value, and then that holds: only its neighbour repeats it.
    last_holds = column != "glucose" and column not in _DOSE_COLUMNS
    order = rows if last_holds else rows[np.lexsort((values[rows], moment[rows]))]
    repeated = np.sort(order[1:][(np.diff(moment[order]) == 0) & (np.diff(values[order]) == 0)])
    rows = np.setdiff1d(rows, repeated, assume_unique=True)
    is_first = np.r_[True, np.diff(moment[rows]) != 0]
    shared = moment[rows[is_first]]
    if last_holds:
        is_last = np.r_[is_first[1:], True]
        merged[shared] = values[rows[is_last]]
        return Merged(merged, repeated, rows[~is_last], nothing)
    if column == "glucose":
        merged[shared] = values[rows[is_first]]
        return Merged(merged, repeated, rows[~is_first], nothing)
    merged[shared] = np.add.reduceat(values[rows], np.flatnonzero(is_first))
    return Merged(merged, repeated, nothing, rows[_shares_moment(moment[rows])])


def _shares_moment(moment: Ints) -> np.ndarray:
    """Whether each row shares its moment with another."""
    same = np.diff(moment) == 0
    shared = np.zeros(len(moment), dtype=bool)
    shared[1:] = same
    shared[:-1] |= same
    return shared
