"""A trial's result, put together from its runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import Arrays, Outcome
from ..._pairs import check_pairs
from ...exceptions import InputError, _noting, _warn
from .arms import Design, unpack
from .caveats import caveats
from .result import CONTROL, Trial, by_subject, labelled


def gather(
    design: Design,
    subjects: list[str],
    models: Mapping[str, Any],
    done: Mapping[tuple[str, int], Outcome],
    notes: list[str],
    settings: dict[str, Any],
) -> Trial:
    """What went wrong in the runs is warned of."""
    arms, failures = _sort_runs([CONTROL, *models], done, notes)
    driven = [name for name in arms if name != CONTROL]
    offline, forecasts = _offline({name: arms[name] for name in driven}, notes)
    for note in notes:
        _warn(note)

    def table(name: str, at: int) -> pd.DataFrame:
        columns = {key: values[at] for key, values in unpack(arms[name], "outcomes").items()}
        return pd.DataFrame(columns, pd.Index(subjects, name="subject"))

    def swept(name: str) -> pd.DataFrame:
        tables = {design.cutoffs[at]: table(name, at) for at in np.argsort(design.cutoffs)}
        return pd.concat(tables, names=["cutoff"]).swaplevel()

    outcomes = by_subject({name: table(name, 0) for name in arms})
    finished = {name: models[name] for name in driven}
    return Trial(
        outcomes=outcomes,
        sweep=by_subject({name: swept(name) for name in driven}),
        offline=offline,
        forecasts=forecasts,
        rule=design.rule,
        notes=notes + list(caveats(design.rule, finished, settings, outcomes)),
        failures=failures,
        settings=settings,
        n_reused=sum(run.reused for run in done.values()),
        _arms=arms,
    )


def _sort_runs(
    names: list[str], done: Mapping[tuple[str, int], Outcome], notes: list[str]
) -> tuple[dict[str, list[Arrays]], dict[str, str]]:
    """The blocks of each arm that finished, and why each other one failed."""
    arms, failures = {}, {}
    for name in names:
        runs = [outcome for key, outcome in done.items() if key[0] == name]
        notes += [f"{name}: {note}" for note in dict.fromkeys(n for run in runs for n in run.notes)]
        failure = next((run.failure for run in runs if run.failure), None)
        if failure is None:
            arms[name] = [run.arrays for run in runs]
        else:
            failures[name] = failure
    if CONTROL in failures or len(arms) == 1:
        causes = " ".join(f"{name}: {failure}" for name, failure in failures.items())
        raise InputError(f"The trial has no result. {causes}")
    notes += [f"{name} is left out: {failure}" for name, failure in failures.items()]
    return arms, failures


def _offline(arms: dict[str, list[Arrays]], notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The control's readings, and each model's forecasts of them."""
    forecasts = {}
    for name, blocks in arms.items():
        shadow, doubts = unpack(blocks, "offline"), list[str]()
        forecasts[name] = shadow["forecast"]
        # A model in other units would suspend all day, and seem to prevent every low.
        with _noting(doubts):
            check_pairs(shadow["y_true"], shadow["forecast"])
        notes += [f"{name}: {doubt}" for doubt in doubts]
    levels = [shadow["subject"].astype(object), shadow["time"]]
    index = pd.MultiIndex.from_arrays(levels, names=["subject", "time"])
    readings = pd.DataFrame({key: shadow[key] for key in ("y_true", "baseline")}, index)
    return labelled(readings), labelled(pd.DataFrame(forecasts, index))
