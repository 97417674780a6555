"""Which metric tells what happens to the patient?

Twenty-one forecasters, most of them spoiled on purpose, each drive the pumps of the same virtual
patients. At 1, the forecasters that score worse leave more time below 70 mg/dL. At 0 the metric
says nothing about it. Below 0 they leave less, as when a forecast runs low and stops the pump too
often. This small simulated trial only shows the method. The warning is about a factor analysis that
this picture does not use.
"""

import matplotlib.pyplot as plt

import glucoeval as ge
from glucoeval.simulation import DegradedForecaster

faults = [("delay", 2), ("delay", 6), ("bias", -15), ("bias", 15), ("noise", 15), ("shrink", 0.25)]
forecasters = ge.study.make_forecasters(["persistence", "trend", "ridge"])
forecasters |= {
    f"{name}, {fault} {size}": DegradedForecaster(model, **{fault: size})
    for name, model in forecasters.items()
    for fault, size in faults
}
train = ge.simulate_cohort(8, setting="home", days=3, random_state=1)
trial = ge.run_trial(forecasters, n_subjects=40, days=1, train=train)

metrics = ["rms_error", "mard", "mean_parkes", "decision_disagreement", "suspended_time_error"]
agreement = ge.compare_metrics(
    trial.score(metrics),
    outcomes=trial.outcomes[["time_below_70"]],
    method="spearman",
    n_bootstrap=200,
)
ge.plots.OutcomeDisplay(comparison=agreement, outcome="time_below_70").plot()
plt.show()
