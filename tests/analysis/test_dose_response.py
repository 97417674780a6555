import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from glucoeval import EnKFForecaster, make_forecast_task
from glucoeval.analysis import DoseResponse, dose_response
from glucoeval.data import forecast_origins
from glucoeval.exceptions import GlucoevalWarning, InputError


class Rule:
    def __init__(self, predict):
        self.predict = predict


@pytest.fixture
def dosed(records):
    rng = np.random.default_rng(0)
    return records.assign(insulin=rng.poisson(0.1, 600), pulse=rng.normal(70, 5, 600))


def test_a_linear_response_has_its_closed_form_at_each_horizon(dosed):
    horizons, options = ["15min", "30min"], {"covariates": ["pulse"]}
    X, _ = make_forecast_task(dosed, horizons, lags="20min", lag_step="10min", **options)
    X = X[["glucose", "insulin_1h", "insulin_lag_0min", "insulin_lag_10min", "pulse"]]
    y = np.c_[X["glucose"] + 30 * X["insulin_1h"], X["glucose"] - 4 * X["insulin_lag_0min"]]
    response = dose_response(LinearRegression().fit(X, y), dosed, horizons, insulin=2, **options)
    assert response.change.index.equals(X.index)
    assert response.mean_change.to_dict() == pytest.approx({"15min": 1, "30min": -8})
    assert response.wrong_sign.tolist() == [100, 0]
    assert response.more_does_more.tolist() == [0, 100]
    assert "the 15min forecast by +1.00 mg/dL" in response.statement
    with pytest.raises(InputError, match="covariates="):
        dose_response(LinearRegression().fit(X, y), dosed, horizons, insulin=2)


def test_a_forecaster_with_a_memory_is_dosed_one_origin_at_a_time(dosed):
    summing = Rule(lambda X: 100 + 60 * X["carbs_1h"].groupby("subject").cumsum())
    response = dose_response(summing, dosed, "30min", carbs=10, n_origins=7)
    assert response.change.tolist() == pytest.approx([10] * 7)
    assert response.change.index.get_level_values("subject").nunique() == 5


def test_the_filters_response_is_that_to_a_dose_in_the_records(dosed):
    X, y = make_forecast_task(dosed, "30min")
    fitted = EnKFForecaster("decay", n_members=10, random_state=0).fit(X.loc[["a"]], y.loc[["a"]])
    own, before = dosed[dosed["subject"] == "b"], X.loc[["b"]]
    change = dose_response(fitted, own, "30min", carbs=40, n_origins=2).change
    for at, found in zip(before.index.get_indexer(change.index), change, strict=True):
        subject, time = forecast_origins(before)[at]
        meal = pd.DataFrame({"subject": [subject], "time": [time], "carbs": [40]})
        after, _ = make_forecast_task(pd.concat([own, meal]), "30min")
        assert found == pytest.approx(fitted.predict(after)[at] - fitted.predict(before)[at])
        assert found > 0


def test_the_shares():
    response = DoseResponse("carbs", 10, pd.Series([5, 5, 0, -3.0]), pd.Series([9, 5, 0, -1.0]))
    assert (response.wrong_sign, response.no_change, response.more_does_more) == (25, 25, 25)
    assert "rise, and moves the wrong way at 25 % of 4 origins" in response._repr_html_()


def test_chance_is_told(dosed):
    rng = np.random.default_rng(0)
    with pytest.warns(GlucoevalWarning, match="partly chance"):
        dose_response(Rule(lambda X: rng.normal(100, 5, len(X))), dosed, 30, carbs=1, n_origins=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"insulin": 1, "carbs": 10}, "exactly one"),
        ({"insulin": -1}, "above 0"),
        ({"insulin": 1, "n_origins": 0}, "n_origins"),
        ({"insulin": 1, "horizon": [15, 30]}, "2 horizon"),
    ],
)
def test_bad_requests_are_refused(dosed, options, message):
    with pytest.raises(InputError, match=message):
        dose_response(Rule(lambda X: X["glucose"]), dosed, **{"horizon": 30} | options)


def test_a_ridge_on_real_records_can_say_that_insulin_raises_glucose(data_dir):
    records = pd.read_csv(data_dir / "cgm.csv", dtype={"subject": str}, parse_dates=["time"])
    X, y = make_forecast_task(records, "30min")
    changes = []
    for name, own in records.groupby("subject"):
        others = X.index.get_level_values("subject") != name
        ridge = make_pipeline(StandardScaler(), Ridge()).fit(X[others], (y - X["glucose"])[others])
        changes.append(dose_response(ridge, own, "30min", insulin=1, n_origins=9).mean_change)
    assert sorted(changes) == pytest.approx([-0.78, 0.39, 0.50, 0.60], abs=0.01)
