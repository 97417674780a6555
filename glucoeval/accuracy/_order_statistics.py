"""Order statistics of a window that slides one way, in O(n log n) for all windows together."""

import numpy as np

from .._compile import compiled
from .._typing import Floats, Ints


def window_order_statistics(values: Floats, first: Ints, last: Ints, wanted: Ints) -> Floats:
    """``sorted(values[first[i]:last[i]])[wanted[i, j]]``, or NaN where there is no such item."""
    order = np.argsort(values)
    return _slide(values, order, first, last, wanted)


@compiled()
def _slide(values: Floats, order: Ints, first: Ints, last: Ints, wanted: Ints) -> Floats:
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    size = 1
    while size < len(order):
        size *= 2
    # A Fenwick tree that counts the window's values by rank.
    tree = np.zeros(size + 1, dtype=np.int64)
    result = np.full(wanted.shape, np.nan)
    left = right = first[0]
    for window in range(len(first)):
        for row in range(right, last[window]):
            _add(tree, rank[row], 1)
        for row in range(left, first[window]):
            _add(tree, rank[row], -1)
        left, right = first[window], last[window]
        for j in range(wanted.shape[1]):
            if 0 <= wanted[window, j] < right - left:
                result[window, j] = values[order[_select(tree, wanted[window, j])]]
    return result


@compiled(inline="always")
def _add(tree: Ints, rank: int, change: int) -> None:
    node = rank + 1
    while node < len(tree):
        tree[node] += change
        node += node & -node


@compiled(inline="always")
def _select(tree: Ints, position: int) -> int:
    """The rank of the window's value that has ``position`` others below it."""
    node, step = 0, (len(tree) - 1) // 2
    while step:
        if tree[node + step] <= position:
            node += step
            position -= tree[node]
        step //= 2
    return node
