"""A trial's result, put together from its runs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import Arrays, Outcome
from ..._pairs import check_pairs
from ...exceptions import InputError, Notice, _give, _noting
from .._defence import warn_of_floor
from .arms import Design, unpack
from .caveats import caveats
from .result import Trial, by_subject, labelled


def gather(
    design: Design,
    subjects: list[str],
    plain: list[str],
    models: Mapping[str, Any],
    done: Mapping[tuple[str, int], Outcome],
    notes: list[Notice],
    settings: dict[str, Any],
) -> Trial:
    """``plain`` names the arms without a forecaster. What went wrong in a run is warned of."""
    arms, failures = _sort_runs(plain, list(models), done, notes)
    driven = [name for name in arms if name in models]
    offline, forecasts = _offline({name: arms[name] for name in driven}, notes)
    with _noting(notes):
        for name, blocks in arms.items():
            lowest = np.concatenate([block["truth"].min(axis=1) for block in blocks])
            warn_of_floor(lowest, f" in the arm {name!r}")
    for note in notes:
        _give(note)

    def table(name: str, at: int) -> pd.DataFrame:
        columns = {key: values[at] for key, values in unpack(arms[name], "outcomes").items()}
        return pd.DataFrame(columns, pd.Index(subjects, name="subject"))

    def swept(name: str) -> pd.DataFrame:
        tables = {design.cutoffs[at]: table(name, at) for at in np.argsort(design.cutoffs)}
        return pd.concat(tables, names=["cutoff"]).swaplevel()

    outcomes = by_subject({name: table(name, 0) for name in arms})
    finished = {name: models[name] for name in driven}
    scored = [name for name in driven if "offline.alarm_score" in arms[name][0]]
    return Trial(
        outcomes=outcomes,
        sweep=by_subject({name: swept(name) for name in driven}),
        offline=offline,
        forecasts=forecasts,
        rule=design.rule,
        notes=[*notes, *caveats(design.rule, finished, scored, settings, outcomes)],
        failures=failures,
        settings=settings,
        n_reused=sum(run.reused for run in done.values()),
        _arms=arms,
    )


def _sort_runs(
    plain: list[str],
    models: list[str],
    done: Mapping[tuple[str, int], Outcome],
    notes: list[Notice],
) -> tuple[dict[str, list[Arrays]], dict[str, str]]:
    """The blocks of each arm that finished, and why each other one failed."""
    arms, failures = {}, {}
    for name in plain + models:
        runs = [outcome for key, outcome in done.items() if key[0] == name]
        # What is wrong with the training records has been said once for all arms.
        found = dict.fromkeys(note for run in runs for note in run.notes if note not in notes)
        notes += _about(name, found)
        failure = next((run.failure for run in runs if run.failure), None)
        if failure is None:
            arms[name] = [run.arrays for run in runs]
        else:
            failures[name] = failure
    if failures.keys() & plain or len(arms) == len(plain):
        causes = " ".join(f"{name}: {failure}" for name, failure in failures.items())
        raise InputError(f"The trial has no result. {causes}")
    for name, failure in failures.items():
        notes.append(Notice(f"{name} is left out: {failure}", "model_failed", fields={"arm": name}))
    return arms, failures


def _about(arm: str, notes: Iterable[Notice]) -> list[Notice]:
    return [Notice(f"{arm}: {n}", n.code, fields=n.fields | {"arm": arm}) for n in notes]


def _offline(
    arms: dict[str, list[Arrays]], notes: list[Notice]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The control's readings, and each model's forecasts of them."""
    forecasts = {}
    for name, blocks in arms.items():
        shadow, doubts = unpack(blocks, "offline"), list[Notice]()
        forecasts[name] = shadow["forecast"]
        # A model in other units would suspend all day, and seem to prevent every low.
        with _noting(doubts):
            check_pairs(shadow["y_true"], shadow["forecast"])
        notes += _about(name, doubts)
    levels = [shadow["subject"].astype(object), shadow["time"]]
    index = pd.MultiIndex.from_arrays(levels, names=["subject", "time"])
    readings = pd.DataFrame({key: shadow[key] for key in ("y_true", "baseline")}, index)
    return labelled(readings), labelled(pd.DataFrame(forecasts, index))
