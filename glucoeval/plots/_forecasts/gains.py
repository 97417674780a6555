"""How much each model gains on a reference: overall, for each subject, and at each horizon."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from ..._typing import Floats
from ...analysis import ForecasterComparison, _metric_words, compare_forecasters
from ...exceptions import InputError
from ...metrics import get_metric
from ...validation import check_choice
from .._forecast_shared import _metric_label
from .._help import documented
from .._style import BLUE, GREY, INK, VERMILION, add_legend, literal, make_axes, series_style

_MOST_NAMED = 30
_MARKERS = "osD^vP"


class _GainScale(NamedTuple):
    """Gains as percentages, unless some ratio is lacking or the metric is itself a percentage."""

    sign: int
    relative: bool
    label: str

    @classmethod
    def of(cls, comparison: ForecasterComparison, table: pd.DataFrame) -> "_GainScale":
        metric = get_metric(str(comparison.primary_metric))
        has_ratios = (table["ratio"].notna() | table["difference"].isna()).all()
        relative = bool(has_ratios) and metric.unit != "%"
        unit = "%" if relative else "points" if metric.unit == "%" else metric.unit
        label = f"Gain in {literal(_metric_words(metric.name))}" + f" ({literal(unit)})" * bool(
            unit
        )
        return cls(-1 if metric.direction == "lower" else 1, relative, label)

    def gain(self, table: pd.DataFrame, ratio: str, difference: str) -> Floats:
        values = 100 * (table[ratio] - 1) if self.relative else table[difference]
        return self.sign * values.to_numpy(dtype=np.float64)


class GainDisplay:
    """Each model's gain on the reference, with its paired interval.

    Subjects differ far more than models do, so the models' own intervals overlap even when a gain
    is clear. Pairing takes the subjects' share out. A filled point is significant after correcting
    for the number of models, which the intervals are not.

    Parameters
    ----------
    comparison : ForecasterComparison
        It must hold a model besides the reference.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> forecasts, ax = {"persistence": [120, 170], "mine": [105, 155]}, Figure().subplots()
    >>> display = GainDisplay.from_predictions([100, 150], forecasts, groups=[1, 2], ax=ax)
    >>> display.ax_.get_title("left")
    'Gain on persistence'
    """

    def __init__(self, *, comparison: ForecasterComparison) -> None:
        _need_gains(comparison)
        self.comparison = comparison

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
        return cls(comparison=compare_forecasters(y_true, forecasts, metric, **options)).plot(ax)

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure, from the largest gain down."""
        found = self.comparison
        scale = _GainScale.of(found, found.primary)
        table = found.primary.iloc[np.argsort(-scale.gain(found.primary, "ratio", "difference"))]
        gains, rows = scale.gain(table, "ratio", "difference"), np.arange(len(table))
        ends = np.array([scale.gain(table, end, f"difference_{end}") for end in ("low", "high")])
        ax = make_axes(ax, (6.4, 1.8 + 0.35 * len(table)))
        ax.axvline(0, color=INK, linewidth=1)
        # An interval with no end runs off the picture.
        ax.update_datalim([(x, 0) for x in (0, *gains, *ends.ravel()) if np.isfinite(x)])
        ax.autoscale_view()
        view = ax.set_xlim(ax.get_xlim())
        ax.hlines(rows, *np.clip(ends, *view), color=GREY, linewidth=1.6)
        clear = table["significant"].to_numpy()
        kinds = [
            (clear & (gains > 0), "o", BLUE, BLUE, "Significantly better"),
            (clear & (gains < 0), "s", VERMILION, VERMILION, "Significantly worse"),
            (~clear, "o", BLUE, "white", "Could be chance"),
        ]
        entries: list[tuple[Any, str]] = [
            (ax.plot(gains[mask], rows[mask], marker, color=edge, mfc=face)[0], text)
            for mask, marker, edge, face, text in kinds
            if mask.any()
        ]
        if not np.isnan(ends).all():
            # For whom it holds also depends on the split, which only the statement knows.
            units = "days" if found.resample == "days" else "subjects"
            line = Line2D([], [], color=GREY, linewidth=1.6)
            entries.append((line, f"{100 * found.confidence:g} % interval, over {units}"))
        # At the right, since long names narrow the axes from the left.
        below = ax.transAxes + ScaledTranslation(0, -0.42, ax.figure.dpi_scale_trans)
        place = {"loc": "upper right", "bbox_to_anchor": (1, 0), "bbox_transform": below}
        add_legend(ax, entries, ncols=2, frameon=False, **place)
        ax.set_yticks(rows, [_metric_label(name) for name in table.index])
        ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=scale.label)
        ax.set_title(f"Gain on {_against(found)}", loc="left")
        ax.grid(False, axis="y")
        self.ax_, self.figure_ = ax, ax.figure
        return self


