"""The CPU time of ``glucoeval score`` on a deep-learning study's forecasts, against release 0.2.0.

The file holds three models' forecasts 5 to 60 minutes ahead of every reading of 100 people. That
release is taken from the repository's history. SCORE_DAYS sets the days of each record.
"""

import os
import resource
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd
from _common import ROOT, earlier_release, result
from scipy import signal

DAYS, STEPS = int(os.environ.get("SCORE_DAYS", 14)), 12


def write_forecasts(path, n_subjects, days):
    rng, n_origins, parts = np.random.default_rng(0), 288 * days, []
    for subject in range(n_subjects):
        # Smooth swings of a few hours, through lows and highs.
        swings = signal.lfilter([1], [1, -1.8, 0.81], rng.normal(0, 0.021, n_origins + STEPS))
        glucose = np.clip(np.round(145 * np.exp(swings)), 40, 400)
        times = pd.date_range("2024-01-01", periods=len(glucose), freq="5min")
        for step in range(1, STEPS + 1):
            now, came = glucose[:n_origins], glucose[step : step + n_origins]
            rows = {"subject": f"p{subject:03}", "time": times[step : step + n_origins]}
            rows |= {"horizon": 5 * step, "origin_glucose": now, "y_true": came}
            for model, share in {"linear": 0.2, "gru": 0.3, "transformer": 0.32}.items():
                noise = rng.normal(0, 2 * np.sqrt(step), n_origins)
                rows[model] = np.round(now + share * (came - now) + noise, 2)
            parts.append(pd.DataFrame(rows))
    pd.concat(parts).to_parquet(path, index=False)


def cpu_seconds(code, path):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "glucoeval", "score", path, "-o", f"{folder}/out"]
        start, environment = spent(), os.environ | {"PYTHONPATH": str(code)}
        subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    return spent() - start


def run():
    with earlier_release() as folder:
        paths = {size: f"{folder}/{size}.parquet" for size in (2, 10, 100)}
        for size, path in paths.items():
            write_forecasts(path, size, 1 if size == 2 else DAYS)
        for code in (ROOT, folder):
            cpu_seconds(code, paths[2])  # It leaves the compiled code.
        few, ours = (cpu_seconds(ROOT, paths[size]) for size in (10, 100))
        work = f"score on 100 people, {DAYS} days, 12 horizons, 3 models: CPU time"
        yield result(work, f"the same on 10 people, {few:.0f} s", ours / few, at_most=11)
        theirs = cpu_seconds(folder, paths[100])
        yield result(work, f"release 0.2.0, {theirs:.0f} s", ours / theirs, at_most=0.3)
