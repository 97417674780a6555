"""A cohort of virtual patients, as a records table."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from .._typing import Seed
from ..exceptions import InputError
from ..physiology import Model
from ..protocols import Protocol
from ..validation import as_generator, check_choice
from ._defence import warn_of_floor
from ._home.days import home_records, live_at_home
from ._home.people import draw_outpatients
from ._options import check_device, check_memory, check_size, subject_names
from ._ward.stay import simulate_ward

_BYTES_A_DAY = {"home": 110_000, "ward": 20_000}  # for each patient, at the peak


def simulate_cohort(
    n_subjects: int = 9,
    *,
    setting: str = "ward",
    days: float = 6.0,
    model: str | Model | Sequence[str | Model] | None = None,
    variation: float = 1.0,
    protocol: str | os.PathLike[str] | Protocol = "nyp",
    meter: Any = None,
    random_state: Seed = None,
) -> pd.DataFrame:
    """Simulate patients in intensive care, or people with type 1 diabetes at home.

    On the ward, patients have tube feeds and intravenous insulin by a protocol. If a feed stops
    while insulin runs, the nurse starts dextrose and checks sooner. Otherwise readings come about
    when the protocol asks for them.

    At home, each person has a pump with their own basal rate and ratios, and a sensor that reads
    every 5 minutes. They miscount meals, bolus late or forget to, exercise, correct highs and
    treat lows, and their sensitivity to insulin changes over the day. As in real records,
    ``carbs`` is what they entered, not what they ate. In both settings the liver answers a low
    with glucose, which no record shows.

    These are not real patients, and a model forecasts its own simulations far better than it
    forecasts people.

    Parameters
    ----------
    n_subjects : int, default=9
        A patient does not depend on how many others there are.
    setting : {"ward", "home"}, default="ward"
    days : float, default=6.0
        The length of each record, at most 3,650. A cohort too large for the memory is refused.
    model : str, Model or a list of them, optional
        For the ward. Patients take the models in turn, with parameters drawn around the medians
        of the priors. The default is the ultradian and the meal model, both set to stress
        hyperglycaemia.
    variation : float, default=1.0
        Scales how much parameters differ between patients and wander over time, and the
        artefacts of a worn sensor. 0 for none.
    protocol : str, path or Protocol, default="nyp"
        For the ward, as for :func:`~glucoeval.load_protocol`.
    meter : object or str, optional
        On the ward, a :class:`~glucoeval.MeterErrorModel`, its preset's name, or anything with
        ``sample(true_glucose, random_state=)``. The default errs by 5 %, and readings are whole
        numbers of at least 10 mg/dL. At home, a :class:`~glucoeval.accuracy.SensorErrorModel`.
        The default is "dexcom-g6", and readings are whole numbers from 40 to 400 mg/dL.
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
    >>> int(simulate_cohort(1, setting="home", days=1, random_state=0)["glucose"].count())
    289
    """
    check_choice("setting", setting, ("ward", "home"))
    check_size(n_subjects, days, variation)
    check_memory(n_subjects, days, n_subjects * (days + 1) * _BYTES_A_DAY[setting])
    device = check_device(meter, setting)
    seed = int(as_generator(random_state).integers(2**63))
    names = subject_names("simulated", n_subjects)
    seeds = [[seed, number] for number in range(n_subjects)]
    if setting == "ward":
        records = simulate_ward(names, seeds, days, model, variation, protocol, device)
    elif model is not None or protocol != "nyp":
        raise InputError("model and protocol are for setting='ward'. Leave them out at home.")
    else:
        people = draw_outpatients(seeds, days, variation, device)
        log = live_at_home(people)
        warn_of_floor(log["truth"].min(axis=0))
        records = home_records(log, names, people.therapy.basal)
    records.attrs["simulated"] = True
    return records
