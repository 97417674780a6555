"""The Taguchi loss within the zones of an error grid (Krouwer 2016)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._pairs import Pairs, check_pairs
from .._typing import Floats, NanPolicy, Zones
from ..exceptions import InputError
from ..grids import Border, Grid, VertexGrid, _classify, get_grid
from ..units import _DUST
from ._shared import pair_table, with_pair_parameters


@with_pair_parameters
def taguchi_points(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    grid: str | Grid = "parkes",
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Each pair's zone, and its Taguchi loss within that zone.

    In zone A the loss is ((p − r)/(limit − r))², where limit is the zone's border at r on p's
    side (Krouwer 2016). In a higher zone it runs in the same way from 0 at the inner border to
    1 at the outer one, which is our reading of a suggestion in the paper. Where a lower border
    has not yet left the axis, the limit is 0.

    Parameters
    ----------
    grid : str or VertexGrid
        "parkes", "parkes-2", "dts" or your own.

    Returns
    -------
    DataFrame
        ``y_true``, ``y_pred``, ``difference``, ``zone`` and ``loss``, by position in the input.
        The loss is NaN where the zone has no outer border.

    Examples
    --------
    >>> taguchi_points([96, 96], [109, 122])["loss"].round(3).tolist()
    [0.25, 1.0]
    """
    pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
    grid = _nested_grid(grid)
    zones, losses = _zones_and_losses(pairs, grid)
    return pair_table(pairs).assign(zone=pd.Categorical.from_codes(zones, grid.labels), loss=losses)


@with_pair_parameters
def taguchi_table(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    grid: str | Grid = "parkes",
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The average Taguchi loss (ATL) of each zone, with the share of pairs in it.

    The losses are those of :func:`taguchi_points`. Pairs that fill a zone evenly average 1/3.

    Parameters
    ----------
    grid : str or VertexGrid
        As in :func:`taguchi_points`.

    Returns
    -------
    DataFrame
        By zone: ``count``, ``percent``, ``n_with_loss`` and ``average_loss``, which is over the
        pairs that have a loss and is NaN if none has.

    Examples
    --------
    >>> taguchi_table([96, 96, 96, 96], [96, 109, 122, 300]).loc["A"].round(3).tolist()
    [3.0, 75.0, 3.0, 0.417]
    """
    points = taguchi_points(y_true, y_pred, grid=grid, units=units, nan_policy=nan_policy)
    losses = points.groupby("zone", observed=False)["loss"]
    table = losses.agg(count="size", n_with_loss="count", average_loss="mean")
    table.insert(1, "percent", 100 * table["count"] / len(points))
    return table.set_axis(table.index.astype(str))


def _nested_grid(grid: str | Grid) -> VertexGrid:
    grid = get_grid(grid)
    if not isinstance(grid, VertexGrid):
        raise InputError(
            f"The Taguchi loss needs a grid given by nested borders, which the {grid.title} is "
            "not. Use grid='parkes', 'parkes-2' or 'dts'."
        )
    return grid


def _loss_in_zone(truth: Floats, forecast: Floats, grid: VertexGrid, zone: int) -> Floats:
    """The loss of each pair as if it lay in ``zone``, at most 1."""
    above = forecast >= truth

    def limit(level: int) -> Floats:
        upper, lower = (_first_border(grid, level, side) for side in ("upper", "lower"))
        return np.where(above, _height(upper, truth), _height(lower, truth))

    inner = limit(zone) if zone else truth
    distance, width = np.abs(forecast - inner), np.abs(limit(zone + 1) - inner)
    # A pair on the vertical foot of a lower border is inside, yet past that border's height.
    return np.minimum(distance / np.maximum(width, _DUST), 1.0) ** 2


def _zones_and_losses(pairs: Pairs, grid: VertexGrid) -> tuple[Zones, Floats]:
    zones = _classify(grid, pairs.truth, pairs.clipped)
    losses = np.empty(len(pairs))
    for zone in range(len(grid.labels)):
        rows = zones == zone
        losses[rows] = _loss_in_zone(pairs.truth[rows], pairs.clipped[rows], grid, zone)
    return zones, losses


def _first_border(grid: VertexGrid, level: int, side: str) -> Border | None:
    """The border at which risk first reaches ``level``; a user's grid may skip a zone."""
    borders = (grid.border(label, side) for label in grid.labels[level:])
    return next((border for border in borders if border is not None), None)


def _height(border: Border | None, truth: Floats) -> Floats | float:
    if border is None:
        return np.nan
    # A lower border jumps at its foot, and dust must not decide which side of it a pair is on.
    foot = border.vertices[0][0]
    return border.height(np.where(np.abs(truth - foot) <= _DUST, foot, truth))
