"""The CPU time of ``glucoeval score`` on a large table, against the second release.

That release is taken from the repository's history. Each run is a process of its own, after a
small one that leaves the compiled code. It takes about ten minutes and 1 GB of disk.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _common import result
from scipy.signal import lfilter

ROOT, RELEASE = Path(__file__).parents[1], "38a3197"
# How much of the true change each model foresees.
MODELS = {"ridge": 0.3, "gru": 0.4, "lstm": 0.45}


def write_forecasts(path, n_subjects, days=14, n_horizons=12):
    rng, size, parts = np.random.default_rng(0), 288 * days, []
    times = pd.date_range("2024-01-01", periods=size + n_horizons, freq="5min")
    for subject in range(n_subjects):
        wave = lfilter([1], [1, -1.86, 0.868], rng.normal(0, 1, len(times)))
        glucose = np.clip(np.round(140 * np.exp(0.35 * wave / wave.std())), 40, 400)
        for steps in range(1, n_horizons + 1):
            y, now = glucose[steps : size + steps], glucose[:size]
            part = {"subject": f"s{subject:03}", "time": times[steps : size + steps]}
            part |= {"horizon": 5 * steps, "y_true": y, "current_glucose": now}
            for model, share in MODELS.items():
                part[model] = np.round(now + share * (y - now) + rng.normal(0, steps, size), 2)
            parts.append(pd.DataFrame(part))
    pd.concat(parts).to_csv(path, index=False)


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
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "glucoeval"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        warm, small, large = (f"{folder}/{name}.csv" for name in ("warm", "small", "large"))
        write_forecasts(warm, 10, days=2)
        write_forecasts(small, 10)
        write_forecasts(large, 100)
        _, ten, ours = (cpu_seconds(ROOT, path) for path in (warm, small, large))
        _, theirs = (cpu_seconds(folder, path) for path in (warm, large))
    work = "score, 100 people × 14 days × 12 horizons × 3 models: CPU time"
    yield result(work, f"the second release, {theirs:.0f} s", ours / theirs, at_most=0.3)
    yield result("the same", f"10 people, {ten:.0f} s", ours / ten, at_most=11)
