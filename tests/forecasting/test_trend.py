import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from glucoeval import TrendForecaster, make_forecast_task, read_records
from glucoeval.exceptions import GlucoevalWarning, InputError


def records_of(minutes, glucose):
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time": time, "glucose": glucose})


@pytest.mark.parametrize("cadence", [1, 5, 15])
def test_a_ramp_is_forecast_exactly_at_each_horizon(cadence):
    minutes = np.arange(0, 300, cadence)
    X, y = make_forecast_task(
        records_of(minutes, 300 - 0.7 * minutes), ["60min", "30min"], tolerance="0min"
    )
    assert_allclose(TrendForecaster().fit(X, y).predict(X)[2:], y[2:])
    assert_allclose(TrendForecaster().fit(X, y["30min"]).predict(X)[2:], y["30min"][2:])


def test_irregular_readings_give_numpys_line():
    rng = np.random.default_rng(0)
    minutes, glucose = np.cumsum(rng.uniform(1, 14, 40)).round(1), rng.uniform(80, 200, 40)
    X, y = make_forecast_task(records_of(minutes, glucose))
    lines = [np.polyfit(minutes[at - 3 : at], glucose[at - 3 : at], 1) for at in range(3, 40)]
    expected = [np.polyval(line, at) for line, at in zip(lines, minutes[3:], strict=True)]
    shuffled = X.sample(frac=1, random_state=0)
    forecast = pd.Series(TrendForecaster().fit(X, y).predict(shuffled), shuffled.index)
    assert_allclose(forecast[X.index][2:], expected)


def test_rows_without_an_index_assume_an_even_cadence():
    minutes = np.arange(0, 300, 15)
    X, y = make_forecast_task(records_of(minutes, 100 + minutes), "30min")
    bare = X.reset_index(drop=True)
    assert_allclose(TrendForecaster().fit(bare, y.to_numpy()).predict(bare[5:6]), y[5:6])


def test_the_line_misses_a_third_of_the_suspends_on_real_cgm(data_dir):
    X, y = make_forecast_task(read_records(data_dir / "cgm.csv"), "30min")
    forecast, due = TrendForecaster().fit(X, y).predict(X), (X["glucose"] >= 70) & (y < 80)
    assert 100 * np.mean(forecast[due] >= 80) == pytest.approx(32.1, abs=0.2)


def test_doubtful_and_unusable_data(task):
    X, y = task
    with pytest.raises(InputError, match="DataFrame"):
        TrendForecaster().fit(X.to_numpy(), y)
    with pytest.raises(InputError, match="not rescaled"):
        TrendForecaster().fit(X - X.mean(), y)
    with pytest.warns(GlucoevalWarning, match="paired by position"):
        TrendForecaster().fit(X, y[::-1])
