"""scikit-learn's checks. They pass arrays of random numbers, which the filter must refuse,
so those that need data run on a subclass that first turns any array into a forecast task."""

import numpy as np
import pandas as pd
from sklearn.utils.estimator_checks import parametrize_with_checks
from sklearn.utils.validation import check_is_fitted, validate_data

from glucoeval import EnKFForecaster

CANNOT_MEET = {
    "check_methods_sample_order_invariance": "an array's row order is its order in time",
    "check_methods_subset_invariance": "a forecast draws on the rows before it",
}


def as_glucose(values):
    return 150 + 20 * np.tanh(values)


def as_task(X):
    time = pd.date_range("2024-01-01", periods=len(X), freq="5min", name="time")
    return pd.DataFrame({"glucose": as_glucose(X[:, 0]), "minutes_ahead": 5.0}, time)


class OnArrays(EnKFForecaster):
    def fit(self, X, y):
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        super().fit(as_task(X), as_glucose(y))
        del self.feature_names_in_
        self.n_features_in_ = X.shape[1]
        return self

    def predict(self, X):
        check_is_fitted(self)
        task = as_task(validate_data(self, X, dtype=np.float64, reset=False))
        inner = EnKFForecaster()
        vars(inner).update(vars(self), n_features_in_=2, feature_names_in_=task.columns.to_numpy())
        return inner.predict(task)

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # the checks' rows are no time series
        return tags


@parametrize_with_checks(
    [OnArrays("decay", n_members=10, random_state=0)], expected_failed_checks=lambda _: CANNOT_MEET
)
def test_estimator_checks(estimator, check):
    check(estimator)
