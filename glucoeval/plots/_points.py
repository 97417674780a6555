"""A cloud of points that stays legible at any size, and never loses a point off the axes."""

from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from .._typing import Floats
from ._style import BLUE, INK, VERMILION

Limits = tuple[float, float]

# No glucose is drawn beyond this many mg/dL unless asked for, or one wild value would squeeze
# all others into a corner.
WIDEST_VIEW = 1000.0
_MOST_MARKERS = 10_000
_CELLS = 200
# Even a cell with one point must stand out from the zones' pale colours.
_DENSITY = LinearSegmentedColormap.from_list("density", ["#5FA8DC", BLUE, "#08306B", "#000000"])
# Keeps a dark line visible where it crosses dense points.
HALO: list[patheffects.AbstractPathEffect] = [
    patheffects.withStroke(linewidth=1.9, foreground="white", alpha=0.7)
]


def draw_points(
    ax: Axes, x: Floats, y: Floats, xlim: Limits, ylim: Limits, mgdl: float
) -> tuple[Any, list[tuple[Any, str]]]:
    """Set the limits and draw. Returns the artist, and a legend entry for points beyond them.

    ``mgdl`` is the length of 1 mg/dL on the axes.
    """
    ax.set(xlim=xlim, ylim=ylim)
    at_x, at_y = np.clip(x, *xlim), np.clip(y, *ylim)
    beyond = (at_x != x) | (at_y != y)
    x, y = x[~beyond], y[~beyond]
    if len(x) <= _MOST_MARKERS:
        size = float(np.clip(400 / np.sqrt(len(x) + 1), 5, 28))
        look: dict[str, Any] = {"alpha": 0.9 if len(x) < 300 else 0.55, "rasterized": len(x) > 2000}
        artist: Any = ax.scatter(x, y, size, BLUE, linewidths=0, zorder=2, clip_on=False, **look)
    else:
        artist = _draw_density(ax, x, y, _edges(xlim, mgdl), _edges(ylim, mgdl))
    if not beyond.any():
        return artist, []
    # One marker per place is enough, however many points share it.
    places = np.unique(np.round((at_x[beyond] + 1j * at_y[beyond]) / mgdl)) * mgdl
    edge = ax.scatter(
        places.real, places.imag, 22, VERMILION, marker="D", edgecolors=INK, linewidths=0.5
    )
    edge.set(zorder=5, clip_on=False)
    return artist, [(edge, f"{np.count_nonzero(beyond):,} beyond the axes, drawn at the edge")]


def extent(values: Floats) -> float:
    """How far an axis should reach: to every point, or to nearly all of a large cloud."""
    far = values.max() if len(values) <= _MOST_MARKERS else 1.1 * np.quantile(values, 0.999)
    return float(min(far, values.max()))


def _edges(limits: Limits, mgdl: float) -> Floats:
    """Cells that hold equally many whole mg/dL, or rounded readings would show as stripes."""
    low, high = limits[0] / mgdl, limits[1] / mgdl
    width = max(round((high - low) / _CELLS), 1)
    return np.arange(np.floor(low) - 0.5, high + width + 1, width) * mgdl


def _draw_density(ax: Axes, x: Floats, y: Floats, x_edges: Floats, y_edges: Floats) -> Any:
    counts = np.histogram2d(x, y, bins=(x_edges, y_edges))[0].T
    mesh = ax.pcolormesh(
        x_edges,
        y_edges,
        np.ma.masked_equal(counts, 0),
        cmap=_DENSITY,
        norm=LogNorm(1, max(counts.max(), 10)),
        zorder=2,
        rasterized=True,
    )
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0.1, 0.03, 0.8)))
    bar.set_label("Pairs per cell")
    bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return mesh
