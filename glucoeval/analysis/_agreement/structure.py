"""What a correlation matrix of metrics says without a factor model."""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from ..._typing import Floats, Ints
from ...metrics import _METRICS, _family_of
from .._inference.bootstrap import draw_subjects
from .._inference.estimates import merged_units

_MOST_SUBSETS = 20_000
_MOST_RUNS_COPIED = 2000
# Shuffles of a large table all give much the same eigenvalues, so a few are enough.
_SHUFFLED_CELLS, _SHUFFLES = 10_000_000, (20, 500)


def correlate(values: Floats, method: str) -> Floats:
    """Between columns; NaN for a constant one."""
    if method == "spearman":
        values = rankdata(values, axis=0)
    centred = values - values.mean(axis=0)
    centred[:, np.ptp(values, axis=0) == 0] = np.nan
    scaled = centred / np.linalg.norm(centred, axis=0)
    return np.clip(scaled.T @ scaled, -1.0, 1.0)


def resampled_correlations(
    values: Floats, subjects: Ints, method: str, n_bootstrap: int, generator: np.random.Generator
) -> Floats:
    """A correlation matrix for each resample of the subjects."""
    units = merged_units(subjects.max() + 1, generator)[subjects]
    draws = draw_subjects(units.max() + 1, n_bootstrap, generator)
    if len(values) <= _MOST_RUNS_COPIED:
        return np.array([correlate(values.repeat(drawn[units], axis=0), method) for drawn in draws])
    # From each unit's sums of products. Among so many runs, the ranks hardly move in a resample.
    values = rankdata(values, axis=0) if method == "spearman" else values
    padded = np.column_stack([np.ones(len(values)), values - values.mean(axis=0)])
    members = pd.Series(units).groupby(units).indices.values()
    sums = np.tensordot(draws, np.array([padded[rows].T @ padded[rows] for rows in members]), 1)
    products = sums[:, 1:, 1:] - sums[:, 1:, :1] * sums[:, :1, 1:] / sums[:, :1, :1]
    squares = np.diagonal(products, axis1=1, axis2=2)
    lengths = np.sqrt(np.where(squares > 1e-12 * squares.max(axis=0), squares, np.nan))
    return np.clip(products / lengths[:, :, None] / lengths[:, None, :], -1.0, 1.0)


def family_summary(correlation: pd.DataFrame) -> pd.DataFrame:
    """The mean correlation between the metrics of each two families, all turned into losses."""
    higher = [name in _METRICS and _METRICS[name].direction == "higher" for name in correlation]
    signs = np.where(higher, -1.0, 1.0)
    between = (correlation * np.outer(signs, signs)).mask(np.eye(len(signs), dtype=bool))
    families = pd.Series([_family_of(name) for name in correlation], correlation.index)
    names = pd.Index(families.unique(), name="family")
    means = [
        [between.loc[families == a, families == b].stack().mean() for b in names] for a in names
    ]
    return pd.DataFrame(means, names, list(names))


def covering_sets(correlation: pd.DataFrame, coverage: float) -> pd.DataFrame:
    """For each size until ``coverage`` is reached, the metrics that best predict all the others.

    Every subset is tried while there are few enough; beyond that the last set grows by one.
    """
    matrix, size = correlation.to_numpy(), len(correlation)
    best: list[int] = []
    rows = []
    for k in range(1, size + 1):
        subsets: Iterable[Iterable[int]] = combinations(range(size), k)
        if comb(size, k) > _MOST_SUBSETS:
            subsets = ([*best, extra] for extra in range(size) if extra not in best)
        chosen = np.array([list(subset) for subset in subsets])
        inverse = np.linalg.pinv(matrix[chosen[:, :, None], chosen[:, None, :]], 1e-10, True)
        shares = np.einsum("sip,sij,sjp->s", matrix[chosen], inverse, matrix[chosen]) / size
        best = chosen[shares.round(12).argmax()].tolist()
        rows.append((k, tuple(correlation.index[best]), min(shares.max(), 1.0)))
        if shares.max() >= coverage:
            break
    return pd.DataFrame(rows, columns=["size", "metrics", "share"]).set_index("size")


def parallel_analysis(
    values: Floats, subjects: Ints, method: str, generator: np.random.Generator
) -> pd.DataFrame:
    """Horn's (1965) test: each eigenvalue against the 95th percentile for unrelated metrics.

    Each column is shuffled by whole subjects, so the null keeps the likeness of one subject's
    runs. Shuffling single runs would find factors that are only that likeness.
    """
    n_draws = int(np.clip(_SHUFFLED_CELLS // values.size, *_SHUFFLES))
    null = np.empty((n_draws, values.shape[1]))
    for draw in range(n_draws):
        keys = generator.random((subjects.max() + 1, values.shape[1])).argsort(axis=0)[subjects]
        order = (keys + generator.random(values.shape)).argsort(axis=0)
        null[draw] = np.linalg.eigvalsh(correlate(np.take_along_axis(values, order, 0), method))
    observed = np.linalg.eigvalsh(correlate(values, method))[::-1]
    chance = np.quantile(null, 0.95, axis=0)[::-1]
    return pd.DataFrame(
        {"eigenvalue": observed, "chance": chance, "kept": np.cumprod(observed > chance) > 0},
        index=pd.RangeIndex(1, len(observed) + 1, name="factor"),
    )
