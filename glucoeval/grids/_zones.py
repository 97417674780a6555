"""The built-in grids by name, and zones and counts as plain functions."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._docs import with_shared_parameters
from .._pairs import Pairs, check_pairs
from .._typing import NanPolicy, Zones
from ..exceptions import InputError
from ..validation import check_choice
from ._clarke import CLARKE
from ._dts import DTS
from ._grid import Grid
from ._parkes import PARKES_TYPE_1, PARKES_TYPE_2, _parkes_grid

_GRIDS = {"parkes": PARKES_TYPE_1, "parkes-2": PARKES_TYPE_2, "clarke": CLARKE, "dts": DTS}


def get_grid_names() -> list[str]:
    """The built-in grids. "parkes" is the type 1 grid and "parkes-2" the type 2 grid.

    Returns
    -------
    list of str
    """
    return list(_GRIDS)


def get_grid(grid: str | Grid) -> Grid:
    """A built-in grid by name; a :class:`Grid` is returned as it is.

    Parameters
    ----------
    grid : str or Grid
        One of :func:`get_grid_names`, or a grid of your own.

    Returns
    -------
    Grid
    """
    if isinstance(grid, Grid):
        return grid
    if grid == "surveillance":
        raise InputError(
            "The surveillance grid's table does not ship with glucoeval. "
            "Pass grid=load_surveillance_grid(path) with your own copy."
        )
    check_choice("grid", grid, _GRIDS)
    return _GRIDS[grid]


@with_shared_parameters()
def parkes_zones(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    diabetes_type: int = 1,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> Zones:
    """The Parkes zone of each pair, from A = 0 to E = 4, on the type 1 or type 2 grid.

    Parameters
    ----------
    y_true, y_pred : array-like
        The readings and the forecasts, paired by position.
    diabetes_type : {1, 2}
        Which of the two Parkes grids to use.

    Returns
    -------
    ndarray of int8
        Each pair's zone, from A = 0 to E = 4, in the shape of the input.

    Examples
    --------
    >>> parkes_zones([100, 550, 500, 300], [100, 420, 140, 0]).tolist()
    [0, 1, 2, 3]
    """
    return _parkes_grid(diabetes_type).zones(y_true, y_pred, units=units, nan_policy=nan_policy)


@with_shared_parameters()
def clarke_zones(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> Zones:
    """The Clarke zone of each pair, from A = 0 to E = 4.

    Parameters
    ----------
    y_true, y_pred : array-like
        The readings and the forecasts, paired by position.

    Returns
    -------
    ndarray of int8
        Each pair's zone, from A = 0 to E = 4, in the shape of the input.

    Examples
    --------
    >>> clarke_zones([100, 100, 50, 50], [120, 121, 100, 200]).tolist()
    [0, 1, 3, 4]
    """
    return CLARKE.zones(y_true, y_pred, units=units, nan_policy=nan_policy)


@with_shared_parameters()
def dts_zones(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> Zones:
    """The Diabetes Technology Society zone of each pair, from A = 0 to E = 4.

    Parameters
    ----------
    y_true, y_pred : array-like
        The readings and the forecasts, paired by position.

    Returns
    -------
    ndarray of int8
        Each pair's zone, from A = 0 to E = 4, in the shape of the input.

    Examples
    --------
    >>> dts_zones([50, 50, 50], [60, 61, 180]).tolist()
    [0, 1, 4]
    """
    return DTS.zones(y_true, y_pred, units=units, nan_policy=nan_policy)


@with_shared_parameters()
def zone_counts(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    grid: str | Grid = "parkes",
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """The ``count`` and ``percent`` of pairs in each zone of a grid.

    Pairs that the grid does not rate are counted in ``attrs["unrated"]``, and are not part of
    the percentages.

    Parameters
    ----------
    y_true, y_pred : array-like
        The readings and the forecasts, paired by position.
    grid : str or Grid
        One of :func:`get_grid_names`, or a grid of your own.

    Returns
    -------
    DataFrame
        A row per zone, with its count and its percentage.

    Examples
    --------
    >>> zone_counts([100, 100, 50, 50], [120, 100, 100, 200], grid="clarke")
          count  percent
    zone
    A         2     50.0
    B         0      0.0
    C         0      0.0
    D         1     25.0
    E         1     25.0
    """
    grid = get_grid(grid)
    return _zone_counts(grid, check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy))


def _zone_counts(grid: Grid, pairs: Pairs) -> pd.DataFrame:
    unrated, *rated = np.bincount(
        grid._classify(pairs.truth, pairs.clipped) + 1, minlength=len(grid.labels) + 1
    )
    table = pd.DataFrame({"count": rated}, index=pd.Index(grid.labels, name="zone"))
    table["percent"] = 100 * table["count"] / table["count"].sum()
    table.attrs["unrated"] = int(unrated)
    return table
