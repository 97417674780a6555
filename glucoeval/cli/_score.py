"""glucoeval score: judge forecasts made elsewhere."""

from typing import Annotated

import typer

from . import _options as flag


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
        str | None, typer.Option(metavar="WHEN", help="As in 30min; adds time gain and lead time.")
    ] = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
    metrics: flag.Metrics = None,
    protocol: flag.Protocol = "nyp",
    mode: flag.Mode = "free",
    interval: flag.Interval = "auto",
    meter: flag.Meter = None,
    factors: flag.Factors = None,
    columns: flag.Columns = None,
    where: flag.Where = None,
    units: flag.Units = None,
    dayfirst: flag.DayFirst = None,
    timezone: flag.Timezone = None,
    time_unit: flag.TimeUnit = None,
    encoding: flag.Encoding = None,
    decimal: flag.Decimal = None,
    sheet: flag.Sheet = None,
) -> None:
    """Score forecasts made elsewhere, in any language.

    The table has the true values and a column per model, or a column of model names beside one of
    forecasts. Subject, time and horizon are optional.

    \b
    Examples:
      glucoeval score forecasts.csv -o out
      glucoeval score results.xlsx --truth lab --protocol yale-2004
    """
    from .. import read_forecasts, score_forecasts
    from ._results import deliver

    given = context.params
    table = read_forecasts(files, truth=truth, models=models or None, **flag.reader_options(given))
    result = score_forecasts(table, horizon=horizon, **flag.scoring_options(given))
    deliver(result, given, table.source_units)
