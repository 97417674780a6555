"""Run forecasters on the suite, one data set after another."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Distribution, runs_of
from ..._docs import with_shared_parameters
from ..._jobs import Progress, versions
from ..._typing import Floats
from ...data import _History, _task_of_pairs
from ...datasets import _SUITE, _load_suite_set, _SuiteSet
from ...exceptions import InputError, Notice, _give, _noting, _warn
from ...forecasting import HybridForecaster, _context_of
from ...metrics import _alarm_score
from ...model_selection import _Folds
from ...validation import check_choice, check_count
from .._cross_forecast import Task, cross_forecast
from .._datasets import share
from .._forecasters import make_forecasters
from .._split import _fitting_of, check_forecasters
from .._study import run_study
from .entries import Entry, as_entry, chosen_datasets, read_files, tested_rows
from .result import BASELINES, Benchmark, judge_entries

# A model that reads earlier rows of X is shown those of so many days before the cut. It may
# remember a seen subject from training, while it meets an unseen one here.
_LEAD_IN_DAYS = {True: 1, False: 28}


@with_shared_parameters(run_study)
def run_benchmark(
    forecasters: Mapping[str, Any] | Iterable[str] | None = None,
    *,
    datasets: str | Iterable[str] | None = None,
    forecasts: Any = None,
    pretrained: Mapping[str, str | Iterable[str]] | None = None,
    against: str = "ridge",
    n_seeds: int = 1,
    lags: Any = None,
    lag_step: Any = "5min",
    clock: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_dir: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    random_state: int = 0,
) -> Benchmark:
    """Score forecasters on open-cgm-1: fixed rows of 142 people in six open data sets.

    Each model is fitted for each data set and horizon (30 and 60 minutes), on the earlier readings
    of two people in three. It is tested on everybody's last readings. Persistence, the trend and
    ridge are always added. The data are downloaded as by :func:`~glucoeval.datasets.fetch`.

    Parameters
    ----------
    forecasters : dict or list of str, optional
        As in :func:`run_study`. One that fails on any data set is named in ``failures``.
    datasets : list of str, optional
        Some of the six. The result is then marked as partial.
    forecasts : path, DataFrame or list of them, optional
        Forecasts made elsewhere, for the rows of :func:`~glucoeval.study.export_benchmark`; or the
        folder of an earlier run's report. A model that lacks any row is refused.
    pretrained : dict, optional
        For each model that has seen some of the data sets before, their names. Its results
        are marked.
    against : str, default="ridge"
        The model that all others are compared with, beside persistence.
    n_seeds, n_jobs, scheduler, checkpoint_dir, progress, random_state
        As in :func:`run_study`.
    lags, lag_step, clock
        Further columns of ``X``, as in :func:`run_study`. The baselines never get them.

    Returns
    -------
    Benchmark

    Examples
    --------
    >>> result = run_benchmark(["boosting"], datasets=["big-ideas"])  # doctest: +SKIP
    >>> result.by_dataset.loc[("big-ideas", 30, "persistence"), "n_forecasts"]  # doctest: +SKIP
    7236
    """
    names = chosen_datasets(datasets)
    check_count("n_seeds", n_seeds, 1)
    features = {"lags": lags, "lag_step": lag_step} if lags is not None else {}
    features |= {"clock": clock} if clock else {}
    baselines, notes = make_forecasters(BASELINES), list[Notice]()
    with _noting(notes):
        models = _entrants(forecasters, baselines, random_state, has_features=bool(features))
        sources = forecasts if isinstance(forecasts, list | tuple) else [forecasts]
        read = read_files(() if forecasts is None else sources)
        if twice := read.keys() & {*models, *baselines}:
            raise InputError(f"Two models are named {min(twice)!r}. Give one another name.")
        check_choice("against", against, [*baselines, *models, *read])
        declared = _declared(pretrained or {}, [*models, *read])
        _note_what_models_have_seen(models, declared, names)
        parts = [_load_suite_set(name) for name in names]
        rows = pd.concat(map(tested_rows, parts), ignore_index=True)
        scored = {name: as_entry(name, *read.pop(name), rows) for name in list(read)}

        running = {"n_jobs": n_jobs, "scheduler": scheduler, "checkpoint_dir": checkpoint_dir}
        running |= {"n_seeds": n_seeds, "random_state": random_state}
        entries, failures, n_reused = _run(parts, baselines, models, features, progress, running)
        del parts
        entries |= scored
        for name in declared.keys() & entries.keys():
            seen = chosen_datasets([*entries[name].pretrained, *declared[name]])
            entries[name] = entries[name]._replace(pretrained=tuple(seen))
    settings = {
        "suite": _SUITE.name,
        "fingerprint": _SUITE.fingerprint,
        "datasets": names,
        "forecasters": {name: entry.source for name, entry in entries.items()},
        "task": {key: str(value) for key, value in features.items()},
        "n_seeds": n_seeds,
        "random_state": random_state,
        "versions": versions(),
    }
    against = against if against in entries else "ridge"
    result = judge_entries(rows, entries, against, notes, settings, failures, n_reused)
    for note in result.notes:
        _give(note)
    return result


def _entrants(
    forecasters: Any, baselines: Mapping[str, Any], random_state: int, *, has_features: bool
) -> dict[str, Any]:
    """The user's models, less any that is one of the baselines."""
    if not isinstance(forecasters, Mapping | str | None) and not np.iterable(forecasters):
        raise InputError('Give each forecaster a name, as in run_benchmark({"mine": model}).')
    if not isinstance(forecasters, Mapping):
        forecasters = make_forecasters(forecasters or (), random_state=random_state)
    for name in baselines.keys() & forecasters.keys():
        is_same = repr(forecasters[name]) == repr(baselines[name])
        if not is_same or (name == "ridge" and has_features):
            raise InputError(
                f"{name!r} is a baseline, which is always added and never changes. Give yours "
                "another name, as in mine=sklearn.linear_model:Ridge."
            )
    return {str(name): model for name, model in forecasters.items() if name not in baselines}


