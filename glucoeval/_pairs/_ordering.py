"""Putting rows in order: series by series, each in time order."""

import numpy as np

from .._compile import compiled
from .._typing import Floats, Ints


def order_rows(
    codes: np.ndarray | None, seconds: Floats | None, tie_breakers: tuple[Floats, ...]
) -> tuple[Ints | None, Ints, int]:
    """The order (None if the rows are in one), the series' bounds and the count of tied times."""
    n_rows = len(tie_breakers[0])
    if codes is None:
        if seconds is None:
            return None, np.array([0, n_rows]), 0
        codes = np.zeros(n_rows, dtype=np.int8)
    starts = np.concatenate(([0], np.flatnonzero(codes[1:] != codes[:-1]) + 1, [n_rows]))
    counts = np.bincount(codes[starts[:-1]])
    if counts.max() == 1 and (seconds is None or _count_disorder(seconds, starts) == 0):
        return None, starts, 0

    order, starts = _group(codes.astype(np.int64), len(counts))
    if seconds is None:
        return order, starts, 0
    for start, stop in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
        rows = order[start:stop]
        order[start:stop] = rows[seconds[rows].argsort()]
    ties = _count_disorder(seconds[order], starts)
    if ties:
        # Values settle ties, so that shuffling the rows never changes a score.
        order = np.lexsort((*reversed(tie_breakers), seconds, codes))
    return order, starts, ties


@compiled()
def _count_disorder(seconds: Floats, starts: Ints) -> int:
    count = 0
    for series in range(len(starts) - 1):
        for row in range(starts[series] + 1, starts[series + 1]):
            count += seconds[row] <= seconds[row - 1]
    return count


@compiled()
def _group(codes: Ints, n_codes: int) -> tuple[Ints, Ints]:
    """A stable counting sort."""
    cursor = np.zeros(n_codes + 1, dtype=np.int64)
    for code in codes:
        cursor[code + 1] += 1
    starts = np.zeros(n_codes + 1, dtype=np.int64)
    n_series = 0
    for code in range(n_codes):
        present = cursor[code + 1] > 0
        cursor[code + 1] += cursor[code]
        if present:
            n_series += 1
            starts[n_series] = cursor[code + 1]
    order = np.empty(len(codes), dtype=np.int64)
    for row in range(len(codes)):
        order[cursor[codes[row]]] = row
        cursor[codes[row]] += 1
    return order, starts[: n_series + 1]
