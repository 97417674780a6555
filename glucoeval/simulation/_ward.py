"""One stay in intensive care: feeds, bedside readings and the protocol's orders."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..physiology import Inputs
from ..protocols import Controller
from ._patient import Patient

RateChanges: TypeAlias = defaultdict[int, dict[str, float]]

_FASTING_BEFORE_ADMISSION = 720.0  # minutes
_GRAMS_PER_PERCENT = 0.25  # protocols order dextrose in percent of 25 g
_LONGEST_RECHECK = 240.0  # minutes


def simulate_stay(
    patient: Patient,
    controller: Controller,
    measure: Callable[[float], float],
    minutes: float,
    rng: np.random.Generator,
) -> dict[int, dict[str, float]]:
    """The records of the stay, by whole minute."""
    patient.live(_FASTING_BEFORE_ADMISSION, Inputs())
    rate_changes, absences = _plan(minutes, rng)
    rates = {"carb_rate": 0.0, "dextrose_rate": 0.0, "iv_insulin_rate": 0.0}
    records: dict[int, dict[str, float]] = {}
    now = next_reading = 0
    while now <= minutes:
        row, changes = {}, rate_changes.pop(now, {})
        if now == next_reading:
            row["glucose"] = measure(patient.glucose)
            order = controller.step(row["glucose"], now)
            doses = {
                "dextrose": order.bolus * _GRAMS_PER_PERCENT,
                "iv_insulin": order.insulin_bolus,
            }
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
            wait = min(order.recheck_minutes, _LONGEST_RECHECK) * rng.lognormal(0.1, 0.2)
            next_reading = now + max(round(wait), 1)
            for leaves, returns in absences:
                next_reading = returns if leaves < next_reading < returns else next_reading
        row |= {name: rate for name, rate in changes.items() if rate != rates[name]}
        rates |= changes
        if row:
            records[now] = row
        following = min([next_reading, *rate_changes])
        per_hour = Inputs(
            carbs=rates["carb_rate"],
            dextrose=rates["dextrose_rate"],
            iv_insulin=rates["iv_insulin_rate"],
        )
        patient.live(following - now, per_hour)
        now = following
    return records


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
