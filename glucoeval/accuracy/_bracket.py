"""Agreement about a tight glucose control bracket (Kost et al. 2008)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._pairs import Pairs, check_pairs
from .._typing import Bools, NanPolicy
from ._shared import above, below, check_limits, pair_table, percent, with_pair_parameters

_BRACKET = (80.0, 110.0)


@with_pair_parameters
def bracket_predictive_values(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    bracket: Sequence[float] = _BRACKET,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """How often a reading inside (positive) or outside (negative) a bracket is right about that.

    TP/(TP + FP) and TN/(TN + FN) of Kost et al. (2008).

    Parameters
    ----------
    bracket : (float, float)
        In mg/dL. Both ends are inside.

    Returns
    -------
    DataFrame
        ``correct``, ``n`` and ``percent``, which is NaN where there is no such reading.

    Examples
    --------
    >>> bracket_predictive_values([90, 120, 150], [100, 110, 160])
              correct  n  percent
    value
    positive        1  2     50.0
    negative        1  1    100.0
    """
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    rows = {}
    for name, inside in (("positive", True), ("negative", False)):
        correct, n = (int(mask.sum()) for mask in _bracket_calls(pairs, bracket, inside))
        rows[name] = {"correct": correct, "n": n, "percent": percent(correct, n)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("value")


@with_pair_parameters
def discrepancies(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    bracket: Sequence[float] = _BRACKET,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The pairs that lie on opposite sides of a bracket, as in Table 2 of Kost et al. (2008).

    Class I has the reference below the bracket and the reading above it; class II is the reverse.

    Parameters
    ----------
    bracket : (float, float)
        In mg/dL. Both ends are inside.

    Returns
    -------
    DataFrame
        ``y_true``, ``y_pred``, ``difference`` and ``class``, by position in the input.

    Examples
    --------
    >>> discrepancies([72.95, 100, 115], [123, 130, 79])["class"].to_dict()
    {0: 'I', 2: 'II'}
    """
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    first, second = _discrepant(pairs, bracket)
    table = pair_table(pairs)
    table["class"] = pd.Categorical.from_codes(second.astype(np.int8), ["I", "II"])
    return table[first | second]


def _bracket_calls(pairs: Pairs, bracket: Sequence[float], inside: bool) -> tuple[Bools, Bools]:
    """The readings that rightly say inside (or outside), and all that say so."""
    low, high = check_limits("bracket", bracket, 2)
    true, said = ((below(v, low) | above(v, high)) != inside for v in (pairs.truth, pairs.forecast))
    return true & said, said


def _discrepant(pairs: Pairs, bracket: Sequence[float]) -> tuple[Bools, Bools]:
    """The pairs of class I, and those of class II."""
    low, high = check_limits("bracket", bracket, 2)
    r, p = pairs.truth, pairs.forecast
    return below(r, low) & above(p, high), above(r, high) & below(p, low)
