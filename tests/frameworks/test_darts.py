import numpy as np
import pandas as pd
import pytest
from darts import TimeSeries
from darts.metrics import mae
from darts.models import LinearRegressionModel, NaiveSeasonal

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.integrations import for_darts, from_darts

pytestmark = pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")
STEP = pd.Timedelta("5min")
BACKTEST = {"start": 200, "forecast_horizon": 6, "retrain": False}


@pytest.fixture(scope="module")
def series(traces):
    return [TimeSeries.from_series(traces[name].rename("glucose")) for name in "ab"]


@pytest.fixture(scope="module")
def model(series):
    return LinearRegressionModel(lags=4, output_chunk_length=6).fit([own[:200] for own in series])


@pytest.fixture(scope="module")
def windows(model, series):
    return model.historical_forecasts(series, last_points_only=False, **BACKTEST)


def rows_of(subject, windows):
    return [
        (subject, window.start_time() - STEP, time, value)
        for window in windows
        for time, value in window.to_series().items()
    ]


@pytest.mark.parametrize("name", ["insulin_difference", "rms_error", "persistence_skill"])
def test_a_backtest_joins_its_windows(name, model, series, windows, by_hand):
    found = model.backtest(series, historical_forecasts=windows, metric=[for_darts(name), mae])
    expected = [by_hand(name, rows_of(*own)) for own in zip("ab", windows, strict=True)]
    sign = -1 if name == "persistence_skill" else 1
    assert [sign * own[0] for own in found] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["insulin_difference", "missed_suspends", "delay"])
def test_one_horizon_is_the_same_from_windows_and_from_last_points(
    name, model, series, windows, by_hand
):
    last = [row for row in rows_of("a", windows[0]) if row[2] - row[1] == 6 * STEP]
    for only_last in (True, False):
        found = model.backtest(
            series[0],
            metric=for_darts(name, horizon="30min"),
            last_points_only=only_last,
            **BACKTEST,
        )
        assert found == pytest.approx(by_hand(name, last))


def test_last_points_do_not_say_their_origin(model, series):
    with pytest.raises(InputError, match="horizon="):
        model.backtest(
            series[0], metric=for_darts("persistence_skill"), last_points_only=True, **BACKTEST
        )


@pytest.mark.parametrize(
    "mode", [{"forecast_horizon": 1, "start": 280}, {"val_series": slice(280, 282)}]
)
def test_a_search_keeps_the_model_with_most_in_zone_a(mode, series):
    data = series[0]
    if "val_series" in mode:
        data, mode = data[:280], {"val_series": data[mode["val_series"]]}
    _, best, score = NaiveSeasonal.gridsearch(
        {"K": [25, 1, 15]}, data, metric=for_darts("clarke_a"), **mode
    )
    assert best == {"K": 1}
    assert score == -100


def test_a_backtest_becomes_a_table(series, windows, by_hand):
    table = from_darts(series, {"linear": windows}, subjects=["a", "b"])
    rows = rows_of("a", windows[0]) + rows_of("b", windows[1])
    assert table.y_true.index.names == ["subject", "time", "horizon"]
    found = M.persistence_skill(table.y_true, table.forecasts["linear"], baseline=table.baseline)
    assert found == pytest.approx(by_hand("persistence_skill", rows))
    runs = ge.evaluate(table.y_true, table.forecasts, "insulin_difference")
    assert runs.shape == (2 * 6, 1)
    assert runs.mean().item() == pytest.approx(by_hand("insulin_difference", rows))


def test_a_shifted_model_forecasts_from_further_back(series):
    model = LinearRegressionModel(lags=4, output_chunk_shift=3).fit(series[0][:200])
    windows = [model.predict(1), model.predict(1, series[0][:201])]
    table = from_darts(series[0], windows, output_chunk_shift=3)
    assert (table.horizon, table.baseline.tolist()) == (
        20,
        series[0][199:201].values()[:, 0].tolist(),
    )


def test_samples_are_a_distribution(series):
    model = LinearRegressionModel(lags=4, likelihood="poisson", random_state=0).fit(series[0][:200])
    forecast = model.predict(6, num_samples=30)
    expected = M.crps(series[0][200:206].values(), M.Ensemble(forecast.all_values()[:, 0]))
    assert for_darts("crps")(series[0], forecast) == pytest.approx(expected)


def test_forecasts_beyond_the_readings_are_never_dropped_silently(model, series):
    windows = model.historical_forecasts(
        series[0], last_points_only=False, overlap_end=True, **{**BACKTEST, "start": 290}
    )
    with pytest.raises(InputError, match="nan_policy"):
        model.backtest(series[0], historical_forecasts=windows, metric=for_darts("mard"))
    ours = for_darts("mean_absolute_error", nan_policy="omit", horizon="5min")
    errors = [abs(w[0] - series[0][w.start_time()]).values().item() for w in windows[:-1]]
    assert model.backtest(series[0], historical_forecasts=windows, metric=ours) == pytest.approx(
        np.mean(errors)
    )
    with pytest.warns(GlucoevalWarning, match="21 of 66 forecasts"):
        from_darts(series[0], windows)


def test_components_and_counted_steps(traces):
    both = TimeSeries.from_values(traces[["a", "b"]].to_numpy(), columns=["other", "glucose"])
    with pytest.raises(InputError, match="component="):
        for_darts("mard")(both, both)
    with pytest.raises(InputError, match="step="):
        for_darts("time_gain", component="glucose", horizon=30)(both, both)
    late = both.shift(2)[:-2]
    assert for_darts("delay", component="glucose", horizon=30, step="5min")(both, late) == 10