class SubjectGainDisplay:
    """One model's gain on the reference for each subject: does it help everyone, or a few?

    Parameters
    ----------
    comparison : ForecasterComparison
        It must hold a model besides the reference.
    model : str, optional
        By default the best model other than the reference.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> forecasts, ax = {"persistence": [120, 170], "mine": [105, 180]}, Figure().subplots()
    >>> display = SubjectGainDisplay.from_predictions([100, 150], forecasts, groups=[1, 2], ax=ax)
    >>> display.ax_.get_xlabel()
    'Subjects: better in 1 of 2'
    """

    def __init__(self, *, comparison: ForecasterComparison, model: Any = None) -> None:
        _need_gains(comparison)
        table = comparison.primary
        if model is None:
            gains = _GainScale.of(comparison, table).gain(table, "ratio", "difference")
            model = table.index[np.argsort(-gains)[0]]
        check_choice("model", model, table.index)
        self.comparison, self.model = comparison, model

    @classmethod
    @documented(
        "compare_forecasters",
        model="str, optional: By default the best model other than the reference.",
    )
    def from_predictions(
        cls,
        y_true: Any,
        forecasts: Any = None,
        *,
        model: Any = None,
        metric: str = "rms_error",
        ax: Axes | None = None,
        **options: Any,
    ) -> Self:
        """Compare the models and :meth:`plot`."""
        comparison = compare_forecasters(y_true, forecasts, metric, **options)
        return cls(comparison=comparison, model=model).plot(ax)

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure, from the largest gain down."""
        found = self.comparison
        table = found.by_subject.xs(self.model, level="model").dropna(subset="difference")
        overall = found.primary.loc[[self.model]]
        scale = _GainScale.of(found, pd.concat([table, overall]))
        table = table.iloc[np.argsort(-scale.gain(table, "ratio", "difference"))]
        gains, places = scale.gain(table, "ratio", "difference"), np.arange(1, len(table) + 1)
        ax = make_axes(ax, (6.4, 4.0))
        if len(table) <= _MOST_NAMED:
            ax.bar(places, gains, color=np.where(gains > 0, BLUE, VERMILION))
            names = [_metric_label(name, 14) for name in table.index]
            crowded = len(names) * max(map(len, names), default=0) > 50
            ax.set_xticks(places, names, size=8, rotation=90 * crowded)
        else:
            shown = np.unique(np.linspace(0, len(table) - 1, 1000).round().astype(int))
            for clip, colour in ((np.maximum, BLUE), (np.minimum, VERMILION)):
                ax.fill_between(places[shown], clip(gains[shown], 0), step="mid", fc=colour)
        ax.axhline(0, color=INK, linewidth=1)
        line = ax.axhline(scale.gain(overall, "ratio", "difference")[0], color=INK, ls="--", lw=1)
        add_legend(ax, [(line, "All subjects")], loc="upper right")
        counts = overall.iloc[0]
        ax.set_xlabel(f"Subjects: better in {counts['n_better']:,} of {counts['n_subjects']:,}")
        ax.set_ylabel(scale.label)
        ax.set_title(f"{_metric_label(self.model)} against {_against(found)}", loc="left")
        ax.grid(False, axis="x")
        self.ax_, self.figure_ = ax, ax.figure
        return self


class HorizonDisplay:
    """Each model's score against how far ahead it forecasts.

    Parameters
    ----------
    scores : DataFrame
        By (horizon, model): ``estimate``, as in a comparison's ``by_horizon``. With up to three
        models, ``low`` and ``high`` are drawn too.
    metric : str
        The metric that ``scores`` holds.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure

    Examples
    --------
    >>> import pandas as pd
    >>> from matplotlib.figure import Figure
    >>> y = pd.DataFrame({"30min": [100, 150], "60min": [110, 170]})
    >>> forecasts, ax = {"mine": y + [5, 12]}, Figure().subplots()
    >>> display = HorizonDisplay.from_predictions(y, forecasts, groups=[1, 2], ax=ax)
    >>> display.ax_.lines[0].get_xydata().tolist()
    [[30.0, 5.0], [60.0, 12.0]]
    """

    def __init__(self, *, scores: pd.DataFrame, metric: str = "rms_error") -> None:
        if scores.index.nlevels != 2 or "estimate" not in scores or scores.empty:
            raise InputError(
                "scores must be indexed by (horizon, model) and have a column 'estimate', as a "
                "comparison's by_horizon is."
            )
        self.scores, self.metric = scores, get_metric(metric).name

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
        return cls(scores=comparison.by_horizon, metric=metric).plot(ax)

    @documented()
    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on ``ax`` or a new figure."""
        ax, scores = make_axes(ax, (6.4, 3.8)), self.scores
        horizons, models = scores.index.unique(0), scores.index.unique(1)
        timed = "minutes" in scores and bool(scores["minutes"].notna().all())
        if timed:
            places = scores["minutes"].groupby(level=0, sort=False).first().sort_values()
        else:
            places = pd.Series(np.arange(len(horizons)), horizons)
        entries = []
        for position, model in enumerate(models):
            of_model, style = (
                scores.xs(model, level=1).reindex(places.index),
                series_style(position),
            )
            marker = _MARKERS[position % len(_MARKERS)]
            (line,) = ax.plot(places, of_model["estimate"], marker=marker, ms=4, **style)
            entries.append((line, _metric_label(model)))
            if len(models) <= 3 and {"low", "high"} <= set(of_model):
                ax.fill_between(
                    places, of_model["low"], of_model["high"], fc=style["color"], alpha=0.12
                )
        if not timed:
            ax.set_xticks(places, [_metric_label(name, 14) for name in places.index])
        elif len(places) <= 12:
            ax.set_xticks(places, [f"{minutes:g}" for minutes in places])
        add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        words, unit = literal(_metric_words(self.metric)), literal(get_metric(self.metric).unit)
        ax.set(
            xlabel="Minutes ahead" if timed else "Horizon", ylabel=words + f" ({unit})" * bool(unit)
        )
        ax.set_title("By horizon", loc="left")
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _need_gains(comparison: ForecasterComparison) -> None:
    if comparison.primary.empty:
        raise InputError(
            "The comparison holds no gain. It takes two models, or one and baseline=, and a metric "
            "that ranks them."
        )


def _against(comparison: ForecasterComparison) -> str:
    when = "" if comparison.horizon is None else f", {_metric_label(comparison.horizon)}"
    return _metric_label(comparison.against) + when
