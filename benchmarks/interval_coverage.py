"""How often compare_forecasters' intervals cover, and how often it calls equal models different.

Readings and errors are autocorrelated, and subjects differ in level, in error and in length of
stay. The true value of each metric is taken from a cohort of 20,000.
"""

import numpy as np
from _common import result
from scipy import signal

import glucoeval as ge

N_COHORTS = 400
LONGEST = 200


def draw(rng, n_subjects):
    def wander():
        return signal.lfilter([0.6], [1, -0.8], rng.normal(size=(n_subjects, LONGEST + 30)))[:, 30:]

    level, error = rng.normal(0, [[[0.15]], [[0.25]]], (2, n_subjects, 1))
    kept = np.arange(LONGEST) < rng.integers(40, LONGEST, (n_subjects, 1))
    y = 150 * np.exp(level + 0.3 * wander())
    forecasts = {name: (y * np.exp(0.15 * np.exp(error) * wander()))[kept] for name in "ab"}
    return y[kept], forecasts, np.nonzero(kept)[0]


def run():
    rng = np.random.default_rng(0)
    y, forecasts, groups = draw(rng, 20_000)
    truth = {
        name: getattr(ge.metrics, name)(y, forecasts["a"], groups=groups)
        for name in ge.metrics.PAPER_METRICS
    }
    rows = []
    for n_subjects in (9, 30):
        covered, called = [], []
        for _ in range(N_COHORTS):
            y, forecasts, groups = draw(rng, n_subjects)
            found = ge.compare_forecasters(y, forecasts, groups=groups, n_bootstrap=1000)
            scores = found.scores
            true = scores.index.get_level_values("metric").map(truth)
            covered.append((scores["low"] <= true) & (true <= scores["high"]))
            called.append(found.differences["significant"].to_numpy())
        coverage = 100 * (sum(covered) / N_COHORTS).groupby("metric").mean()
        for name in ge.metrics.PAPER_METRICS:
            work = f"{n_subjects} subjects, {name}: % of 95 % intervals that cover"
            rows.append(result(work, "the true value", coverage[name], at_least=90, at_most=98))
        work = f"{n_subjects} subjects: % significant, the mean over 13 metrics"
        rows.append(result(work, "two equally good models", 100 * np.mean(called), at_most=6.5))
    return rows
