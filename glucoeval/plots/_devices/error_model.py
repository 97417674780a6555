"""The meter error model's two pictures (Vettoretti et al. 2017, Figures 3 and 4)."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..._pairs import check_pairs
from ..._typing import Floats, NanPolicy
from ...accuracy import (
    ErrorZone,
    MeterErrorModel,
    _errors_by_zone,
    _fences,
    _resolution,
    error_sd_curve,
)
from ...exceptions import InputError
from .._display import PairsDisplay, given_pairs, titled
from .._help import documented
from .._style import BLUE, INK, SKY, VERMILION, add_legend, make_panels

_SIZE = (9.6, 4.4)
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
_MOST_BARS = 60


class ErrorSDDisplay(PairsDisplay):
    """The SD of the error against glucose, in glucose units and in percent, side by side.

    A zone of constant SD is a flat stretch. Make one with :meth:`from_predictions` or
    :meth:`from_estimator`.

    Parameters
    ----------
    curve : DataFrame
        From :func:`~glucoeval.accuracy.error_sd_curve`.
    model : MeterErrorModel, optional
        A fitted model, whose zone limit and SDs are drawn too.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_ : ndarray of two matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> axes = Figure().subplots(1, 2)
    >>> display = ErrorSDDisplay.from_predictions([100] * 10, range(95, 105), ax=axes)
    >>> display.ax_[1].get_ylabel()
    'SD of the relative error (%)'
    """

    def __init__(
        self, *, curve: pd.DataFrame, model: MeterErrorModel | None = None, units: str | None = None
    ) -> None:
        self.curve, self.model, self.units = curve, model, units

    @classmethod
    @documented(
        "error_sd_curve",
        model="MeterErrorModel, optional: A fitted model, whose zones are drawn too.",
        ax="Axes or array of Axes, optional: One for each panel, or one to be split.",
    )
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        model: MeterErrorModel | None = None,
        name: str | None = None,
        ax: Any = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
        **options: Any,
    ) -> Self:
        """Compute the SDs and :meth:`plot` them."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        curve = error_sd_curve(y_true, y_pred, units=units, nan_policy=nan_policy, **options)
        return cls(curve=curve, model=model, units=units).plot(ax, name=name)

    @documented(ax="Axes or array of Axes, optional: One for each panel, or one to be split.")
    def plot(self, ax: Any = None, *, name: str | None = None) -> Self:
        """Draw on two axes, on one that is replaced by two, or on a new figure."""
        zones = () if self.model is None else _fitted(self.model).zones_
        panels = make_panels(ax, 2, _SIZE)
        known = self.curve.index[self.curve["sd_mgdl"].notna()]
        right = (known if len(known) else self.curve.index).max()
        curve = self.curve.loc[:right]
        sds = {"mg/dL": self._shown(curve["sd_mgdl"]), "%": curve["sd_percent"].to_numpy()}
        for panel, (unit, sd) in zip(panels, sds.items(), strict=True):
            (line,) = panel.plot(self._shown(curve.index), sd, ".-", color=BLUE, markersize=4)
            gaps = len(curve) < len(self.curve) or np.isnan(sd).any()
            entries = [(line, "Sample SD" + ", where there are enough pairs" * bool(gaps))]
            for zone in zones:
                entries += self._draw_zone(panel, zone, unit, right)
            panel.set_xlim(0, max(panel.get_xlim()[1], float(self._shown(1.04 * right))))
            _scale_sd_axis(panel, sd[~np.isnan(sd)])
            panel.set_xlabel(self._axis("Reference"))
            add_legend(panel, entries, **_BELOW)
        panels[0].set(ylabel=self._axis("SD of the error"), title=titled("Absolute error", name))
        panels[1].set(ylabel="SD of the relative error (%)", title=titled("Relative error", name))
        self.ax_, self.figure_ = np.array(panels), panels[0].figure
        return self

    def _draw_zone(
        self, ax: Axes, zone: ErrorZone, unit: str, right: float
    ) -> list[tuple[Line2D, str]]:
        entries = []
        if zone.low:
            limit = ax.axvline(float(self._shown(zone.low)), color=INK, linestyle=":")
            entries.append((limit, f"Zone limit, {self._amount(zone.low)}"))
        if zone.unit == unit:
            level = zone.sd if unit == "%" else float(self._shown(zone.sd))
            ends = self._shown([zone.low, min(zone.high, max(right, zone.low))])
            (line,) = ax.plot(ends, [level, level], "--", color=VERMILION)
            text = f"{zone.sd:.1f} %" if unit == "%" else self._amount(zone.sd)
            entries.append((line, f"Model, {text}"))
        return entries


