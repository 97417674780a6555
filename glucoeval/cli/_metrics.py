"""glucoeval metrics: list the registry."""

import json
from typing import Annotated

import typer

from . import _options as flag
from ._terminal import show


def metrics(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME...", help="A family, a metric or 'paper'. Default: all."),
    ] = None,
    as_json: flag.Json = False,
) -> None:
    """List the metrics.

    \b
    Examples:
      glucoeval metrics paper
      glucoeval metrics treatment --json
    """
    from .._markup import TextTable
    from ..metrics import list_metrics

    table = list_metrics(names or "all").reset_index()
    if as_json:
        print(json.dumps(json.loads(table.to_json(orient="records")), indent=1))
        return
    better = {"lower": "lower is better", "higher": "higher is better", "none": "not ranked"}
    for family, members in table.groupby("family", sort=False):
        rows = [
            [m.metric, f"{m.summary} ({m.unit}; {m.scope}; {better[m.direction]})"]
            for m in members.itertuples()
        ]
        show(TextTable(str(family), ["metric", "meaning"], rows, n_labels=2))
