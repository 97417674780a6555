"""The tables that the terminal shows."""

from collections.abc import Iterator

from ..._markup import TextTable
from ...analysis import MetricComparison
from ...study import Evaluation
from .tables import answer_table, decision_table, flow_table, main_table, tuned_table

_SMALLEST_LOADING_SHOWN = 0.3


def terminal_tables(result: Evaluation) -> Iterator[TextTable]:
    yield answer_table(result)


def detailed_tables(result: Evaluation) -> Iterator[TextTable]:
    yield main_table(result, intervals=False)
    if result.decisions is not None:
        yield decision_table(result.decisions, intervals=False)
    if result.tuned_suspends is not None:
        yield tuned_table(result.tuned_suspends, intervals=False)
    if result.flow is not None:
        yield flow_table(result.flow)
    if result.metric_comparison is not None:
        yield from _structure_tables(result.metric_comparison)


def _structure_tables(structure: MetricComparison) -> Iterator[TextTable]:
    names = list(structure.correlation.index)
    rows = [
        [
            f"{i + 1:>2} {name}",
            *(f"{round(100 * r):>3}" if j < i else "" for j, r in enumerate(row[:-1])),
        ]
        for i, (name, row) in enumerate(zip(names, structure.correlation.to_numpy(), strict=True))
    ]
    header = ["metric", *map(str, range(1, len(names)))]
    yield TextTable(
        f"Correlation x 100, over {structure.n_runs:,} runs (subject and model)", header, rows
    )
    if structure.n_factors:
        rows = [
            [str(name), *(f"{v:.2f}" if abs(v) >= _SMALLEST_LOADING_SHOWN else "." for v in row)]
            for name, row in structure.loadings.iterrows()
        ]
        shares = structure.variance_explained["proportion"]
        rows.append(["variance explained", *(f"{100 * share:.0f} %" for share in shares)])
        caption = f"Factor loadings (. is below {_SMALLEST_LOADING_SHOWN} in size)"
        yield TextTable(caption, ["metric", *structure.loadings.columns], rows)
