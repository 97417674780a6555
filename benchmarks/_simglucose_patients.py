"""Serves simglucose's patients over standard input and output, a line of JSON at a time.

It runs in an environment that has simglucose, which needs nothing of glucoeval.
"""

import json
import sys
import time
from datetime import datetime, timedelta
from types import SimpleNamespace

from simglucose.actuator.pump import InsulinPump
from simglucose.controller.basal_bolus_ctrller import BBController
from simglucose.patient.t1dpatient import Action, T1DPatient
from simglucose.sensor.cgm import CGMSensor
from simglucose.simulation.env import T1DSimEnv
from simglucose.simulation.scenario_gen import RandomScenario
from simglucose.simulation.sim_engine import SimObj

patients = []


def time_a_day():
    """CPU seconds for one patient-day, as simglucose's own README runs it."""
    start = datetime(2024, 1, 1)
    parts = CGMSensor.withName("Dexcom", seed=1), InsulinPump.withName("Insulet")
    world = T1DSimEnv(T1DPatient.withName("adult#001"), *parts, RandomScenario(start, seed=1))
    simulation = SimObj(world, BBController(), timedelta(days=1), animate=False)
    before = time.process_time()
    simulation.simulate()
    return time.process_time() - before


def admit(names):
    """Start these patients afresh. Their basal rates, ratios, correction factors and glucose."""
    patients[:] = [T1DPatient.withName(name) for name in names]
    for patient in patients:
        # The same numbers and solver, without the cost of looking each one up in a Series.
        patient._params = SimpleNamespace(**patient._params)
    settings = BBController().quest.set_index("Name").loc[names]
    basal = [patient._params.u2ss * patient._params.BW / 100 for patient in patients]
    return basal, settings["CR"].tolist(), settings["CF"].tolist(), glucose()


def live(minutes, basal, carbs, bolus):
    for patient, rate, grams, units in zip(patients, basal, carbs, bolus, strict=True):
        patient.step(Action(CHO=grams, insulin=rate / 60 + units))
        for _ in range(minutes - 1):
            patient.step(Action(CHO=0, insulin=rate / 60))
    return glucose()


def glucose():
    return [float(patient.state[3] / patient._params.Vg) for patient in patients]


if __name__ == "__main__":
    requests = {each.__name__: each for each in (time_a_day, admit, live)}
    for line in sys.stdin:
        name, *arguments = json.loads(line)
        print(json.dumps(requests[name](*arguments)), flush=True)
