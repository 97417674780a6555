"""The audit's share of the CPU time of a study and of a scoring, and how it grows."""

import time
import warnings

import numpy as np
import pandas as pd
from _common import DATA, result
from scipy import signal

import glucoeval as ge


def cpu(call, rounds=2):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def made_up(n_subjects, n_each=4000):
    rng = np.random.default_rng(0)
    level = signal.lfilter([1], [1, -1.8, 0.82], rng.normal(0, 0.009, (n_subjects, n_each)))
    times = pd.date_range("2024-01-01", periods=n_each, freq="5min")
    index = pd.MultiIndex.from_product([range(n_subjects), times], names=["subject", "time"])
    glucose = np.round(140 * np.exp(level) + rng.normal(0, 2, level.shape)).ravel()
    return pd.Series(glucose, index, name="glucose").reset_index()


def run():
    with warnings.catch_warnings(action="ignore"):
        records, models = ge.read_records(DATA / "azt1d.csv"), ["persistence", "trend", "ridge"]
        table = ge.run_study(records, forecasters=models).forecast_table
        study = cpu(lambda: ge.run_study(records, forecasters=models), 1)
        scoring = cpu(lambda: ge.score_forecasts(table), 1)
        of_table, of_records = cpu(lambda: ge.audit(table)), cpu(lambda: ge.audit(records))
    small, large = (cpu(lambda rows=rows: ge.audit(rows)) for rows in map(made_up, (75, 750)))
    # Besides its audit, a study screens the records for each of two tasks, and for its folds.
    in_study = of_table + 3 * of_records
    return [
        result("audit, % at most", "a study of 3 quick models", 100 * in_study / study, at_most=10),
        result("audit, %", "scoring 3 models", 100 * of_table / scoring, at_most=10),
        result("audit of 3 million readings", "a tenth of them", large / small, at_most=12),
        result("audit of 3 million readings", "seconds", large),
    ]