class ErrorFitDisplay(PairsDisplay):
    """The histogram of the errors in each zone, under a meter error model's density.

    Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Parameters
    ----------
    y_true, y_pred : ndarray
        Checked pairs, in mg/dL.
    model : MeterErrorModel
        A fitted model.
    units : {"mg/dL", "mmol/L"}, optional
        Those of the axes.

    Attributes
    ----------
    ax_ : ndarray of matplotlib Axes, one per zone
    figure_ : matplotlib Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> model = MeterErrorModel.from_preset("one-touch-ultra-2")
    >>> axes = Figure().subplots(1, 2)
    >>> display = ErrorFitDisplay.from_predictions([60, 200], [62, 190], model=model, ax=axes)
    >>> display.ax_[0].get_title()
    'Up to 75 mg/dL'
    """

    def __init__(
        self,
        *,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        model: MeterErrorModel,
        units: str | None = None,
    ) -> None:
        self.y_true, self.y_pred = np.asarray(y_true, float), np.asarray(y_pred, float)
        self.model, self.units = model, units

    @classmethod
    @documented(
        model="MeterErrorModel: A fitted model, whose density is drawn.",
        ax="Axes or array of Axes, optional: One for each panel, or one to be split.",
    )
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        model: MeterErrorModel | None = None,
        name: str | None = None,
        ax: Any = None,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """:meth:`plot` the pairs under a fitted ``model``; by default, one fitted to them."""
        y_true, y_pred = given_pairs(y_true, y_pred, units)
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        if model is None:
            model = MeterErrorModel().fit(pairs.truth, pairs.forecast, units="mg/dL")
        display = cls(y_true=pairs.truth, y_pred=pairs.forecast, model=model, units=units)
        return display.plot(ax, name=name)

    @documented(ax="Axes or array of Axes, optional: One for each panel, or one to be split.")
    def plot(self, ax: Any = None, *, name: str | None = None) -> Self:
        """Draw on an axes per zone, on one that is replaced by those, or on a new figure."""
        zones = _errors_by_zone(_fitted(self.model), self.y_true, self.y_pred)
        panels = make_panels(ax, len(zones), _SIZE if len(zones) > 1 else (6.4, 4.8))
        for panel, (zone, errors) in zip(panels, zones, strict=True):
            self._draw_zone(panel, zone, errors)
            where = f"Above {self._amount(zone.low)}" if zone.low else "All glucose"
            if np.isfinite(zone.high):
                where = f"Up to {self._amount(zone.high)}"
            panel.set_title(titled(where, name))
        self.ax_, self.figure_ = np.array(panels), panels[0].figure
        return self

    def _draw_zone(self, ax: Axes, zone: ErrorZone, errors: Floats) -> None:
        scale = 1.0 if zone.unit == "%" else float(self._shown(1.0))
        edges = _bar_edges(zone, errors)
        x = np.linspace(edges[0], edges[-1], 600)
        (line,) = ax.plot(x * scale, zone.pdf(x) / scale, color=INK, linewidth=1.5, zorder=3)
        counts = np.histogram(errors, edges)[0]
        density = counts / (max(len(errors), 1) * np.diff(edges) * scale)
        bars = ax.stairs(density, edges * scale, fill=True, color=SKY)
        label = f"Errors, n = {len(errors):,}"
        if beyond := len(errors) - counts.sum():
            label += f" ({beyond:,} beyond the axes)"
        ax.set(
            xlabel="Relative error (%)" if zone.unit == "%" else self._axis("Error"),
            ylabel="Density",
            xlim=(edges[0] * scale, edges[-1] * scale),
        )
        add_legend(ax, [(bars, label), (line, f"Model: {zone.family}")], **_BELOW)


def _scale_sd_axis(ax: Axes, sds: Floats) -> None:
    # Relative errors explode near 0, and would press the flat stretch onto the axis.
    if len(sds) and sds.min() > 1e-6 and sds.max() > 8 * np.median(sds):
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])


def _fitted(model: Any) -> MeterErrorModel:
    if not isinstance(model, MeterErrorModel):
        raise InputError(f"model={model!r} must be a fitted MeterErrorModel.")
    check_is_fitted(model)
    return model


def _bar_edges(zone: ErrorZone, errors: Floats) -> Floats:
    """Bars over the bulk of both the model and the errors."""
    reach = 4 * min(zone.sd, 2 * zone.scale)
    low, high = zone.location - reach, zone.location + reach
    if abs(zone.mean - zone.location) < reach:
        low, high = zone.mean - reach, zone.mean + reach
    if len(errors):
        far_low, far_high = _fences(errors, 5.0)
        low, high = min(low, max(errors.min(), far_low)), max(high, min(errors.max(), far_high))
    width = (high - low) / np.clip(2 * np.sqrt(len(errors)), 12, _MOST_BARS)
    # Rounded errors would show as a comb, unless every bar holds equally many possible values.
    step = _resolution(errors) if len(errors) else 0.0
    if step:
        width = step * max(round(width / step), 1)
        low = step * (np.floor(low / step) - 0.5)
    return low + width * np.arange(np.floor((high - low) / width) + 2)
