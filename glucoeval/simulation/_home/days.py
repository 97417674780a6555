"""Days at home: many outpatients in step, each with a sensor, a pump and habits."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ..._typing import Bools, Floats
from ...accuracy import _lag_weights
from .._clock import MINUTE, START, STEP
from .bodies import REACTION, Bodies, two_stages
from .people import Outpatients

RESCUE_GRAMS = 15.0
SENSOR_RANGE = (40.0, 400.0)
TARGET, _HIGH, _FELT_LOW = 120.0, 190.0, 45.0  # mg/dL
_WARY = 85.0  # mg/dL; below this a person may head off a low with a bite that is never entered
_BITE_GRAMS = 10.0
_RESCUE_PAUSE, _CORRECTION_PAUSE = 20, 120  # minutes
_INSULIN_STAGE = 70.0  # minutes in each of the two stages through which a bolus is used up
_STEPS_A_UNIT = 20  # in which the pump gives a bolus


class PumpState(NamedTuple):
    """What the pump knows at a reading."""

    minute: int
    reading: Floats
    carbs: Floats  # g, entered now
    on_board: Floats  # U of earlier boluses that have yet to act
    deducted: Floats  # the part of that which the person's usual sum takes off
    usual_bolus: Floats  # U, by that sum
    since_bolus: Floats  # minutes


class Orders(NamedTuple):
    """What the rule makes of a reading and its forecast."""

    forecast: Floats
    alarm_score: Floats
    suspended: Bools
    alarm: Bools
    automatic_dose: Floats | float
    bolus: Floats  # if the person takes one now


class Pump(Protocol):
    """A pump that follows a rule."""

    def decide(self, now: PumpState) -> Orders: ...

    def note(self, minute: int, **inputs: Floats) -> None: ...


def live_at_home(
    people: Outpatients, pump: Pump | None = None, bodies: Any = None
) -> dict[str, Floats]:
    """What happened at each step (rows) to each person. ``bodies`` can be another simulator's."""
    therapy, lives = people.therapy, people.lives
    bodies = bodies or Bodies(people.traits, therapy.basal)
    n_steps, n = lives.eaten.shape
    names = "truth glucose forecast alarm_score carbs insulin insulin_rate rescue alarm"
    log = {name: np.zeros((n_steps, n)) for name in names.split()}
    of_now, of_before, of_tissue = _lag_weights(people.sensor)
    blood = tissue = bodies.glucose
    last_rescue, last_bite, last_bolus = np.full((3, n), -np.inf)
    fresh, acting = np.zeros((2, n))
    never, unknown = np.zeros(n, dtype=bool), np.full(n, np.nan)

    for step in range(n_steps):
        minute, counted, on_board = step * STEP, lives.counted[step], fresh + acting
        tissue = of_now * bodies.glucose + of_before * blood + of_tissue * tissue
        blood = bodies.glucose
        raw = lives.sensor_gain[step] * tissue + lives.sensor_offset[step]
        reading = np.minimum(np.maximum(np.rint(raw), SENSOR_RANGE[0]), SENSOR_RANGE[1])
        correction = (reading - TARGET) / therapy.correction_factor
        # As in most pumps, insulin on board lessens a correction but not the dose for a meal.
        deducted = np.minimum(np.maximum(correction, 0.0), on_board)
        usual_bolus = np.maximum(counted / therapy.carb_ratio + correction - deducted, 0.0)
        now = PumpState(
            minute, reading, counted, on_board, deducted, usual_bolus, minute - last_bolus
        )
        orders = (
            pump.decide(now) if pump else Orders(unknown, unknown, never, never, 0.0, usual_bolus)
        )

        is_noticed = (reading < lives.notices_below[step]) | (blood < _FELT_LOW) | orders.alarm
        rescue = is_noticed & (minute - last_rescue >= _RESCUE_PAUSE)
        bites = (reading < _WARY) & lives.is_wary[step]
        bites &= ~rescue & (minute - np.maximum(last_rescue, last_bite) >= 2 * _RESCUE_PAUSE)
        corrects = (reading > _HIGH) & lives.notices_high[step]
        corrects &= now.since_bolus >= _CORRECTION_PAUSE
        bolus = np.where((counted > 0) | corrects, orders.bolus, orders.automatic_dose)
        bolus = np.rint(bolus * _STEPS_A_UNIT) / _STEPS_A_UNIT
        new_rate = np.where(orders.suspended, 0.0, therapy.basal)
        carbs = counted + RESCUE_GRAMS * rescue

        seen = blood, reading, orders.forecast, orders.alarm_score
        values = *seen, carbs, bolus, new_rate, rescue, orders.alarm
        for series, value in zip(log.values(), values, strict=True):
            series[step] = value
        if pump is not None:
            pump.note(minute + REACTION, carbs=carbs, insulin=bolus, insulin_rate=new_rate)
        last_rescue[rescue] = last_bite[bites] = last_bolus[bolus > 0] = minute
        fresh, acting = two_stages(fresh + bolus, acting, _INSULIN_STAGE)
        meal = lives.eaten[step] + lives.extra_food[step] * rescue + _BITE_GRAMS * bites
        bodies.live(lives.changes[step], new_rate, meal, RESCUE_GRAMS * rescue, bolus)
    return log


def home_records(
    log: dict[str, Floats], subjects: Sequence[str], basal: Floats, forecasts: Sequence[str] = ()
) -> pd.DataFrame:
    """The records that sensor and pump would hold. Food that was never entered is not in them."""
    n_steps, n = log["glucose"].shape
    is_new_rate = np.diff(log["insulin_rate"], axis=0, prepend=basal[None]) != 0
    # Along the last axis: the reading, and what was done after it.
    columns = {
        name: np.full((n, n_steps, 2), np.nan)
        for name in ("glucose", "carbs", "insulin", "insulin_rate", *forecasts)
    }
    for name in ("glucose", *forecasts):
        columns[name][..., 0] = log[name].T
    columns["insulin_rate"][:, 0, 0] = basal
    columns["insulin_rate"][..., 1] = np.where(is_new_rate, log["insulin_rate"], np.nan).T
    for name in ("carbs", "insulin"):
        columns[name][..., 1] = np.where(log[name] > 0, log[name], np.nan).T
    has_value = np.any([~np.isnan(values) for values in columns.values()], axis=0)
    person, step, is_after = np.nonzero(has_value)
    return pd.DataFrame(
        {
            "subject": np.array(subjects, dtype=object)[person],
            "time": START + (step * STEP + is_after * REACTION) * MINUTE,
            **{name: values[has_value] for name, values in columns.items()},
        }
    ).astype({"subject": str})
