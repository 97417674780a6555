"""Summaries of the zones on any error grid."""

from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Bools, Floats, Zones
from ...exceptions import InputError
from ...grids import Grid, SurveillanceGrid, _rated_risk, get_grid
from .._measure import Direction
from .._paper.parkes import zones_of
from .._registry import PERCENT, metric

_NO_RATED_PAIR = "the grid rates none of the pairs"


def ratio(total: Floats, rated: Floats) -> Floats:
    return total / rated


def _percent(share: Floats, of: Floats | float = 1.0) -> Floats:
    return 100 * (share / of)


def percent_metric(direction: Direction = "higher", family: str = "grid", **more: Any) -> Any:
    """Register the percentage that a mask marks, of all pairs or of those in a second mask."""
    return metric(
        family, "pointwise", "%", direction=direction, finish=_percent, bounds=PERCENT, **more
    )


def _zones(pairs: Pairs, grid: str | Grid) -> Zones:
    return zones_of(pairs, get_grid(grid))


@percent_metric(undefined_when=_NO_RATED_PAIR)
def zone_a(pairs: Pairs, *, grid: str | Grid = "parkes") -> tuple[Bools, Bools]:
    """Share of pairs in zone A, on the Parkes grid by default.

    Parameters
    ----------
    grid : str or Grid
        Any grid. On the surveillance grid, this is the lowest level, among the rated pairs.

    Examples
    --------
    >>> zone_a([100, 100, 100, 65], [100, 110, 140, 105])
    50.0
    """
    zones = _zones(pairs, grid)
    return zones == 0, zones >= 0


@percent_metric(undefined_when=_NO_RATED_PAIR)
def zone_ab(pairs: Pairs, *, grid: str | Grid = "parkes") -> tuple[Bools, Bools]:
    """Share of pairs in zones A and B, on the Parkes grid by default.

    Parameters
    ----------
    grid : str or Grid
        Any grid. On the surveillance grid, these are the two lowest levels.

    Examples
    --------
    >>> zone_ab([100, 100, 100, 65], [100, 110, 140, 105])
    75.0
    """
    zones = _zones(pairs, grid)
    return (zones == 0) | (zones == 1), zones >= 0


@metric("grid", "pointwise", "zone", finish=ratio, bounds=(0, 7), undefined_when=_NO_RATED_PAIR)
def mean_zone(pairs: Pairs, *, grid: str | Grid = "parkes") -> tuple[Zones, Bools]:
    """Mean zone from A = 0, on the Parkes grid by default.

    Parameters
    ----------
    grid : str or Grid
        Any grid. The surveillance grid's levels run from 0 to 7.

    Examples
    --------
    >>> mean_zone([100, 50], [100, 200], grid="clarke")
    2.0
    """
    zones = _zones(pairs, grid)
    return np.maximum(zones, 0), zones >= 0


@percent_metric()
def clarke_a(pairs: Pairs) -> Bools:
    """Share of pairs in Clarke zone A.

    Examples
    --------
    >>> clarke_a([100, 100], [120, 121])
    50.0
    """
    return _zones(pairs, "clarke") == 0


@percent_metric()
def clarke_ab(pairs: Pairs) -> Bools:
    """Share of pairs in Clarke zones A and B.

    Examples
    --------
    >>> clarke_ab([100, 50], [121, 100])
    50.0
    """
    return _zones(pairs, "clarke") <= 1


@percent_metric("lower")
def clarke_de(pairs: Pairs) -> Bools:
    """Share of pairs in the dangerous Clarke zones D and E.

    Examples
    --------
    >>> clarke_de([100, 100, 100, 50], [100, 121, 220, 100])
    25.0
    """
    return _zones(pairs, "clarke") >= 3


@percent_metric()
def dts_a(pairs: Pairs) -> Bools:
    """Share of pairs in zone A of the DTS grid.

    Examples
    --------
    >>> dts_a([50, 50], [60, 61])
    50.0
    """
    return _zones(pairs, "dts") == 0


@percent_metric()
def dts_ab(pairs: Pairs) -> Bools:
    """Share of pairs in zones A and B of the DTS grid.

    Its authors advise reporting zone A alone (:func:`dts_a`), as zone B holds errors that matter.

    Examples
    --------
    >>> dts_ab([50, 50], [61, 87])
    50.0
    """
    return _zones(pairs, "dts") <= 1


@metric("grid", "pointwise", "risk", finish=ratio, bounds=(0, 4), undefined_when=_NO_RATED_PAIR)
def surveillance_risk(
    pairs: Pairs, *, surveillance_grid: SurveillanceGrid | None = None
) -> tuple[Floats, Bools]:
    """Mean size of the surveillance grid's risk rating; needs your copy of the grid.

    mean(|risk|) over the pairs up to 600 mg/dL (Klonoff et al. 2014).

    Parameters
    ----------
    surveillance_grid : SurveillanceGrid
        From :func:`~glucoeval.grids.load_surveillance_grid`.

    Examples
    --------
    >>> import numpy as np
    >>> made_up = SurveillanceGrid(np.subtract.outer(np.arange(601), np.arange(601)) / 200)
    >>> surveillance_risk([100, 300], [200, 100], surveillance_grid=made_up)
    0.75
    """
    if not isinstance(surveillance_grid, SurveillanceGrid):
        raise InputError(
            "surveillance_risk needs the grid's table, which does not ship with glucoeval. "
            "Pass surveillance_grid=load_surveillance_grid(path) with your own copy."
        )
    risk = np.abs(_rated_risk(surveillance_grid, pairs.truth, pairs.clipped))
    rated = ~np.isnan(risk)
    return np.where(rated, risk, 0.0), rated
