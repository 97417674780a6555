"""How often compare_forecasters calls equal models different, and how often it finds a real gain.

The cohorts are unkind. Stays are lognormal in length. Errors have heavy tails, last for hours, are
partly shared between models, and swell and shrink over days in each model apart. Subjects differ in
their errors and, from nine subjects on, in which model suits them. With fewer the question is about
these people, so equal models are equal for each of them.

The p-values are unadjusted, which is what a comparison of two models gives.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from _common import result
from scipy import signal, stats

import glucoeval as ge

N_COHORTS = 1000
PER_DAY = 48
GAINS = {"reference": 0, "twin": 0, "unlike": 0, "3": 0.03, "5": 0.05, "10": 0.1, "10 again": 0.1}

LARGE = """
import resource, sys, time
import glucoeval as ge
from _common import cohort
y, p = cohort(1_000_000, 50_000)
ge.compare_forecasters(y[:200], {"a": p[:200]})
start = time.process_time()
ge.compare_forecasters(y, {"persistence": y.to_numpy() + 30, "a": p, "b": 0.98 * p})
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e9 if sys.platform == "darwin" else 1e6), time.process_time() - start)
"""


def persistent(rng, size, memory, freedom=None):
    """Of variance 1, and correlated over about ``memory`` rows."""
    keep = np.exp(-1 / memory)
    if freedom is None:
        shocks = rng.normal(size=size)
    else:
        shocks = rng.standard_t(freedom, size) * np.sqrt(1 - 2 / freedom)
    return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], shocks, zi=[keep * rng.normal()])[0]


def draw(rng, n_subjects):
    days = np.clip(rng.lognormal(np.log(10), 0.7, n_subjects), 7 if n_subjects == 1 else 1, 60)
    sizes = (days * PER_DAY).astype(int)
    subjects, size = np.arange(n_subjects).repeat(sizes), sizes.sum()
    steps = np.concatenate([np.arange(n) + rng.integers(PER_DAY) for n in sizes])
    times = pd.to_datetime(steps * 1440 // PER_DAY, unit="m")
    y = 160 * np.exp(0.25 * persistent(rng, size, 8))
    scale = rng.lognormal(np.log(15), 0.3, n_subjects)[subjects]
    shared, forecasts = persistent(rng, size, 3, 5), {}
    for name, gain in GAINS.items():
        # "unlike" has the same mean square error, but from bell-shaped and slower errors.
        own = persistent(rng, size, 8) if name == "unlike" else persistent(rng, size, 3, 5)
        suits = rng.normal(0, 0.04 * (n_subjects >= 9), n_subjects)[subjects]
        swell = np.exp(suits + 0.06 * persistent(rng, size, PER_DAY / 2))
        forecasts[name] = y + (1 - gain) * scale * swell * (0.9 * shared + np.sqrt(0.19) * own)
    index = pd.MultiIndex.from_arrays([subjects, times], names=["subject", "time"])
    return pd.Series(y, index), forecasts


def draw_spells(rng, n_subjects):
    """Two equal models of another kind: each has spells of bias and of triple noise."""
    sizes = rng.integers(7, 30, n_subjects) * PER_DAY
    subjects, size = np.arange(n_subjects).repeat(sizes), sizes.sum()
    times = pd.to_datetime(np.concatenate([np.arange(n) for n in sizes]) * 30, unit="m")
    y, forecasts = rng.uniform(100, 250, size), {}
    for name in "ab":
        spell = np.cumsum(rng.random(size) < 2 / PER_DAY)
        bias, rough = rng.laplace(0, 4, size)[spell], (rng.random(size) < 0.15)[spell]
        noise = (8 + 16 * rough) * persistent(rng, size, 5)
        forecasts[name] = y + bias + noise
    index = pd.MultiIndex.from_arrays([subjects, times], names=["subject", "time"])
    return pd.Series(y, index), forecasts


def trial(rng, n_subjects):
    found = ge.compare_forecasters(*draw(rng, n_subjects), "rms_error", n_bootstrap=1000)
    each = found.by_subject["estimate"].to_numpy().reshape(n_subjects, -1)
    peer = np.ones(len(GAINS) - 1)
    if n_subjects > 1:
        peer = stats.ttest_1samp(each[:, 1:] - each[:, :1], 0).pvalue
    low, high = found.primary.loc["5", ["low", "high"]]
    return {
        **(found.primary["p_value"] < 0.05),
        **{f"t {name}": p < 0.05 for name, p in zip(found.primary.index, peer, strict=True)},
        "held": {"10", "10 again"} <= set(found.best_set),
        "covered": low <= 0.95 <= high,
    }


def run():
    rng, rows = np.random.default_rng(2026), []
    for n_subjects in (1, 4, 9, 30):
        share = 100 * pd.DataFrame([trial(rng, n_subjects) for _ in range(N_COHORTS)]).mean()
        for work, peer, name, target in [
            ("called different", "two equal models", "twin", {"at_most": 6.5}),
            ("called different", "equal, with unlike errors", "unlike", {"at_most": 6.5}),
            ("with both true best in best_set", "seven models", "held", {"at_least": 93}),
            ("whose interval holds the true ratio", "a gain of 5 %", "covered", {"at_least": 93}),
        ]:
            rows.append(result(f"{n_subjects} subjects: % {work}", peer, share[name], **target))
        for gain in ("3", "5", "10"):
            peer = f"paired t-test: {share[f't {gain}']:.3g}" if n_subjects > 1 else "none exists"
            work = f"{n_subjects} subjects: % in which a gain of {gain} % is found"
            rows.append(result(work, peer, share[gain]))
    for n_subjects in (1, 4):
        cohorts = (draw_spells(rng, n_subjects) for _ in range(N_COHORTS))
        found = (ge.compare_forecasters(*each, "rms_error", n_bootstrap=1000) for each in cohorts)
        called = 100 * np.mean([each.primary["significant"].item() for each in found])
        work = f"{n_subjects} subjects: % called different"
        rows.append(result(work, "equal, with errors in spells", called, at_most=6.5))
    printed = subprocess.check_output([sys.executable, "-c", LARGE], cwd=Path(__file__).parent)
    gigabytes, seconds = map(float, printed.split())
    work = "50,000 subjects, 10^6 rows, 3 models, 13 metrics"
    rows.append(result(f"{work}: peak GB", "the whole process", gigabytes, at_most=2))
    return [*rows, result(f"{work}: CPU seconds", "none", seconds)]
