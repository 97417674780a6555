"""The main job: records in, judged forecasters out."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._docs import with_shared_parameters
from .._jobs import Progress
from .._pairs import arrange, check_pairs
from .._wording import horizon_label
from ..analysis import _audit_table
from ..data import _build_table, _History, forecast_origins, make_forecast_task
from ..exceptions import InputError, Notice, _collecting, _give, _noting, _quietly, _warn
from ..forecasting import _context_of
from ..model_selection import _Folds
from ..scoring import _recorded_rate
from ..validation import Key, as_seconds, check_count, unwrapped
from ._cross_forecast import Task, cross_forecast
from ._datasets import in_dataset, judge_together, share
from ._evaluation import Evaluation
from ._flow import READ, Flow
from ._forecasters import default_names, make_forecasters
from ._history import PastRecords
from ._judging import announced, judge
from ._options import Options
from ._rows import is_cgm, note_mixture
from ._split import apart_from, check_forecasters, describe_split, with_split

_CGM_HORIZON = "30min"
_TRAINING = "the training records"


@with_shared_parameters(make_forecast_task)
def run_study(
    records: pd.DataFrame | Mapping[str, pd.DataFrame],
    horizon: Any = "auto",
    *,
    forecasters: Mapping[str, Any] | Iterable[str] | None = None,
    cv: Any = 5,
    train: pd.DataFrame | None = None,
    n_seeds: int = 1,
    lags: Any = None,
    lag_step: Any = "5min",
    clock: bool = False,
    covariates: Sequence[str] | None = None,
    inputs_until: Literal["origin", "target"] = "origin",
    every_reading: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_dir: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    random_state: int = 0,
    **scoring: Any,
) -> Evaluation:
    """Cross-validate forecasters on records, score them, and compare models and metrics.

    A forecaster that fails is named in ``failures`` while the others finish. Results do not
    depend on ``n_jobs``, ``scheduler`` or on whether the study was resumed.

    Parameters
    ----------
    records : DataFrame or dict of DataFrame
        From :func:`~glucoeval.read_records` or :func:`~glucoeval.simulate_cohort`. A dict names
        several data sets. Each is studied apart, and the result adds what holds across them.
    horizon : "auto", "next", duration or list of durations
        How far ahead to forecast. "auto" is 30 minutes for a continuous sensor and otherwise the
        next reading; a ``convention`` or a ``rule`` has its own. No forecast of the next reading
        reaches across a gap in a sensor's trace.
    forecasters : dict or list of str, optional
        Estimators by name, or names for :func:`make_forecasters`. For a continuous sensor, the
        straight line "trend" joins that function's default. A fitted estimator is fitted again,
        with a warning, unless it is wrapped in ``sklearn.frozen.FrozenEstimator``.
    cv : int or splitter
        A number of folds holds out whole subjects or, with one subject, chains forward in time.
        :class:`~glucoeval.LastPartSplit` holds out the end of each subject's record.
    train : DataFrame, optional
        Other records to train on, in place of ``cv``. All of ``records`` is then tested. A label
        that is in both counts as one person, unless some label has two readings at one time.
    n_seeds : int
        How often each model is trained, with its ``random_state`` counted up. Its score is then
        the mean over the seeds, and the intervals and tests allow for luck in training.
    lags, lag_step, clock, covariates, inputs_until, every_reading
        As in :func:`~glucoeval.make_forecast_task`.
    n_jobs : int, optional
        Local processes; -1 is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers have the same code installed.
    checkpoint_dir : path, optional
        Keeps each finished run. A run is reused only if its rows, its estimator, all the code
        that the estimator reaches and the installed libraries are unchanged.
    progress : callable, optional
        Called with the number of runs finished and their total.
    random_state : int
        Seeds the named forecasters and the resampling.
    **scoring
        The options of :func:`score_forecasts` that say how to judge: ``primary``, ``against``,
        ``primary_horizon``, ``resample``, ``average``, ``convention``, ``subjects``, ``setting``,
        ``metrics``, ``protocol``, ``mode``, ``interval``, ``rule``, ``meter`` and ``n_factors``.

    Returns
    -------
    Evaluation

    Examples
    --------
    >>> import warnings
    >>> from glucoeval import simulate_cohort
    >>> with warnings.catch_warnings(action="ignore"):
    ...     records = simulate_cohort(3, random_state=0)
    ...     result = run_study(records, forecasters=["persistence", "ridge"])
    >>> result.table.shape
    (6, 13)
    """
    options = Options.checked(random_state=random_state, **scoring)
    check_count("n_seeds", n_seeds, 1)
    train = unwrapped(train)
    if train is not None and not isinstance(train, pd.DataFrame):
        raise InputError(f"train must be a DataFrame of records, not {type(train).__name__}.")
    if train is not None and not (isinstance(cv, int) and cv == 5):
        raise InputError("Give train= or cv=, not both: with train, all the records are tested.")
    told = (
        [] if train is None else [in_dataset(_TRAINING, n) for n in train.attrs.get("notices", ())]
    )
    every_reading |= options.convention is not None and options.convention.every_reading
    features = {"lags": lags, "clock": clock, "covariates": covariates}
    features |= {"inputs_until": inputs_until, "every_reading": every_reading}
    features |= {"lag_step": lag_step} if lags is not None else {}
    if not isinstance(forecasters, Mapping | None):
        forecasters = make_forecasters(forecasters, random_state=random_state)
    study = partial(
        _study_one,
        horizon=horizon,
        forecasters=forecasters,
        cv=cv,
        train=train,
        features=features,
        options=options,
        n_seeds=n_seeds,
        n_jobs=n_jobs,
        scheduler=scheduler,
        checkpoint_dir=checkpoint_dir,
    )
    if isinstance(records := unwrapped(records), pd.DataFrame):
        told += records.attrs.get("notices", ())
        return announced(study(records, progress=progress), told)
    named = records if isinstance(records, Mapping) else {}
    datasets = {name: unwrapped(each) for name, each in named.items()}
    _check_datasets(datasets, horizon, options)
    parts = {}
    for place, (name, each) in enumerate(datasets.items()):
        for notice in each.attrs.get("notices", ()):
            told += [notice, in_dataset(name, notice)]
        try:
            parts[name] = study(each, progress=share(progress, place, len(datasets)))
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
    return announced(judge_together(parts, options), told)


def _check_datasets(datasets: Mapping[Any, Any], horizon: Any, options: Options) -> None:
    """Refuse now what would show only after the first data set's runs."""
    if not datasets or not all(isinstance(each, pd.DataFrame) for each in datasets.values()):
        raise InputError(
            "records must be a DataFrame, as read_records gives, or a dict from data sets' names "
            "to such."
        )
    horizons = {}
    for name, records in datasets.items():
        try:
            with _quietly():
                horizons[name] = _horizons(
                    horizon, _sensor_and_setting(records, "auto")[0], options
                )
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
    if len(set(map(tuple, horizons.values()))) > 1:
        raise InputError(
            f"The data sets would be forecast at different horizons ({horizons}), so their scores "
            "would not compare. Give horizon=, or study them one by one."
        )


