"""The Parkes consensus grids (Parkes et al. 2000), with the vertices of Pfützner et al. 2013."""

from ..validation import check_choice
from ._vertices import VertexGrid, parse_borders

PARKES_TYPE_1 = VertexGrid(
    "Parkes error grid, type 1 diabetes",
    parse_borders(
        {
            "B upper": "0/50 30/50 140/170 280/380 430/550",
            "B lower": "50/0 50/30 170/145 385/300 550/450",
            "C upper": "0/60 30/60 50/80 70/110 260/550",
            "C lower": "120/0 120/30 260/130 550/250",
            "D upper": "0/100 25/100 50/125 80/215 125/550",
            "D lower": "250/0 250/40 550/150",
            "E upper": "0/150 35/155 50/550",
        }
    ),
)

PARKES_TYPE_2 = VertexGrid(
    "Parkes error grid, type 2 diabetes",
    parse_borders(
        {
            "B upper": "0/50 30/50 230/330 440/550",
            "B lower": "50/0 50/30 90/80 330/230 550/450",
            "C upper": "0/60 30/60 280/550",
            "C lower": "90/0 260/130 550/250",
            "D upper": "0/80 25/80 35/90 125/550",
            "D lower": "250/0 250/40 410/110 550/160",
            "E upper": "0/200 35/200 50/550",
        }
    ),
)


def _parkes_grid(diabetes_type: int) -> VertexGrid:
    check_choice("diabetes_type", diabetes_type, (1, 2))
    return PARKES_TYPE_1 if diabetes_type == 1 else PARKES_TYPE_2
