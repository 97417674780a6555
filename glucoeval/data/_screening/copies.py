"""Find one person's readings under two names, and two people's readings under one."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints
from .filling import marked, runs

_WIDTH, _FEWEST_DISTINCT, _MOST_PEOPLE, _FEWEST_VOTES = 12, 8, 20, 24
_BLOCK = 32_768  # rows that stay in the cache
_CLOSE_SECONDS, _FEWEST_MIXED, _MOST_BY_CLOCKS = 150, 96, 576


class _Copy(NamedTuple):
    """``n_shared`` readings of ``subject`` are also ``other``'s, ``shift`` seconds later."""

    subject: int
    other: int
    shift: float
    n_shared: int


def _find_copies(subject: Ints, seconds: Floats, glucose: Floats) -> list[_Copy]:
    """The pairs of subjects who share readings. The rows are sorted by subject and time."""
    if len(subject) < 2 * _WIDTH or subject[0] == subject[-1]:
        return []
    # In tenths of a mmol/L, a copy survives a change of units.
    levels = np.rint(glucose / 1.8).astype(np.int64)
    places = _shared_windows(subject, levels)
    places = places.assign(subject=subject[places["row"]], seconds=seconds[places["row"]])
    places = places.drop_duplicates(["hash", "subject"])
    places = places[places.groupby("hash")["row"].transform("size").between(2, _MOST_PEOPLE)]
    pairs = places.merge(places, on="hash", suffixes=("", "_other"))
    pairs = pairs[pairs["subject"] < pairs["subject_other"]]
    pairs = pairs.assign(shift=pairs["seconds_other"] - pairs["seconds"])
    votes = pairs.groupby(["subject", "subject_other", (pairs["shift"] / 600).round()])["shift"]
    votes = votes.agg(["size", "median"]).droplevel(2).sort_values("size", ascending=False)
    votes = votes[(votes["size"] >= _FEWEST_VOTES) & ~votes.index.duplicated()].sort_index()

    copies = []
    for pair, shift in votes["median"].items():
        first, second = (slice(*np.searchsorted(subject, [each, each + 1])) for each in pair)
        wanted, is_shared = seconds[first] + shift, False
        right = np.searchsorted(seconds[second], wanted).clip(1, second.stop - second.start - 1)
        for near in (right - 1 + second.start, right + second.start):
            is_close = np.abs(seconds[near] - wanted) <= _CLOSE_SECONDS
            is_shared = is_shared | (is_close & (levels[near] == levels[first]))
        copies.append(_Copy(int(pair[0]), int(pair[1]), float(shift), int(np.sum(is_shared))))
    return copies


def _shared_windows(subject: Ints, levels: Ints) -> pd.DataFrame:
    """The first row and the hash of each varied run of readings that occurs more than once."""
    n_windows = len(levels) - _WIDTH + 1
    hashes = np.zeros(n_windows, dtype=np.int64)
    for start in range(0, n_windows, _BLOCK):
        block = hashes[start : start + _BLOCK]
        for lag in range(start, start + _WIDTH):
            block *= 1_000_003
            block += levels[lag : lag + len(block)]
    ordered = np.sort(hashes)
    rows = np.flatnonzero(pd.Index(hashes).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
    rows = rows[subject[rows] == subject[rows + _WIDTH - 1]]
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(levels, _WIDTH)[rows], axis=1)
    rows = rows[np.count_nonzero(np.diff(windows), axis=1) + 1 >= _FEWEST_DISTINCT]
    return pd.DataFrame({"row": rows, "hash": hashes[rows]})


def find_mixture(seconds: Floats, glucose: Floats) -> tuple[int, float] | None:
    """If two traces interleave: how many rows do, and the usual distance between the traces.

    Two sensors on one person differ by less. A clock that was put back overlaps only for hours.
    """
    between = np.abs(np.diff(glucose[:-1]))
    if np.count_nonzero(between > 25) < _FEWEST_MIXED:
        return None
    within = np.abs(glucose[2:] - glucose[:-2])
    starts, stops = runs((between > 25) & (between > 3 * within) & (np.diff(seconds[:-1]) <= 900))
    rows = marked(starts[stops - starts >= 6], stops[stops - starts >= 6], len(within))
    if rows.sum() < np.clip(len(rows) / 10, _FEWEST_MIXED, _MOST_BY_CLOCKS):
        return None
    return int(rows.sum()), float(np.median(between[rows]))
