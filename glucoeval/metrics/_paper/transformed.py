"""The paper's metrics on the g scale, with a = g(reference) and b = g(forecast)."""

import numpy as np

from ..._pairs import Pairs
from ..._typing import Floats
from .._registry import metric
from .g import _g_kernel


def _transformed(pairs: Pairs) -> tuple[Floats, Floats]:
    return pairs.shared("g", lambda: (_g_kernel(pairs.truth), _g_kernel(pairs.clipped)))


def _cost(a: Floats, b: Floats) -> Floats:
    """The signed difference, weighted by the larger distance from the centre of the scale."""
    return (a - b) * np.maximum(np.abs(a), np.abs(b))


def _peak_cost(pairs: Pairs, extreme: np.ufunc) -> Floats:
    # g rises with glucose, so only the extremes need transforming.
    a = _g_kernel(extreme.reduceat(pairs.truth, pairs.starts[:-1]))
    b = _g_kernel(extreme.reduceat(pairs.clipped, pairs.starts[:-1]))
    return 100 * np.abs(_cost(a, b))


@metric("transformed", "pointwise", "100·g", finish=lambda mean: 100 * np.sqrt(mean))
def rms_g_error(pairs: Pairs) -> Floats:
    """RMS error on the clinical scale g.

    100·√mean((a − b)²); "RMS(g)%" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> rms_g_error([120], [40])
    25.0
    """
    a, b = _transformed(pairs)
    return (a - b) ** 2


@metric("transformed", "series", "100·g²")
def max_g_cost(pairs: Pairs) -> Floats:
    """Largest error in g, weighted by its distance from normal.

    100·max(|a − b|·√((a² + b²)/2)); "Max cost%" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> max_g_cost([40, 120], [360, 120])
    12.5
    """
    a, b = _transformed(pairs)
    squared_cost = (a - b) ** 2 * (a * a + b * b)
    return 100 * np.sqrt(np.maximum.reduceat(squared_cost, pairs.starts[:-1]) / 2)


@metric("transformed", "series", "100·g²", ignores_timing=True)
def peak_max_cost(pairs: Pairs) -> Floats:
    """Error in the highest g, whenever it came.

    100·|max a − max b|·max(|max a|, |max b|); "Peak max%" in Hripcsak & Albers (2022). The
    second factor is our reading of their words.

    Examples
    --------
    >>> peak_max_cost([100, 360], [120, 100])
    6.25
    """
    return _peak_cost(pairs, np.maximum)


@metric("transformed", "series", "100·g²", ignores_timing=True)
def peak_min_cost(pairs: Pairs) -> Floats:
    """Error in the lowest g, whenever it came.

    As :func:`peak_max_cost` with the minima; "Peak min%" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> peak_min_cost([40, 200], [150, 120])
    6.25
    """
    return _peak_cost(pairs, np.minimum)


@metric("transformed", "series", "10⁴·g²", ignores_timing=True)
def mean_g_cost(pairs: Pairs, *, signed: bool = False) -> Floats:
    """Error in the mean of g, weighted by its distance from normal.

    10⁴·|mean a − mean b|·max(|mean a|, |mean b|); "Avg×10,000" in Hripcsak & Albers (2022).

    Parameters
    ----------
    signed : bool
        Keep the sign of mean a − mean b, as their Table 4 appears to. That is no loss.

    Examples
    --------
    >>> mean_g_cost([40], [120]), mean_g_cost([40], [120], signed=True)
    (625.0, -625.0)
    """
    first = pairs.starts[:-1]
    counts = pairs.starts[1:] - first
    a, b = (np.add.reduceat(values, first) / counts for values in _transformed(pairs))
    cost = 1e4 * _cost(a, b)
    return cost if signed else np.abs(cost)
