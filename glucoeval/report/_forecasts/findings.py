"""What a study or a scoring found, in plain words and in its main table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...analysis import ForecasterComparison, MetricComparison, _listed
from ...metrics import get_metric
from ...study import Evaluation
from .._content import Summary, _Table, amount, counted, number, percent


def summarise(result: Evaluation, units: str | None) -> Summary:
    title = "Forecaster study" if result.kind == "study" else "Forecast scores"
    return Summary(
        kind=result.kind,
        title=f"{title} on simulated patients" if result.simulated else title,
        findings=list(_findings(result, units)),
        notes=list(result.notes),
        settings=result.settings,
        tables=result.tables(),
        simulated=result.simulated,
        failures=result.failures,
    )


def by_merit(result: Evaluation) -> list[Any]:
    """The models by their mean rank over families, best first."""
    return list(result.comparison.family_ranks.mean().sort_values(kind="stable").index)


def _score_table(
    comparison: ForecasterComparison,
    caption: str,
    *,
    intervals: bool,
    floor: pd.DataFrame | None = None,
) -> _Table:
    """A row per metric and a column per model. With ``intervals``, also families and units."""
    models = list(comparison.missing.index)
    rows: list[list[str]] = []
    best, family = set(), None
    for name in comparison.scores.index.unique("metric"):
        entry, scores = get_metric(name), comparison.scores.loc[name].reindex(models)
        if intervals and entry.family != family:
            family = entry.family
            rows.append([family])
        cells = [f"{name}\n{entry.unit}" if intervals else name]
        for row in scores.itertuples():
            if row.rank == scores["rank"].min() < scores["rank"].max():
                best.add((len(rows), len(cells)))
            known = intervals and not np.isnan(row.low)
            cells.append(
                number(row.estimate) + f"\n{number(row.low)} to {number(row.high)}" * known
            )
        rows.append(cells + ([] if floor is None else [number(floor.loc[name, "floor"])]))
    header = ["metric", *map(str, models), *([] if floor is None else ["noise floor"])]
    return _Table(caption, header, rows, 1, frozenset(best))


def _scores(result: Evaluation, metric: str) -> pd.DataFrame | None:
    for comparison in (result.comparison, result.further):
        if comparison is not None and metric in comparison.scores.index:
            return comparison.scores.loc[metric]
    return None


def _findings(result: Evaluation, units: str | None) -> Iterator[str]:
    comparison = result.comparison
    simulated = " These patients are simulated, so nothing here is evidence about real ones."
    yield (
        f"{counted(len(result.forecasts), 'model')} scored on the same "
        f"{counted(comparison.n_rows, 'forecast')} of {counted(comparison.n_subjects, 'subject')}."
        + simulated
        * result.simulated
    )
    if result.failures:
        yield f"Failed, and left out of everything below: {_listed(result.failures)}."
    yield from _accuracy(result, units)
    if len(result.forecasts) > 1:
        yield comparison.statement
        if any(best == ["persistence"] for best in comparison.winners.values()):
            yield (
                "Persistence is the truth, delayed. So it has the right peaks and nearly the right "
                "orders, only late, and metrics that ignore timing flatter it."
            )
    yield from _care(result)
    coverage = _scores(result, "interval_coverage")
    if coverage is not None:
        ends = dict.fromkeys(map(percent, coverage["estimate"].agg(["min", "max"])))
        yield f"The forecasts' 90 % intervals hold {' to '.join(ends)} of the readings."
    if result.metric_comparison is not None:
        yield _structure(result.metric_comparison)


def _accuracy(result: Evaluation, units: str | None) -> Iterator[str]:
    scores = _scores(result, "rms_error")
    if scores is None:
        return
    best = scores["estimate"].idxmin()
    estimate, low, high = scores.loc[best, ["estimate", "low", "high"]]
    opening = f"The lowest RMS error is that of {best}" if len(scores) > 1 else "The RMS error is"
    text = f"{opening}{':' * (len(scores) > 1)} {amount(estimate, units)}"
    if not np.isnan(low):
        text += f", with a 95 % interval of {number(low)} to {number(high)} mg/dL"
    skill = _scores(result, "persistence_skill")
    if skill is not None and best != "persistence" and np.isfinite(skill.loc[best, "estimate"]):
        gain = 100 * skill.loc[best, "estimate"]
        text += f". That is {percent(abs(gain))} {'below' if gain >= 0 else 'above'} persistence"
    if result.noise_floor is not None and "rms_error" in result.noise_floor.index:
        floor = amount(result.noise_floor.loc["rms_error", "floor"], units)
        text += f". The meter alone would give a perfect forecaster {floor}"
    yield text + "."


def _care(result: Evaluation) -> Iterator[str]:
    differs, rate = (
        _scores(result, "action_disagreement"),
        _scores(result, "mean_insulin_difference"),
    )
    if differs is not None and rate is not None:
        model = differs["estimate"].idxmin()
        yield (
            f"Would it change care? Under the protocol {result.protocol.name!r}, "
            f"{'the closest model, ' * (len(differs) > 1)}{model}{',' * (len(differs) > 1)} "
            f"leads to another order at {percent(differs.loc[model, 'estimate'])} of a subject's "
            f"checks, on average; its insulin rate is off by a mean of "
            f"{number(rate.loc[model, 'estimate'])} U/h."
        )


def _structure(structure: MetricComparison) -> str:
    share = 100 * structure.covering_sets["share"].iloc[-1]
    alone = structure.mean_correlation.idxmin()
    return (
        f"Of the {len(structure.correlation)} metrics that vary, {alone} agrees least with the "
        f"others (mean correlation {structure.mean_correlation[alone]:.2f}). Reporting "
        f"{_listed(structure.covering_set)} covers {share:.0f} % of the variance of all."
    )
