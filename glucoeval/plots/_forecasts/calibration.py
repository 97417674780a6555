"""Calibration of forecast distributions."""

from typing import Any, Self

import pandas as pd
from matplotlib.axes import Axes

from ..._typing import Floats
from ...metrics import Distribution, hypo_calibration, pit
from .._display import titled
from .._forecast_shared import DistributionDisplay
from .._help import documented
from .._style import BLUE, GREY, INK, add_legend, make_axes


class PITDisplay(DistributionDisplay):
    """Where readings fall in their forecast distributions.

    Flat is calibrated, a U is overconfident, a hump is too wide, and a slope is bias.

    Parameters
    ----------
    values : ndarray
        From :func:`~glucoeval.metrics.pit`.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from glucoeval.metrics import Normal
    >>> PITDisplay.from_predictions([100], Normal([100], [9]), ax=Figure().subplots()).values
    array([0.5])
    """

    def __init__(self, *, values: Floats) -> None:
        self.values = values

    @classmethod
    @documented("pit")
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Distribution | str | None = None,
        *,
        name: str | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Self:
        """Compute the values and :meth:`plot` them."""
        return cls(values=pit(y_true, y_pred, **options)).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        ax = make_axes(ax, (4.8, 3.6))
        ax.hist(self.values, bins=20, range=(0, 1), density=True, color=BLUE, edgecolor="white")
        flat = ax.axhline(1, color=INK, linestyle="--", linewidth=1)
        ax.margins(y=0.25)
        add_legend(ax, [(flat, "Calibrated")], loc="upper center")
        ax.set(xlim=(0, 1), xlabel="Level of the reading in its forecast", ylabel="Density")
        ax.set_title(titled("PIT", name), loc="left")
        return self._keep(ax)


class HypoCalibrationDisplay(DistributionDisplay):
    """How often a low came, against its forecast probability; each point shows its count.

    Parameters
    ----------
    table : DataFrame
        From :func:`~glucoeval.metrics.hypo_calibration`.
    threshold : float
        The limit, in mg/dL, that the table was made with.
    units : {"mg/dL", "mmol/L"}, optional
        Those in which the limit is shown.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from glucoeval.metrics import Normal
    >>> forecast, ax = Normal([70, 70], [9, 9]), Figure().subplots()
    >>> HypoCalibrationDisplay.from_predictions([60, 80], forecast, ax=ax).table["count"].tolist()
    [2]
    """

    def __init__(
        self, *, table: pd.DataFrame, threshold: float = 70, units: str | None = None
    ) -> None:
        self.table, self.threshold, self.units = table, threshold, units

    @classmethod
    @documented(
        "hypo_calibration",
        threshold="float: The glucose, in mg/dL, below which a reading is a low.",
    )
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Distribution | str | None = None,
        *,
        threshold: float = 70,
        name: str | None = None,
        ax: Axes | None = None,
        units: str | None = None,
        **options: Any,
    ) -> Self:
        """Compute the table and :meth:`plot` it."""
        table = hypo_calibration(y_true, y_pred, threshold=threshold, units=units, **options)
        return cls(table=table, threshold=threshold, units=units).plot(ax, name=name)

    @documented()
    def plot(self, ax: Axes | None = None, *, name: str | None = None) -> Self:
        """Draw on ``ax`` or a new figure, with ``name`` in the title."""
        ax = make_axes(ax, (4.8, 3.6))
        ax.plot([0, 1], [0, 1], color=INK, linestyle="--", linewidth=1)
        ax.plot(self.table["predicted"], self.table["observed"], "o", color=BLUE)
        for x, y, count in self.table[["predicted", "observed", "count"]].itertuples(index=False):
            ax.annotate(f"{count:,}", (x, y), (7, -3), textcoords="offset points", size=8, c=GREY)
        ax.set(xlim=(-0.04, 1.08), ylim=(-0.04, 1.12), xlabel="Forecast probability")
        ax.set_ylabel(f"Share below {self._amount(self.threshold)}")
        ax.set_title(titled("Lows", name), loc="left")
        return self._keep(ax)
