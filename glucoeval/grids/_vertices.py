"""The engine for grids given by the vertices of their borders."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._compile import compiled, read_only
from .._typing import Floats, Ints, Zones
from ..exceptions import InputError
from ..units import _DUST
from ._grid import Grid

_CHUNK = 512


@dataclass(frozen=True)
class Border:
    """The line beyond which ``zone`` ("B" to "E") begins, above or below the diagonal.

    ``vertices`` are (reference, forecast) in mg/dL from left to right. The last segment goes on
    as a straight line. An upper border starts at a reference of 0. A lower border starts at a
    forecast of 0, and may rise vertically from there.

    Parameters
    ----------
    zone : str
        The zone that lies beyond this border, from "B" on.
    side : {"upper", "lower"}
        Whether it lies above or below the line of identity.
    vertices : sequence of (float, float)
        Its corners, as (reference, forecast) in mg/dL.
    """

    zone: str
    side: Literal["upper", "lower"]
    vertices: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        name = f"The {self.side} border of zone {self.zone!r}"
        if self.zone not in Grid.labels[1:] or self.side not in ("upper", "lower"):
            raise InputError(f"{name} needs a zone from 'B' to 'E' and 'upper' or 'lower'.")
        points = np.array(self.vertices, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
            raise InputError(f"{name} needs (reference, forecast) pairs of finite numbers.")
        sloped = self._sloped()
        if len(sloped) < 2 or (np.diff(sloped[:, 0]) <= 0).any():
            raise InputError(f"{name} needs two or more vertices that run from left to right.")
        if points[0, 0 if self.side == "upper" else 1] != 0:
            raise InputError(f"{name} must start on an axis. Add a vertex there.")

    def height(self, reference: ArrayLike) -> Floats:
        """The border's forecast value at each reference; 0 left of a lower border's foot.

        Parameters
        ----------
        reference : array-like
            In mg/dL.

        Returns
        -------
        ndarray
            The forecast on the border at each reference.
        """
        reference = np.asarray(reference, dtype=np.float64)
        x, y, slope = self._segments().T
        segment = np.maximum(np.searchsorted(x, reference, side="right") - 1, 0)
        height = y[segment] + slope[segment] * (reference - x[segment])
        return np.where(reference < x[0], 0.0, height)

    def _sloped(self) -> Floats:
        points = np.array(self.vertices, dtype=np.float64)
        vertical = self.side == "lower" and len(points) > 1 and points[0, 0] == points[1, 0]
        return points[1:] if vertical else points

    def _segments(self) -> Floats:
        """A row per segment: x and y at its left end, and its slope."""
        points = self._sloped()
        run, rise = np.diff(points, axis=0).T
        return np.column_stack([points[:-1], rise / run])


class VertexGrid(Grid):
    """A grid given by its borders. A point on a border takes the lower risk.

    Parameters
    ----------
    title : str
        Its name in tables and pictures.
    borders : sequence of Border
        The upper and lower borders of its zones.

    Examples
    --------
    >>> grid = VertexGrid("Within 20 mg/dL", [
    ...     Border("B", "upper", ((0, 20), (100, 120))),
    ...     Border("B", "lower", ((20, 0), (120, 100))),
    ... ])
    >>> grid.zones([100, 100, 300], [120, 121, 279]).tolist()
    [0, 1, 1]
    """

    def __init__(self, title: str, borders: Sequence[Border]) -> None:
        if not borders:
            raise InputError("borders is empty. A grid needs at least one Border.")
        self.title = title
        self.borders = tuple(borders)
        segments = [border._segments() for border in self.borders]
        self._segments = np.concatenate(segments)
        self._first_segment = np.cumsum([0, *map(len, segments)])
        self._zone = np.array([self.labels.index(border.zone) for border in self.borders])
        self._is_upper = np.array([border.side == "upper" for border in self.borders])

    def border(self, zone: str, side: str) -> Border | None:
        """The border at which ``zone`` begins on that side, if the grid has one.

        Parameters
        ----------
        zone : str
            The zone that lies beyond the border.
        side : {"upper", "lower"}
            Which of its two borders.

        Returns
        -------
        Border or None
        """
        return next((b for b in self.borders if (b.zone, b.side) == (zone, side)), None)

    def _classify(self, truth: Floats, forecast: Floats) -> Zones:
        zones = np.empty(len(truth), dtype=np.int8)
        borders = self._segments, self._first_segment, self._zone, self._is_upper
        scratch = np.empty(_CHUNK), np.empty(_CHUNK)
        _classify(read_only(truth), read_only(forecast), *borders, *scratch, zones)
        return zones


def parse_borders(table: dict[str, str]) -> list[Border]:
    """Borders from lines such as ``"B upper": "0/50 30/50 140/170"``."""
    borders = []
    for name, text in table.items():
        zone, side = name.split()
        points = (vertex.split("/") for vertex in text.split())
        vertices = tuple((float(x), float(y)) for x, y in points)
        borders.append(Border(zone, "upper" if side == "upper" else "lower", vertices))
    return borders


@compiled(_nrt=False)
def _classify(
    truth: Floats,
    forecast: Floats,
    segments: Floats,
    first: Ints,
    zone: Ints,
    is_upper: np.ndarray,
    height: Floats,
    worst: Floats,
    zones: Zones,
) -> None:
    # Points are innermost and nothing branches on them, so the loops use vector instructions.
    for start in range(0, len(truth), _CHUNK):
        r, p = truth[start : start + _CHUNK], forecast[start : start + _CHUNK]
        for i in range(len(r)):
            worst[i] = 0.0
        for border in range(len(zone)):
            for i in range(len(r)):
                height[i] = 0.0
            for segment in range(first[border], first[border + 1]):
                x, y, slope = segments[segment, 0], segments[segment, 1], segments[segment, 2]
                # A point on the vertical foot of a lower border is not beyond it.
                left = x - _DUST if is_upper[border] else x + _DUST
                for i in range(len(r)):
                    height[i] = y + slope * (r[i] - x) if r[i] > left else height[i]
            sign, level = (1.0 if is_upper[border] else -1.0), float(zone[border])
            for i in range(len(r)):
                beyond = (sign * (p[i] - height[i]) > _DUST) & (level > worst[i])
                worst[i] = level if beyond else worst[i]
        for i in range(len(r)):
            zones[start + i] = np.int8(worst[i])
