"""glucoeval score: judge forecasts made elsewhere."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as flag
from ._terminal import progress_on_stderr, say


@flag.takes(flag.JUDGING, flag.READING)
def score(
    context: typer.Context,
    files: flag.Files,
    truth: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The readings, if the name is not plain.")
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", metavar="NAME", help="Score only this model. Repeatable."),
    ] = None,
    horizon: Annotated[
        str | None,
        flag.option("How far ahead, as in 30min, if the table does not say.", metavar="WHEN"),
    ] = None,
    targets: Annotated[
        Path | None,
        flag.option("The readings, if they are in a file of their own.", metavar="FILE"),
    ] = None,
    level: Annotated[
        float | None,
        flag.option("What lower and upper columns cover, as in 0.9.", metavar="SHARE"),
    ] = None,
    step: Annotated[
        str | None, flag.option("One step's length, if horizons count steps.", metavar="SPAN")
    ] = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
) -> None:
    """Score forecasts made elsewhere, in any language.

    The table has the true values and a column per model, or a column of model names beside one of
    forecasts. Subject, time, horizon and origin_glucose (the reading at the origin) are optional,
    and each adds to the report. Columns of quantiles, bounds or SDs are judged as distributions.

    \b
    Examples:
      glucoeval score forecasts.csv -o out
      glucoeval score results.xlsx --truth lab --protocol yale-2004
      glucoeval score submission.parquet --targets targets.parquet --convention metabonet
    """
    from .. import read_forecasts, score_forecasts
    from ._results import deliver

    given = context.params
    scoring = flag.scoring_options(given)
    reading = flag.reader_options(given)
    table = read_forecasts(
        files,
        truth=truth,
        models=models or None,
        targets=targets,
        level=level,
        step=step,
        **reading,
    )
    say(f"The true values are those of {', '.join(map(repr, table.truth_columns))}.", stderr=True)
    with progress_on_stderr("Scoring", None, "steps") as progress:
        result = score_forecasts(
            table, horizon=horizon, units="mg/dL", progress=progress, **scoring
        )
    deliver(result, given, table.source_units)
