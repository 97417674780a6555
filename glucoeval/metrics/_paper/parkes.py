"""The paper's metrics on the Parkes grid, with zones numbered A = 0 to E = 4."""

import numpy as np

from ..._pairs import Pairs
from ..._typing import Floats, Zones
from ...grids import Grid, _classify, _parkes_grid
from .._registry import metric


def zones_of(pairs: Pairs, grid: Grid) -> Zones:
    return pairs.shared(grid, lambda: _classify(grid, pairs.truth, pairs.clipped))


@metric("parkes", "pointwise", "100·zone", finish=lambda mean: 100 * mean, bounds=(0, 400))
def mean_parkes(pairs: Pairs, *, diabetes_type: int = 1) -> Zones:
    """Mean Parkes zone.

    100·mean(zone) on the type 1 or type 2 grid; "Avg Parkes%" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> mean_parkes([100, 65], [100, 105])
    100.0
    """
    return zones_of(pairs, _parkes_grid(diabetes_type))


@metric("parkes", "pointwise", "100·zone", finish=lambda mean: 100 * np.sqrt(mean), bounds=(0, 400))
def rms_parkes(pairs: Pairs, *, diabetes_type: int = 1) -> Zones:
    """Root mean square Parkes zone.

    100·√mean(zone²); "RMS Parkes%" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> round(rms_parkes([100, 65], [100, 105]), 1)
    141.4
    """
    zones = zones_of(pairs, _parkes_grid(diabetes_type))
    return zones * zones


@metric("parkes", "series", "zone", bounds=(0, 4), step=1)
def max_parkes(pairs: Pairs, *, diabetes_type: int = 1) -> Floats:
    """Worst Parkes zone.

    max(zone); "Max Parkes" in Hripcsak & Albers (2022).

    Examples
    --------
    >>> max_parkes([100, 65], [100, 105])
    2.0
    """
    zones = zones_of(pairs, _parkes_grid(diabetes_type))
    return np.maximum.reduceat(zones, pairs.starts[:-1]).astype(np.float64)
