"""Judging a set of forecasts in every way that the data allow."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import versions
from ...analysis import (
    ForecasterComparison,
    MetricComparison,
    compare_forecasters,
    compare_metrics,
    noise_floor,
)
from ...exceptions import _noting, _optional_part, _quietly, _warn
from ...metrics import _family_of, get_metric
from .._evaluation import Evaluation
from .._flow import Flow
from .._options import Options
from .._rows import Rows
from .care import judge_care
from .further import further_metrics
from .notes import AGREEMENT, merged
from .parts import breakdowns_of, slices_of, subgroups_of, zones_of

_SENSOR_HORIZON = 30


def judge(rows: Rows, options: Options, flow: Flow, earlier: Iterable[str]) -> Evaluation:
    notes = list(earlier)
    parts: dict[str, Any] = dict.fromkeys(("further", "metric_comparison", "noise_floor"))
    with _noting(notes):
        rows = _scored(rows, options, flow)
        setting = _guess_setting(rows) if options.setting == "auto" else options.setting
        options.check_rule(rows.minutes)
        question = options.question_for(rows.minutes)
        comparison = _compare(rows, options.metrics, options, question)
        if comparison.best is None:
            _warn(
                "None of the main metrics can rank these models, so the RMS error is added.",
                "no_ranking_metric",
            )
            question = question | {"primary": "rms_error"}
            comparison = _compare(rows, options.metrics, options, question)
        main, headline = list(comparison.runs.columns), comparison.primary_horizon
        if headline is None and len(rows.minutes) > 1:
            # A window has no one horizon, so what needs one takes its end.
            headline = pd.Series(rows.minutes).fillna(0)[::-1].idxmax()
        if options.meter is not None:
            keywords = rows.keywords(main, options.of_metrics) | {"average": question["average"]}
            parts["noise_floor"] = noise_floor(
                rows.y, options.meter, main, random_state=options.random_state, **keywords
            )
        if rows.is_cgm and options.interval == "auto" and "treatment" in map(_family_of, main):
            _warn(
                "For the treatment metrics, the ICU protocol is replayed only at its own checks. "
                "`interval=None` takes a step at every reading.",
                "protocol_checks",
            )

    extra = [name for name in further_metrics(rows) if name not in main]
    with _optional_part(notes, "further", "The further metrics are left out."):
        if extra:
            parts["further"] = _compare(rows, extra, options, question | {"primary": None})
    parts |= judge_care(rows, options, setting, headline, notes)
    slices = slices_of(rows)
    with _optional_part(notes, "subgroups", "There are no subgroups."):
        parts["subgroups"] = subgroups_of(rows, slices, comparison, options)
    with _optional_part(notes, AGREEMENT):
        parts["metric_comparison"] = _agreement(
            comparison, parts.get("decisions"), headline, options
        )
    # The whole table has had its warnings, and a part's empty cell shows for itself.
    with _quietly():
        by_horizon = main + [name for name in extra if name == "interval_coverage"]
        breakdowns, zones = breakdowns_of(rows, by_horizon, options), zones_of(rows.at(headline))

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
        rule=options.rule,
        setting=setting,
        simulated=bool(rows.y.attrs.get("simulated")),
        inputs_until=rows.y.attrs.get("inputs_until", "origin"),
        primary_horizon=headline,
        notes=merged(notes, len(rows.forecasts), protocol_aside=not options.judges_orders(setting)),
        settings=_settings(rows, comparison, options) | {"setting": setting},
        **parts,
    )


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
    keywords = rows.keywords(named, options.of_metrics) | question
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
        **({} if options.rule is None else {"rule": options.rule.name}),
        "mode": options.mode,
        "interval": options.interval if options.interval is None else str(options.interval),
        **({} if rows.horizon is None else {"horizon": str(rows.horizon)}),
        "random_state": options.random_state,
        "versions": versions(),
    }
