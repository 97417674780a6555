"""The default folds."""

import numpy as np
import pandas as pd
from sklearn.dummy import DummyRegressor
from sklearn.model_selection import GroupKFold

from glucoeval import cross_forecast


def test_equally_long_subjects_are_dealt_by_name_whatever_scikit_learn_does(monkeypatch):
    monkeypatch.delattr(GroupKFold, "_iter_test_indices")
    numbers = np.random.default_rng(0).permutation(np.arange(40).repeat(3))
    y = pd.Series(100.0 + numbers, pd.Index([f"s{n:02}" for n in numbers], name="subject"))
    forecast = cross_forecast(DummyRegressor(), np.zeros((120, 1)), y, cv=5)
    # Every fifth name shares a fold, and is forecast by the mean of the rest.
    expected = [y[numbers % 5 != n % 5].mean() for n in numbers]
    np.testing.assert_allclose(forecast, expected)
