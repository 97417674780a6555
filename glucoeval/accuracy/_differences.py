"""Differences by range of glucose and by a covariate (Kost et al. 2008, Tables 1 and 3)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._pairs import Pairs, check_pairs
from .._typing import Floats, NanPolicy
from ..exceptions import InputError, _warn
from ..units import _DUST
from ..validation import as_floats, check_count, check_length
from ._shared import above, below, check_limits, with_pair_parameters

_MOST_LEVELS = 10


@with_pair_parameters
def differences_by_range(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    limits: Sequence[float] = (70, 110, 150, 180),
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Signed, absolute and relative differences by range of the reference.

    Parameters
    ----------
    limits : sequence of float
        In mg/dL. The first limit belongs to the range above it and the others to the range
        below, as in Kost et al. (2008): < 70, 70–110, 111–150, 151–180, > 180.

    Returns
    -------
    DataFrame
        For "all" and each range: ``n``; ``bias`` and ``bias_sd``, the mean and SD of p − r;
        ``absolute`` and ``absolute_sd`` of |p − r|; ``mard`` and ``mard_sd`` of 100·|p − r|/r.
        A mean needs one pair and an SD two; otherwise it is NaN.

    Examples
    --------
    >>> differences_by_range([50, 100, 110], [60, 95, 121])["mard"].dropna().round(1).to_dict()
    {'all': 11.7, '< 70': 20.0, '70 to 110': 7.5}
    """
    first, *others = edges = check_limits("limits", limits)
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    codes = (~below(pairs.truth, first)).astype(np.intp)
    for limit in others:
        codes += above(pairs.truth, limit)
    labels = [f"< {first:g}"]
    labels += [f"{'> ' * (low != first)}{low:g} to {high:g}" for low, high in pairwise(edges)]
    labels += [f"{'>' if others else '≥'} {edges[-1]:g}"]
    return _summarise(pairs, codes, labels).rename_axis("range")


@with_pair_parameters
def differences_by_covariate(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    covariate: ArrayLike,
    bins: int | Sequence[float] | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Signed, absolute and relative differences by a covariate such as hematocrit.

    Parameters
    ----------
    covariate : array-like of shape (n,)
        Numbers or labels, by position. Pairs without one are in a row "missing".
    bins : int or sequence of float, optional
        How many groups of about equal size to make, or the values to cut at; a value on a cut
        goes below it. By default labels, and numbers with up to ten distinct values, are taken
        as they are, and other numbers are cut at their quartiles.

    Returns
    -------
    DataFrame
        For "all" and each level, the columns of :func:`differences_by_range`.

    Examples
    --------
    >>> differences_by_covariate(
    ...     [100, 100, 100, 100], [112, 108, 90, 80], covariate=[20, 20, 55, 55]
    ... )["bias"].to_dict()
    {'all': -2.5, '20': 10.0, '55': -15.0}
    """
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    return by_covariate(pairs, np.shape(y_true)[0], covariate, bins)


def by_covariate(pairs: Pairs, n_rows: int, covariate: Any, bins: Any = None) -> pd.DataFrame:
    check_length("covariate", covariate, n_rows)
    values = pd.Series(covariate).iloc[pairs.positions].infer_objects()
    numeric = values.dtype.kind in "fiu"
    if bins is None and not (numeric and values.nunique() > _MOST_LEVELS):
        codes, levels = pd.factorize(values, sort=True)
        labels = [str(level).removesuffix(".0") if numeric else str(level) for level in levels]
    else:
        codes, labels = _cut(as_floats("covariate", values), 4 if bins is None else bins)
    # A level of the user's must not be taken for one of our rows.
    labels = [repr(label) if label in ("all", "missing") else label for label in labels]
    if (codes < 0).any():
        codes, labels = np.where(codes < 0, len(labels), codes), [*labels, "missing"]
    return _summarise(pairs, codes, labels).rename_axis("level")


def _cut(values: Floats, bins: Any) -> tuple[np.ndarray, list[str]]:
    known = values[~np.isnan(values)]
    if not len(known) or np.isinf(known).any():
        raise InputError("covariate is infinite somewhere or missing everywhere. Give numbers.")
    if np.iterable(bins):
        cuts = as_floats("bins", bins)
        if cuts.ndim != 1 or not (len(cuts) and np.isfinite(cuts).all() and all(np.diff(cuts) > 0)):
            raise InputError(f"bins={bins!r} must be finite values from low to high, or a count.")
    else:
        check_count("bins", bins, 2)
        # Cuts that are values of the data keep the labels short and exact.
        cuts = np.unique(np.quantile(known, np.arange(1, bins) / bins, method="lower"))
    codes = np.where(np.isnan(values), -1, np.searchsorted(cuts + _DUST, values))
    middle = [f"> {low:g} to {high:g}" for low, high in pairwise(cuts)]
    return codes, [f"≤ {cuts[0]:g}", *middle, f"> {cuts[-1]:g}"]


def _summarise(pairs: Pairs, codes: np.ndarray, labels: list[str]) -> pd.DataFrame:
    difference, zero = pairs.forecast - pairs.truth, pairs.truth == 0
    relative = 100 * np.abs(difference) / np.where(zero, np.nan, pairs.truth)
    if zero.any():
        _warn(
            f"{np.count_nonzero(zero)} references are 0, and a relative difference divides by "
            "them. MARD is NaN in the rows that hold them; remove those pairs.",
            "zero_reference",
            count=int(np.count_nonzero(zero)),
        )
    terms = {"bias": difference, "absolute": np.abs(difference), "mard": relative}
    overall = _moments(terms, np.zeros_like(codes), ["all"])
    return pd.concat([overall, _moments(terms, codes, labels)])


def _moments(terms: dict[str, Floats], codes: np.ndarray, labels: list[str]) -> pd.DataFrame:
    n = np.bincount(codes, minlength=len(labels))
    table = pd.DataFrame({"n": n}, index=labels)
    for name, values in terms.items():
        mean = np.bincount(codes, values, len(labels)) / np.where(n > 0, n, np.nan)
        squares = np.bincount(codes, (values - mean[codes]) ** 2, len(labels))
        table[name], table[f"{name}_sd"] = mean, np.sqrt(squares / np.where(n > 1, n - 1, np.nan))
    return table
