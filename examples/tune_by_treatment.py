"""Do RMS and a treatment metric choose the same model?

The model is a ridge regression on the change since the last reading, so a large penalty turns it
into persistence. Each metric picks a penalty, and the picks are judged on held-out subjects.

    python examples/tune_by_treatment.py icu.csv
"""

import sys

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glucoeval as ge

SCORERS = {
    "RMS": ge.get_scorer("neg_rms_error"),
    "insulin, free": ge.get_scorer("neg_mean_insulin_difference"),
    "insulin, one-step": ge.get_scorer("neg_mean_insulin_difference", mode="one-step"),
}


class RidgeOnChange(RegressorMixin, BaseEstimator):
    def __init__(self, alpha=1.0):
        self.alpha = alpha

    def fit(self, X, y):
        self.model_ = make_pipeline(StandardScaler(), Ridge(self.alpha)).fit(X, y - X["glucose"])
        return self

    def predict(self, X):
        return X["glucose"].to_numpy() + self.model_.predict(X)


def scores_by_penalty(X, y):
    penalties = 10 ** np.arange(7)
    search = GridSearchCV(
        RidgeOnChange(), {"alpha": penalties}, scoring=SCORERS, refit=False, cv=GroupKFold(4)
    ).fit(X, y, groups=y.index.get_level_values("subject"))
    scores = {name: -search.cv_results_[f"mean_test_{name}"] for name in SCORERS}
    return pd.DataFrame(scores, pd.Index(penalties, name="alpha"))


if len(sys.argv) > 1:
    records = ge.read_records(sys.argv[1])
else:
    print("No file was given, so these patients are simulated.")
    records = ge.simulate_cohort(random_state=0)
X, y = ge.make_forecast_task(records)
scores = scores_by_penalty(X, y)
print(scores.round(3), scores.idxmin().rename("best alpha").to_frame(), sep="\n\n")

forecasts = {f"tuned by {name}": np.empty(len(y)) for name in SCORERS}
for train, test in GroupKFold(5).split(X, y, y.index.get_level_values("subject")):
    for name, alpha in scores_by_penalty(X.iloc[train], y.iloc[train]).idxmin().items():
        model = RidgeOnChange(alpha).fit(X.iloc[train], y.iloc[train])
        forecasts[f"tuned by {name}"][test] = model.predict(X.iloc[test])
for mode in ("free", "one-step"):
    metrics = ["rms_error", "mean_insulin_difference"]
    comparison = ge.compare_forecasters(y, forecasts, metrics, mode=mode)
    print(f"\nOn held-out subjects, with the {mode} replay:")
    print(comparison.scores.round(3).to_string(), comparison.statement, sep="\n")
