"""The commands. Each imports the library when it runs, so that --help is instant."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..exceptions import InputError
from . import _options as flag
from ._terminal import progress_on_stderr, say, show

SOME_FAILED = 3
_RUNS_FOLDER = ".runs"


def study(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Records or device exports: files, or a folder."),
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Use nine simulated ICU patients.")] = False,
    horizon: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHEN", help="How far ahead: next (the default) or, say, 30min. Repeatable."
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            metavar="NAME",
            help="A forecaster. Repeatable. Default: persistence, ridge, boosting, decay, "
            "ultradian-short, ultradian-long and meal.",
        ),
    ] = None,
    folds: Annotated[
        int | None,
        typer.Option(min=2, metavar="N", help="Cross-validation folds. Default: 5; 3 in the demo."),
    ] = None,
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", metavar="N", help="Processes; -1 is all cores.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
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
    units: flag.Units = None,
    dayfirst: flag.DayFirst = None,
    timezone: flag.Timezone = None,
    time_unit: flag.TimeUnit = None,
    encoding: flag.Encoding = None,
    decimal: flag.Decimal = None,
    sheet: flag.Sheet = None,
    subject: Annotated[
        str | None, flag.option("All files are this one person's.", metavar="ID")
    ] = None,
    scans: Annotated[bool, flag.option("Also read LibreView's scans.", "--scans")] = False,
) -> None:
    """Forecast with several models, and judge them.

    Whole subjects are held out; a single subject is split by time. An interrupted study resumes
    when you run it again with the same output folder.

    \b
    Examples:
      glucoeval study --demo
      glucoeval study icu.csv -o out
      glucoeval study exports/ --horizon 30min --horizon 60min -j 2
    """
    if demo == bool(files):
        raise InputError(
            "Give a file or --demo, one of the two. `glucoeval study -h` has examples."
        )
    if jobs == 0:
        raise InputError("--jobs 0 would run nothing. Give 1 or more, or -1 for all cores.")
    from .. import read_records, run_study, simulate_cohort
    from ..study import _PAPER_MODELS, _remove_unused
    from ._results import deliver

    given, started = context.params, time.time()
    scoring = flag.scoring_options(given)
    if files:
        records = read_records(files, **flag.reader_options(given), subject=subject, scans=scans)
    else:
        records = simulate_cohort(random_state=seed)
    with progress_on_stderr() as progress:
        result = run_study(
            records,
            flag.split_commas(horizon) or "next",
            forecasters=flag.split_commas(models) or (_PAPER_MODELS if demo else None),
            cv=folds or (3 if demo else 5),
            n_jobs=jobs,
            scheduler=scheduler,
            checkpoint_dir=output / _RUNS_FOLDER,
            progress=progress,
            **scoring,
        )
    if result.n_reused:
        say(f"Reused {result.n_reused} finished runs from {output / _RUNS_FOLDER}", stderr=True)
    deliver(result, given, records.attrs.get("source_units", "mg/dL"))
    _remove_unused(output / _RUNS_FOLDER, since=started)
    if result.failures:
        raise typer.Exit(SOME_FAILED)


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
    from ..metrics import list_metrics
    from ..report import _Table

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
        show(_Table(str(family), ["metric", "meaning"], rows, n_labels=2))
