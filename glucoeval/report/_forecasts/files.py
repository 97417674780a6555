"""What is written beside the tables."""

import io
from typing import Any

import pandas as pd

from ..._distributions import _distribution_values
from ...metrics import Distribution, Ensemble, Normal, Quantiles
from ...study import Evaluation
from .._markup import to_latex, to_markdown
from .._stored import to_csv
from .tables import answer_table, main_table


def files(result: Evaluation) -> dict[str, str]:
    tables = answer_table(result), main_table(result)
    texts = {
        "tables.md": "\n".join(map(to_markdown, tables)),
        "tables.tex": "\n".join([r"% Needs \usepackage{booktabs}.", *map(to_latex, tables)]),
    }
    if result.kind == "study":
        texts["forecasts.csv"] = to_csv(_forecast_table(result))
    if result.kind == "study" and result.slices is not None and len(result.slices.columns):
        texts["slices.csv"] = to_csv(result.slices)
    return texts


def with_distributions(result: Evaluation) -> bytes:
    """The forecasts as Parquet, with each member, quantile or SD as a column."""
    parts = [_forecast_table(result)]
    for name, own in result.forecasts.items():
        if isinstance(own, Distribution):
            values = _distribution_values(own)
            spread = pd.DataFrame(values[:, 1:] if isinstance(own, Normal) else values)
            columns = [f"{name}_{label}" for label in _labels(own, spread.shape[1])]
            parts.append(spread.set_axis(columns, axis=1).set_axis(result.y_true.index))
    buffer = io.BytesIO()
    pd.concat(parts, axis=1).rename(columns=str).reset_index().to_parquet(buffer, index=False)
    return buffer.getvalue()


def _labels(own: Distribution, size: int) -> list[str]:
    if isinstance(own, Quantiles):
        return [f"q{level:g}" for level in own.levels]
    return [f"member_{k}" for k in range(size)] if isinstance(own, Ensemble) else ["sd"]


def _forecast_table(result: Evaluation) -> pd.DataFrame:
    """All that ``score`` needs to give the same numbers."""
    table = result.point_forecasts()
    table.insert(0, "y_true", result.y_true.to_numpy(), allow_duplicates=True)
    known: dict[str, Any] = {
        "origin_glucose": result.baseline,
        "recorded_rate": result.recorded_rate,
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
