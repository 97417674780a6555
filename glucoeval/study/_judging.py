"""Judging a set of forecasts in every way that the data allow, through the plain functions."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._jobs import noting, versions
from ..analysis import (
    ForecasterComparison,
    MetricComparison,
    compare_forecasters,
    compare_metrics,
    compare_subgroups,
    evaluate_by,
    noise_floor,
)
from ..exceptions import _warn
from ..grids import get_grid_names, zone_counts
from ..metrics import _family_of, get_metric
from ._care import compare_decisions, compare_orders, winds_up
from ._evaluation import Evaluation
from ._flow import Flow
from ._further import BROKEN_DOWN, further_metrics
from ._notes import Notes
from ._options import Options
from ._rows import Rows

_NIGHT_ENDS = 6 * 3600
_LOW = 70
_SENSOR_HORIZON = 30


def judge(rows: Rows, options: Options, flow: Flow, earlier: Iterable[str]) -> Evaluation:
    notes = Notes(earlier)
    parts: dict[str, Any] = dict.fromkeys(("further", "metric_comparison", "noise_floor"))
    with noting(notes.main):
        rows = _scored(rows, options, flow)
        setting = _guess_setting(rows) if options.setting == "auto" else options.setting
        question = options.question_for(rows.minutes)
        comparison = _compare(rows, options.metrics, options, question)
        if comparison.best is None:
            _warn("None of the main metrics can rank these models, so the RMS error is added.")
            question = question | {"primary": "rms_error"}
            comparison = _compare(rows, options.metrics, options, question)
        main, headline = list(comparison.runs.columns), comparison.primary_horizon
        if headline is None and len(rows.minutes) > 1:
            # A window has no one horizon, so what needs one takes its end.
            headline = pd.Series(rows.minutes).fillna(0)[::-1].idxmax()
        if options.meter is not None:
            keywords = rows.keywords(main, options.replay) | {"average": question["average"]}
            parts["noise_floor"] = noise_floor(
                rows.y, options.meter, main, random_state=options.random_state, **keywords
            )
        if rows.is_cgm and options.interval == "auto" and "treatment" in map(_family_of, main):
            _warn(
                "For the treatment metrics, the ICU protocol is replayed only at its own checks. "
                "`interval=None` takes a step at every reading."
            )

    with notes.part("The further metrics are left out."):
        if extra := [name for name in further_metrics(rows) if name not in main]:
            parts["further"] = _compare(rows, extra, options, question | {"primary": None})
    if setting == "home":
        with notes.part("A pump's decisions are not judged."):
            parts["decisions"], parts["alarm_curves"] = compare_decisions(rows, options, headline)
    if options.setting == "auto" and rows.places.seconds is None and not options.asks_for_protocol:
        notes.main.append(
            "The rows have no times, so it is not known whose care to judge. Give times; or, if "
            "they are ICU readings in order, `setting='ward'`."
        )
    elif setting == "ward" or options.asks_for_protocol:
        with notes.part("The protocol's orders are not compared."):
            parts["wound_up"] = winds_up(rows.at(headline), options)
            if not parts["wound_up"]:
                parts["orders"] = compare_orders(rows.at(headline), options)
    slices = _slices(rows)
    with notes.part("There are no subgroups."):
        parts["subgroups"] = _subgroups(rows, slices, comparison, options)
    with notes.part("", heading="In the comparison of the metrics:"):
        parts["metric_comparison"] = _agreement(
            comparison, parts.get("decisions"), headline, options
        )
    # The whole table has had its warnings, and a part's empty cell shows for itself.
    with noting([]):
        breakdowns, zones = _breakdowns(rows, main, options), _zones(rows.at(headline))

    def labelled(values: Any) -> pd.Series | None:
        return None if values is None else pd.Series(values, rows.y.index)

    return Evaluation(
        y_true=rows.y,
        forecasts=rows.forecasts,
        baseline=labelled(rows.baseline),
        recorded_rate=labelled(rows.recorded_rate),
        comparison=comparison,
        breakdowns=breakdowns,
        zones=zones,
        slices=slices,
        flow=flow.table(),
        protocol=options.protocol,
        setting=setting,
        simulated=bool(rows.y.attrs.get("simulated")),
        inputs_until=rows.y.attrs.get("inputs_until", "origin"),
        primary_horizon=headline,
        notes=notes.merged(),
        settings=_settings(rows, comparison, options) | {"setting": setting},
        **parts,
    )


def announced(result: Evaluation, told: Iterable[str]) -> Evaluation:
    """Warn of each note that a reader has not already warned of."""
    for note in result.notes:
        if note not in told:
            _warn(note)
    return result


def _guess_setting(rows: Rows) -> str:
    # Forecasts of a sensor may be hours apart, but nothing else is forecast minutes ahead.
    is_soon = any(minutes <= _SENSOR_HORIZON for minutes in rows.minutes.values())
    return "home" if rows.is_cgm or is_soon else "ward"


def _scored(rows: Rows, options: Options, flow: Flow) -> Rows:
    if options.convention is not None:
        rules = options.convention.in_table(rows)
        rows = rows.take(np.flatnonzero(flow.keep(rows.horizons, rules)))
    flow.add_rows(rows.horizons[~rows.is_complete], "without a reading or a model's forecast")
    return rows.in_common()


def _compare(
    rows: Rows, metrics: list[str], options: Options, question: dict[str, Any]
) -> ForecasterComparison:
    named = [*metrics, *filter(None, [question["primary"]])]
    keywords = rows.keywords(named, options.replay) | question
    return compare_forecasters(
        rows.y, rows.forecasts, metrics, random_state=options.random_state, **keywords
    )


def _agreement(
    comparison: ForecasterComparison,
    decisions: ForecasterComparison | None,
    headline: Any,
    options: Options,
) -> MetricComparison:
    runs = comparison.runs
    # All errors grow with the horizon, which would make any two metrics seem to agree.
    if headline is not None and "horizon" in runs.index.names:
        runs = runs.xs(headline, level="horizon")
    if decisions is not None and decisions.horizon == comparison.horizon:
        more = decisions.runs.reindex(runs.index)
        ranked = [name for name in more if get_metric(name).direction == "lower"]
        # A run with an undefined metric is left out whole, so such a metric must be rare.
        usual = [name for name in ranked if name not in runs and more[name].notna().mean() >= 0.75]
        runs = runs.join(more[usual])
    return compare_metrics(
        runs, options.n_factors, nan_policy="omit", random_state=options.random_state
    )


def _slices(rows: Rows) -> pd.DataFrame:
    """The kinds of row that some rows are of and others are not."""
    slices = {} if rows.slices is None else {k: v.to_numpy() for k, v in rows.slices.items()}
    if rows.time_of_day is not None:
        slices = {"at night": rows.time_of_day < _NIGHT_ENDS, **slices}
    slices[f"below {_LOW} mg/dL"] = rows.y.to_numpy().round(9) < _LOW
    varied = {name: mask for name, mask in slices.items() if 0 < mask.sum() < len(mask)}
    return pd.DataFrame(varied, index=rows.y.index)


def _subgroups(
    rows: Rows, slices: pd.DataFrame, comparison: ForecasterComparison, options: Options
) -> pd.DataFrame | None:
    if slices.columns.empty and options.subjects is None:
        return None
    metric, average = str(comparison.primary_metric), comparison.average
    return compare_subgroups(
        rows.y,
        rows.forecasts,
        subjects=options.subjects,
        slices={name: mask.to_numpy() for name, mask in slices.items()},
        metric=metric,
        # A slice cuts through windows.
        average="pooled" if average == "window" else average,
        **rows.keywords([metric], options.replay)
        | options.resampling
        | {"against": comparison.against},
    )


def _breakdowns(rows: Rows, main: list[str], options: Options) -> dict[str, pd.DataFrame]:
    ways = {
        "horizon": "horizon" in rows.y.index.names,
        "glucose_range": True,
        "time_of_day": rows.time_of_day is not None,
    }
    average = options.question["average"]
    tables = {}
    for by in (way for way, possible in ways.items() if possible):
        metrics = list(dict.fromkeys([*BROKEN_DOWN, *(main if by == "horizon" else ())]))
        keywords = rows.keywords(metrics, options.replay)
        keywords |= {"average": average} if average == "subject" else {}
        tables[by] = evaluate_by(rows.y, rows.forecasts, by, metrics, **keywords)
    return tables


def _zones(rows: Rows) -> pd.DataFrame:
    counts = {
        (grid, name): zone_counts(rows.y, getattr(own, "point", own), grid=grid, units="mg/dL")
        for grid in get_grid_names()
        for name, own in rows.forecasts.items()
    }
    return pd.concat(counts, names=["grid", "model"])


def _settings(rows: Rows, comparison: ForecasterComparison, options: Options) -> dict[str, Any]:
    rules = options.convention
    return {
        "metrics": list(comparison.runs.columns),
        "primary": comparison.primary_metric,
        "against": comparison.against,
        "resample": comparison.resample,
        "average": comparison.average,
        **({} if rules is None else {"convention": rules.title, "rows": rules.rows}),
        "level": rows.level,
        "protocol": options.protocol.name,
        "mode": options.mode,
        "interval": options.interval if options.interval is None else str(options.interval),
        **({} if rows.horizon is None else {"horizon": str(rows.horizon)}),
        "random_state": options.random_state,
        "versions": versions(),
    }
