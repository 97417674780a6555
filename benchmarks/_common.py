"""Timing, made-up data and result rows for the benchmarks."""

import contextlib
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("GLUCOEVAL_DATA", Path(__file__).parents[2] / "shared" / "data"))
# No benchmark downloads, unless this variable is set to be empty or an address.
os.environ.setdefault("GLUCOEVAL_MIRROR", str(DATA / "open"))


@contextlib.contextmanager
def earlier_release():
    """A temporary folder that holds release 0.2.0, from the repository's history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", "38a3197", "glucoeval"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield folder


def best_times(*calls, rounds=7, inner=1, clock=time.perf_counter):
    """Each call's best time in seconds. The calls take turns, so that load hits them alike."""
    best = [np.inf] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            start = clock()
            for _ in range(inner):
                call()
            best[i] = min(best[i], (clock() - start) / inner)
    return best


def cohort(n_pairs, n_subjects):
    """Readings that wander through lows and highs every 5 minutes, and a noisy forecast."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2024-01-01", periods=n_pairs // n_subjects, freq="5min")
    subjects = [f"s{number:05}" for number in range(n_subjects)]
    index = pd.MultiIndex.from_product([subjects, times], names=["subject", "time"])
    level = 0.6 * np.sin(np.arange(n_pairs) / 15) + rng.normal(0, 0.1, n_pairs)
    y = pd.Series(np.round(150 * np.exp(level)), index=index)
    return y, y.to_numpy() * np.exp(rng.normal(0, 0.2, n_pairs))


def result(work, peer, measured, *, at_least=-np.inf, at_most=np.inf):
    limits = [f">= {at_least:g}"] * (at_least > -np.inf) + [f"<= {at_most:g}"] * (at_most < np.inf)
    return {
        "work": work,
        "peer": peer,
        "measured": float(measured),
        "target": " and ".join(limits) or "none",
        "met": bool(at_least <= measured <= at_most),
    }
