"""Print records of simglucose's ten adults, with their true responses to doses, as JSON.

It runs in an environment that has simglucose, which needs nothing of glucoeval. Each adult has
their own basal rate and carbohydrate ratio, eats three meals a day and miscounts them.
"""

import json
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
from simglucose.controller.basal_bolus_ctrller import CONTROL_QUEST
from simglucose.patient.t1dpatient import Action, T1DPatient

DAYS, STEP, HORIZON = 4, 5, 180
MEALS = ((7, 45), (12.5, 70), (19, 75))  # hour and grams
# Minutes at which a dose is tried: at six times of day, once the records are two days long.
ORIGINS = range(2 * 1440 + 120, 3 * 1440, 240)
TRIALS = {"insulin": (0.0, 2.0), "carbs": (40.0, 0.0)}


def run_ahead(patient, basal, carbs, bolus):
    """A copy's glucose at the horizon, if nothing follows these doses but the basal rate."""
    twin = T1DPatient(patient._params, init_state=patient.state.copy())
    vars(twin).update({key: value for key, value in vars(patient).items() if key != "_odesolver"})
    for minute in range(HORIZON):
        twin.step(Action(carbs * (minute == 0), basal + bolus * (minute == 0)))
    return twin.observation.Gsub


def live(name, rng):
    patient = T1DPatient.withName(name)
    # Reading a pandas Series would take most of the time.
    own = patient._params = SimpleNamespace(**patient._params.to_dict())
    basal = own.u2ss * own.BW / 6000
    ratio = pd.read_csv(CONTROL_QUEST, index_col="Name").loc[name, "CR"]
    meals = {
        STEP * round((day * 24 + hour + rng.normal(0, 0.7)) * 60 / STEP): rng.normal(grams, 12)
        for day in range(DAYS)
        for hour, grams in MEALS
    }
    records, responses, error, rescued = [], [], 0.0, -np.inf
    for minute in range(DAYS * 1440):
        eaten = meals.get(minute, 0.0)
        counted = eaten * rng.lognormal(0, 0.25) if eaten else 0.0
        bolus = counted / ratio
        if minute % STEP == 0:
            error = 0.85 * error + rng.normal(0, 3.5)
            reading = max(patient.observation.Gsub + error, 40.0)
            if reading < 60 and minute > rescued + 30:
                eaten, counted, rescued = eaten + 15, counted + 15, minute
            records.append([name, minute, reading, counted, bolus, 60 * basal])
        if minute in ORIGINS:
            without = run_ahead(patient, basal, eaten, bolus)
            for dose, (carbs, units) in TRIALS.items():
                change = run_ahead(patient, basal, eaten + carbs, bolus + units) - without
                responses.append([name, minute, dose, change])
        patient.step(Action(eaten, basal + bolus))
    return records, responses


if __name__ == "__main__":
    adults = [live(f"adult#{n:03}", np.random.default_rng(n)) for n in range(1, 11)]
    records, responses = ([row for own in part for row in own] for part in zip(*adults))  # noqa: B905
    json.dump({"records": records, "responses": responses}, sys.stdout)
