"""Stays in intensive care: feeds, bedside readings and the protocol's orders."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...data import _RECORD_COLUMNS
from ...exceptions import InputError, _warn
from ...physiology import Inputs, Model, get_model
from ...protocols import Controller, Protocol, load_protocol
from .patient import Patient, integrator_for

RateChanges: TypeAlias = defaultdict[int, dict[str, float]]
Rows: TypeAlias = dict[int, dict[str, float]]
# Yields the minute of each check. Is sent the value to act on, and whether that was measured.
Stay: TypeAlias = Generator[int, tuple[float, bool], None]

ADMISSION = pd.Timestamp("2000-01-01")
GIVEN = ("dextrose", "iv_insulin", "carb_rate", "dextrose_rate", "iv_insulin_rate")
FASTING_BEFORE_ADMISSION = 720  # minutes
_GRAMS_PER_PERCENT = 0.25  # protocols order dextrose in percent of 25 g
_LONGEST_RECHECK = 240.0  # minutes
_METER_SPREAD = 0.05
_LOWEST_DISPLAYED = 10.0  # mg/dL


def simulate_ward(
    names: Sequence[str],
    seeds: Sequence[Any],
    days: float,
    model: str | Model | Sequence[str | Model] | None,
    variation: float,
    protocol: str | os.PathLike[str] | Protocol,
    meter: Any,
) -> pd.DataFrame:
    """The records of stays in which every check is a finger-stick."""
    rules = load_protocol(protocol)
    integrators = [integrator_for(each) for each in ward_models(model)[: len(names)]]

    def one_stay(number: int) -> Rows:
        # With separate streams, another meter or protocol meets the same patients and feeds.
        body, ward, device = np.random.default_rng(seeds[number]).spawn(3)
        patient = Patient(integrators[number % len(integrators)], variation, body)
        rows: Rows = {}
        checks = stay(patient, rules.controller(), 1440 * days, ward, lambda now: ward, rows)
        now: int | None = next(checks)
        while now is not None:
            now = act(checks, measure(meter, device, patient.glucose), True)
        return rows

    return ward_records({name: one_stay(number) for number, name in enumerate(names)})


def ward_models(model: str | Model | Sequence[str | Model] | None) -> list[Model]:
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
        ignored = [name for name in GIVEN if name in each.ignored_inputs]
        if ignored:
            _warn(f"The model {each.name!r} ignores {', '.join(ignored)}, which are still given.")
    return models


def stay(
    patient: Patient,
    controller: Controller,
    minutes: float,
    feeds: np.random.Generator,
    nurse_at: Callable[[int], np.random.Generator],
    records: Rows,
) -> Stay:
    """Live through a stay, and write its ``records`` by whole minute. Pauses at each check."""
    patient.live(FASTING_BEFORE_ADMISSION, Inputs())
    rate_changes, absences = _plan(minutes, feeds)
    rates = {"carb_rate": 0.0, "dextrose_rate": 0.0, "iv_insulin_rate": 0.0}
    now = next_check = 0
    while now <= minutes:
        row, changes = {}, rate_changes.pop(now, {})
        if now == next_check:
            value, is_measured = yield now
            order = controller.step(value, now)
            doses = {
                "dextrose": order.bolus * _GRAMS_PER_PERCENT,
                "iv_insulin": order.insulin_bolus,
            }
            row = {"glucose": value} if is_measured else {}
            row |= {name: amount for name, amount in doses.items() if amount}
            patient.take(Inputs(**doses))
            # A new order replaces one that is still on hold.
            for later in rate_changes.values():
                later.pop("iv_insulin_rate", None)
            changes["iv_insulin_rate"] = 0.0 if order.hold_minutes else order.rate
            if order.hold_minutes:
                rate_changes[now + max(round(order.hold_minutes), 1)]["iv_insulin_rate"] = (
                    order.rate
                )
            # Nurses come a little early or, more often, late.
            wait = min(order.recheck_minutes, _LONGEST_RECHECK) * nurse_at(now).lognormal(0.1, 0.2)
            next_check = now + max(round(wait), 1)
            for leaves, returns in absences:
                next_check = returns if leaves < next_check < returns else next_check
        row |= {name: rate for name, rate in changes.items() if rate != rates[name]}
        rates |= changes
        if row:
            records[now] = row
        following = min([next_check, *rate_changes])
        per_hour = Inputs(
            carbs=rates["carb_rate"],
            dextrose=rates["dextrose_rate"],
            iv_insulin=rates["iv_insulin_rate"],
        )
        patient.live(following - now, per_hour)
        now = following


def act(checks: Stay, value: float, is_measured: bool) -> int | None:
    """Let the protocol act on a value. The minute of the next check, or None at the end."""
    try:
        return checks.send((value, is_measured))
    except StopIteration:
        return None


def measure(meter: Any, rng: np.random.Generator, glucose: float) -> float:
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


def ward_records(stays: dict[str, Rows]) -> pd.DataFrame:
    parts = []
    for name, rows in stays.items():
        part = pd.DataFrame(list(rows.values()), columns=["glucose", *GIVEN], dtype=np.float64)
        time = ADMISSION + pd.to_timedelta(list(rows), unit="min")
        parts.append(part.assign(subject=name, time=time))
    records = pd.concat(parts, ignore_index=True)
    return records[[name for name in _RECORD_COLUMNS if name in records]]


def _plan(minutes: float, rng: np.random.Generator) -> tuple[RateChanges, list[tuple[int, int]]]:
    """A tube feed that stops about twice a day, and the stops spent off the ward, unmeasured."""
    changes: RateChanges = defaultdict(dict)
    absences = []
    goal = rng.uniform(8.0, 13.0)  # g/h
    now = int(rng.integers(30, 240))
    while now <= minutes:
        feed = round(goal * rng.choice([0.5, 1.0, 1.0, 1.2]), 1)
        changes[now] = {"carb_rate": feed, "dextrose_rate": 0.0}
        now += 180 + round(rng.exponential(420.0))
        changes[now] = {"carb_rate": 0.0, "dextrose_rate": rng.choice([0.0, 0.0, 2.5, 5.0])}
        stop = int(rng.integers(60, 360))
        if rng.random() < 0.4:
            absences.append((now, now + stop))
        now += stop
    return changes, absences
