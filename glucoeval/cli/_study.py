"""glucoeval study: records in, judged forecasters out."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..exceptions import InputError
from . import _options as flag
from ._runs import RUNS_FOLDER, SOME_FAILED, check_jobs, model_names, say_reused
from ._terminal import progress_on_stderr, stdout_to_stderr

_HOME_DEMO = ("persistence", "trend", "ridge", "boosting", "hybrid")


@flag.takes(flag.JUDGING, flag.READING_RECORDS)
def study(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE...", help="Records or device exports: files, or a folder."),
    ] = None,
    demo: Annotated[
        bool,
        flag.option("Use nine simulated ICU patients; with --setting home, outpatients.", "--demo"),
    ] = False,
    horizon: Annotated[
        list[str] | None,
        flag.option(
            "How far ahead, as in 60min, or next. Repeatable. Default: 30min for CGM, else next.",
            metavar="WHEN",
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        flag.option(
            "A forecaster, or your own as package.module:function. Repeatable. Default: "
            "persistence, trend (for CGM), ridge, boosting, decay, ultradian-short, "
            "ultradian-long, meal and hybrid.",
            "--model",
            metavar="NAME",
        ),
    ] = None,
    folds: Annotated[
        int | None,
        typer.Option(min=2, metavar="N", help="Cross-validation folds. Default: 5; 3 in the demo."),
    ] = None,
    seeds: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Train each model this often, to allow for luck."),
    ] = 1,
    jobs: flag.Jobs = flag.ALL_CORES,
    scheduler: flag.Scheduler = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
    lags: Annotated[
        str | None,
        flag.option("Give models this much history on a grid, as in 2h.", metavar="SPAN"),
    ] = None,
    lag_step: Annotated[str, flag.option("The spacing of that grid.", metavar="SPAN")] = "5min",
    clock: Annotated[bool, flag.option("Give models the time of day.", "--clock")] = False,
    covariates: Annotated[
        list[str] | None,
        flag.option("Give models this column too. Repeatable.", "--covariate", metavar="COLUMN"),
    ] = None,
    inputs_until: Annotated[
        str,
        flag.option(
            "target also gives models the food and insulin between origin and target.",
            metavar="WHEN",
        ),
    ] = "origin",
    every_reading: Annotated[
        bool, flag.option("Forecast every reading, also just after a gap.", "--every-reading")
    ] = False,
    distributions: Annotated[
        bool, flag.option("Also write the forecast distributions.", "--distributions")
    ] = False,
) -> None:
    """Forecast with several models, and judge them.

    Whole subjects are held out; a single subject is split by time. An interrupted study resumes
    when you run it again with the same output folder.

    \b
    Examples:
      glucoeval study --demo
      glucoeval study icu.csv -o out
      glucoeval study exports/ --horizon 30min --horizon 60min
      glucoeval study cgm.csv --model persistence --model mypackage.models:build --lags 2h
    """
    if demo == bool(files):
        raise InputError(
            "Give a file or --demo, one of the two. `glucoeval study -h` has examples."
        )
    check_jobs(jobs)
    from .._jobs import starting_workers

    given = context.params
    scoring, names = flag.scoring_options(given), model_names(models)
    if files:
        from .. import read_records

        reading = flag.reader_options(given) | {key: given[key] for key in ("subject", "scans")}
        records = read_records(files, **reading, covariates=covariates or None)
    else:
        with stdout_to_stderr(), starting_workers(None if scheduler else jobs, "glucoeval.study"):
            records, usual = _demo(given["setting"], seed)
        names = names or list(usual)
    from .. import run_study
    from ._results import deliver

    folder = output / RUNS_FOLDER
    with progress_on_stderr() as progress:
        result = run_study(
            records,
            flag.split_commas(horizon) or "auto",
            forecasters=names or None,
            cv=folds or (3 if demo else 5),
            n_seeds=seeds,
            lags=lags,
            lag_step=lag_step,
            clock=clock,
            covariates=covariates or None,
            inputs_until=inputs_until,  # type: ignore[arg-type]
            every_reading=every_reading,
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


def _demo(setting: str | None, seed: int) -> tuple[Any, tuple[str, ...]]:
    """The demo's records and its forecasters."""
    from .. import simulate_cohort
    from ..study import _PAPER_MODELS

    if setting in ("home", "cgm"):
        return simulate_cohort(setting="home", days=7, random_state=seed), _HOME_DEMO
    return simulate_cohort(random_state=seed), _PAPER_MODELS
