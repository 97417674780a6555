"""For each metric and horizon in turn, the models that cannot be told from the best."""

from typing import Any

import pandas as pd

from ...data import ForecastTable
from ...exceptions import _collecting
from ...metrics import _incomparable, _make_plan
from .compare import _add_reference, _score_runs
from .primary import Primary
from .question import _Question
from .secondary import interval_of


def _best_sets(
    table: ForecastTable,
    metrics: list[str],
    horizons: list[Any],
    question: _Question,
    options: dict[str, Any],
) -> pd.DataFrame:
    """What a comparison gives with each as its primary question, from one count of complete rows.

    ``horizons`` are labels, and None stands for the table's only one, or for its windows.
    """
    rows = []
    with _collecting():
        plan = _make_plan(metrics, options, table)
        sample, runs, _ = _score_runs(table, plan, question)
        labels = sample.design.layout.horizons
        for entry, taken in (each for each in plan if sample.models(each[0].name)):
            name, average = entry.name, sample.average(entry.name)
            against = _add_reference(sample, name, question.against, runs)
            for label in horizons:
                at = None if average == "window" else len(labels) - 1
                at = at if label is None else labels.get_loc(label)
                if at is not None and at not in sample.horizons(name):
                    continue
                found = Primary(sample, name, at, against, runs, question.correction, {})
                is_ranked = found.sign and found.ranking[1:]
                ranked = (
                    found.ranking if is_ranked and not _incomparable(table, entry, taken) else []
                )
                values = {model: round(found.scores[model].value, 10) for model in ranked}
                for model, score in found.scores.items():
                    is_best = model in values and values[model] == values[ranked[0]]
                    is_tied = model in values and model in found.best_set and not is_best
                    ends = interval_of(score, entry, taken)
                    numbers = score.value, *ends, score.sd, len(score.runs) or 1
                    how = average, sample.resample(name)
                    rows.append((label, name, model, *numbers, is_best, is_tied, *how))
    columns = ["horizon", "metric", "model", "estimate", "low", "high", "sd", "n_seeds", "best"]
    return pd.DataFrame(rows, columns=[*columns, "tied", "average", "resample"])
