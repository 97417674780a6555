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
    last_part: Annotated[
        str | None,
        flag.option("Test on each subject's last part instead: 0.2, or 14days.", metavar="SIZE"),
    ] = None,
    train: Annotated[
        list[Path] | None,
        flag.option("Train on these records instead, and test on all. Repeatable.", metavar="FILE"),
    ] = None,
    per_subject: Annotated[
        bool,
        flag.option(
            "Also fit each model to each subject apart. By default this tests persistence, ridge "
            "and boosting on the last 0.2.",
            "--per-subject",
        ),
    ] = False,
    seeds: flag.Seeds = 1,
    jobs: flag.Jobs = flag.ALL_CORES,
    scheduler: flag.Scheduler = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
    lags: flag.Lags = None,
    lag_step: flag.LagStep = "5min",
    clock: flag.Clock = False,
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

    By default whole subjects are held out; a single subject is split by time. An interrupted
    study resumes when you run it again with the same output folder.

    \b
    Examples:
      glucoeval study --demo
      glucoeval study icu.csv -o out
      glucoeval study --dataset azt1d --model ridge --model boosting
      glucoeval study exports/ --horizon 30min --horizon 60min
      glucoeval study cgm.csv --last-part 0.2 --per-subject
      glucoeval study cgm.csv --model persistence --model mypackage.models:build --lags 2h
    """
    given = context.params
    if sum(map(bool, (files, given["datasets"], demo))) != 1:
        raise InputError(
            "Give a file or --demo or --dataset, only one. `glucoeval study -h` has examples."
        )
    check_jobs(jobs)
    if per_subject and not (train or last_part):
        last_part = "0.2"
    if sum(map(bool, (folds, last_part, train))) > 1:
        raise InputError(
            "Give one of --folds, --last-part and --train. --per-subject goes with the last two."
        )
    cv = _last_part(last_part) if last_part else folds or (3 if demo and not train else 5)
    from .._jobs import starting_workers

    scoring, names = flag.scoring_options(given), model_names(models)
    names = names or ["persistence", "ridge", "boosting"] * per_subject
    if demo:
        with stdout_to_stderr(), starting_workers(None if scheduler else jobs, "glucoeval.study"):
            records, usual = _demo(given["setting"], seed)
        names = names or list(usual)
    from .. import read_records, run_study
    from ._results import deliver

    reading = flag.records_options(given)
    if not demo:
        records = read_records(files, **reading) if files else flag.fetched(given, several=True)
    training = read_records(train, **reading) if train else None
    folder = output / RUNS_FOLDER
    with progress_on_stderr() as progress:
        result = run_study(
            records,
            flag.split_commas(horizon) or "auto",
            forecasters=_also_per_subject(names, seed) if per_subject else names or None,
            cv=cv,
            train=training,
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
    deliver(result, given, getattr(records, "attrs", {}).get("source_units", "mg/dL"))
    if result.failures:
        raise typer.Exit(SOME_FAILED)


def _last_part(size: str) -> Any:
    from .. import LastPartSplit

    try:
        share = float(size.removesuffix("%")) / (100 if size.endswith("%") else 1)
    except ValueError:
        return LastPartSplit(size)
    return LastPartSplit(share)


def _also_per_subject(names: list[str], seed: int) -> dict[str, Any]:
    from .. import PerSubject
    from ..study import _fitting_of, make_forecasters

    models = make_forecasters(names, random_state=seed)
    learners = [name for name, model in models.items() if _fitting_of(model) == "fitted"]
    return models | {f"{name} per subject": PerSubject(models[name]) for name in learners}


def _demo(setting: str | None, seed: int) -> tuple[Any, tuple[str, ...]]:
    """The demo's records and its forecasters."""
    from .. import simulate_cohort
    from ..study import _PAPER_MODELS

    if setting in ("home", "cgm"):
        return simulate_cohort(setting="home", days=7, random_state=seed), _HOME_DEMO
    return simulate_cohort(random_state=seed), _PAPER_MODELS
