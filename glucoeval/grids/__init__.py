"""Error grids: the clinical risk zone of each (reference, forecast) pair."""

from ._grid import Grid
from ._surveillance import SurveillanceGrid, load_surveillance_grid
from ._vertices import Border, VertexGrid
from ._zones import (
    clarke_zones,
    dts_zones,
    get_grid,
    get_grid_names,
    parkes_zones,
    zone_counts,
)

__all__ = [
    "Border",
    "Grid",
    "SurveillanceGrid",
    "VertexGrid",
    "clarke_zones",
    "dts_zones",
    "get_grid",
    "get_grid_names",
    "load_surveillance_grid",
    "parkes_zones",
    "zone_counts",
]
