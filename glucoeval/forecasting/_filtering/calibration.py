"""Give forecast distributions the shape that errors really have, by the origin's glucose.

Errors from a low reading are wide and skewed upwards, because lows get treated, and no one
shape serves every range. So the standardised errors on the training data are sorted into
ranges of the origin's glucose, and their quantiles become the ensemble's members.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from ..._typing import Floats
from .discrepancy import TAILS
from .scale import Scale

_BORDERS = np.array([60.0, 70.0, 80.0, 100.0, 130.0, 180.0, 250.0])  # mg/dL
_USUAL_CENTRES = np.array([54.0, 65.0, 75.0, 90.0, 115.0, 155.0, 210.0, 290.0])
# A range with few errors borrows. These are what its neighbours, and Student's t, are worth
# to it, in independent forecasts.
_NEIGHBOUR_FORECASTS = 10.0
_PRIOR_FORECASTS = 5.0


@dataclass(frozen=True)
class Calibration:
    """Quantiles of the standardised error, interpolated between horizons and between ranges."""

    minutes: Floats  # the horizons, rising
    centres: Floats  # of the ranges
    quantiles: Floats  # (horizons, ranges, members)
    scale: Scale

    @classmethod
    def fit(
        cls, origin: Floats, ahead: Floats, z: Floats, weights: Floats, n_members: int, scale: Scale
    ) -> Self:
        """``origin`` is a reading per row; the other arrays are (rows, horizons)."""
        ranges, n_ranges = np.digitize(origin, _BORDERS), len(_USUAL_CENTRES)
        centres = (np.bincount(ranges, origin, n_ranges) + _USUAL_CENTRES) / (
            np.bincount(ranges, minlength=n_ranges) + 1
        )
        # Member k of n stands for the quantile k / (n + 1), as in `metrics.Ensemble`.
        levels = np.arange(1, n_members + 1) / (n_members + 1)
        minutes, columns = np.unique(np.median(ahead, axis=0), return_index=True)
        tables = [_shapes(ranges, z[:, at], weights[:, at], levels) for at in columns]
        return cls(minutes, centres, np.array(tables), scale)

    def members(self, origin: Floats, ahead: Floats, mean: Floats, sd: Floats) -> Floats:
        """Readings in mg/dL, (rows, horizons, members), from moments on the filter's scale."""
        z = np.zeros((*ahead.shape, self.quantiles.shape[-1]))
        for horizon, of_horizon in _neighbours(np.log(ahead), np.log(self.minutes)):
            for centre, of_centre in _neighbours(origin[:, None], self.centres):
                z += (of_horizon * of_centre)[:, :, None] * self.quantiles[horizon, centre]
        z *= sd[:, :, None]
        z += mean[:, :, None]
        return self.scale.to_glucose(z)


def _neighbours(values: Floats, knots: Floats) -> list[tuple[np.ndarray, Floats]]:
    """The knots on either side of each value, with their weights in a linear interpolation."""
    position = np.interp(values, knots, np.arange(len(knots)))
    below = position.astype(np.int64)
    if (position == below).all():
        return [(below, np.ones(values.shape))]
    return [(below, 1 - (position - below)), (np.ceil(position).astype(np.int64), position - below)]


def _shapes(ranges: np.ndarray, z: Floats, weights: Floats, levels: Floats) -> Floats:
    """Each range's quantiles: a weighted mean of its own, its neighbours' and the prior's."""
    n_ranges = len(_USUAL_CENTRES)
    counts, own = np.bincount(ranges, weights, n_ranges), np.zeros((n_ranges, len(levels)))
    for at in np.flatnonzero(counts):
        chosen = np.flatnonzero((ranges == at) & (weights > 0))
        chosen = chosen[np.argsort(z[chosen])]
        reached = np.cumsum(weights[chosen])
        own[at] = np.interp(levels, reached / (reached[-1] + weights[chosen].mean()), z[chosen])
    steps = np.diff(np.eye(n_ranges), axis=0)
    pulls = np.diag(counts + _PRIOR_FORECASTS) + _NEIGHBOUR_FORECASTS * steps.T @ steps
    prior = stdtrit(TAILS, levels) * np.sqrt(1 - 2 / TAILS)
    return np.linalg.solve(pulls, counts[:, None] * own + _PRIOR_FORECASTS * prior)
