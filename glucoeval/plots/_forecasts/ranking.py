"""Models side by side on one metric."""

from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes

from ...analysis import ForecasterComparison, compare_forecasters
from ...metrics import get_metric
from ...validation import check_choice
from .._forecast_shared import _metric_label
from .._help import documented
from .._style import BLUE, GREY, INK, VERMILION, add_legend, make_axes

_WHICH_WAY = {"lower": "lower is better", "higher": "higher is better", "none": "not ranked"}


class RankingDisplay:
    """Each model's score with its interval. The best is a diamond.

    Intervals can overlap while a difference is clear. :class:`GainDisplay` shows the differences.

    Parameters
    ----------
    comparison : ForecasterComparison
        From :func:`~glucoeval.compare_forecasters`.
    metric : str
        One of its metrics.
    floor : float, optional
        The metric's :func:`~glucoeval.noise_floor`, drawn as a line.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> display = RankingDisplay.from_predictions(
    ...     [100, 150], {"a": [110, 160], "b": [100, 151]}, groups=[1, 2], ax=Figure().subplots()
    ... )
    >>> [text.get_text() for text in display.ax_.get_yticklabels()]
    ['b', 'a']
    """

    def __init__(
        self, *, comparison: ForecasterComparison, metric: str, floor: float | None = None
    ) -> None:
        check_choice("metric", metric, comparison.scores.index.unique("metric"))
        self.comparison, self.metric, self.floor = comparison, metric, floor

    @classmethod
    @documented("compare_forecasters")
    def from_predictions(
        cls,
        y_true: Any,
        forecasts: Any = None,
        *,
        metric: str = "rms_error",
        ax: Axes | None = None,
        **options: Any,
    ) -> Self:
        """Compare the models and :meth:`plot`."""
        comparison = compare_forecasters(y_true, forecasts, metric, **options)
        return cls(comparison=comparison, metric=get_metric(metric).name).plot(ax)

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure, from the best model down."""
        entry = get_metric(self.metric)
        scores = self.comparison.scores.loc[self.metric].sort_values("rank", kind="stable")
        ax = make_axes(ax, (6.0, 1.3 + 0.35 * len(scores)))
        rows, best = np.arange(len(scores)), (scores["rank"] == scores["rank"].min()).to_numpy()
        ax.hlines(rows, scores["low"], scores["high"], color=GREY, linewidth=1.6)
        ax.plot(scores["estimate"][~best], rows[~best], "o", color=BLUE)
        ax.plot(scores["estimate"][best], rows[best], "D", color=VERMILION)
        if self.floor is not None:
            line = ax.axvline(self.floor, color=INK, linestyle="--", linewidth=1)
            # Above the axes, where it hides no interval.
            above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.1}
            add_legend(ax, [(line, "Noise floor")], **above, framealpha=0)
        ax.set_yticks(rows, [_metric_label(name) for name in scores.index])
        unit = f"{_metric_label(entry.unit)}; " if entry.unit else ""
        ax.set(ylim=(len(scores) - 0.5, -0.5), xlabel=unit + _WHICH_WAY[entry.direction])
        n_horizons = len(self.comparison.by_horizon.index.unique(0))
        pooling = f", mean over {n_horizons} horizons" * (n_horizons > 1)
        ax.set_title(self.metric + pooling * (self.comparison.average != "window"), loc="left")
        ax.grid(False, axis="y")
        self.ax_, self.figure_ = ax, ax.figure
        return self
