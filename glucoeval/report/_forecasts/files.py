"""What is written beside the tables."""

import io
from typing import Any

import pandas as pd

from ..._distributions import _distribution_values, points_of
from ..._markup import to_latex, to_markdown
from ...exceptions import _as_notice
from ...metrics import Distribution, Ensemble, Quantiles
from ...study import Evaluation
from .._paper import paper_files
from .._stored import to_csv
from .methods import methods
from .tables import answer_table, main_table


def files(result: Evaluation) -> dict[str, str]:
    tables = answer_table(result), main_table(result)
    notes = [
        _as_notice(note) for part in (result, *result.datasets.values()) for note in part.notes
    ]
    sources = [source for note in notes for source in note.fields.get("citations", ())]
    cautions = [
        n
        for n in notes[: len(result.notes)]
        if n.severity == "warning" and n.part in (None, "audit")
    ]
    paper = result.paper_table()
    texts = {
        "tables.md": "\n".join(map(to_markdown, tables)),
        "tables.tex": to_latex(*tables),
        **paper_files(paper, methods(result, paper), sources, cautions),
    }
    if result.kind == "study":
        texts["forecasts.csv"] = to_csv(_forecast_table(result, spreads=False))
    if result.kind == "study" and result.slices is not None and len(result.slices.columns):
        texts["slices.csv"] = to_csv(result.slices)
    return texts


def with_distributions(result: Evaluation) -> bytes:
    """The forecasts as Parquet, with each member, quantile, SD or alarm score as a column."""
    buffer = io.BytesIO()
    table = _forecast_table(result, spreads=True)
    table.rename(columns=str).reset_index().to_parquet(buffer, index=False)
    return buffer.getvalue()


def _spread(name: Any, forecast: Distribution) -> pd.DataFrame:
    values = _distribution_values(forecast)
    if isinstance(forecast, Quantiles):
        labels = [f"q{level:g}" for level in forecast.levels]
    elif isinstance(forecast, Ensemble):
        labels = [f"member_{k}" for k in range(values.shape[1])]
    else:
        values, labels = values[:, 1:], ["sd"]
    spread = pd.DataFrame(values, columns=[f"{name}_{label}" for label in labels])
    return spread if forecast.alarm is None else spread.assign(**{f"{name}_alarm": forecast.alarm})


def _forecast_table(result: Evaluation, *, spreads: bool) -> pd.DataFrame:
    """All that ``score`` needs to give the same numbers. With seeds, the rows repeat for each."""
    seeds, blocks = result.forecast_table.seeds, []
    for seed in range(max(map(len, seeds.values()), default=1)):
        later = {name: runs.runs[seed] for name, runs in seeds.items() if seed < len(runs)}
        models = later if seed else result.forecasts
        parts = [_points(result, models, seed if seeds else None)]
        for name, forecast in models.items():
            if spreads and isinstance(forecast, Distribution):
                parts.append(_spread(name, forecast).set_axis(result.y_true.index))
        blocks.append(pd.concat(parts, axis=1))
    return pd.concat(blocks)


def _points(result: Evaluation, models: dict[Any, Any], seed: int | None) -> pd.DataFrame:
    points = {name: points_of(forecast) for name, forecast in models.items()}
    table = pd.DataFrame(points, result.y_true.index)
    table.insert(0, "y_true", result.y_true.to_numpy(), allow_duplicates=True)
    known: dict[str, Any] = {
        "origin_glucose": result.baseline,
        "recorded_rate": result.recorded_rate,
        "dataset": result.forecast_table.datasets,
        "seed": seed,
    }
    if "horizon" not in table.index.names and result.settings.get("horizon") != "next":
        known["horizon"] = result.settings.get("horizon")
    # Text, so that no reader takes them for a model. A table that is passed on keeps its labels.
    known["simulated"] = "yes" if result.simulated else None
    known["inputs_until"] = "target" if result.inputs_until == "target" else None
    known["elapsed_times"] = "yes" if result.forecast_table.elapsed_times else None
    for name, values in known.items():
        if values is not None:
            cells = values.to_numpy() if isinstance(values, pd.Series) else values
            table.insert(table.shape[1], name, cells, allow_duplicates=True)
    return table
