"""The body of the report on a study or a scoring."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import plots
from ...grids import get_grid
from ...metrics import Distribution, _family_of, get_metric, hypo_calibration, pit
from ...plots import _limit_for, _metric_label, _trace_table
from ...study import Evaluation
from .._content import Gallery, Picture, Section, _as_table, _Table, counted, number
from .findings import _score_table, by_merit

# Pictures and rows are bounded, so the page stays light for any cohort. The CSV files hold all.
_MOST_MODELS_DRAWN = 8
_MOST_READINGS_DRAWN = 400
_MOST_ROWS = 4000


def sections(result: Evaluation, units: str | None) -> Iterator[Section]:
    yield _ranking(result)
    yield _metrics(result)
    yield from _examples(result, units)
    yield _grids(result, units)
    yield _calibration(result, units)
    yield _structure(result)


def _ranking(result: Evaluation) -> Section:
    comparison, floors = result.comparison, result.noise_floor
    leading = {_family_of(name): name for name in reversed(comparison.ranks.index)}
    pictures = [
        Picture(
            f"Ranking by {name}",
            (4.6, 1.2 + 0.3 * min(len(result.forecasts), 60)),
            plots.RankingDisplay(
                comparison=comparison,
                metric=name,
                floor=None if floors is None else floors.loc[name, "floor"],
            ).plot,
        )
        for name in comparison.ranks.index
        if name in leading.values()
    ]
    differences = comparison.differences
    clear = differences[differences["significant"]].drop(columns="significant")
    tests = (
        f"{len(clear):,} of {counted(int(differences['p_value'].count()), 'paired difference')} "
        "are significant after Holm's correction over all of them."
    )
    blocks: list[Any] = [
        "The first metric of each family. Lines are 95 % intervals from resampling subjects. "
        "Models share those subjects, so two intervals can overlap while the difference is clear."
        if comparison.n_subjects > 1
        else "The first metric of each family. With one subject there are no intervals.",
        Gallery(pictures),
    ]
    if len(result.forecasts) > 1:
        blocks.append(_as_table("Mean rank within each family; 1 is best", comparison.family_ranks))
    if differences["p_value"].count():
        blocks.append(tests)
    if len(clear):
        blocks.append(_long_table("Significant differences, model minus other", clear))
    return Section("Ranking", blocks)


def _metrics(result: Evaluation) -> Section:
    blocks: list[Any] = [
        "The best value in a row is bold, and each 95 % interval stands under its value. "
        "Maxima, peaks and protocol metrics are computed per subject and then averaged.",
        _score_table(result.comparison, "Main metrics", intervals=True, floor=result.noise_floor),
    ]
    shown = list(result.comparison.scores.index.unique("metric"))
    if result.further is not None:
        blocks.append(_score_table(result.further, "Further metrics", intervals=True))
        shown += list(result.further.scores.index.unique("metric"))
    meanings = [[name, get_metric(name).summary] for name in shown]
    blocks.append(_Table("What each metric means", ["metric", "meaning"], meanings, 2, folded=True))
    blocks += [
        _long_table(f"By {by.replace('_', ' ')}", table) for by, table in result.breakdowns.items()
    ]
    return Section("Metrics by family", [*blocks, _long_table("By subject", result.table)])


def _long_table(caption: str, frame: pd.DataFrame) -> _Table:
    if len(frame) > _MOST_ROWS:
        caption += f": the first {_MOST_ROWS:,} of {len(frame):,} rows (the CSV file has all)"
    return _as_table(caption, frame.iloc[:_MOST_ROWS], folded=True)


def _examples(result: Evaluation, units: str | None) -> Iterator[Section]:
    """Traces and replays for the subjects on whom the leading model does best, typically, worst."""
    ranked, y = by_merit(result), result.y_true
    with_band = [name for name in ranked if isinstance(result.forecasts[name], Distribution)]
    model = (with_band or ranked)[0]
    forecast, which = result.forecasts[model], ""
    candidates = np.ones(len(y), dtype=bool)
    if "horizon" in y.index.names:
        horizons = y.index.get_level_values("horizon")
        candidates, which = horizons == horizons[-1], f" at the horizon {horizons[-1]}"
    runs = result.table.xs(model, level="model").iloc[:, 0]
    order = runs.groupby("subject", observed=True).mean().sort_values().index
    has_subjects = "subject" in y.index.names
    subjects = y.index.get_level_values("subject") if has_subjects else np.full(len(y), "all")
    order = order[order.isin(pd.unique(subjects[candidates]))]
    picks = {order[0]: "best", order[len(order) // 2]: "typical", order[-1]: "worst"}

    traces, replays = [], []
    replay = {key: result.settings[key] for key in ("mode", "interval")}
    for subject, role in picks.items():
        rows = np.flatnonzero(candidates & (subjects == subject))
        name = f"subject {subject}" if has_subjects else str(model)
        name += f" ({role})" * (len(picks) > 2)
        if len(rows) > _MOST_READINGS_DRAWN:
            name += f", first {_MOST_READINGS_DRAWN} of {len(rows):,}"
        rows = rows[:_MOST_READINGS_DRAWN]
        own, point = forecast[rows], getattr(forecast, "point", forecast)[rows]
        trace = plots.TraceDisplay(trace=_trace_table(y.iloc[rows], own), units=units)
        traces.append(Picture(f"Forecasts for {name}", (9.0, 3.2), partial(trace.plot, name=name)))
        steps = result.protocol.replay(y.iloc[rows], point, units="mg/dL", **replay)
        draw = partial(plots.ReplayDisplay(steps=steps).plot, name=name)
        replays.append(Picture(f"Insulin ordered for {name}", (9.0, 3.0), draw))

    reason = "the best-ranked model" + " with intervals" * (model != ranked[0])
    chosen = f" Subjects are chosen by its {runs.name}." * (len(picks) > 1)
    yield Section("Traces", [f"Forecasts of {model}, {reason}{which}.{chosen}", Gallery(traces, 1)])
    how = (
        "once on the readings and once on the forecasts"
        if replay["mode"] == "free"
        else "on the readings, with each forecast tried from the state that they produced"
    )
    text = f"{result.protocol.title}, run from no insulin {how}. Glucose does not respond to it."
    yield Section("The protocol on truth and forecast", [text, Gallery(replays, 1)])


def _drawn(models: list[Any]) -> tuple[list[Any], str]:
    limited = len(models) > _MOST_MODELS_DRAWN
    return models[
        :_MOST_MODELS_DRAWN
    ], f" The best {_MOST_MODELS_DRAWN} models are drawn." * limited


def _grids(result: Evaluation, units: str | None) -> Section:
    models, limit = _drawn(by_merit(result))
    points, pictures = result.point_forecasts(), []
    common_end = max(_limit_for(result.y_true, points[name].to_numpy()) for name in models)
    for name in models:
        display = plots.ErrorGridDisplay(
            y_true=result.y_true,
            y_pred=points[name],
            grid=get_grid("parkes"),
            counts=result.zones.xs(("parkes", name), level=["grid", "model"]),
            units=units,
        )
        draw = partial(_draw_grid, display, name, common_end)
        pictures.append(Picture(f"Parkes error grid for {name}", (4.8, 5.2), draw))
    shares = result.zones["percent"].unstack("zone", sort=False).rename_axis(columns=None)
    text = f"The Parkes grid for type 1 diabetes. Zone A is harmless; E is dangerous.{limit}"
    table = _long_table("Percent of forecasts in each zone, on four grids", shares)
    return Section("Error grids", [text, Gallery(pictures, 3), table])


def _draw_grid(display: Any, name: Any, limit: float, ax: Any) -> None:
    display.plot(ax, limit=limit)
    ax.set_title(_metric_label(name))


def _calibration(result: Evaluation, units: str | None) -> Section:
    able = [name for name in by_merit(result) if isinstance(result.forecasts[name], Distribution)]
    if not able:
        return Section("Calibration", ["These are point forecasts, which have no calibration."])
    models, limit = _drawn(able)
    pictures = []
    for name in models:
        pairs = result.y_true, result.forecasts[name]
        values, lows = pit(*pairs, units="mg/dL"), hypo_calibration(*pairs, units="mg/dL")
        low_display = plots.HypoCalibrationDisplay(table=lows, units=units)
        for what, display in (("PIT", plots.PITDisplay(values=values)), ("Lows", low_display)):
            pictures.append(
                Picture(f"{what} for {name}", (4.6, 3.0), partial(display.plot, name=name))
            )
    text = (
        "A flat histogram means that the forecast distributions are calibrated; a U means too "
        "narrow, and a hump too wide. Beside it, the forecast chance of a low against how often "
        f"one came, with the number of forecasts at each point.{limit}"
    )
    return Section("Calibration", [text, Gallery(pictures)])


def _structure(result: Evaluation) -> Section:
    title, structure = "Do the metrics agree?", result.metric_comparison
    if structure is None:
        return Section(title, ["There are too few runs to say; see the notes."])
    pictures = [
        Picture(
            "Correlation heat map", (7.4, 6.0), plots.CorrelationDisplay(comparison=structure).plot
        )
    ]
    text = "A run is one subject with one model."
    if structure.n_factors:
        draw = plots.LoadingsDisplay(comparison=structure).plot
        pictures.append(Picture("Factor loadings", (3.4 + 0.6 * structure.n_factors, 4.8), draw))
        text += (
            " Metrics that load on one factor measure much the same thing (minres with oblimin). "
            f"Parallel analysis supports {counted(structure.suggested_n_factors, 'factor')}."
        )
    if not np.isnan(structure.kmo):
        text += (
            f" KMO is {structure.kmo:.2f}, and Bartlett's χ² is {number(structure.bartlett[0])}."
        )
    families = _as_table("Mean correlation within and between families", structure.families)
    return Section(title, [text, Gallery(pictures, 1), families])
