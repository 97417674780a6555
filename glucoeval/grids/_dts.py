"""The Diabetes Technology Society error grid (Klonoff et al. 2024)."""

from ._vertices import VertexGrid, parse_borders

DTS = VertexGrid(
    "DTS error grid",
    parse_borders(
        {
            "B upper": "0/60 50/60 500/600",
            "B lower": "62.5/0 62.5/50 600/480",
            "C upper": "0/86.5 50/86.5 347/600",
            "C lower": "97.5/0 97.5/50 600/307",
            "D upper": "0/124 50/124 241/600",
            "D lower": "153/0 153/50 600/197",
            "E upper": "0/179 50/179 167/600",
            "E lower": "238/0 238/50 600/126",
        }
    ),
)
