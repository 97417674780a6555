"""The CRPS as twice the pinball loss, averaged over levels."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from .._compile import compiled
from .._typing import Floats
from ..units import _g_kernel

# A normal distribution has no closed form on the g scale. These nodes are good to 1 part in 1,000.
_EDGES = np.linspace(-4, 4, 257)
_Z = (_EDGES[1:] + _EDGES[:-1]) / 2
_CUMULATIVE = np.concatenate(([0.0], ndtr(_EDGES[1:-1]), [1.0]))
_WEIGHTS, _LEVELS = np.diff(_CUMULATIVE), (_CUMULATIVE[1:] + _CUMULATIVE[:-1]) / 2


def pinball(truth: Any, quantile: Any, level: Any) -> Any:
    miss = truth - quantile
    return np.maximum(level * miss, (level - 1) * miss)


_pinball = compiled(inline="always")(pinball)
_g = compiled(inline="always")(_g_kernel)


@compiled(fastmath=True)
def quantile_crps(truth: Floats, values: Floats, levels: Floats, on_g: bool) -> Floats:
    """Exact for sorted members at the levels (k - 1/2)/m."""
    scores = np.empty(len(truth))
    for row in range(len(truth)):
        total = 0.0
        for k in range(len(levels)):
            if on_g:
                total += _pinball(_g(truth[row]), _g(max(values[row, k], 0.0)), levels[k])
            else:
                total += _pinball(truth[row], values[row, k], levels[k])
        scores[row] = 2 * total / len(levels)
    return scores


@compiled(fastmath=True)
def normal_crps_on_g(truth: Floats, mean_and_sd: Floats) -> Floats:
    scores = np.empty(len(truth))
    for row in range(len(truth)):
        total, reading, mean, sd = 0.0, _g(truth[row]), mean_and_sd[row, 0], mean_and_sd[row, 1]
        for k in range(len(_Z)):
            total += _WEIGHTS[k] * _pinball(reading, _g(max(mean + sd * _Z[k], 0.0)), _LEVELS[k])
        scores[row] = 2 * total
    return scores
