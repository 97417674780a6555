"""Pairs on an error grid."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.patches import Patch
from numpy.typing import ArrayLike
from scipy import ndimage

from .._pairs import check_pairs
from .._typing import Floats, NanPolicy
from ..grids import (
    _SURVEILLANCE_HIGHEST,
    Grid,
    SurveillanceGrid,
    VertexGrid,
    _classify,
    get_grid,
    zone_counts,
)
from ..validation import check_glucose_option
from ._display import PairsDisplay, given_pairs, titled
from ._help import documented
from ._points import HALO, WIDEST_VIEW, draw_points, extent
from ._style import GREY, INK, add_legend, literal, make_axes, make_square

# Risk darkens steadily, so the zones keep their order without colour vision.
_RISK = LinearSegmentedColormap.from_list(
    "risk", ["#FFFFFF", "#FDF3D0", "#FBDDA0", "#F5BC82", "#E89A76"]
)
_PIXELS = 900
_LABEL_STRIDE = 5
_LETTER_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]


class ErrorGridDisplay(PairsDisplay):
    """Pairs on the Parkes, Clarke, DTS or surveillance grid, or one of your own.

    The zones are painted by the code that classifies the pairs. Above 10,000 pairs, the points
    give way to their density. Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    y_true, y_pred : ndarray
        Checked pairs, in mg/dL.
    grid : Grid
    counts : DataFrame
        From :func:`~glucoeval.grids.zone_counts`.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_, figure_, points_ : matplotlib Axes, Figure and Artist

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> display = ErrorGridDisplay.from_predictions([100, 50], [110, 200], grid="clarke", ax=ax)
    >>> display.counts["count"].tolist()
    [1, 0, 0, 0, 1]
    """

    def __init__(
        self,
        *,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        grid: Grid,
        counts: pd.DataFrame,
        units: str | None = None,
    ) -> None:
        self.y_true, self.y_pred = np.asarray(y_true), np.asarray(y_pred)
        self.grid, self.counts, self.units = get_grid(grid), counts, units

    @classmethod
    @documented(grid="str or Grid: Such as 'parkes', 'clarke' or 'dts'.")
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        grid: str | Grid = "parkes",
        limit: float | None = None,
        name: str | None = None,
        ax: Axes | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """Classify the pairs and :meth:`plot` them. ``units`` is the data's and the axes'."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        grid = get_grid(grid)
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        counts = zone_counts(pairs.truth, pairs.forecast, grid=grid, units="mg/dL")
        display = cls(
            y_true=pairs.truth, y_pred=pairs.forecast, grid=grid, counts=counts, units=units
        )
        return display.plot(ax, name=name, limit=limit)

    @documented(title="str, optional: A title in place of the grid's own.")
    def plot(
        self,
        ax: Axes | None = None,
        *,
        name: str | None = None,
        title: str | None = None,
        limit: float | None = None,
    ) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` after ``title`` (by default the grid's).

        Both axes end at ``limit``, in mg/dL; by default where they hold the data (99.9 % of a
        large set), from 400 to 1,000. Points beyond them are drawn at the edge and counted.
        """
        if limit is None:
            limit = _limit_for(self.y_true, self.y_pred)
        check_glucose_option("limit", limit)
        ax = make_axes(ax, (7.8, 7.0))
        ax.grid(False)
        colours = _RISK(np.linspace(0, 1, len(self.grid.labels)))
        self._draw_zones(ax, limit, colours)
        view = (0.0, float(self._shown(limit)))
        ax.plot(view, view, color=GREY, linewidth=0.7, linestyle=":", zorder=3)
        self.points_, beyond = draw_points(
            ax, self._shown(self.y_true), self._shown(self.y_pred), view, view, view[1] / limit
        )
        ax.set(xlabel=self._axis("Reference"), ylabel=self._axis("Reading or forecast"))
        ax.set_title(titled(self.grid.title if title is None else title, name), wrap=True)
        add_legend(
            ax,
            [*self._zone_entries(colours), *beyond],
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            # In font sizes, so that it clears the label however small the axes are.
            borderaxespad=4.2,
            ncols=2 if beyond or len(colours) > 5 else 3,
        )
        make_square(ax)
        return self._keep(ax)

    def _draw_zones(self, ax: Axes, limit: float, colours: Floats) -> None:
        tabled = isinstance(self.grid, SurveillanceGrid)
        reach = min(limit, _SURVEILLANCE_HIGHEST) if tabled else limit
        centres = (np.arange(_PIXELS) + 0.5) * reach / _PIXELS
        truth, forecast = (values.ravel() for values in np.meshgrid(centres, centres))
        zones = _classify(self.grid, truth, forecast).reshape(_PIXELS, _PIXELS)
        shown, end = self._shown(centres), float(self._shown(reach))
        if reach < limit:
            ax.set_facecolor("#E0E0E0")
        # Colouring after the resampling spares it three channels.
        look: Any = {"interpolation": "nearest", "interpolation_stage": "data", "origin": "lower"}
        palette = ListedColormap(np.round(255 * colours) / 255)
        ax.imshow(zones, palette, vmin=-0.5, vmax=palette.N - 0.5, extent=(0, end, 0, end), **look)
        if isinstance(self.grid, VertexGrid):
            for border in self.grid.borders:
                far = max(limit, border.vertices[-1][0])
                corners = [*border.vertices, (far, float(border.height(far)))]
                ax.plot(*self._shown(corners).T, color=INK, lw=0.8, zorder=3, path_effects=HALO)
        else:
            width, mesh = 0.2 if tabled else 0.8, np.meshgrid(shown, shown)
            for zone in np.flatnonzero(np.bincount(zones.ravel()))[1:]:
                inside = (zones >= zone if tabled else zones == zone).astype(np.float32)
                outline = ax.contour(
                    *mesh, inside, [0.5], colors=INK, linewidths=width, algorithm="serial"
                )
                outline.set(zorder=3, path_effects=[] if tabled else HALO)
        if not tabled:
            self._letter_zones(ax, zones[::_LABEL_STRIDE, ::_LABEL_STRIDE], shown[::_LABEL_STRIDE])

    def _letter_zones(self, ax: Axes, zones: np.ndarray, shown: Floats) -> None:
        """Put each zone's letter at the roomiest spot of each of its parts."""
        for zone, label in enumerate(self.grid.labels):
            parts, count = ndimage.label(zones == zone)
            room = ndimage.distance_transform_edt(np.pad(parts > 0, 1))[1:-1, 1:-1]
            for row, column in ndimage.maximum_position(room, parts, range(1, count + 1)):
                if room[row, column] >= 2:
                    text = ax.text(shown[column], shown[row], literal(label), color=INK, zorder=4)
                    text.set(ha="center", va="center", weight="bold", path_effects=_LETTER_HALO)

    def _zone_entries(self, colours: Floats) -> list[tuple[Any, str]]:
        entries = []
        for colour, (label, row) in zip(colours, self.counts.iterrows(), strict=True):
            share = f" ({_percent(row['percent'])} %)" if row["count"] else ""
            patch = Patch(facecolor=colour, edgecolor=INK, linewidth=0.5)
            entries.append((patch, f"{literal(label)}: {int(row['count']):,}{share}"))
        if unrated := self.counts.attrs.get("unrated"):
            patch = Patch(facecolor="#E0E0E0", edgecolor=INK, linewidth=0.5)
            entries.append((patch, f"not rated: {unrated:,}"))
        return entries


def _limit_for(y_true: ArrayLike, y_pred: ArrayLike) -> float:
    highest = extent(np.maximum(np.asarray(y_true), y_pred))
    return float(np.clip(50 * np.ceil(highest / 50), 400, WIDEST_VIEW))


def _percent(value: float) -> str:
    """Never rounded to none or to all."""
    return "< 0.1" if value < 0.05 else "> 99.9" if 99.95 <= value < 100 else f"{value:.1f}"
