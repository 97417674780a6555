"""How metrics relate: to each other, to factors, and to a trial's outcomes."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...analysis import MetricComparison, compare_metrics
from ...exceptions import InputError
from ...validation import check_choice
from .._forecast_shared import _metric_label
from .._help import documented
from .._style import BLUE, GREY, INK, make_axes

_MOST_LABELLED = 20


class _MatrixDisplay:
    def __init__(self, *, comparison: MetricComparison) -> None:
        self.comparison = comparison

    @classmethod
    @documented("compare_metrics")
    def from_table(cls, table: pd.DataFrame, *, ax: Axes | None = None, **options: Any) -> Self:
        """Compare the metrics of a table of runs and plot; see ``compare_metrics``."""
        return cls(comparison=compare_metrics(table, **{"n_bootstrap": 0, **options})).plot(ax)

    def plot(self, ax: Axes | None = None) -> Self:
        raise NotImplementedError

    def _draw(self, ax: Axes, values: pd.DataFrame, title: str) -> Self:
        self.image_ = ax.imshow(values, cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
        if max(values.shape) <= _MOST_LABELLED:
            for (row, column), value in np.ndenumerate(values.to_numpy()):
                text = f"{round(value, 2) + 0.0:.2f}".replace("-", "−")
                colour = "white" if abs(value) > 0.6 else INK
                ax.text(column, row, text, ha="center", va="center", size=7.5, color=colour)
        else:
            ax.figure.colorbar(self.image_, ax=ax)
        ax.set_yticks(range(len(values)), [_metric_label(name) for name in values.index], size=9)
        ax.set_title(title, loc="left")
        ax.grid(False)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
        self.ax_, self.figure_ = ax, ax.figure
        return self


class CorrelationDisplay(_MatrixDisplay):
    """The correlation between metrics, as in Figure 5 of Hripcsak & Albers (2022).

    Parameters
    ----------
    comparison : MetricComparison
        From :func:`~glucoeval.compare_metrics`.

    Attributes
    ----------
    ax_, figure_, image_ : matplotlib Axes, Figure and AxesImage

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from glucoeval import load_paper_results
    >>> table, ax = load_paper_results(), Figure().subplots()
    >>> CorrelationDisplay.from_table(table, n_factors=1, ax=ax).ax_.texts[1].get_text()
    '0.79'
    """

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure."""
        ax, values = make_axes(ax, (7.4, 6.2)), self.comparison.correlation
        names = [_metric_label(name) for name in values.columns]
        ax.set_xticks(
            range(len(names)), names, size=9, rotation=45, ha="right", rotation_mode="anchor"
        )
        return self._draw(ax, values, f"Correlation over {self.comparison.n_runs:,} runs")


class LoadingsDisplay(_MatrixDisplay):
    """Each metric's loading on each factor, with the share of variance that the factor explains.

    Parameters
    ----------
    comparison : MetricComparison
        From :func:`~glucoeval.compare_metrics`.

    Attributes
    ----------
    ax_, figure_, image_ : matplotlib Axes, Figure and AxesImage

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from glucoeval import load_paper_results
    >>> table, ax = load_paper_results(), Figure().subplots()
    >>> LoadingsDisplay.from_table(table, n_factors=1, ax=ax).ax_.texts[0].get_text()
    '0.89'
    """

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure."""
        if not self.comparison.n_factors:
            raise InputError("The comparison has no factor model. Add metrics or runs.")
        ax, shares = make_axes(ax, (4.8, 5.2)), self.comparison.variance_explained["proportion"]
        names = [f"{k}\n{100 * share:.0f} %" for k, share in enumerate(shares, 1)]
        ax.set_xticks(range(len(names)), names)
        ax.set_xlabel("Factor, and variance explained")
        return self._draw(ax, self.comparison.loadings, "Factor loadings")


class OutcomeDisplay:
    """How closely each offline metric follows one outcome of a trial, across forecasters.

    Parameters
    ----------
    comparison : MetricComparison
        From ``compare_metrics(table, outcomes=...)``.
    outcome : str
        One of the outcomes' columns.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from matplotlib.figure import Figure
    >>> from glucoeval import compare_metrics
    >>> rng, models = np.random.default_rng(0), pd.RangeIndex(30, name="model")
    >>> table = pd.DataFrame(rng.normal(size=(30, 1)) + rng.normal(size=(30, 3)), models, [*"abc"])
    >>> result = compare_metrics(table, outcomes=table[["b"]].add_prefix("like_"), n_bootstrap=100)
    >>> ax = OutcomeDisplay(comparison=result, outcome="like_b").plot(Figure().subplots()).ax_
    >>> ax.get_yticklabels()[0].get_text()
    'b'
    """

    def __init__(self, *, comparison: MetricComparison, outcome: str) -> None:
        if comparison.outcomes is None:
            raise InputError("The comparison has no outcomes. Pass outcomes= to compare_metrics.")
        check_choice("outcome", outcome, comparison.outcomes.index.unique("outcome"))
        self.table, self.outcome = comparison.outcomes.loc[outcome], outcome

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure, from the closest metric down."""
        table = self.table.sort_values("correlation", key=np.abs, ascending=False)
        ax, rows = make_axes(ax, (6.4, 1.3 + 0.28 * len(table))), np.arange(len(table))
        ax.axvline(0, color=INK, linewidth=1)
        ax.hlines(rows, table["low"], table["high"], color=GREY, linewidth=1.6)
        ax.plot(table["correlation"], rows, "o", color=BLUE)
        ax.set_yticks(rows, [_metric_label(name) for name in table.index], size=9)
        ax.set(xlim=(-1.04, 1.04), ylim=(len(table) - 0.5, -0.5))
        ax.set_xlabel(f"Correlation across {table['n_models'].iloc[0]} forecasters")
        ax.set_title(_metric_label(self.outcome), loc="left")
        ax.grid(False, axis="y")
        self.ax_, self.figure_ = ax, ax.figure
        return self
