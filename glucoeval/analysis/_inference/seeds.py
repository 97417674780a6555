"""Luck in training: what a score's seeds add to the uncertainty that resampling finds.

Subjects and seeds are crossed sources of chance (Sellam et al. 2022). Their multi-bootstrap draws
both, and three seeds are too few to draw from. So the subjects' interval is found first, for the
mean over seeds, and each of its arms is lengthened by Student's for the seeds, in quadrature.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats


class SeedError(NamedTuple):
    """The standard error that is due to the seeds alone, and its degrees of freedom."""

    error: float = 0.0
    freedom: float = np.inf

    def widened(self, ends: Any, value: float, confidence: float) -> Any:
        if not self.error:
            return ends
        reach = self.error * special.stdtrit(self.freedom, (1 + confidence) / 2)
        arms = np.maximum([value - ends[0], ends[1] - value], 0.0)
        return value + np.array([-1, 1]) * np.hypot(arms, reach)

    def p_values(self, difference: float, in_halves: Floats) -> tuple[Floats, Floats]:
        """Pairs of levels, for the subjects and for the seeds, at which the interval ends at 0."""
        size = abs(difference)
        ends = np.sort(np.nan_to_num(np.sign(difference) * in_halves, nan=-size))
        room = np.sqrt(np.maximum(size**2 - np.maximum(size - ends, 0.0) ** 2, 0.0))
        of_seeds = 2 * special.stdtr(self.freedom, -room / self.error)
        return np.minimum(2 * np.arange(len(ends)) / len(ends), 1.0), of_seeds


def seed_error_of(models: Iterable[tuple[Floats, list[Floats]]]) -> SeedError:
    """The luck in a sum over models that were trained independently.

    Each model gives its term's value by seed, and by seed and resample for each independent set of
    resamples. Seeds also differ because each suits other subjects. Resampling subjects has counted
    that already, so it is taken out.
    """
    variances, freedoms, counted = [], [], 0.0
    for values, resampled in models:
        variances.append(values.var(ddof=1) / len(values))
        freedoms.append(len(values) - 1)
        for part in resampled:
            apart = (part - part.mean(axis=0))[:, np.isfinite(part).all(axis=0)]
            if apart.size:
                counted += apart.var(axis=1).sum() / (len(values) - 1) / len(values)
    total = sum(variances)
    if not total > 1e-24:
        return SeedError()
    freedom = total**2 / sum(v**2 / f for v, f in zip(variances, freedoms, strict=True))
    # It was counted at a normal quantile, and the seeds' variance is to get Student's larger one.
    counted *= (special.ndtri(0.975) / special.stdtrit(freedom, 0.975)) ** 2
    return SeedError(float(np.sqrt(max(total - counted, 0.0))), freedom)
