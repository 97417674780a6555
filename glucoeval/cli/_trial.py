"""glucoeval trial: forecasters in a closed loop with virtual patients."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..exceptions import InputError
from . import _options as flag
from ._runs import RUNS_FOLDER, SOME_FAILED, check_jobs, model_names, say_reused
from ._terminal import progress_on_stderr

_DEFAULT_MODELS = ("persistence", "trend", "ridge", "boosting")


@flag.takes(flag.READING_RECORDS)
def trial(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...",
            help="Records to fit the forecasters on. Default: other virtual patients.",
        ),
    ] = None,
    models: flag.Models = None,
    rule: Annotated[
        str,
        flag.option(
            "At home: basal-iq, 640g, control-iq, urgent-low-soon or trend-bolus. On the ward: "
            "nyp, yale-2004 or yale-2012. Or a TOML file of either kind.",
            metavar="NAME",
        ),
    ] = "basal-iq",
    patients: Annotated[int, flag.option("Virtual patients.", min=1, metavar="N")] = 20,
    days: Annotated[float, flag.option("Days in each arm.", metavar="N")] = 7,
    cutoff: Annotated[
        float | None,
        flag.option(
            "The forecast at which the rule acts, in mg/dL. On the ward, one below it is checked "
            "by finger-stick. Default: the rule's own, or 100.",
            metavar="MGDL",
        ),
    ] = None,
    sweep: Annotated[
        str, flag.option("Further cutoffs: auto, none or, say, 70,90,100.", metavar="LIST")
    ] = "auto",
    measure_every: Annotated[
        int, flag.option("On the ward, measure at least one check in N.", min=2, metavar="N")
    ] = 2,
    meter: Annotated[
        str | None,
        flag.option("The ward's meter: one-touch-ultra-2 or a meter_model.json.", metavar="MODEL"),
    ] = None,
    lags: Annotated[
        str | None, flag.option("Add this much history to the features, as in 2h.", metavar="SPAN")
    ] = None,
    clock: Annotated[bool, flag.option("Add the time of day to the features.", "--clock")] = False,
    jobs: flag.Jobs = flag.ALL_CORES,
    scheduler: flag.Scheduler = None,
    output: flag.Output = flag.DEFAULT_OUTPUT,
    as_json: flag.Json = False,
    seed: flag.Seed = 0,
) -> None:
    """Let forecasters treat virtual patients, and compare what follows.

    The patients are simulated, and a trial is no evidence of safety. The default forecasters are
    persistence, trend, ridge and boosting. An interrupted trial resumes when you run it again with
    the same output folder.

    \b
    Examples:
      glucoeval trial
      glucoeval trial cgm.csv --model ridge --model decay --rule 640g -o out
      glucoeval trial --rule yale-2004 --model persistence --model ridge
    """
    check_jobs(jobs)
    cutoffs = _cutoffs(sweep)
    from .. import read_records, run_trial
    from ._results import deliver

    given = context.params
    records = flag.fetched(given)
    if files:
        records = read_records(files, **flag.records_options(given))
    folder = output / RUNS_FOLDER
    with progress_on_stderr("Simulating", None) as progress:
        result = run_trial(
            model_names(models) or _DEFAULT_MODELS,
            rule=rule,
            n_subjects=patients,
            days=days,
            cutoff=cutoff,
            sweep=cutoffs,
            measure_every=measure_every,
            meter=meter,
            train=records,
            lags=lags,
            clock=clock,
            n_jobs=jobs,
            scheduler=scheduler,
            checkpoint_dir=folder,
            progress=progress,
            random_state=seed,
        )
    say_reused(result.n_reused, folder)
    attrs = {} if records is None else records.attrs
    result = replace(result, notes=[*attrs.get("notices", ()), *result.notes])
    deliver(result, given, attrs.get("source_units", "mg/dL"))
    if result.failures:
        raise typer.Exit(SOME_FAILED)


def _cutoffs(sweep: str) -> list[float] | str | None:
    if sweep in ("auto", "none"):
        return None if sweep == "none" else sweep
    try:
        return [float(each) for each in flag.split_commas([sweep])]
    except ValueError:
        raise InputError(f"--sweep {sweep} is not auto, none or a list like 70,90,100.") from None
