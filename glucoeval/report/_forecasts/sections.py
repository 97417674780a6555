"""The body of the report on a study or a scoring."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ... import plots
from ...grids import get_grid
from ...metrics import Distribution, get_metric, hypo_calibration, pit
from ...plots import _limit_for
from ...study import Evaluation
from .._content import Gallery, Picture, Section, _as_table, _Table, counted, number
from .audit import audit_section
from .care import care
from .examples import traces
from .findings import agreement_finding
from .subgroups import subgroups
from .tables import (
    answer_table,
    by_merit,
    drawn,
    drawn_ahead,
    flow_table,
    long_table,
    main_table,
    n_horizons,
    primary_of,
    score_table,
    span_of,
)

_RESAMPLED = {
    "subjects": "Intervals and tests resample whole subjects.",
    "days": "Intervals and tests resample days, so they speak of these people only.",
}


def sections(result: Evaluation, units: str | None) -> Iterator[Section]:
    yield _ranking(result)
    if result.subgroups is not None:
        yield subgroups(result, result.subgroups)
    yield care(result)
    yield traces(result, units)
    yield _metrics(result)
    yield _grids(result, units)
    if any(isinstance(own, Distribution) for own in result.forecasts.values()):
        yield _calibration(result, units)
    yield _structure(result)
    if result.audit is not None:
        yield audit_section(result.audit)
    if result.flow is not None:
        yield Section("Rows", [flow_table(result.flow)])


def _ranking(result: Evaluation) -> Section:
    comparison, pictures = result.comparison, []
    metric, n_others = primary_of(comparison).name, len(comparison.primary)
    if n_others:
        size = (5.0, max(3.4, 1.5 + 0.3 * min(n_others, 60)))
        draw: Any = plots.GainDisplay(comparison=comparison).plot
        pictures.append(Picture(f"Each model's gain on {comparison.against}", size, draw))
    if n_others and comparison.n_subjects > 1:
        draw = plots.SubjectGainDisplay(comparison=comparison).plot
        pictures.append(Picture("Each subject's gain", (5.0, 3.4), draw))
    if len(comparison.by_horizon.index.unique("horizon")) > 1:
        draw = plots.HorizonDisplay(scores=comparison.by_horizon, metric=metric).plot
        pictures.append(Picture(f"{metric} against the horizon", (5.0, 3.8), draw))
    text = f"Models are ranked by {metric}. {get_metric(metric).summary}"
    if n_others:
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
    return Section("Ranking", [text, answer_table(result), Gallery(pictures)])


def _metrics(result: Evaluation) -> Section:
    comparison = result.comparison
    text = (
        "The best value in a row is bold, and each 95 % interval stands under its value. Maxima, "
        "peaks and protocol metrics are computed per subject and then averaged. Persistence is the "
        "truth, delayed, so it is flattered by peaks and by a protocol that runs freely."
    )
    families = {get_metric(name).family for name in comparison.runs}
    if "transformed" in families:
        text += " The transformed metrics work on g, a scale of glucose that magnifies the lows."
    if "treatment" in families and result.setting == "home" and result.orders is None:
        text += " The treatment metrics replay an ICU drip protocol, which is not used at home."
    if "treatment" in families and result.wound_up:
        text += " The treatment metrics measure the protocol's wind-up here, and not care."
    blocks: list[Any] = [" ".join([text, *comparison.notes]), main_table(result)]
    shown = [comparison, result.further, result.decisions]
    if result.further is not None:
        further = score_table(result.further, f"Further metrics{span_of(result)}", intervals=True)
        blocks.append(replace(further, folded=True))
    names = dict.fromkeys(
        n for c in shown if c is not None for n in c.scores.index.unique("metric")
    )
    meanings = [[name, get_metric(name).summary] for name in names]
    blocks.append(_Table("What each metric means", ["metric", "meaning"], meanings, 2, folded=True))
    if len(result.forecasts) > 1:
        caption = "Mean rank within each family; 1 is best"
        blocks.append(_as_table(caption, comparison.family_ranks, folded=True))
    differences = comparison.differences
    if len(clear := differences[differences["significant"]].drop(columns="significant")):
        caption = "Significant differences, model minus other, adjusted within each metric"
        blocks.append(long_table(caption, clear))
    blocks += [
        long_table(f"By {by.replace('_', ' ')}", table) for by, table in result.breakdowns.items()
    ]
    return Section("Metrics by family", [*blocks, long_table("By subject", result.table)])


def _grids(result: Evaluation, units: str | None) -> Section:
    models, limit = drawn(by_merit(result.comparison, result.forecasts))
    rows, pictures = result.at_primary_horizon(), []
    y, points = result.y_true[rows], result.point_forecasts()[rows]
    common_end = max(_limit_for(y, points[name].to_numpy()) for name in models)
    for name in models:
        display = plots.ErrorGridDisplay(
            y_true=y,
            y_pred=points[name],
            grid=get_grid("parkes"),
            counts=result.zones.xs(("parkes", name), level=["grid", "model"]),
            units=units,
        )
        draw = partial(display.plot, limit=common_end, title=str(name))
        pictures.append(Picture(f"Parkes error grid for {name}", (4.8, 5.2), draw))
    shares = result.zones["percent"].unstack("zone", sort=False).rename_axis(columns=None)
    text = (
        f"The Parkes grid for type 1 diabetes{drawn_ahead(result)}. Zone A is harmless; E is "
        f"dangerous.{limit}"
    )
    table = long_table("Percent of forecasts in each zone, on four grids", shares)
    return Section("Error grids", [text, Gallery(pictures, 3), table])


def _calibration(result: Evaluation, units: str | None) -> Section:
    able = [name for name, own in result.forecasts.items() if isinstance(own, Distribution)]
    models, limit = drawn(by_merit(result.comparison, able), most=2)
    rows, pictures = np.flatnonzero(result.at_primary_horizon()), []
    for name in models:
        pairs = result.y_true.iloc[rows], result.forecasts[name][rows]
        values, lows = pit(*pairs, units="mg/dL"), hypo_calibration(*pairs, units="mg/dL")
        low_display = plots.HypoCalibrationDisplay(table=lows, units=units)
        for what, display in (("PIT", plots.PITDisplay(values=values)), ("Lows", low_display)):
            pictures.append(
                Picture(f"{what} for {name}", (4.6, 3.0), partial(display.plot, name=name))
            )
    text = (
        "The histogram shows where each reading fell within its forecast distribution"
        f"{drawn_ahead(result)} (the PIT). Flat means that the distributions are right, a U too "
        "narrow, and a hump too wide. Beside it is the forecast chance of a low against how often "
        f"one came, with the number of forecasts at each point.{limit}"
    )
    return Section("Calibration", [text, Gallery(pictures)])


def _structure(result: Evaluation) -> Section:
    title, structure = "Do the metrics agree?", result.metric_comparison
    if structure is None:
        return Section(title, ["These runs cannot say; see the notes."])
    more = 0.45 * min(max(len(structure.correlation) - 13, 0), 12)
    draw: Any = plots.CorrelationDisplay(comparison=structure).plot
    pictures = [Picture("Correlation heat map", (7.4 + more, 6.0 + 0.7 * more), draw)]
    text = f"A run is one subject with one model{drawn_ahead(result)}, and there are "
    text += f"{structure.n_runs:,}. "
    text += agreement_finding(structure) or "That is too few for more than a rough picture."
    if structure.n_factors:
        draw = plots.LoadingsDisplay(comparison=structure).plot
        pictures.append(Picture("Factor loadings", (3.4 + 0.6 * structure.n_factors, 4.8), draw))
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
    families = _as_table("Mean correlation within and between families", structure.families)
    return Section(title, [text, Gallery(pictures, 1), families])