def _study_one(
    records: pd.DataFrame,
    *,
    horizon: Any,
    forecasters: Mapping[str, Any] | None,
    cv: Any,
    train: pd.DataFrame | None,
    features: dict[str, Any],
    options: Options,
    n_seeds: int,
    **running: Any,
) -> Evaluation:
    """The study of one data set, whose notes are not yet announced."""
    notes, flow = list(records.attrs.get("notices", ())), Flow()
    with _noting(notes):
        has_sensor, setting = _sensor_and_setting(records, options.setting)
    options = replace(options, setting=setting)
    if forecasters is None:
        names = default_names(is_cgm=has_sensor)
        forecasters = make_forecasters(names, random_state=options.random_state)
    horizons = _horizons(horizon, has_sensor, options)
    if not (forecasters and horizons):
        raise InputError("A study needs at least one forecaster and one horizon.")
    options.check_question([*forecasters, "persistence"], horizons)

    with _noting(notes):
        with _quietly():
            needs_contexts = any(map(_context_of, forecasters.values()))
            contexts = _History.of_records(records) if needs_contexts else None
        tasks = {}
        with _collecting():
            for label in horizons:
                X, y = make_forecast_task(records, label, max_gap="sensor", **features)
                if train is None:
                    tasks[label] = Task(X, y, _Folds.split(X, y, cv), contexts)
                else:
                    folds = _Folds(None, [(np.arange(0), np.arange(len(y)))])
                    training = apart_from(y, *_training_rows(train, label, features))
                    tasks[label] = Task(X, y, folds, contexts, training=training)
        check_forecasters(forecasters, tasks)
        split = describe_split(list(tasks.values()), forecasters)
        history = PastRecords(records)
        tested, kept = _tested_rows(tasks, history, options, flow)
        found = cross_forecast(
            tasks, forecasters, n_seeds=n_seeds, random_state=options.random_state, **running
        )
    if not found.by_model:
        causes = " ".join(f"{name}: {why.rstrip('.')}." for name, why in found.failures.items())
        raise InputError(f"Every forecaster failed. {causes}")
    for name, failure in found.failures.items():
        notes.append(
            Notice(f"{name} is left out: {failure}", "model_failed", fields={"name": name})
        )
    against = None if options.question.against in found.failures else options.question.against
    split = replace(split, fitting={name: split.fitting[name] for name in found.by_model})
    question = with_split(replace(options.question, against=against, fixed=found.fixed), split)
    options = replace(options, question=question)

    with _noting(notes), _collecting():
        table = _build_table(forecasts=found.by_model, units="mg/dL", nan_policy="omit", **tested)
    with _quietly():  # The task has said what is wrong with the records' columns.
        audit = _audit_table(table := table.select(kept), records, found.probes)
    result = judge(table, options, flow, notes, audit=audit)
    first = next(iter(tasks.values()))
    settings = {
        "horizon": ", ".join(tasks),
        "cross_validation": split.splitter or ("given folds" if train is None else "none"),
        "split": split.statement,
        "forecasters": {name: " ".join(repr(model).split()) for name, model in forecasters.items()},
        "deterministic": list(found.fixed),
        **({"n_seeds": n_seeds} if n_seeds > 1 else {}),
        "readings": int(first.X.attrs["n_readings"]),
        "task": {k: str(v) for k, v in features.items() if v not in (None, False, "origin")},
    }
    return replace(
        result,
        kind="study",
        split=split,
        failures=found.failures,
        n_reused=found.n_reused,
        dose_response=found.dose_response,
        settings=settings | result.settings,
    )


