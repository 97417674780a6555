"""A trial's options, checked and turned into runs."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._jobs import Progress, run_jobs, versions
from ..._typing import Seed
from ..._wording import horizon_label
from ...data import make_forecast_task
from ...decisions import Rule, _RuleLike, get_rule_names, load_rule
from ...exceptions import InputError, Notice, _NoPairsError, _noting, _warn
from ...protocols import Protocol, get_protocol_names, load_protocol
from ...scoring import _is_fitted
from ...study import make_forecasters
from ...validation import as_generator, check_choice, check_count, check_glucose_option, unwrapped
from .._clock import STEP
from .._cohort import simulate_cohort
from .._options import check_device, check_memory, check_size, subject_names
from .arms import CONTROL, RULE_ALONE, Design
from .caveats import warn_of_other_setting
from .gathering import gather
from .home_arm import acts_alone, run_home_arm
from .result import Trial
from .stepping import Training
from .ward_arm import run_ward_arm

# Patients in one job. It is fixed, so that no sum's order depends on the number of processes.
_BLOCK = 50
_SHORTEST = 0.25  # days
_WARD_CUTOFF = 100.0  # mg/dL
_TRAINING_COHORT = {"home": (20, 5), "ward": (20, 6)}  # patients, days
# Bytes for a patient's day: in an arm's result, and in each lane of a block while that runs.
_BYTES_A_DAY = {"home": (60_000, 80_000), "ward": (15_000, 30_000)}
_TRIAL_STREAM = 16  # keeps a trial's patients apart from any cohort of the same seed


def run_trial(
    forecasters: Mapping[str, Any] | Iterable[str],
    *,
    rule: _RuleLike | Protocol = "basal-iq",
    n_subjects: int = 20,
    days: float = 7.0,
    cutoff: float | None = None,
    sweep: Iterable[float] | str | None = None,
    measure_every: int = 2,
    meter: Any = None,
    train: pd.DataFrame | None = None,
    lags: Any = None,
    clock: bool = False,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_dir: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    random_state: Seed = 0,
) -> Trial:
    """Let each forecaster drive a rule on the same virtual patients, and see what follows.

    Every arm meets the same patients, meals and sensor noise, so differences are paired. An arm
    named "control" has no forecaster. If the rule also acts on readings, as "basal-iq" does, an
    arm named "rule alone" has the rule but no forecast. **The patients are simulated, and a trial
    is no evidence of safety.** A forecaster that fails is named in ``failures`` while the others
    finish. Results do not depend on ``n_jobs``, on ``scheduler``, or on resuming.

    Parameters
    ----------
    forecasters : dict or list of str
        Regressors by name, or names for :func:`~glucoeval.study.make_forecasters`. One that is
        fitted is used as it is, and must have been fitted at the rule's horizon on the columns of
        :func:`~glucoeval.make_forecast_task`. Any other is fitted on ``train``. If it has
        ``predict_alarm``, that score decides whether a low is coming.
    rule : str, path, Rule or Protocol, default="basal-iq"
        A decision rule (:func:`~glucoeval.decisions.load_rule`) puts the trial at home, where it
        acts every 5 minutes; the control has a pump and a sensor but no rule. An insulin protocol
        (:func:`~glucoeval.load_protocol`) puts it on the ward, where the protocol acts on the
        forecast in place of some finger-sticks; the control has them all.
    n_subjects : int, default=20
        A patient does not depend on how many others there are.
    days : float, default=7.0
        From 0.25 to 3,650. A trial too large for the memory is refused.
    cutoff : float, optional
        In mg/dL. At home, the forecast at which the rule suspends or alarms; by default its own.
        On the ward, a forecast below it is checked with a finger-stick; by default 100.
    sweep : list of float or "auto", optional
        Further cutoffs to try, for :meth:`Trial.at_equal_burden` and
        :class:`~glucoeval.plots.TradeOffDisplay`. "auto" is four around ``cutoff``.
    measure_every : int, default=2
        On the ward, at least every so-manieth check is a finger-stick. So is the check after a
        reading below 70 mg/dL.
    meter : object or str, optional
        The error of the sensor or meter, as in :func:`~glucoeval.simulate_cohort`.
    train : DataFrame, optional
        Records on which to fit the forecasters. The default is 20 other virtual patients.
        You are warned if they come from the other setting.
    lags, clock : optional
        Further features, as in :func:`~glucoeval.make_forecast_task`. A fitted forecaster gets
        the columns that it names in ``feature_names_in_``.
    n_jobs, scheduler, checkpoint_dir, progress : optional
        As in :func:`~glucoeval.run_study`. A run is one forecaster with up to 50 patients.
    random_state : int, Generator, RandomState or None, default=0
        Draws the patients, and seeds every forecaster that has no seed of its own.

    Returns
    -------
    Trial

    Examples
    --------
    >>> from glucoeval import PersistenceForecaster
    >>> trial = run_trial({"flat": PersistenceForecaster()}, n_subjects=2, days=0.5)
    >>> trial.outcomes.index.unique("model").tolist()
    ['control', 'rule alone', 'flat']
    """
    check_size(n_subjects, days)
    if days < _SHORTEST:
        raise InputError(f"days={days!r} is too short for a trial. Give at least {_SHORTEST}.")
    check_count("measure_every", measure_every, 2)
    loaded = _load(rule)
    setting = "home" if isinstance(loaded, Rule) else "ward"
    horizon = _horizon(loaded)
    cutoffs = _cutoffs(loaded, cutoff, sweep)
    design = Design(loaded, cutoffs, float(days), check_device(meter, setting), measure_every)
    seed, other_seed = as_generator(random_state).integers(2**31, size=2).tolist()
    models = _checked(forecasters, other_seed)
    plain = [CONTROL, RULE_ALONE] if isinstance(loaded, Rule) and acts_alone(loaded) else [CONTROL]
    if taken := models.keys() & plain:
        raise InputError(f"{min(taken)!r} names an arm without a forecaster. Choose another name.")
    kept, running = _BYTES_A_DAY[setting]
    n_lanes = min(n_subjects, _BLOCK) * (len(cutoffs) + 1)
    bytes_a_day = kept * n_subjects * (len(plain) + len(models)) + running * n_lanes
    check_memory(n_subjects, days, bytes_a_day * (days + 1))
    ready = [name for name, model in models.items() if _is_fitted(model)]

    def others(count: int, length: float) -> pd.DataFrame:
        ward: Any = {"protocol": loaded} if isinstance(loaded, Protocol) else {}
        return simulate_cohort(
            count, setting=setting, days=length, meter=meter, random_state=other_seed, **ward
        )

    notes: list[Notice] = []
    options = {"lags": lags, "clock": clock}
    with _noting(notes):
        records = train
        if len(ready) < len(models):
            records = others(*_TRAINING_COHORT[setting]) if train is None else train
        elif train is not None:
            _warn("train is not used, since every forecaster is fitted already.", "train_unused")
        sample = others(1, 2).assign(subject="probe")
        # A fault in the records or the options would else be blamed on every forecaster.
        try:
            make_forecast_task(sample if train is None else train, horizon, **options)
        except _NoPairsError as error:
            if setting == "ward":
                raise
            raise InputError(
                f"No two readings of train fit the horizon {horizon!r}, which the rule "
                f"{loaded.name!r} sets. A pump's rule needs a sensor's records; for a ward's, "
                "name an insulin protocol, such as rule='nyp'."
            ) from error
        if train is not None and len(ready) < len(models):
            warn_of_other_setting(unwrapped(train), setting)
        training = Training(records, sample, horizon, options, other_seed)
        names = subject_names("virtual", n_subjects)

        def arguments(key: tuple[str, int]) -> tuple[Any, ...]:
            name, first = key
            numbers = range(first, min(first + _BLOCK, n_subjects))
            block = [names[n] for n in numbers], [[seed, _TRIAL_STREAM, n] for n in numbers]
            if name in plain:
                return design, *block, name, None
            needed = training._replace(records=None) if name in ready else training
            return design, *block, models[name], needed

        # The slow forecasters are listed last; starting with them keeps all workers busy.
        arms = [*reversed(models), *plain]
        done = run_jobs(
            run_home_arm if setting == "home" else run_ward_arm,
            [(name, first) for name in arms for first in range(0, n_subjects, _BLOCK)],
            arguments,
            name=lambda key: key[0],
            n_jobs=n_jobs,
            scheduler=scheduler,
            checkpoint_dir=checkpoint_dir,
            progress=progress,
        )
    settings = {
        "setting": setting,
        "rule": loaded.name,
        "horizon": horizon,
        "cutoff": None if math.isnan(cutoffs[0]) else cutoffs[0],
        "sweep": list(cutoffs[1:]),
        **({"measure_every": measure_every} if setting == "ward" else {}),
        "subjects": n_subjects,
        "days": days,
        "trained_on": "other virtual patients" if train is None else "the records given",
        "already_fitted": ready,
        "forecasters": {name: " ".join(repr(model).split()) for name, model in models.items()},
        "versions": versions(),
    }
    return gather(design, names, plain, models, done, notes, settings)


def _load(rule: Any) -> Rule | Protocol:
    if isinstance(rule, Rule | Protocol):
        return rule
    if not isinstance(rule, os.PathLike) and not (isinstance(rule, str) and rule.endswith(".toml")):
        check_choice("rule", rule, [*get_rule_names(), *get_protocol_names()])
        return load_rule(rule) if rule in get_rule_names() else load_protocol(rule)
    try:
        return load_rule(rule)
    except InputError as as_rule:
        try:
            return load_protocol(rule)
        except InputError as as_protocol:
            raise InputError(
                f"As a decision rule: {as_rule} As a protocol: {as_protocol}"
            ) from None


def _horizon(rule: Rule | Protocol) -> str:
    if isinstance(rule, Protocol):
        return "next"
    if rule.horizon_minutes % STEP or rule.horizon_minutes > 720 * _SHORTEST:
        raise InputError(
            f"The rule looks {rule.horizon_minutes:g} minutes ahead. In a trial that must be a "
            f"multiple of the sensor's {STEP} minutes, and at most {720 * _SHORTEST:g}."
        )
    return horizon_label(rule.horizon_minutes)


def _cutoffs(rule: Rule | Protocol, cutoff: float | None, sweep: Any) -> tuple[float, ...]:
    main = _WARD_CUTOFF if isinstance(rule, Protocol) else rule.cutoff
    is_auto = isinstance(sweep, str) and sweep == "auto"
    if not (sweep is None or is_auto or pd.api.types.is_list_like(sweep)):
        raise InputError(f"sweep={sweep!r} must be a list of cutoffs in mg/dL, or 'auto'.")
    further = [] if sweep is None or is_auto else list(sweep)
    if main is None:
        if cutoff is not None or further:
            raise InputError(f"The rule {rule.name!r} has no cutoff. Leave out cutoff and sweep.")
        return (math.nan,)
    main = main if cutoff is None else cutoff
    check_glucose_option("cutoff", main)
    if is_auto:
        steps = np.array([-30, 30, 60, 90] if isinstance(rule, Protocol) else [-25, -12, 12, 25])
        further = np.maximum(main + steps, 20).tolist()
    for each in further:
        check_glucose_option("sweep", each)
    return (float(main), *sorted({float(each) for each in further} - {main}))


def _checked(forecasters: Any, seed: int) -> dict[str, Any]:
    if hasattr(forecasters, "predict"):
        forecasters = {type(forecasters).__name__: forecasters}
    elif not isinstance(forecasters, Mapping):
        forecasters = make_forecasters(forecasters, random_state=seed)
    models = {str(name): model for name, model in forecasters.items()}
    if not models or len(models) < len(forecasters):
        raise InputError("A trial needs at least one forecaster, and a distinct name for each.")
    for name, model in models.items():
        if isinstance(model, type) or not callable(getattr(model, "predict", None)):
            raise InputError(
                f"The forecaster {name!r} is {model!r}. Give an object with predict, as in Ridge()."
            )
    return models
