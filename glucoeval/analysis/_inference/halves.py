"""Paired tests and intervals from random halves of the units (Hartigan 1969).

If two models are equally good, each unit's difference is as likely to have the other sign. Flipping
the signs of some units cancels the total exactly when the difference on those units, or on the
rest, points the other way. So the share of halves that disagree with the whole is the p-value of
the sign-flip test, and the halves' quantiles are the interval that the test does not reject. Unlike
a t-test, this needs no bell shape: it holds for 0/1 outcomes and for six subjects.
"""

from itertools import combinations

import numpy as np

from ..._typing import Floats

# Sums in another order differ by this much, which must not break a tie.
DUST = 1e-11


def draw_halves(n_units: int, n_splits: int, generator: np.random.Generator) -> Floats:
    """Which units (columns) each half (rows) holds. Few enough splits are all listed.

    The first row is the whole. The second half of the rows are the complements of the first.
    """
    if n_units <= int(np.log2(n_splits)) + 1:
        left_out = (np.arange(2 ** (n_units - 1))[:, None] >> np.arange(n_units)) & 1
    else:
        left_out = generator.integers(2, size=(n_splits, n_units), dtype=np.int8)
        left_out[0] = 0
    return np.vstack([1 - left_out, left_out]).astype(np.float64)


def p_value(difference: float, in_halves: Floats) -> float:
    """Two-sided. A half in which the difference is 0 or undefined counts against it."""
    if np.isnan(difference):
        return np.nan
    agree = np.count_nonzero(np.sign(difference) * in_halves > 0)
    return min(2 * (1 - agree / len(in_halves)), 1.0)


def interval(in_halves: Floats, confidence: float) -> Floats:
    """The values that the test does not reject; infinite if it can reject none on that side."""
    defined = np.sort(in_halves[~np.isnan(in_halves)])
    in_tail = int(np.ceil(round(len(in_halves) * (1 - confidence) / 2, 9)))
    place = in_tail - 1 - (len(in_halves) - len(defined))
    return np.array([-np.inf, np.inf]) if place < 0 else defined[[place, -1 - place]]


def fewest_units(level: float) -> int:
    """How many units it takes for a p-value to be able to fall below ``level``."""
    return int(np.floor(np.log2(1 / level))) + 2


def confidence_set(losses: Floats, shares: Floats, level: float) -> list[int]:
    """The models that cannot be told from the best (Hansen, Lunde & Nason 2011).

    ``losses`` holds each model's (rows) loss in each half, and ``shares`` each half's share of the
    data. While the largest standardised gap between the models still in the set is larger than
    flipping signs makes it, the model at the wrong end of that gap goes.
    """
    whole, rest = np.split(np.nan_to_num(losses) * shares, 2, axis=1)
    undefined = np.logical_or(*np.split(np.isnan(losses) & (shares > 0), 2, axis=1))
    flipped = whole - rest
    pairs = np.array(list(combinations(range(len(losses)), 2))).reshape(-1, 2)
    gaps = flipped[pairs[:, 0]] - flipped[pairs[:, 1]]
    # A split that cannot be scored is no evidence: it is taken to be as extreme as the whole.
    gaps = np.where(undefined[pairs].any(axis=1), gaps[:, :1], gaps)
    spread = np.sqrt((gaps**2).mean(axis=1, keepdims=True))
    t = gaps / np.where(spread > DUST * np.abs(losses[:, 0]).max(), spread, np.inf)
    kept = list(range(len(losses)))
    while len(kept) > 1:
        inside = np.flatnonzero(np.isin(pairs, kept).all(axis=1))
        largest = np.abs(t[inside]).max(axis=0)
        if np.mean(largest >= largest[0] - DUST) >= level:
            break
        widest = inside[np.abs(t[inside, 0]).argmax()]
        kept.remove(pairs[widest, 0 if t[widest, 0] > 0 else 1])
    return kept
