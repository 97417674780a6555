"""dose_effects="physiological": its responses against simglucose's true ones, and what it costs.

Set SIMGLUCOSE_PYTHON to the interpreter of an environment with simglucose 0.2.11. The filter is
fitted on five adults and asked about the other five, with the dose as a plan, at the
same six origins at which simglucose was run again with it.
"""

import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _common import DATA, result
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GroupKFold

import glucoeval as ge

MODELS = ("meal-type1", "decay", "ultradian-long")  # the targets are for the first
DOSES = {"insulin": 2.0, "carbs": 40.0}
START = pd.Timestamp("2024-01-01")


def simulated_adults():
    script = Path(__file__).with_name("_simglucose_adults.py")
    python = os.environ.get("SIMGLUCOSE_PYTHON", sys.executable)
    return json.loads(subprocess.check_output([python, script]))


def responses(adults, model, dose_effects):
    """Each adult's mean change after three hours, true and forecast, by dose."""
    columns = ["subject", "minute", "glucose", "carbs", "insulin", "insulin_rate"]
    records = pd.DataFrame(adults["records"], columns=columns)
    records["time"] = START + pd.to_timedelta(records.pop("minute"), "min")
    table = pd.DataFrame(adults["responses"], columns=["subject", "minute", "dose", "true"])
    table["time"] = START + pd.to_timedelta(table["minute"] + 180, "min")
    X, y = ge.make_forecast_task(records, "3h")
    changes = []
    for train, test in GroupKFold(2).split(X, y, y.index.get_level_values("subject")):
        forecaster = ge.EnKFForecaster(model, dose_effects=dose_effects, random_state=0)
        forecaster.fit(X.iloc[train], y.iloc[train])
        rows = X.iloc[test].query("time <= @table.time.max()")
        with warnings.catch_warnings(action="ignore"):  # that fitted effects are too small
            found = {
                dose: forecaster.predict(rows, plan={"minutes": [0], dose: [amount]})
                for dose, amount in DOSES.items()
            }
        changes.append(pd.DataFrame(found, rows.index).sub(forecaster.predict(rows), axis=0))
    forecast = pd.concat(changes).stack().rename("forecast")
    table = table.join(forecast, on=["subject", "time", "dose"])
    return table.groupby(["dose", "subject"])[["true", "forecast"]].mean()


def error_at_an_hour(X, y, model, dose_effects):
    forecaster = ge.EnKFForecaster(model, dose_effects=dose_effects, random_state=0)
    return root_mean_squared_error(y, ge.cross_forecast(forecaster, X, y, cv=4))


def run():
    adults = simulated_adults()
    for model in MODELS:
        for dose_effects in "physiological", "fitted":
            least = 8 if (model, dose_effects) == (MODELS[0], "physiological") else -np.inf
            found = responses(adults, model, dose_effects)
            ratios = found["forecast"] / found["true"]
            for dose, amount in DOSES.items():
                work = f"{model}, {dose_effects}, {amount:g} of {dose}"
                count = ratios[dose].between(0.5, 2).sum()
                yield result(f"{work}: adults within a factor of 2", "10", count, at_least=least)
                yield result(f"{work}: median response", "the true one", ratios[dose].median())
    for file in "cgm.csv", "azt1d.csv", "injections.csv":
        X, y = ge.make_forecast_task(ge.read_records(DATA / file), "60min")
        for model in MODELS[:2]:
            ours, fitted = (error_at_an_hour(X, y, model, k) for k in ("physiological", "fitted"))
            work = f"{file}, 60min, {model}, physiological: RMS"
            yield result(
                work, "fitted", ours / fitted, at_most=1.03 if model == MODELS[0] else np.inf
            )
