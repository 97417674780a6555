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
from .._defence import warn_of_floor
from .patient import Patient, integrator_for

RateChanges: TypeAlias = defaultdict[int, dict[str, float]]
Rows: TypeAlias = dict[int, dict[str, float]]
# Yields the minute of each check. Is sent the value to act on, and whether that was measured.
Stay: TypeAlias = Generator[int, tuple[float, bool], None]

ADMISSION = pd.Timestamp("2000-01-01")
GIVEN = ("dextrose", "iv_insulin", "carb_rate", "dextrose_rate", "iv_insulin_rate")
_GRAMS_PER_PERCENT = 0.25  # protocols order dextrose in percent of 25 g
_LONGEST_RECHECK = 240.0  # minutes
_RECHECK_AFTER_FEED = 45  # minutes
_COVER = 0.6  # 10 % dextrose at the feed's rate in mL/h has this share of its carbohydrate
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
    minutes, lowest = math.floor(1440 * days), []

    def one_stay(number: int) -> Rows:
        # With separate streams, another meter or protocol meets the same patients and feeds.
        body, ward, device = np.random.default_rng(seeds[number]).spawn(3)
        integrator = integrators[number % len(integrators)]
        patient = Patient(integrator, body, minutes, variation, is_default=model is None)
        rows: Rows = {}
        checks = stay(patient, rules.controller(), ward, lambda now: ward, rows)
        now: int | None = next(checks)
        while now is not None:
            now = act(checks, measure(meter, device, patient.glucose), True)
        lowest.append(min(patient.truth))
        return rows

    stays = {name: one_stay(number) for number, name in enumerate(names)}
    warn_of_floor(lowest)
    return ward_records(stays)


def ward_models(model: str | Model | Sequence[str | Model] | None) -> list[Model]:
    if model is None:
        # Stress hyperglycaemia, set so that the stays resemble those of the MIMIC-III demo.
        return [
            get_model("ultradian-long").with_parameters(
                Vg=17.0, Rm=55.0, C3=250.0, C5=100.0, Rg=110.0, f=0.85, potency=1.2
            ),
            get_model("meal").with_parameters(kp1=2.7, beta=0.035, potency=2.5),
        ]
    listed: Any = model if isinstance(model, list | tuple) else [model]
    if not listed:
        raise InputError("model is an empty list. Name at least one model.")
    models = [get_model(each) for each in listed]
    for each in models:
        ignored = [name for name in GIVEN if name in each.ignored_inputs]
        if ignored:
            text = f"The model {each.name!r} ignores {', '.join(ignored)}, which are still given."
            _warn(text, "inputs_ignored", inputs=ignored)
    return models


def stay(
    patient: Patient,
    controller: Controller,
    feeds: np.random.Generator,
    nurse_at: Callable[[int], np.random.Generator],
    records: Rows,
) -> Stay:
    """Live through a stay, and write its ``records`` by whole minute. Pauses at each check."""
    rate_changes, absences = _plan(patient.end, feeds)
    rates = {"carb_rate": 0.0, "dextrose_rate": 0.0, "iv_insulin_rate": 0.0}
    now = next_check = 0
    is_on_insulin = False
    while now <= patient.end:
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
            # A patient on insulin is checked even while away from the ward.
            is_on_insulin = order.rate > 0
            for leaves, returns in [] if is_on_insulin else absences:
                next_check = returns if leaves < next_check < returns else next_check
        if is_on_insulin and changes.get("carb_rate") == 0:
            # The insulin was meant for the feed, so dextrose takes its place.
            cover = round(_COVER * rates["carb_rate"], 1)
            changes["dextrose_rate"] = max(changes["dextrose_rate"], cover)
            next_check = min(next_check, now + _RECHECK_AFTER_FEED)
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
    """A tube feed that stops about twice a day, and the stops spent away from the ward."""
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
