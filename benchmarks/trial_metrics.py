"""Which offline metric tells what a forecaster does to a simulated patient?

Real forecasters and degraded copies drive Basal-IQ. Each metric's rank correlation with each
outcome is taken across forecasters: at the rule's usual cutoff, and with every cutoff moved to give
the same time suspended. Signs are set so that 1 means that a better score has a better outcome.
The filters are left out for their cost.
"""

import warnings

import pandas as pd
from _common import result

import glucoeval as ge
from glucoeval.simulation import DegradedForecaster
from glucoeval.study import make_forecasters

REAL = ["persistence", "trend", "ridge", "boosting"]
SIZE = {"n_subjects": 50, "days": 5}
SEEDS = range(101, 106)
SUSPENDED = 7.0  # percent of the time at equal burden, about as in the trial of the real device
FAULTS = {
    "ridge": {
        "delay": (1, 3, 6),
        "bias": (-20, -10, 10, 20),
        "noise": (10, 25),
        "shrink": (-0.2, 0.15, 0.3),
    },
    "trend": {"delay": (3,), "bias": (15,), "noise": (15,), "shrink": (0.25,)},
    "persistence": {"delay": (3,), "bias": (-15,), "noise": (15,)},
}
METRICS = [
    *("rms_error", "mean_absolute_error", "mard", "glucose_specific_rmse", "rms_g_error"),
    *("mean_parkes", "dts_risk", "hypo_sensitivity", "hypo_average_precision"),
    *("timely_recall", "mean_timely_recall", "missed_suspends", "needless_suspends"),
]
TUNED = ["missed_suspends", "needless_suspends"]
OUTCOMES = ["time_below_70", "time_below_54", "time_above_180", "glycemia_risk_index"]


def simulate(seed):
    models = make_forecasters(REAL)
    models |= {
        f"{name}, {fault} {size}": DegradedForecaster(models[name], **{fault: size})
        for name, faults in FAULTS.items()
        for fault, sizes in faults.items()
        for size in sizes
    }
    return ge.run_trial(models, **SIZE, sweep=[45, 62, 95, 110, 130], random_state=seed)


def means(trial):
    """Over patients: each forecaster's scores, with lower as better, and each arm's outcomes."""
    signs = ge.metrics.list_metrics(METRICS)["direction"].map({"lower": 1, "higher": -1})
    losses = trial.score(METRICS) * signs
    losses = losses.join(trial.score(TUNED, tune=True).add_suffix(", tuned"))
    equal = trial.at_equal_burden(SUSPENDED)[OUTCOMES].add_suffix(" at equal burden")
    outcomes = trial.outcomes[[*OUTCOMES, "time_suspended"]].join(equal)
    return [table.groupby(level="model").mean() for table in (losses, outcomes)]


def findings(by_seed):
    outcomes = pd.concat(found for _, found in by_seed).groupby(level="model").mean()
    for outcome in outcomes.columns.drop("time_suspended"):
        each = pd.DataFrame(
            [losses.corrwith(found[outcome], method="spearman") for losses, found in by_seed]
        )
        for metric, values in each.items():
            spread = f"{values.min():.2f} to {values.max():.2f} over seeds"
            yield result(f"{metric} against {outcome}", spread, values.mean())
    for arm in ("control", "rule alone", *REAL):
        for outcome, value in outcomes.loc[arm].dropna().items():
            yield result(f"{outcome} with {arm}", "", value)
    lows = pd.DataFrame([found["time_below_70 at equal burden"] for _, found in by_seed])
    for other in ("persistence", "trend", "boosting"):
        wins = (lows["ridge"] < lows[other]).sum()
        yield result("seeds in which ridge left less time low at equal burden", other, wins)
    yield result("the least time low at equal burden", lows.mean().idxmin(), lows.mean().min())
    yield result("the most", lows.mean().idxmax(), lows.mean().max())


def run():
    with warnings.catch_warnings(action="ignore"):
        by_seed = [means(simulate(seed)) for seed in SEEDS]
    yield from findings(by_seed)
