"""The memory and time of a 512-step context for 200,000 origins."""

import resource
import subprocess
import sys
import time
import warnings

import numpy as np
from _common import cohort, result
from sklearn.linear_model import Ridge

import glucoeval as ge

N_ORIGINS, N_SUBJECTS = 200_000, 20


def last_value(context, steps):
    return np.repeat(context[:, -1:], steps, axis=1)


def task():
    y, _ = cohort(N_ORIGINS + 6 * N_SUBJECTS, N_SUBJECTS)
    records = y.rename("glucose").reset_index().assign(insulin_rate=1.0)
    return records, ge.make_forecast_task(records, "30min")[0]


def forecast(records, X, channels=None):
    function = last_value if channels is None else lambda c, steps: last_value(c[..., 0], steps)
    model = ge.FunctionForecaster(function, context=512, channels=channels, records=records)
    return model.predict(X)


def cpu_time(call):
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        call()
    return time.process_time() - start


def run():
    printed = subprocess.check_output([sys.executable, __file__], text=True)
    yield result("peak memory of the whole process, in GB", "nothing", float(printed), at_most=1)

    records, X = task()
    channels, small = ["glucose", "observed", "insulin", "carbs"], records[:3000]
    forecast(records, X[:10], channels)
    cpu_time(lambda: ge.run_study(small, "30min", forecasters={"ridge": Ridge()}))
    study = cpu_time(lambda: ge.run_study(records, "30min", forecasters={"ridge": Ridge()}))
    plain = cpu_time(lambda: forecast(records, X))
    yield result("the wrapper", "a ridge study", plain / study, at_most=0.2)
    several = cpu_time(lambda: forecast(records, X, channels))
    yield result("the wrapper with the mask and two doses", "a ridge study", several / study)


if __name__ == "__main__":
    assert len(forecast(*task())) == N_ORIGINS
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9)
