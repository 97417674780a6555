"""A trial against simglucose: its speed, and whether the order holds on that one's patients.

Set SIMGLUCOSE_PYTHON to the interpreter of an environment with simglucose 0.2.11. Only the bodies
are simglucose's (UVA/Padova 2008): meals, habits, sensor and rule are those of every trial.
"""

import json
import os
import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from _common import result
from sklearn.linear_model import Ridge

import glucoeval as ge
from glucoeval.accuracy import SensorErrorModel
from glucoeval.decisions import load_rule
from glucoeval.simulation._home.bodies import REACTION, Therapy
from glucoeval.simulation._home.days import home_records, live_at_home
from glucoeval.simulation._home.people import draw_outpatients
from glucoeval.simulation._trial.arms import Lanes
from glucoeval.simulation._trial.home_arm import RulePump, home_outcomes
from glucoeval.simulation._trial.stepping import Forecaster, Training
from glucoeval.study import make_forecasters

MODELS = ["persistence", "trend", "ridge", "boosting", "decay", "meal-type1"]
NAMES = [f"{age}#{number:03}" for age in ("adult", "adolescent") for number in range(1, 11)]
DAYS = 4
# Its patients never change, and so are seldom low on their own basal rates.
EXTRA_BASAL = 1.2


@contextmanager
def simglucose():
    command = [
        os.environ.get("SIMGLUCOSE_PYTHON", sys.executable),
        "-Wignore",
        Path(__file__).with_name("_simglucose_patients.py"),
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:

        def ask(*request):
            print(json.dumps(request), file=peer.stdin, flush=True)
            answer = peer.stdout.readline()
            if not answer:
                sys.exit("simglucose did not answer. Set SIMGLUCOSE_PYTHON.")
            return json.loads(answer)

        yield ask


class TheirBodies:
    def __init__(self, ask, names):
        self.ask = ask
        basal, carb_ratio, correction_factor, self.glucose = map(np.array, ask("admit", names))
        self.therapy = Therapy(EXTRA_BASAL * basal, carb_ratio, correction_factor)
        self.basal = self.therapy.basal

    def live(self, changes, basal, meal, sugar, bolus):
        """Their parameters are fixed, and they digest sugar as they do a meal."""
        self._advance(REACTION, self.basal, 0.0, 0.0)
        self._advance(5 - REACTION, basal, meal + sugar, bolus)
        self.basal = basal

    def _advance(self, minutes, *inputs):
        lists = (np.broadcast_to(each, self.glucose.shape).tolist() for each in inputs)
        self.glucose = np.array(self.ask("live", minutes, *lists))


def their_arm(ask, names, model=None, train=None):
    """The outcomes and records of these patients, with Basal-IQ if there is a model."""
    rule, bodies, pump = load_rule("basal-iq"), TheirBodies(ask, names), None
    seeds = [[7, NAMES.index(name)] for name in names]
    people = draw_outpatients(seeds, DAYS, 1.0, SensorErrorModel.from_preset("dexcom-g6"))
    if model is not None:
        sample = train[train["subject"] == train["subject"].iloc[0]].assign(subject="probe")
        forecaster = Forecaster(model, Training(train, sample[:600], "30min", {}, 0), names)
        n = len(names)
        lanes = Lanes(np.arange(n), np.full(n, rule.cutoff), np.full(n, True), names)
        pump = RulePump(rule, forecaster, lanes, bodies.therapy)
    log = live_at_home(people._replace(therapy=bodies.therapy), pump, bodies)
    records = home_records(log, names, bodies.therapy.basal)
    return pd.DataFrame(home_outcomes(log, rule)).mean(), records


def order(ask):
    _, train = their_arm(ask, NAMES[1::2])
    control, records = their_arm(ask, NAMES[::2])
    X, y = ge.make_forecast_task(records, "30min")
    theirs = {"control": control}
    for name, model in make_forecasters(MODELS).items():
        model.fit(*ge.make_forecast_task(train, "30min"))
        theirs[name], _ = their_arm(ask, NAMES[::2], model, train)
        theirs[name]["rms_error"] = ge.metrics.rms_error(y, model.predict(X), average="subject")
    theirs = pd.DataFrame(theirs).T
    trial = ge.run_trial(MODELS, n_subjects=20, days=DAYS)
    ours = trial.outcomes.join(trial.score("rms_error")).groupby("model").mean()
    shown = ["rms_error", "time_below_70", "time_above_180", "time_suspended"]
    both = pd.concat({"ours": ours[shown], "simglucose": theirs[shown]}, axis=1)
    print(both.round(2).to_string(), file=sys.stderr)
    for name in shown:
        agreement = ours.loc[MODELS, name].corr(theirs.loc[MODELS, name], method="spearman")
        yield result(f"order of {len(MODELS)} forecasters by {name}", "on its patients", agreement)


def cpu_seconds(model, n_subjects, days):
    before = time.process_time()
    ge.run_trial({"ridge": model}, n_subjects=n_subjects, days=days)
    return time.process_time() - before


def peak_memory(model, n_subjects, days):
    tracemalloc.start()
    cpu_seconds(model, n_subjects, days)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(ask):
    cpu_seconds(Ridge(), 1, 0.25)  # loads the compiled code
    # The whole call is charged to ridge's arm: training, the control and the offline forecasts.
    whole = cpu_seconds(Ridge(), 20, 7)
    ratio = ask("time_a_day") / (whole / 140)
    yield result("patient-days a second, with ridge", "simglucose", ratio, at_least=100)
    yield result("… milliseconds a patient-day", "", 1000 * whole / 140)
    ridge = Ridge().fit(*ge.make_forecast_task(ge.simulate_cohort(3, setting="home"), "30min"))
    for name, cost in (("time", cpu_seconds), ("memory", peak_memory)):
        base = cost(ridge, 50, 1)
        yield result(f"{name} for 4 × the days", "1 ×", cost(ridge, 50, 4) / base, at_most=4.8)
        yield result(f"{name} for 4 × the patients", "1 ×", cost(ridge, 200, 1) / base, at_most=4.8)


def run():
    with simglucose() as ask:
        yield from speed(ask)
        yield from order(ask)
