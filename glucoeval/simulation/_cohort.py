"""A cohort of virtual ICU patients, as a records table."""

import functools
import math
import numbers
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Seed
from ..data import _RECORD_COLUMNS
from ..exceptions import InputError, _warn
from ..physiology import Model, get_model
from ..protocols import Protocol, load_protocol
from ..validation import as_generator, check_count
from ._patient import Patient, integrator_for
from ._ward import simulate_stay

_ADMISSION = pd.Timestamp("2000-01-01")
_GIVEN = ("dextrose", "iv_insulin", "carb_rate", "dextrose_rate", "iv_insulin_rate")
_METER_SPREAD = 0.05
_LOWEST_DISPLAYED = 10.0  # mg/dL


def simulate_cohort(
    n_subjects: int = 9,
    *,
    days: float = 6.0,
    model: str | Model | Sequence[str | Model] | None = None,
    variation: float = 1.0,
    protocol: str | os.PathLike[str] | Protocol = "nyp",
    meter: Any = None,
    random_state: Seed = None,
) -> pd.DataFrame:
    """Simulate ICU patients on tube feeds and protocol-driven intravenous insulin.

    Feeds stop now and then while insulin runs on, which causes some hypoglycaemia. Readings
    come about when the protocol asks for them. These are not real patients, and a model
    forecasts its own simulations far better than it forecasts people.

    Parameters
    ----------
    n_subjects : int, default=9
        A patient does not depend on how many others there are.
    days : float, default=6.0
        The length of each stay.
    model : str, Model or a list of them, optional
        Patients take the models in turn, with parameters drawn around the medians of the
        priors. The default is the ultradian and the meal model, both set to stress
        hyperglycaemia.
    variation : float, default=1.0
        Scales how much parameters differ between patients and wander over time. 0 for none.
    protocol : str, path or Protocol, default="nyp"
        As for :func:`~glucoeval.load_protocol`.
    meter : object, optional
        Anything with ``sample(true_glucose, random_state=)``, such as a
        :class:`~glucoeval.MeterErrorModel`. The default errs by 5 %. Readings are whole
        numbers, of at least 10 mg/dL.
    random_state : int, Generator, RandomState or None, default=None

    Returns
    -------
    DataFrame
        Records with subjects "simulated-01" and so on, and ``attrs["simulated"] = True``.

    Examples
    --------
    >>> records = simulate_cohort(2, days=1, random_state=0)
    >>> records["subject"].unique().tolist(), records.attrs["simulated"]
    (['simulated-01', 'simulated-02'], True)
    """
    check_count("n_subjects", n_subjects, 1)
    if not (isinstance(days, numbers.Real) and 0 < days < math.inf):
        raise InputError(f"days={days!r} must be a positive number.")
    if not (isinstance(variation, numbers.Real) and 0 <= variation < math.inf):
        raise InputError(f"variation={variation!r} must be a number of at least 0.")
    if meter is not None and not callable(getattr(meter, "sample", None)):
        raise InputError(
            f"meter={meter!r} has no method sample. Use MeterErrorModel.from_preset(name)."
        )
    rules = load_protocol(protocol)
    integrators = [integrator_for(each) for each in _models(model)[:n_subjects]]
    seed = int(as_generator(random_state).integers(2**63))

    stays = []
    for number in range(n_subjects):
        # With separate streams, another meter or protocol meets the same patients and feeds.
        body, ward, device = np.random.default_rng([seed, number]).spawn(3)
        patient = Patient(integrators[number % len(integrators)], variation, body)
        measure = functools.partial(_measure, meter, device)
        rows = simulate_stay(patient, rules.controller(), measure, 1440 * days, ward)
        stay = pd.DataFrame(list(rows.values()), columns=["glucose", *_GIVEN], dtype=np.float64)
        time = _ADMISSION + pd.to_timedelta(list(rows), unit="min")
        stays.append(stay.assign(subject=f"simulated-{number + 1:02d}", time=time))
    records = pd.concat(stays, ignore_index=True)
    records = records[[name for name in _RECORD_COLUMNS if name in records]]
    records.attrs["simulated"] = True
    return records


def _models(model: str | Model | Sequence[str | Model] | None) -> list[Model]:
    if model is None:
        return [
            get_model("ultradian-long").with_parameters(
                Rm=25.0, C3=300.0, C5=100.0, Rg=150.0, f=1.0, potency=1.2
            ),
            get_model("meal").with_parameters(kp1=3.0, beta=0.02, potency=3.0),
        ]
    listed: Any = model if isinstance(model, list | tuple) else [model]
    if not listed:
        raise InputError("model is an empty list. Name at least one model.")
    models = [get_model(each) for each in listed]
    for each in models:
        ignored = [name for name in _GIVEN if name in each.ignored_inputs]
        if ignored:
            _warn(f"The model {each.name!r} ignores {', '.join(ignored)}, which are still given.")
    return models


def _measure(meter: Any, rng: np.random.Generator, glucose: float) -> float:
    if meter is None:
        reading = glucose * rng.lognormal(0.0, _METER_SPREAD)
    else:
        seed = int(rng.integers(2**31))
        reading = np.asarray(meter.sample(np.array([glucose]), random_state=seed)).item()
    if not math.isfinite(reading):
        raise InputError(
            f"meter.sample returned {reading} for {glucose:.0f} mg/dL. Check the meter."
        )
    return max(float(round(reading)), _LOWEST_DISPLAYED)
