import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import BayesianRidge

from glucoeval import (
    EnKFForecaster,
    get_scorer,
    make_forecast_task,
    metrics,
    read_forecasts,
    run_study,
)
from glucoeval.forecasting import _start_stream
from glucoeval.report import write_report
from glucoeval.scoring import predict_distribution


def swings(lowest, highest, freq="5min"):
    """A day of wild swings that press against a device's limits."""
    time = pd.date_range("2024-05-01", periods=288, freq=freq)
    wave = 230 + 330 * np.sin(np.arange(288) / 9) + np.random.default_rng(0).normal(0, 9, 288)
    return pd.DataFrame({"subject": "new", "time": time, "glucose": wave.clip(lowest, highest)})


@pytest.fixture(scope="module")
def decay(cgm_task):
    return EnKFForecaster("decay", n_members=40, random_state=0).fit(*cgm_task)


@pytest.mark.parametrize("name", ["decay", "hybrid"])
@pytest.mark.parametrize("limits", [(40, 400), (39, 401), (39.6, 500.4)])
def test_members_stay_within_what_the_sensor_shows(request, name, limits):
    forecaster = request.getfixturevalue(name)
    X, _ = make_forecast_task(swings(*limits), ["30min", "15min"])
    ensemble = forecaster.predict_ensemble(X)
    assert (ensemble.min(), ensemble.max()) == limits
    point = forecaster.predict(X)
    assert point.max() > limits[1]
    assert_array_equal(forecaster.predict(X, return_std=True)[0], point)


def test_a_wider_range_counts_only_once_the_subject_has_shown_it(decay):
    X, _ = make_forecast_task(swings(40, 500), ["30min", "15min"])
    highest, has_shown = decay.predict_ensemble(X).max(axis=(1, 2)), X["glucose"].cummax() > 402
    assert highest[~has_shown].max() == 400
    assert highest[has_shown].max() == 500


def test_a_meter_shows_more_than_a_sensor(fitted):
    X, _ = make_forecast_task(swings(45, 395, "h"))
    ensemble = fitted.predict_ensemble(X)
    assert ensemble.min() < 39
    assert 402 < ensemble.max() <= 600


def test_the_live_filter_has_the_same_limits_and_point(decay):
    records, live = swings(40, 400).iloc[:18], decay.start()
    X, _ = make_forecast_task(records, ["30min", "15min"])
    for row in records.iloc[: len(X)].itertuples():
        live.update(row.time, row.glucose)
    forecast = live.forecast(["30min", "15min"])
    assert forecast.ensemble.max() == 400
    assert_allclose(forecast.mean, decay.predict(X)[-1], rtol=1e-5)


def test_the_alarm_score_follows_a_fall_further_than_the_forecast(hybrid, cgm_task):
    X = cgm_task[0].loc["c":]
    falling = ((X["glucose"] < 90) & (X["change_2"] < -8)).to_numpy()
    assert falling.sum() > 10
    assert (hybrid.predict_alarm(X) < hybrid.predict(X))[falling].mean() > 0.9


def test_a_stream_gives_the_same_alarm_score_and_reads_no_later_row(hybrid, decay, cgm_task):
    X, stream, scores = cgm_task[0].loc[["c"]].iloc[:40], _start_stream(hybrid), []
    for first in range(0, 40, 8):
        stream.predict(X.iloc[first : first + 8])
        scores.append(stream.alarm)
    assert_allclose(np.concatenate(scores), hybrid.predict_alarm(X), rtol=1e-6)
    stream = _start_stream(decay)
    stream.predict(X)
    assert stream.alarm is None


def test_scorers_and_studies_watch_the_alarm_score(hybrid, cgm, tmp_path, no_pictures):
    X, y = make_forecast_task(cgm, "30min")
    fitted = clone(hybrid).fit(X.loc[:"a"], y.loc[:"a"])
    X, y, frozen = X.loc["b":], y.loc["b":], {"hybrid": FrozenEstimator(fitted)}
    with warnings.catch_warnings(action="ignore"):
        recall = metrics.timely_recall(y, fitted.predict_alarm(X), baseline=X["glucose"])
        assert get_scorer("timely_recall")(fitted, X, y) == recall
        study = run_study(cgm.query("subject > 'a'"), forecasters=frozen, metrics="rmse", cv=3)
    assert_allclose(study.forecasts["hybrid"].alarm, fitted.predict_alarm(X))
    assert_allclose(study.forecasts["hybrid"].point, fitted.predict(X))
    assert study.decisions.scores.loc[("timely_recall", "hybrid"), "estimate"] == recall
    write_report(study, tmp_path, distributions=True)
    with warnings.catch_warnings(action="ignore"):
        saved = read_forecasts(tmp_path / "forecasts.parquet")
        assert list(saved.models) == ["hybrid"]
        assert metrics.timely_recall(saved) == recall


def test_a_subclass_keeps_its_own_forecast(cgm_task):
    class Cautious(EnKFForecaster):
        def predict(self, X):
            return super().predict(X) - 10

    X, y = (part.iloc[:200] for part in cgm_task)
    fitted = Cautious("decay", n_members=10, random_state=0).fit(X, y)
    assert_array_equal(predict_distribution(fitted, X).point, fitted.predict(X))


def test_any_forecaster_with_a_spread_may_have_an_alarm_score():
    class Wary(BayesianRidge):
        def predict_alarm(self, X):
            return np.ravel(X) - 30

    X = [[100], [120], [150]]
    assert predict_distribution(Wary().fit(X, [99, 125, 149]), X).alarm.tolist() == [70, 90, 120]


def test_an_alarm_scorer_watches_the_alarm_score_or_the_quantile_asked_for():
    class Wary(BayesianRidge):
        def predict(self, X, return_std=False):
            flat = np.full(len(X), 150.0)
            return (flat, flat) if return_std else flat

        def predict_alarm(self, X):
            return y.to_numpy()

    time = pd.date_range("2024-03-01", periods=288, freq="5min")
    records = pd.DataFrame({"time": time, "glucose": 110 + 55 * np.sin(np.arange(288) / 9)})
    X, y = make_forecast_task(records, "30min")
    model = Wary().fit(X, y)
    assert get_scorer("timely_recall", cutoff=75)(model, X, y) == 100
    assert get_scorer("timely_recall", cutoff=75, quantile=0.5)(model, X, y) == 0
    assert get_scorer("timely_recall", cutoff=75, quantile=0.1)(model, X, y) > 50
