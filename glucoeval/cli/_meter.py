"""glucoeval meter: judge a device against its reference."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from . import _options as flag


def meter(
    context: typer.Context,
    files: flag.Files,
    reference: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The reference, if the name is not plain.")
    ] = None,
    test: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The device, if the name is not plain.")
    ] = None,
    covariates: Annotated[
        list[str] | None,
        typer.Option("--covariate", metavar="COLUMN", help="Split differences by it. Repeatable."),
    ] = None,
    surveillance_grid: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your copy of the surveillance grid's table."),
    ] = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
    columns: flag.Columns = None,
    units: flag.Units = None,
    dayfirst: flag.DayFirst = None,
    timezone: flag.Timezone = None,
    time_unit: flag.TimeUnit = None,
    encoding: flag.Encoding = None,
    decimal: flag.Decimal = None,
    sheet: flag.Sheet = None,
) -> None:
    """Judge a meter or sensor against its reference.

    \b
    Examples:
      glucoeval meter pairs.csv -o out
      glucoeval meter lab.xlsx --reference YSI --test "Meter A" --covariate hct
    """
    from .. import assess_meter, read_pairs
    from ..validation import check_choice
    from ._results import deliver

    given = context.params
    pairs = read_pairs(files, reference=reference, test=test, **flag.reader_options(given))
    for name in covariates or ():
        check_choice("--covariate", name, pairs.columns)
    result = assess_meter(
        pairs["reference"],
        pairs["test"],
        covariates=pairs[list(dict.fromkeys(covariates))] if covariates else None,
        surveillance_grid=surveillance_grid,
        units="mg/dL",
        random_state=seed,
    )
    result = replace(result, notes=[*pairs.attrs["notices"], *result.notes])
    deliver(result, given, pairs.attrs["source_units"])
