"""Which offline metric tells what a forecaster does to a simulated patient?

Real forecasters and degraded copies drive Basal-IQ. Each metric's rank correlation with each
outcome is taken across forecasters: at the rule's own cutoff, and with every cutoff moved to give
the same time suspended. Signs are set so that 1 means that a better score has a better outcome.
"""

import warnings

import pandas as pd
from _common import result

import glucoeval as ge
from glucoeval.simulation import DegradedForecaster
from glucoeval.study import make_forecasters

QUICK = ["persistence", "trend", "ridge", "boosting"]
FILTERS = ["decay", "meal-type1"]
SIZE = {"n_subjects": 40, "days": 4}
SUSPENDED = 5.0  # percent of the time, at equal burden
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
    *("mean_parkes", "clarke_a", "dts_risk", "mean_insulin_difference", "time_gain"),
    *("hypo_sensitivity", "hypo_mcc", "hypo_average_precision", "timely_recall"),
    *("missed_suspends", "needless_suspends", "decision_disagreement"),
]
OUTCOMES = ["time_below_70", "time_below_54", "rescues", "time_above_180", "glycemia_risk_index"]


def simulate():
    """Two trials on the same patients, since every further cutoff is costly for a filter."""
    models = make_forecasters(QUICK)
    models |= {
        f"{name}, {fault} {size}": DegradedForecaster(models[name], **{fault: size})
        for name, faults in FAULTS.items()
        for fault, sizes in faults.items()
        for size in sizes
    }
    yield ge.run_trial(models, **SIZE, sweep=[45, 62, 98, 120])
    yield ge.run_trial(FILTERS, **SIZE, sweep=[98])


def tables(trials):
    """Each forecaster's scores, with lower as better, and its outcomes."""
    signs = ge.metrics.list_metrics(METRICS)["direction"].map({"lower": 1, "higher": -1})
    losses, outcomes = [], []
    for trial in trials:
        equal = trial.at_equal_burden(SUSPENDED)[OUTCOMES].add_suffix(" at equal burden")
        own = trial.outcomes[[*OUTCOMES, "time_suspended"]].drop("control", level="model")
        outcomes.append(own.join(equal))
        with warnings.catch_warnings(action="ignore"):
            losses.append(trial.score(METRICS) * signs)
    return pd.concat(losses), pd.concat(outcomes)


def correlations(losses, outcomes):
    with warnings.catch_warnings(action="ignore"):
        found = ge.compare_metrics(losses, outcomes=outcomes, method="spearman", nan_policy="omit")
    return found.outcomes


def run():
    for (outcome, metric), row in correlations(*tables(simulate())).iterrows():
        among = f"{row['n_models']:.0f} forecasters; {row['low']:.2f} to {row['high']:.2f}"
        yield result(f"{metric} against {outcome}", among, row["correlation"])
