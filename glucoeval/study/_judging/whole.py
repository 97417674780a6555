"""Judging a set of forecasts in every way that the data allow."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from ..._jobs import Progress, versions
from ...analysis import (
    Audit,
    ForecasterComparison,
    MetricComparison,
    _audit_table,
    _compare_forecasters,
    _floor_of,
    _on_common_rows,
    _Question,
    compare_metrics,
)
from ...data import ForecastTable, _complete_rows, _pairs_of, _series_of
from ...exceptions import _as_notice, _noting, _optional_part, _quietly, _warn
from ...metrics import _family_of, get_metric
from .._evaluation import Evaluation
from .._flow import Flow
from .._options import Options
from .._rows import at_horizon, horizon_key, horizon_minutes, interval_level, is_cgm, options_for
from .care import judge_care
from .further import further_metrics
from .notes import AGREEMENT, merged
from .parts import breakdowns_of, slices_of, subgroups_of, zones_of

_SENSOR_HORIZON = 30
_N_STEPS = 6


def judge(
    table: ForecastTable,
    options: Options,
    flow: Flow,
    earlier: Iterable[str],
    progress: Progress | None = None,
    audit: Audit | None = None,
) -> Evaluation:
    audit = audit or _audit_table(table)
    # The audit speaks of these very rows, so it replaces what a reader or a task said of them.
    notes: list[str] = [
        note
        for note in map(_as_notice, earlier)
        if note.part != "audit" or "dataset" in note.fields
    ]
    finished = count()

    def report_progress() -> None:
        if progress is not None:
            progress(next(finished), _N_STEPS)

    report_progress()
    parts: dict[str, Any] = dict.fromkeys(("further", "metric_comparison", "noise_floor"))
    with _noting(notes):
        table = _scored(table, options, flow)
        setting = _guess_setting(table) if options.setting == "auto" else options.setting
        options.check_rule(horizon_minutes(table))
        question = options.question_for(horizon_minutes(table))
        comparison = _compare(table, options.metrics, options, question)
        if comparison.best is None:
            _warn(
                "None of the main metrics can rank these models, so the RMS error is added.",
                "no_ranking_metric",
            )
            question = replace(question, primary="rms_error")
            comparison = _compare(table, options.metrics, options, question)
        main, headline = list(comparison.runs.columns), comparison.primary_horizon
        if headline is None and len(horizon_minutes(table)) > 1:
            # A window has no one horizon, so what needs one takes its end.
            headline = pd.Series(horizon_minutes(table)).fillna(0)[::-1].idxmax()
        if table.seeds:
            _warn(
                "Zones, alarm curves, doses tried and pictures of forecasts show each model's "
                "first seed. All scores are means over the seeds.",
                "first_seed_shown",
                severity="note",
            )
        if options.meter is not None:
            taken, seed = options_for(table, main, options.of_metrics), options.random_state
            parts["noise_floor"] = _floor_of(
                table, options.meter, main, taken, question.average, seed
            )
        if (
            is_cgm(_series_of(table))
            and options.interval == "auto"
            and "treatment" in map(_family_of, main)
        ):
            _warn(
                "For the treatment metrics, the ICU protocol is replayed only at its own checks. "
                "`interval=None` takes a step at every reading.",
                "protocol_checks",
            )

    report_progress()
    extra = [name for name in further_metrics(table) if name not in main]
    with _optional_part(notes, "further", "The further metrics are left out."):
        if extra:
            parts["further"] = _compare(table, extra, options, replace(question, primary=None))
    report_progress()
    parts |= judge_care(table, options, setting, headline, notes)
    report_progress()
    slices = slices_of(table)
    with _optional_part(notes, "subgroups", "There are no subgroups."):
        parts["subgroups"] = subgroups_of(table, slices, comparison, options)
    report_progress()
    with _optional_part(notes, AGREEMENT):
        parts["metric_comparison"] = _agreement(
            comparison, parts.get("decisions"), headline, options
        )
    report_progress()
    # The whole table has had its warnings, and a part's empty cell shows for itself.
    with _quietly():
        by_horizon = main + [name for name in extra if name == "interval_coverage"]
        breakdowns, zones = (
            breakdowns_of(table, by_horizon, options),
            zones_of(at_horizon(table, headline)),
        )
    report_progress()
    notes += [notice for notice in audit.notices if notice.severity == "warning"]
    return Evaluation(
        forecast_table=table,
        audit=audit,
        y_true=table.y_true,
        forecasts=table.models,
        baseline=table.baseline,
        recorded_rate=table.recorded_rate,
        comparison=comparison,
        breakdowns=breakdowns,
        zones=zones,
        slices=slices,
        flow=flow.table(),
        protocol=options.protocol,
        rule=options.rule,
        setting=setting,
        simulated=table.simulated,
        inputs_until=table.inputs_until,
        primary_horizon=headline,
        notes=merged(
            notes,
            len(table.models),
            protocol_aside=not options.judges_orders(setting),
            asks_for_factors=options.n_factors is not None,
        ),
        settings=_settings(table, comparison, options) | {"setting": setting},
        **parts,
    )


def _guess_setting(table: ForecastTable) -> str:
    # Forecasts of a sensor may be hours apart, but nothing else is forecast minutes ahead.
    is_soon = any(minutes <= _SENSOR_HORIZON for minutes in horizon_minutes(table).values())
    return "home" if is_cgm(_series_of(table)) or is_soon else "ward"


def _scored(table: ForecastTable, options: Options, flow: Flow) -> ForecastTable:
    """The rows that the convention keeps and every model forecast, in series order."""
    if options.convention is not None:
        table = table.select(flow.keep(horizon_key(table), options.convention.in_table(table)))
    lacking = ~_complete_rows(table)
    flow.add_rows(horizon_key(table), "without a reading or a model's forecast", lacking)
    table, _ = _on_common_rows(table)
    # Where times tie, each model's pairs have their own order, so only the first one's is used.
    return table.select(_pairs_of(table, next(iter(table.models))).positions)


def _compare(
    table: ForecastTable, metrics: list[str], options: Options, question: _Question
) -> ForecasterComparison:
    taken = options_for(table, [*metrics, *filter(None, [question.primary])], options.of_metrics)
    return _compare_forecasters(table, metrics, question, taken)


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


def _settings(
    table: ForecastTable, comparison: ForecasterComparison, options: Options
) -> dict[str, Any]:
    rules = options.convention
    return {
        "metrics": list(comparison.runs.columns),
        "primary": comparison.primary_metric,
        "against": comparison.against,
        "resample": comparison.resample,
        "average": comparison.average,
        **({} if rules is None else {"convention": rules.title, "rows": rules.rows}),
        "level": interval_level(table),
        "protocol": options.protocol.name,
        **({} if options.rule is None else {"rule": options.rule.name}),
        "mode": options.mode,
        "interval": options.interval if options.interval is None else str(options.interval),
        **({} if table.horizon_label is None else {"horizon": table.horizon_label}),
        "random_state": options.random_state,
        "versions": versions(),
    }
