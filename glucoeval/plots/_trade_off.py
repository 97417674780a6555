"""A trial's lows against what they cost, as the rule's cutoff moves."""

from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..exceptions import InputError
from ..validation import check_choice
from ._style import GREY, INK, add_legend, literal, make_axes, series_style

if TYPE_CHECKING:
    from ..simulation import Trial

_MARKERS = "osD^vPX<>ph"


class TradeOffDisplay:
    """Time low against time high, with a curve for each forecaster as the cutoff moves.

    A higher cutoff buys fewer lows with more highs, whatever the forecaster. So one forecaster is
    better than another only if its curve lies nearer the lower left. The large marker is the
    trial's own cutoff. Points are means over the virtual patients.

    Parameters
    ----------
    trial : Trial
        From :func:`~glucoeval.run_trial`. Without ``sweep``, each curve is a single point.
    x, y : str, default="time_above_180" and "time_below_70"
        Columns of ``trial.outcomes``. ``x=trial.burden`` shows what the lows cost in suspends,
        alarms or finger-sticks.
    models : list of str, optional
        The forecasters to show; by default all.

    Attributes
    ----------
    ax_ : Axes
    figure_ : Figure
    lines_ : dict of Line2D
        By forecaster.

    Examples
    --------
    >>> from glucoeval import PersistenceForecaster, run_trial
    >>> trial = run_trial({"flat": PersistenceForecaster()}, n_subjects=2, days=0.5, sweep=[100])
    >>> len(TradeOffDisplay.from_trial(trial).lines_["flat"].get_xdata())
    2
    """

    def __init__(
        self,
        *,
        trial: "Trial",
        x: str = "time_above_180",
        y: str = "time_below_70",
        models: list[str] | None = None,
    ) -> None:
        if not isinstance(getattr(trial, "sweep", None), pd.DataFrame):
            raise InputError(f"trial is a {type(trial).__name__}. Pass the result of run_trial.")
        check_choice("x", x, trial.outcomes.columns)
        check_choice("y", y, trial.outcomes.columns)
        self.trial, self.x, self.y = trial, x, y
        self.models = list(trial.forecasts.columns if models is None else models)
        for model in self.models:
            check_choice("models", model, trial.forecasts.columns)

    @classmethod
    def from_trial(cls, trial: "Trial", *, ax: Axes | None = None, **options: Any) -> Self:
        """Draw a trial.

        Parameters
        ----------
        trial : Trial
        ax : Axes, optional
        **options
            Those of the class.

        Returns
        -------
        TradeOffDisplay
        """
        return cls(trial=trial, **options).plot(ax)

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw again.

        Parameters
        ----------
        ax : Axes, optional

        Returns
        -------
        self
        """
        from ..simulation import _OUTCOMES

        ax, trial, axes = make_axes(ax, (7.6, 4.8)), self.trial, [self.x, self.y]
        means = trial.outcomes[axes].groupby(level="model").mean()
        (control,) = ax.plot(*means.loc["control"], "*", color=INK, markersize=13)
        entries: list[tuple[Any, str]] = [(control, "control")]
        if trial.reference != "control":
            (alone,) = ax.plot(*means.loc[trial.reference], "*", color=GREY, markersize=13)
            entries.append((alone, trial.reference))
        self.lines_: dict[str, Line2D] = {}
        for position, model in enumerate(self.models):
            swept = trial.sweep.xs(model, level="model")[axes]
            curve = swept.groupby(level="cutoff", dropna=False).mean()
            style: dict[str, Any] = series_style(position) | {
                "marker": _MARKERS[position % len(_MARKERS)]
            }
            (self.lines_[model],) = ax.plot(*curve.to_numpy().T, markersize=3.5, **style)
            ax.plot(*means.loc[model], markersize=9, markeredgecolor="white", **style)
            entries.append((self.lines_[model], literal(model)))
            if len(curve) > 1 and position == 0:
                _label_ends(ax, curve, style["color"])
        cutoff = trial.settings["cutoff"]
        if cutoff is not None:
            big = Line2D([], [], marker="o", markersize=8, color=GREY, linestyle="")
            entries.append((big, f"cutoff of {cutoff:g} mg/dL"))
        for label, name in ((ax.set_xlabel, self.x), (ax.set_ylabel, self.y)):
            words, unit = _OUTCOMES[name]
            label(f"{words[0].upper()}{words[1:]} ({unit})")
        ax.set_title("Simulated patients: no evidence of safety", loc="left", fontsize="medium")
        ax.margins(0.08)
        columns = 1 + len(entries) // 20
        add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.0, 1.0), ncols=columns)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _label_ends(ax: Axes, curve: pd.DataFrame, color: str) -> None:
    for cutoff, point in curve.iloc[[0, -1]].iterrows():
        place: dict[str, Any] = {"xytext": (4, 4), "textcoords": "offset points"}
        ax.annotate(f"{cutoff:g}", tuple(point), color=color, fontsize="x-small", **place)
