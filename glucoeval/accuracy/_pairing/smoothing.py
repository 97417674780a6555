"""Smoothing of a reference series, with its strength chosen by maximum likelihood.

Glucose is an integrated random walk, seen through noise of known variance. The best estimate
is then a cubic smoothing spline. Divided second differences of the samples are free of level
and trend, and their covariance is banded, so both it and its likelihood cost O(n).
"""

import numpy as np
from scipy import linalg, optimize, sparse

from ..._typing import Floats

# The walk's intensity, in (mg/dL)²/min³: from a straight line to no smoothing at all.
_LOG_INTENSITIES = np.log(10.0) * np.arange(-10.0, 4.1, 0.5)


def smooth(minutes: Floats, values: Floats, variances: Floats) -> tuple[Floats, float]:
    """The smoothed values of three or more samples at rising times, and the walk's intensity."""
    steps, inner = np.diff(minutes), len(minutes) - 2
    differencing = sparse.diags(
        [1 / steps[:-1], -1 / steps[:-1] - 1 / steps[1:], 1 / steps[1:]],
        [0, 1, 2],
        shape=(inner, inner + 2),
        format="csr",
    )
    bends = differencing @ values
    of_noise = differencing @ sparse.diags(variances) @ differencing.T
    noise, walk = np.zeros((2, 3, inner))
    for offset in range(min(3, inner)):
        noise[offset, : inner - offset] = of_noise.diagonal(offset)
    walk[0], walk[1, :-1] = (steps[:-1] + steps[1:]) / 3, steps[1:-1] / 6

    def solve(log_intensity: float) -> tuple[float, Floats]:
        """Minus twice the log-likelihood, and the bends over their covariance."""
        try:
            factor = linalg.cholesky_banded(noise + np.exp(log_intensity) * walk, lower=True)
        except linalg.LinAlgError:
            # Rounding can spoil the matrix of a long series at the very smoothest settings.
            return np.inf, bends
        solved = linalg.cho_solve_banded((factor, True), bends)
        return 2 * np.log(factor[0]).sum() + bends @ solved, solved

    # A coarse scan first, since the likelihood is flat at the smooth end.
    costs = np.array([solve(value)[0] for value in _LOG_INTENSITIES])
    scanned = _LOG_INTENSITIES[np.isfinite(costs)]
    nearest = int(np.argmin(costs[np.isfinite(costs)]))
    around = scanned[max(nearest - 1, 0)], scanned[min(nearest + 1, len(scanned) - 1)]
    best = optimize.minimize_scalar(lambda x: solve(x)[0], bounds=around, method="bounded")
    chosen = best.x if best.fun < costs.min() else scanned[nearest]
    return values - variances * (differencing.T @ solve(chosen)[1]), float(np.exp(chosen))
