"""Warnings against false alarms."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..data import ForecastTable, _build_table, _one_model, _pairs_of
from ..exceptions import InputError, _collecting
from ..metrics import AlarmCurve, _alarm_curve, _measure_named
from ..scoring import _task_context
from ..validation import check_choice
from ._forecast_shared import DistributionDisplay, _metric_label
from ._style import GREY, add_legend, make_panels, series_style

_EPISODES = {
    "hypo": "lows",
    "hypo-2": "severe lows",
    "hyper": "highs",
    "hyper-2": "severe highs",
}
_OF_TABLE = ("baseline", "horizon", "groups", "times", "units", "nan_policy")
# A mean lead over fewer warnings than this is noise.
_FEWEST_WARNINGS = 5


class AlarmCurveDisplay(DistributionDisplay):
    """Each model's warnings against its false alarms, as the alarm's cutoff moves.

    The higher curve is the better model, wherever its cutoff happens to lie.

    Parameters
    ----------
    curves : dict
        Each model's :class:`~glucoeval.metrics.AlarmCurve`, for one kind of event and one lead.

    Attributes
    ----------
    ax_ : Axes
        The first panel.
    axes_ : list of Axes
    figure_ : Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> r, g = [110, 100, 80, 60, 60, 90], [120, 115, 110, 100, 80, 60]
    >>> rest = dict(baseline=g, horizon=30, times=range(0, 90, 15), ax=Figure().subplots())
    >>> list(AlarmCurveDisplay.from_predictions(r, {"perfect": r, "flat": g}, **rest).curves)
    ['perfect', 'flat']
    """

    def __init__(self, *, curves: Mapping[Any, AlarmCurve]) -> None:
        if len({(curve.event, curve.lead_minutes) for curve in curves.values()}) != 1:
            raise InputError("curves must hold one or more curves, all for one event and one lead.")
        self.curves = dict(curves)

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, y: ArrayLike, **options: Any) -> Self:
        """Plot the curve of a fitted regressor, on its distribution if it has one.

        Parameters
        ----------
        estimator : regressor
        X, y
            From :func:`~glucoeval.make_forecast_task`, which gives the baseline and the horizon.
        **options
            Those of :meth:`from_predictions`.

        Returns
        -------
        AlarmCurveDisplay
        """
        y, found = _task_context(_measure_named("timely_recall"), X, y, options)
        return super().from_estimator(estimator, X, y, **(options | found))

    @classmethod
    def from_predictions(
        cls,
        y_true: Any,
        y_pred: Any = None,
        *,
        name: str | None = None,
        budget: float | None = 2.0,
        show: str | Sequence[str] = ("timely_recall", "lead_time"),
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Compute the curves and :meth:`plot` them.

        Parameters
        ----------
        y_true : array-like or ForecastTable
            The readings, or a table of them with every model's forecasts.
        y_pred : array-like, Distribution, or a dict or DataFrame of models
            The forecasts.
        name : str, optional
            The name of a single model.
        budget, show, ax
            As in :meth:`plot`.
        **options
            Those of :func:`~glucoeval.alarm_curve`, such as ``baseline`` and ``horizon``.

        Returns
        -------
        AlarmCurveDisplay
        """
        if isinstance(y_true, ForecastTable):
            if y_pred is not None:
                y_true, y_pred = y_true.select(models=_one_model(y_true, y_pred)), None
        elif not isinstance(y_pred, Mapping | pd.DataFrame | None) or (
            isinstance(y_pred, pd.DataFrame) and np.ndim(y_true) > 1
        ):
            y_pred = {name or "forecast": y_pred}
        known = {key: options.pop(key) for key in _OF_TABLE if key in options}
        table, curves = _build_table(y_true, y_pred, **known), {}
        for model in table.models:
            with _collecting(model):
                curves[model] = _alarm_curve(_pairs_of(table, model), **options)
        return cls(curves=curves).plot(ax, budget=budget, show=show)

    def plot(
        self,
        ax: Any = None,
        *,
        budget: float | None = 2.0,
        show: str | Sequence[str] = ("timely_recall", "lead_time"),
    ) -> Self:
        """Draw a panel for each quantity.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            One for each panel, or one to be split. By default, a new figure's.
        budget : float or None
            The false alarms a day to mark. The axis reaches three times as far.
        show : str or sequence of str
            Of "timely_recall", "recall" and "lead_time".

        Returns
        -------
        AlarmCurveDisplay
        """
        first = next(iter(self.curves.values()))
        episodes = _EPISODES[first.event]
        titles = {
            "timely_recall": f"Warned {first.lead_minutes:g} min ahead or more (% of {episodes})",
            "recall": f"Warned at all (% of {episodes})",
            "lead_time": "Mean warning, where given (min)",
        }
        columns = [show] if isinstance(show, str) else list(show)
        for column in columns or [""]:
            check_choice("show", column, titles)
        self.axes_ = make_panels(ax, len(columns), (1.2 + 4 * len(columns), 4.0))
        for panel, column in zip(self.axes_, columns, strict=True):
            entries = [
                (
                    panel.plot(*_points(curve, column), **series_style(position))[0],
                    _metric_label(name),
                )
                for position, (name, curve) in enumerate(self.curves.items())
            ]
            if budget is not None:
                mark = panel.axvline(budget, color=GREY, linewidth=0.8)
                entries.append((mark, f"Budget: {budget:g} a day"))
            panel.set(xlabel="False alarms a day", ylabel=titles[column])
            panel.set_xlim(0, 3 * (budget or 2.0))
            panel.set_ylim(0, None if column == "lead_time" else 103)
            if panel is self.axes_[-1]:
                add_legend(panel, entries, loc="lower right")
        counts = sorted({curve.n_episodes for curve in self.curves.values()})
        among = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
        self.axes_[0].set_title(f"Alarms for {episodes} (n = {among})", loc="left")
        return self._keep(self.axes_[0])


def _points(curve: AlarmCurve, column: str) -> tuple[pd.Series, pd.Series]:
    table = curve.table
    if column == "lead_time":
        warned = (table["recall"] * curve.n_episodes / 100).round()
        table = table[warned >= min(_FEWEST_WARNINGS, curve.n_episodes)]
    return table["false_alarms_per_day"], table[column]