def _declared(pretrained: Any, models: list[str]) -> dict[str, list[str]]:
    if not isinstance(pretrained, Mapping):
        raise InputError('pretrained must map models to data sets, as in {"mine": ["hall"]}.')
    for name in pretrained:
        if name not in models:
            raise InputError(f"{name!r} is declared as pretrained, but the models are {models}.")
    return {k: chosen_datasets(sets, "pretrained") for k, sets in pretrained.items() if len(sets)}


def _note_what_models_have_seen(
    models: Mapping[str, Any], declared: Mapping[str, Any], datasets: Sequence[str]
) -> None:
    for name, model in models.items():
        if _fitting_of(model) in ("frozen", "zero-shot") and name not in declared:
            _warn(
                "It was not trained here. If it was pretrained on one of these data sets, say so, "
                f"as in `pretrained={ {name: [datasets[0]]} }`.",
                "pretraining_not_declared",
                severity="note",
                model=name,
            )
        if isinstance(model, HybridForecaster) and {"azt1d", "t1d-uom"} & set(datasets):
            text = "Its design was settled on some people of azt1d and t1d-uom, which flatters it."
            _warn(text, "designed_on_suite", severity="note", model=name)


def _run(
    parts: Sequence[_SuiteSet],
    baselines: Mapping[str, Any],
    models: Mapping[str, Any],
    features: Mapping[str, Any],
    progress: Progress | None,
    running: Mapping[str, Any],
) -> tuple[dict[str, Entry], dict[str, str], int]:
    """The entries, the failures, and the number of runs that were reused."""
    everyone = {**baselines, **models}
    steps: list[tuple[Sequence[int], Mapping[str, Any], Mapping[str, Any]]]
    steps = [(_SUITE.horizons, everyone, {})]
    if features and models:
        # Lags take much memory, so only one horizon's are held at a time.
        steps = [(_SUITE.horizons, baselines, {})]
        steps += [([minutes], models, features) for minutes in _SUITE.horizons]
    jobs = [(part, *step) for part in parts for step in steps]
    runs: dict[str, list[Floats]] = {name: [] for name in everyone}
    failures, probes, fixed, n_reused = dict[str, str](), dict[str, str](), set(everyone), 0
    for place, (part, horizons, group, options) in enumerate(jobs):
        group = {name: model for name, model in group.items() if name not in failures}
        if not group:
            continue
        records = part.records
        history = _History.of_records(records) if any(map(_context_of, group.values())) else None
        tasks = {f"{each}min": _task(part, records, each, history, options) for each in horizons}
        check_forecasters(group, tasks)
        found = cross_forecast(tasks, group, progress=share(progress, place, len(jobs)), **running)
        del tasks
        for name, failure in found.failures.items():
            failures[name] = f"In {part.name}, {failure}"
            _warn(f"{name} is left out: {failures[name]}", "model_failed", name=name)
        for name, forecast in found.by_model.items():
            runs[name].append(np.array(list(map(_point_and_alarm, runs_of(forecast)))))
        probes |= {k: outcome for k, outcome in found.probes.items() if probes.get(k) != "peeks"}
        fixed -= group.keys() - set(found.fixed)
        n_reused += found.n_reused
    if failed := baselines.keys() & failures.keys():
        raise InputError(f"The baseline {min(failed)} failed. {failures[min(failed)]}")
    entries = {}
    for name in [name for name in everyone if name not in failures]:
        # Seeds that made no difference on a data set came back as one run.
        n_seeds = max(map(len, runs[name]))
        joined = np.concatenate([np.resize(r, (n_seeds, *r.shape[1:])) for r in runs[name]], -1)
        source = " ".join(repr(everyone[name]).split())
        entries[name] = Entry(joined, source, name in fixed, probes.get(name))
    return entries, failures, n_reused


def _task(
    part: _SuiteSet,
    records: pd.DataFrame,
    minutes: int,
    history: _History | None,
    features: Mapping[str, Any],
) -> Task:
    rows = part.rows(minutes)

    def task_of(chosen: Any) -> Any:
        pairs = rows.origins[chosen], rows.targets[chosen]
        return _task_of_pairs(records, f"{minutes}min", lambda *_: pairs, **features)

    cuts = part.subjects["cut"] - pd.to_timedelta(part.subjects["seen"].map(_LEAD_IN_DAYS), "D")
    is_late = part.readings["time"] >= part.readings["subject"].map(cuts)
    is_shown = is_late.to_numpy()[rows.origins]
    is_test = rows.is_test[is_shown]
    folds = _Folds(None, [(np.arange(0), np.flatnonzero(is_test))])
    X, y = task_of(is_shown)
    return Task(X, y, folds, history, np.flatnonzero(~is_test), task_of(rows.is_training))


def _point_and_alarm(forecast: Floats | Distribution) -> tuple[Floats, Floats]:
    if isinstance(forecast, Distribution):
        return forecast.point, _alarm_score(forecast)
    return forecast, forecast
