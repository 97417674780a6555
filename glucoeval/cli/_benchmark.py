"""glucoeval benchmark: forecasters on the fixed rows of six open data sets."""

from pathlib import Path
from typing import Annotated

import typer

from ..exceptions import InputError
from . import _options as flag
from ._runs import RUNS_FOLDER, SOME_FAILED, check_jobs, model_names, say_reused
from ._terminal import progress_on_stderr, say


@flag.takes()
def benchmark(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    models: flag.Models = None,
    forecasts: Annotated[
        list[Path] | None,
        flag.option(
            "Score these files, made for the rows of --export; or an earlier run's folder.",
            metavar="FILE...",
        ),
    ] = None,
    export: Annotated[
        Path | None,
        flag.option("Only write the training records and the origins there.", metavar="FOLDER"),
    ] = None,
    datasets: Annotated[
        list[str] | None,
        flag.option(
            "Run only azt1d, brist1d, physiocgm, t1d-uom, big-ideas or hall. Repeatable.",
            "--dataset",
            metavar="NAME",
        ),
    ] = None,
    pretrained: Annotated[
        list[str] | None,
        flag.option(
            "Declare what a model has seen before, as in mine=hall,azt1d. Repeatable.",
            metavar="MODEL=NAME",
        ),
    ] = None,
    against: Annotated[str, flag.option("The model to beat.", metavar="MODEL")] = "ridge",
    seeds: flag.Seeds = 1,
    lags: flag.Lags = None,
    lag_step: flag.LagStep = "5min",
    clock: flag.Clock = False,
    jobs: flag.Jobs = flag.ALL_CORES,
    scheduler: flag.Scheduler = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
) -> None:
    """Score forecasters on open-cgm-1: fixed rows of 142 people in six open data sets.

    The data, 15 MB, are downloaded the first time. Persistence, the trend and ridge are always
    added. An interrupted run resumes when you run it again with the same output folder.

    \b
    Examples:
      glucoeval benchmark --model mypackage.models:build -o out
      glucoeval benchmark --export suite
      glucoeval benchmark --forecasts lstm.csv out -o both
    """
    check_jobs(jobs)
    if files and not forecasts:
        raise InputError(f"The benchmark has its own data. To score {files[0]}, give --forecasts.")
    if export and (models or forecasts):
        raise InputError("--export only writes files. Give --model and --forecasts without it.")
    from ..study import export_benchmark, run_benchmark
    from ._results import deliver

    given, names = context.params, flag.split_commas(datasets) or None
    if export:
        path = export_benchmark(export, datasets=names, overwrite=given["overwrite"])
        say(f"Fill the column forecast of {path}. The rules are in {path.with_name('README.txt')}.")
        return
    folder = output / RUNS_FOLDER
    with progress_on_stderr() as progress:
        result = run_benchmark(
            model_names(models),
            datasets=names,
            forecasts=[*(forecasts or ()), *(files or ())],
            pretrained=flag.lists_by_name(pretrained, "--pretrained", "mine=hall"),
            against=against,
            n_seeds=seeds,
            lags=lags,
            lag_step=lag_step,
            clock=clock,
            n_jobs=jobs,
            scheduler=scheduler,
            checkpoint_dir=folder,
            progress=progress,
            random_state=seed,
        )
    say_reused(result.n_reused, folder)
    deliver(result, given, "mg/dL")
    if result.failures:
        raise typer.Exit(SOME_FAILED)