def _training_rows(train: pd.DataFrame, horizon: str, features: dict[str, Any]) -> tuple[Any, Any]:
    """The task of other records, whose notices and errors say that they are about those."""
    notes = list(train.attrs.get("notices", ()))
    try:
        with _noting(notes):
            X, y = make_forecast_task(train, horizon, max_gap="sensor", **features)
    except InputError as error:
        raise InputError(f"In {_TRAINING}: {error}") from None
    for note in notes:
        _give(in_dataset(_TRAINING, note))
    return X, y


def _sensor_and_setting(records: pd.DataFrame, setting: str) -> tuple[bool, str]:
    """Whether the readings are a continuous sensor's, and whose care is to be judged."""
    # The tasks that are really used give the same warnings.
    with _quietly():
        X, y = make_forecast_task(records, "next", max_gap=None)
        series = arrange(check_pairs(y, y, units="mg/dL"), y.index, None, None, len(y))
    note_mixture(series)
    has_sensor = is_cgm(series)
    if setting != "auto":
        return has_sensor, setting
    has_drip = X["iv_insulin_24h"].any()
    if has_sensor and has_drip:
        _warn(
            "The records hold intravenous insulin, so care is judged as on a ward. For a pump's "
            "decisions and alarms, give `setting='home'`.",
            "setting_ward",
        )
    return has_sensor, "home" if has_sensor and not has_drip else "ward"


def _horizons(horizon: Any, has_sensor: bool, options: Options) -> list[str]:
    given = list(horizon) if isinstance(horizon, list | tuple) else [horizon]
    if given == ["auto"]:
        usual = [_CGM_HORIZON if has_sensor else "next"]
        usual = usual if options.rule is None else [horizon_label(options.rule.horizon_minutes)]
        given = usual if options.convention is None else list(options.convention.horizons)
    labels: dict[Any, str] = {}
    for each in given:
        seconds = None if each == "next" else as_seconds("horizon", each)
        labels.setdefault(
            seconds, each if isinstance(each, str) else horizon_label((seconds or 0) / 60)
        )
    return list(labels.values())


def _tested_rows(
    tasks: Mapping[str, Task], history: PastRecords, options: Options, flow: Flow
) -> tuple[dict[str, Any], Any]:
    """The rows that get a forecast, as arguments of the table, and which are to be scored."""
    parts, kept = {}, []
    for label, (X, y, folds, *_) in tasks.items():
        flow.add(label, READ, X.attrs["n_readings"])
        for reason, count in X.attrs["left_out"].items():
            flow.add(label, reason, count)
        flow.add(label, "only used for training", len(y) - len(folds.tested))
        tested = X.iloc[folds.tested]
        rules = () if options.convention is None else options.convention.in_study(tested, history)
        kept.append(flow.keep(Key(np.zeros(len(tested), dtype=np.int8), pd.Index([label])), rules))
        parts[label] = tested.assign(y_true=y.to_numpy()[folds.tested])
    table = pd.concat(parts, names=["horizon"]).reorder_levels(["subject", "time", "horizon"])
    if len(tasks) == 1:
        table = table.droplevel("horizon")
    y_true = pd.Series(table["y_true"].to_numpy(), table.index)
    marks = history.table.attrs | y.attrs
    y_true.attrs = {name: mark for name, mark in marks.items() if not name.startswith("horizon")}
    return {
        "y_true": y_true,
        "horizon": next(iter(tasks)) if len(tasks) == 1 else None,
        "baseline": table["glucose"].to_numpy(),
        "recorded_rate": _recorded_rate(table) if options.mode == "recorded" else None,
        "origins": forecast_origins(table).get_level_values("time"),
        "labels": history.after_inputs(table.index),
    }, np.concatenate(kept)
