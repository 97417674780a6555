"""Days at home: many outpatients in step, each with a sensor, a pump and habits."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ..._typing import Bools, Floats
from ...accuracy import _lag_weights
from .._clock import MINUTE, START, STEP
from .bodies import Bodies
from .people import Outpatients

# What follows from a reading happens a minute after it. At the reading's own time it would count
# as known to the forecast that caused it.
REACTION = 1

RESCUE_GRAMS = 15.0
_SENSOR_RANGE = (40.0, 400.0)
_TARGET, _HIGH, _LOW, _URGENT_LOW, _FELT_LOW = 120.0, 200.0, 70.0, 55.0, 50.0  # mg/dL
_RESCUE_PAUSE, _CORRECTION_PAUSE = 20, 120  # minutes
_INSULIN_STAGE = 70.0  # minutes in each of the two stages through which a bolus is used up
_BOLUS_STEP = 0.05  # U


class Moment(NamedTuple):
    """What the pump knows at a reading."""

    minute: int
    reading: Floats
    carbs: Floats  # g, entered now
    on_board: Floats  # U of earlier boluses that have yet to act
    deducted: Floats  # the part of that which the person's own sum takes off
    own_bolus: Floats  # U, by that sum
    since_bolus: Floats  # minutes


class Advice(NamedTuple):
    forecast: Floats
    suspended: Bools
    alarm: Bools
    automatic_dose: Floats | float
    bolus: Floats  # if the person takes one now


class Pilot(Protocol):
    """A rule, driven by a forecaster."""

    def advise(self, now: Moment) -> Advice: ...

    def note(self, minute: int, **inputs: Floats) -> None: ...


def live_at_home(
    people: Outpatients, pilot: Pilot | None = None, bodies: Any = None
) -> dict[str, Floats]:
    """What happened at each step (rows) to each person. ``bodies`` can be another simulator's."""
    therapy, lives = people.therapy, people.lives
    bodies = bodies or Bodies(people.traits, therapy.basal)
    n_steps, n = lives.eaten.shape
    names = "truth glucose forecast carbs insulin insulin_rate rescue alarm"
    log = {name: np.zeros((n_steps, n)) for name in names.split()}
    of_now, of_before, of_tissue = _lag_weights(people.sensor)
    blood = tissue = bodies.glucose
    last_rescue, last_bolus = np.full((2, n), -np.inf)
    fresh, acting = np.zeros((2, n))
    kept, never = math.exp(-STEP / _INSULIN_STAGE), np.zeros(n, dtype=bool)
    rate, no_forecast = therapy.basal, np.full(n, np.nan)

    for step in range(n_steps):
        minute, counted, on_board = step * STEP, lives.counted[step], fresh + acting
        tissue = of_now * bodies.glucose + of_before * blood + of_tissue * tissue
        blood = bodies.glucose
        raw = lives.sensor_gain[step] * tissue + lives.sensor_offset[step]
        reading = np.round(raw).clip(*_SENSOR_RANGE)
        correction = (reading - _TARGET) / therapy.correction_factor
        # As in most pumps, insulin on board lessens a correction but not the dose for a meal.
        deducted = np.clip(correction, 0.0, on_board)
        own_bolus = np.maximum(counted / therapy.carb_ratio + correction - deducted, 0.0)
        now = Moment(minute, reading, counted, on_board, deducted, own_bolus, minute - last_bolus)
        advice = pilot.advise(now) if pilot else Advice(no_forecast, never, never, 0.0, own_bolus)

        is_low = (reading < _LOW) & lives.notices_low[step]
        is_urgent = (reading <= _URGENT_LOW) | (blood < _FELT_LOW) | advice.alarm
        rescue = (is_low | is_urgent) & (minute - last_rescue >= _RESCUE_PAUSE)
        corrects = (reading > _HIGH) & lives.notices_high[step]
        corrects &= now.since_bolus >= _CORRECTION_PAUSE
        bolus = np.where((counted > 0) | corrects, advice.bolus, advice.automatic_dose)
        bolus = np.round(np.round(bolus / _BOLUS_STEP) * _BOLUS_STEP, 2)
        new_rate = np.where(advice.suspended, 0.0, therapy.basal)
        carbs = counted + RESCUE_GRAMS * rescue

        values = blood, reading, advice.forecast, carbs, bolus, new_rate, rescue, advice.alarm
        for series, value in zip(log.values(), values, strict=True):
            series[step] = value
        if pilot is not None:
            pilot.note(minute + REACTION, carbs=carbs, insulin=bolus, insulin_rate=new_rate)
        last_rescue[rescue], last_bolus[bolus > 0] = minute, minute
        fresh = fresh + bolus
        fresh, acting = kept * fresh, kept * (acting + fresh * STEP / _INSULIN_STAGE)
        bodies.shift(lives.changes[step])
        bodies.live(REACTION, rate, 0.0, 0.0)
        rate = new_rate
        bodies.live(STEP - REACTION, rate, lives.eaten[step] + RESCUE_GRAMS * rescue, bolus)
    return log


def home_records(
    log: dict[str, Floats], subjects: Sequence[str], basal: Floats, *, with_forecast: bool = False
) -> pd.DataFrame:
    """The records that sensor and pump would hold. Food that was never entered is not in them."""
    n_steps, n = log["glucose"].shape
    is_new_rate = np.diff(log["insulin_rate"], axis=0, prepend=basal[None]) != 0
    # Along the last axis: the reading, and what was done after it.
    columns = {
        name: np.full((n, n_steps, 2), np.nan)
        for name in ("glucose", "carbs", "insulin", "insulin_rate")
    }
    columns["glucose"][..., 0] = log["glucose"].T
    columns["insulin_rate"][:, 0, 0] = basal
    columns["insulin_rate"][..., 1] = np.where(is_new_rate, log["insulin_rate"], np.nan).T
    for name in ("carbs", "insulin"):
        columns[name][..., 1] = np.where(log[name] > 0, log[name], np.nan).T
    if with_forecast:
        columns["forecast"] = np.full((n, n_steps, 2), np.nan)
        columns["forecast"][..., 0] = log["forecast"].T
    has_value = np.any([~np.isnan(values) for values in columns.values()], axis=0)
    person, step, is_after = np.nonzero(has_value)
    return pd.DataFrame(
        {
            "subject": np.array(subjects, dtype=object)[person],
            "time": START + (step * STEP + is_after * REACTION) * MINUTE,
            **{name: values[has_value] for name, values in columns.items()},
        }
    ).astype({"subject": str})
