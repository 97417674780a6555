"""The LS MAD curve and the mountain plot. Several meters can share one axes."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..._typing import NanPolicy
from ...accuracy import LSMADCurve, ls_mad_curve, mountain_curve
from .._display import PairsDisplay, given_pairs
from .._help import documented
from .._points import WIDEST_VIEW
from .._style import GREY, INK, add_legend, literal, make_axes, series_style

_MOST_VERTICES = 4_000


class LSMADDisplay(PairsDisplay):
    """The LS MAD curve with its interval, tolerance and breakout points (Kost et al. 2008).

    Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    curve : LSMADCurve
        From :func:`~glucoeval.accuracy.ls_mad_curve`.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_, figure_, line_ : matplotlib Axes, Figure and Line2D

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> display = LSMADDisplay.from_predictions([100] * 6, [104] * 6, ax=Figure().subplots())
    >>> float(display.curve.table.loc[100, "ls_mad"])
    4.0
    """

    def __init__(self, *, curve: LSMADCurve, units: str | None = None) -> None:
        self.curve, self.units = curve, units

    @classmethod
    @documented("ls_mad_curve")
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        name: str | None = None,
        ax: Axes | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
        **options: Any,
    ) -> Self:
        """Compute the curve and :meth:`plot` it."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        curve = ls_mad_curve(y_true, y_pred, units=units, nan_policy=nan_policy, **options)
        return cls(curve=curve, units=units).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the legend."""
        ax = make_axes(ax)
        curve, table = self.curve, self.curve.table
        x, median = self._shown(table.index), self._shown(table["ls_mad"])
        self.line_ = _draw_series(ax, x, median)
        colour = self.line_.get_color()
        low, high = self._shown(table["ci_low"]), self._shown(table["ci_high"])
        ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
        tolerance = float(self._shown(curve.tolerance))
        label = f"{literal(name or 'Median')}, with {100 * curve.confidence:g} % interval"
        if np.isnan(median).any():
            label += " (too few pairs)" if np.isnan(median).all() else " (gaps: too few pairs)"
        limit = ax.axhline(tolerance, color=INK, linestyle="--", linewidth=1)
        entries = [(limit, f"Tolerance, {self._amount(curve.tolerance)}"), (self.line_, label)]
        if len(curve.breakouts):
            at = self._shown(curve.breakouts["reference"])
            (marks,) = ax.plot(at, np.full(len(at), tolerance), "v", color=colour, mec=INK)
            entries.append(
                (marks, f"Breakout points{'' if name is None else ': ' + literal(name)}")
            )
        ax.update_datalim([(x[0], 0), (x[-1], 1.3 * tolerance)])
        ax.autoscale()
        ax.set_ylim(bottom=0)
        ax.set(
            xlabel=self._axis("Reference"),
            ylabel=self._axis("Median absolute difference"),
            title=f"LS MAD curve, bandwidth {self._amount(curve.bandwidth)}",
        )
        _add_new_entries(ax, entries)
        return self._keep(ax)


class MountainDisplay(PairsDisplay):
    """The mountain plot: the distribution of the differences, folded at the median.

    Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    curve : DataFrame
        From :func:`~glucoeval.accuracy.mountain_curve`.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_, figure_, line_ : matplotlib Axes, Figure and Line2D

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> MountainDisplay.from_predictions([100] * 3, [90, 101, 120], ax=ax).line_.get_ydata()
    array([25., 50., 25.])
    """

    def __init__(self, *, curve: pd.DataFrame, units: str | None = None) -> None:
        self.curve, self.units = curve, units

    @classmethod
    @documented()
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        name: str | None = None,
        ax: Axes | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """Compute the curve and :meth:`plot` it. ``units`` is the data's and the axes'."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        curve = mountain_curve(y_true, y_pred, units=units, nan_policy=nan_policy)
        return cls(curve=curve, units=units).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the legend."""
        ax = make_axes(ax)
        curve, counts = self.curve, self.curve["count"]
        label = f"{literal(name or 'Differences')}, n = {counts.sum():,}"
        if beyond := counts[np.abs(curve.index) > WIDEST_VIEW].sum():
            label += f" ({beyond:,} beyond the axes, drawn at the edge)"
        if len(curve) > _MOST_VERTICES:
            # The ends and the peak are kept; the rest differs by less than a pixel.
            spaced = np.linspace(0, len(curve) - 1, _MOST_VERTICES).astype(np.intp)
            curve = curve.iloc[np.union1d(spaced, curve["folded"].argmax())]
        x = self._shown(np.clip(curve.index.to_numpy(), -WIDEST_VIEW, WIDEST_VIEW))
        self.line_ = _draw_series(ax, x, curve["folded"].to_numpy())
        if len(curve) <= 50:
            self.line_.set(marker="o", markersize=4, markevery=None)
        ax.axvline(0, color=GREY, linewidth=0.7)
        tails = ax.axhline(2.5, color=INK, linestyle=":", linewidth=1)
        ax.set(
            xlabel=self._axis("Difference from reference"),
            ylabel="Folded percentile",
            title="Mountain plot",
            ylim=(0, 52),
        )
        _add_new_entries(ax, [(tails, "2.5 % in each tail"), (self.line_, label)])
        return self._keep(ax)


def _draw_series(ax: Axes, x: Any, y: Any) -> Any:
    """The next meter's line. A value between two gaps gets a dot, or it would not show."""
    position = sum(line.get_gid() == "series" for line in ax.lines)
    known = np.pad(~np.isnan(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    dots = {"marker": ".", "markevery": alone.tolist()} if alone.any() else {}
    return ax.plot(x, y, gid="series", linewidth=1.8, **series_style(position), **dots)[0]


def _add_new_entries(ax: Axes, entries: list[tuple[Any, str]]) -> None:
    """The first entry is a guide line, which is listed once for all meters."""
    legend = ax.get_legend()
    listed = [] if legend is None else [text.get_text() for text in legend.get_texts()]
    new = [entry for entry in entries[:1] if entry[1] not in listed] + entries[1:]
    add_legend(ax, new, loc="best")
