"""The body of the report on a study or a scoring. All but the first two sections are folded."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ... import plots
from ..._markup import TextTable
from ..._wording import counted
from ...analysis import _metric_words
from ...grids import get_grid
from ...metrics import Distribution, get_metric, hypo_calibration, pit
from ...study import Evaluation, PaperTable, _as_cells
from .._content import Gallery, Picture, Section, as_table, number
from .._paper import paragraph
from .audit import audit_section
from .care import care, care_in_detail
from .examples import trace
from .methods import methods
from .subgroups import subgroups
from .tables import (
    answer_table,
    by_merit,
    drawn_ahead,
    flow_table,
    long_table,
    main_table,
    n_horizons,
    primary_of,
    score_table,
    span_of,
)

_MOST_PANELS, _MOST_WORDS = 2, 330
_RESAMPLED = {
    "subjects": "Intervals and tests resample whole subjects.",
    "days": "Intervals and tests resample days, so they speak of these people only.",
}


def sections(result: Evaluation, units: str | None) -> Iterator[Section]:
    table = result.paper_table()
    whole, shown = _as_cells(table), _table_in_view(result, table)
    yield Section("Scores", [shown, Gallery(list(_gains(result)))])
    yield care(result)
    if shown != whole:
        yield Section("The whole table", [whole], folded=True)
    yield _ranking(result)
    if result.subgroups is not None:
        yield subgroups(result, result.subgroups)
    if (details := care_in_detail(result)).blocks:
        yield details
    yield _metrics(result)
    yield _forecasts(result, units)
    if any(isinstance(forecast, Distribution) for forecast in result.forecasts.values()):
        yield _calibration(result, units)
    yield _structure(result)
    if result.audit is not None:
        yield audit_section(result.audit)
    text = "This paragraph is also in methods.md and methods.tex, with its references."
    rows = [] if result.flow is None else [flow_table(result.flow)]
    yield Section(
        "Methods and rows left out", [paragraph(methods(result, table)), text, *rows], folded=True
    )


def _table_in_view(result: Evaluation, whole: PaperTable) -> TextTable:
    """The table for a paper, or as much of it as can be read at a glance."""
    for spread, narrowing in ((True, 0), (True, 1), (False, 1), (True, 2), (False, 2)):
        table = whole if spread else result.paper_table(spread=None)
        kept = np.ones(table.shape[1], dtype=bool)
        if narrowing and "Horizon" in table.columns.names:
            horizons = table.columns.get_level_values("Horizon")
            kept &= horizons == (result.comparison.horizon or horizons[0])
        if narrowing > 1:
            names = table.columns.get_level_values(-1)
            kept &= names == names[0]
        cells = _as_cells(table.loc[:, kept] if kept.any() else table)
        n_words = len(" ".join(cell for row in cells.rows for cell in row).split())
        if len(cells.panels()) <= _MOST_PANELS and n_words <= _MOST_WORDS:
            break
    return cells


def _gains(result: Evaluation) -> Iterator[Picture]:
    comparison = result.comparison
    if n_others := len(comparison.primary):
        size = (5.0, max(3.2, 1.5 + 0.25 * min(n_others, 60)))
        draw: Any = plots.GainDisplay(comparison=comparison).plot
        yield Picture(f"Each model's gain on {comparison.against}", size, draw, "gain")
    if len(comparison.by_horizon.index.unique("horizon")) > 1:
        metric = primary_of(comparison).name
        draw = plots.HorizonDisplay(scores=comparison.by_horizon, metric=metric).plot
        yield Picture(f"{_metric_words(metric)} by horizon", (5.0, 3.2), draw, "horizons")
    elif n_others and comparison.n_subjects > 1:
        draw = plots.SubjectGainDisplay(comparison=comparison).plot
        yield Picture("Each subject's gain", (5.0, 3.2), draw)


def _ranking(result: Evaluation) -> Section:
    comparison, metric = result.comparison, primary_of(result.comparison).name
    text = f"Models are ranked by {metric}. {get_metric(metric).summary}"
    if len(comparison.primary):
        text += f" The gain is the percentage by which a model improves on {comparison.against}."
    if comparison.by_horizon["low"].count():
        text += f" {_RESAMPLED[comparison.resample]}"
    if comparison.primary["p_value"].count():
        text += (
            " All models forecast the same rows, so a gain can be clear even where two models' "
            "own intervals overlap. Each p is adjusted for the number of models and the intervals "
            "are not, so where the two disagree, go by p."
        )
        if n_horizons(result) > 1 and comparison.primary_horizon is not None:
            text += f" Except at {comparison.horizon}, p is also adjusted for the horizons."
    blocks: list[Any] = [text, answer_table(result)]
    if len(comparison.across_datasets):
        caption = f"Ratio to {comparison.against}, as a geometric mean over the data sets"
        blocks.append(as_table(caption, comparison.across_datasets))
    return Section("Gains and tests", blocks, folded=True)


def _metrics(result: Evaluation) -> Section:
    comparison = result.comparison
    text = (
        "Each 95 % interval stands under its value. The best in a row is bold, unless a late or a "
        "shifted copy of the readings can win it. Maxima, peaks and protocol metrics are computed "
        "per subject and then averaged."
    )
    families = {get_metric(name).family for name in comparison.runs}
    if "transformed" in families:
        text += " The transformed metrics work on g, a scale of glucose that magnifies the lows."
    if "treatment" in families and result.wound_up:
        text += " The treatment metrics measure the protocol's wind-up here, and not care."
    blocks: list[Any] = [" ".join([text, *comparison.notes]), main_table(result)]
    shown = [comparison, result.further, result.decisions]
    if result.further is not None:
        caption = f"Further metrics{span_of(result)}"
        further = score_table(result.further, caption, intervals=True, options=result.settings)
        blocks.append(replace(further, folded=True))
    names = dict.fromkeys(
        n for c in shown if c is not None for n in c.scores.index.unique("metric")
    )
    meanings = [[name, get_metric(name).summary] for name in names]
    blocks.append(
        TextTable("What each metric means", ["metric", "meaning"], meanings, 2, folded=True)
    )
    if len(result.forecasts) > 1:
        caption = "Mean rank within each family; 1 is best"
        blocks.append(as_table(caption, comparison.family_ranks, folded=True))
    differences = comparison.differences
    if len(clear := differences[differences["significant"]].drop(columns="significant")):
        caption = "Significant differences, model minus other, adjusted within each metric"
        blocks.append(long_table(caption, clear))
    blocks += [
        long_table(f"By {by.replace('_', ' ')}", table) for by, table in result.breakdowns.items()
    ]
    blocks.append(long_table("By subject", result.table))
    return Section("All metrics", blocks, folded=True, parts=("further",))


def _forecasts(result: Evaluation, units: str | None) -> Section:
    best, rows = result.comparison.best, result.at_primary_horizon()
    grid = get_grid(key := "clarke" if result.setting == "home" else "parkes")
    display = plots.ErrorGridDisplay(
        y_true=result.y_true[rows],
        y_pred=result.point_forecasts()[best][rows],
        grid=grid,
        counts=result.zones.xs((key, best), level=["grid", "model"]),
        units=units,
    )
    draw = partial(display.plot, name=str(best))
    picture = Picture(f"{grid.title} for {best}", (5.0, 5.2), draw, "error_grid", is_plain=True)
    shares = result.zones["percent"].unstack("zone", sort=False).rename_axis(columns=None)
    text = (
        f"These are the forecasts of {best}{drawn_ahead(result)}. On the error grid, zone A is "
        "harmless and zone E is dangerous."
    )
    table = long_table("Percent of forecasts in each zone, for every model on four grids", shares)
    blocks: list[Any] = [text, Gallery([trace(result, units)], 1), Gallery([picture]), table]
    return Section("A trace and an error grid", blocks, folded=True)


def _calibration(result: Evaluation, units: str | None) -> Section:
    able = [name for name, model in result.forecasts.items() if isinstance(model, Distribution)]
    name, rows = by_merit(result.comparison, able)[0], np.flatnonzero(result.at_primary_horizon())
    pairs = result.y_true.iloc[rows], result.forecasts[name][rows]
    displays: dict[str, Any] = {
        "PIT": plots.PITDisplay(values=pit(*pairs, units="mg/dL")),
        "Lows": plots.HypoCalibrationDisplay(
            table=hypo_calibration(*pairs, units="mg/dL"), units=units
        ),
    }
    pictures = [
        Picture(f"{what} for {name}", (4.6, 3.0), partial(display.plot, name=name))
        for what, display in displays.items()
    ]
    text = (
        "The histogram shows where each reading fell within its forecast distribution"
        f"{drawn_ahead(result)} (the PIT). Flat means that the distributions are right, a U too "
        "narrow, and a hump too wide. Beside it is the forecast chance of a low against how often "
        "one came, with the number of forecasts at each point."
    )
    return Section("Calibration", [text, Gallery(pictures)], folded=True, parts=("calibration",))


def _structure(result: Evaluation) -> Section:
    structure, blocks = result.metric_comparison, list[Any]()
    section = Section("Do the metrics agree?", blocks, folded=True, parts=("metric_comparison",))
    if structure is None:
        blocks.append("These runs cannot say.")
        return section
    text = f"A run is one subject with one model{drawn_ahead(result)}, and there are "
    text += f"{structure.n_runs:,}."
    text += " That is too few for more than a rough picture." * (not structure.factor_models)
    if structure.n_factors:
        text += (
            " Metrics that load on one factor measure much the same thing (the method is minres, "
            "with an oblimin rotation). Parallel analysis, which compares with random data, "
            f"supports {counted(structure.suggested_n_factors, 'factor')}."
        )
    if not np.isnan(structure.kmo):
        text += (
            f" KMO, which should be above 0.5 for factors to make sense, is {structure.kmo:.2f}, "
            f"and Bartlett's χ² is {number(structure.bartlett[0])}."
        )
    blocks.append(text)
    # The heat map is slow to draw, and a rough one says little.
    if structure.factor_models and result.orders is not None:
        more = 0.45 * min(max(len(structure.correlation) - 13, 0), 12)
        draw = plots.CorrelationDisplay(comparison=structure).plot
        blocks.append(
            Gallery([Picture("Correlation heat map", (7.4 + more, 6 + 0.7 * more), draw)], 1)
        )
    blocks.append(as_table("Mean correlation within and between families", structure.families))
    blocks += (
        [as_table("Factor loadings", structure.loadings.round(2))] if structure.n_factors else []
    )
    blocks.append(long_table("Correlations", structure.correlation.round(2)))
    return section
