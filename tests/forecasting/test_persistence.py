import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from glucoeval.exceptions import InputError
from glucoeval.forecasting import PersistenceForecaster

X = pd.DataFrame({"minutes_ahead": [5.0, 5.0], "glucose": [90.0, 140.0]})


def test_it_repeats_the_reading_at_every_horizon():
    forecast = PersistenceForecaster().fit(X, np.ones((2, 3))).predict(X)
    assert forecast.tolist() == [[90] * 3, [140] * 3]


def test_a_frame_without_glucose_is_refused():
    with pytest.raises(InputError, match="make_forecast_task"):
        PersistenceForecaster().fit(X[["minutes_ahead"]], [1, 2])


@parametrize_with_checks([PersistenceForecaster()])
def test_estimator_checks(estimator, check):
    check(estimator)
