"""How sharp a forecast distribution is."""

from ..._typing import Floats
from ...validation import Pairs
from .._probabilistic import _interval
from .._registry import metric


@metric(
    "probabilistic",
    "pointwise",
    "mg/dL",
    direction="none",
    instead_of_scorer="neg_interval_score",
    needs_distribution=True,
)
def interval_width(pairs: Pairs, *, level: float = 0.9) -> Floats:
    """Mean width of the central interval.

    Report it beside :func:`interval_coverage`. It is no score: the narrowest interval covers least.

    Parameters
    ----------
    level : float
        The share of the distribution that the interval holds.

    Examples
    --------
    >>> from glucoeval.metrics import Quantiles
    >>> interval_width([100], Quantiles([[80, 140]], [0.25, 0.75]), level=0.5)
    60.0
    """
    low, high = _interval(pairs, level)
    return high - low
