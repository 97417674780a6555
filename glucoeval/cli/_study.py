"""glucoeval study: records in, judged forecasters out."""

from pathlib import Path
from typing import Annotated

import typer

from ..exceptions import InputError
from . import _options as flag
from ._runs import SOME_FAILED, check_jobs, kept_runs, say_reused
from ._terminal import progress_on_stderr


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
    jobs: flag.Jobs = flag.ALL_CORES,
    scheduler: flag.Scheduler = None,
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
    amounts: flag.Amounts = None,
    units: flag.Units = None,
    dayfirst: flag.DayFirst = None,
    timezone: flag.Timezone = None,
    time_unit: flag.TimeUnit = None,
    encoding: flag.Encoding = None,
    decimal: flag.Decimal = None,
    sheet: flag.Sheet = None,
    subject: flag.Subject = None,
    scans: flag.Scans = False,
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
    check_jobs(jobs)
    from .. import read_records, run_study, simulate_cohort
    from ..study import _PAPER_MODELS
    from ._results import deliver

    given = context.params
    scoring = flag.scoring_options(given)
    if files:
        records = read_records(files, **flag.reader_options(given), subject=subject, scans=scans)
    else:
        records = simulate_cohort(random_state=seed)
    with kept_runs(output) as folder:
        with progress_on_stderr() as progress:
            result = run_study(
                records,
                flag.split_commas(horizon) or "next",
                forecasters=flag.split_commas(models) or (_PAPER_MODELS if demo else None),
                cv=folds or (3 if demo else 5),
                n_jobs=jobs,
                scheduler=scheduler,
                checkpoint_dir=folder,
                progress=progress,
                **scoring,
            )
        say_reused(result.n_reused, folder)
        deliver(result, given, records.attrs.get("source_units", "mg/dL"))
    if result.failures:
        raise typer.Exit(SOME_FAILED)
