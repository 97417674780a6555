"""Differences against the reference, with a standard's band."""

from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..._pairs import check_pairs
from ..._typing import NanPolicy
from ...accuracy import BlandAltman, _get_standard, bland_altman, erroneous_results
from .._display import PairsDisplay, given_pairs, titled
from .._help import documented
from .._points import HALO, WIDEST_VIEW, draw_points, extent
from .._style import GREY, INK, VERMILION, add_legend, make_axes


class BlandAltmanDisplay(PairsDisplay):
    """The modified Bland-Altman plot of Kost et al. (2008), with a standard's band.

    Differences are drawn against the reference, not against the mean of each pair. Make one
    with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    y_true, y_pred : ndarray
        Checked pairs, in mg/dL.
    agreement : BlandAltman
        From :func:`~glucoeval.accuracy.bland_altman`.
    standard : str or None
        The standard whose band is drawn.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_, figure_, points_ : matplotlib Axes, Figure and Artist

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> BlandAltmanDisplay.from_predictions([100, 200], [104, 210], ax=ax).agreement.bias
    7.0
    """

    def __init__(
        self,
        *,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        agreement: BlandAltman,
        standard: str | None = "iso-15197-2003",
        units: str | None = None,
    ) -> None:
        self.y_true, self.y_pred = np.asarray(y_true, float), np.asarray(y_pred, float)
        self.agreement, self.standard, self.units = agreement, standard, units

    @classmethod
    @documented(standard="str or None: The standard whose band is drawn.")
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        standard: str | None = "iso-15197-2003",
        name: str | None = None,
        ax: Axes | None = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """Compute the bias and :meth:`plot`. ``units`` is the data's and the axes'."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        display = cls(
            y_true=pairs.truth,
            y_pred=pairs.forecast,
            agreement=bland_altman(pairs.truth, pairs.forecast, units="mg/dL"),
            standard=standard,
            units=units,
        )
        return display.plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        standard = None if self.standard is None else _get_standard(self.standard)
        differences, agreement = self.y_pred - self.y_true, self.agreement
        right = float(np.clip(1.04 * extent(self.y_true), 100, WIDEST_VIEW))
        band = 0.0 if standard is None else standard.band.half_width(np.array([0, right])).max()
        limits = (agreement.agreement_low, agreement.agreement_high)
        reach = max(np.abs(differences).max(), *np.abs(limits), band, 1.0)
        top = float(self._shown(min(1.06 * reach, WIDEST_VIEW)))

        ax = make_axes(ax, (7.2, 5.2))
        self.points_, beyond = draw_points(
            ax,
            self._shown(self.y_true),
            self._shown(differences),
            (0.0, float(self._shown(right))),
            (-top, top),
            float(self._shown(1.0)),
        )
        ax.axhline(0, color=GREY, linewidth=0.7, zorder=3)
        bias = ax.axhline(float(self._shown(agreement.bias)), color=VERMILION, zorder=4)
        lines = [
            ax.axhline(limit, color=VERMILION, linestyle=":", linewidth=1.2, zorder=4)
            for limit in self._shown(limits)
        ]
        span = " to ".join(map(self._amount, limits))
        entries: list[tuple[Any, str]] = [
            (bias, f"Bias {self._amount(agreement.bias)}, SD {self._amount(agreement.sd)}"),
            (lines[0], f"{100 * agreement.confidence:g} % limits of agreement, {span}"),
        ]
        if self.standard is not None:
            entries.append(self._draw_band(ax, self.standard, right))
        ax.set(
            xlabel=self._axis("Reference"),
            ylabel=self._axis("Difference from reference"),
            title=titled("Modified Bland-Altman plot", name),
        )
        add_legend(ax, [*entries, *beyond], loc="upper center", bbox_to_anchor=(0.5, -0.13))
        return self._keep(ax)

    def _draw_band(self, ax: Axes, name: str, right: float) -> tuple[Any, str]:
        standard = _get_standard(name)
        switch = standard.band.switch
        corners = np.array([0, max(switch - 1e-6, 0), switch, right])
        for sign in (-1, 1):
            height = self._shown(sign * standard.band.half_width(corners))
            (line,) = ax.plot(self._shown(corners), height, "--", color=INK, lw=1.1, zorder=4)
            line.set_path_effects(HALO)
        outside = len(erroneous_results(self.y_true, self.y_pred, standard=name, units="mg/dL"))
        return line, f"{standard.title}: {outside:,} of {len(self.y_true):,} outside"
