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

# isort: split
# Internal: for sister packages only.
from ._clarke import _CLARKE_A as _CLARKE_A
from ._clarke import _CLARKE_B as _CLARKE_B
from ._clarke import _widened_clarke_zones as _widened_clarke_zones
from ._grid import _classify as _classify
from ._parkes import _parkes_grid as _parkes_grid
from ._risk import _DTS_FLOOR as _DTS_FLOOR
from ._risk import _dts_risk as _dts_risk
from ._risk import _kovatchev as _kovatchev
from ._surveillance import _SURVEILLANCE_HIGHEST as _SURVEILLANCE_HIGHEST
from ._surveillance import _rated_risk as _rated_risk
from ._zones import _zone_counts as _zone_counts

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
