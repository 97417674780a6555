"""Building the forecast task and reading a table of forecasts, against plain pandas."""

import tempfile
from pathlib import Path

import pandas as pd
from _common import best_times, cohort, result

import glucoeval as ge
from glucoeval.data import _FeatureStream


def records_of(n_readings):
    y, _ = cohort(n_readings, 20)
    return y.rename("glucose").reset_index().assign(insulin_rate=1.0)


def shifted(records):
    """What a modeller writes: 24 lags of readings and insulin, blind to gaps and to the clock."""
    by_subject = records.groupby("subject")[["glucose", "insulin_rate"]]
    return pd.concat([by_subject.shift(lag) for lag in range(-6, 24)], axis=1).dropna()


def stream(n_steps):
    features = _FeatureStream([str(number) for number in range(20)], lags="2h")
    for time in pd.date_range("2024-01-01", periods=n_steps, freq="5min").to_numpy():
        features.update(time, glucose=100.0, insulin_rate=1.0)
        features.rows(30)


def run():
    small, large = records_of(20_000), records_of(200_000)
    peer, plain, lagged, tenth = best_times(
        lambda: shifted(large),
        lambda: ge.make_forecast_task(large, "30min"),
        lambda: ge.make_forecast_task(large, "30min", lags="2h"),
        lambda: ge.make_forecast_task(small, "30min"),
        rounds=3,
    )
    yield result("the task, 200,000 readings", "pandas' shift", plain / peer)
    yield result("the task with 2 hours of lags", "pandas' shift", lagged / peer)
    yield result("the task, 10 times the readings", "itself", plain / tenth, at_most=15)
    short, long = best_times(lambda: stream(200), lambda: stream(2000), rounds=2)
    yield result(
        "features in a closed loop, 10 times the steps", "itself", long / short, at_most=15
    )

    y, forecast = cohort(200_000, 20)
    table = y.to_frame("y_true").assign(a=forecast, a_q05=forecast - 20, a_q95=forecast + 20)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "forecasts.csv"
        table.round(2).to_csv(path)
        peer, ours = best_times(
            lambda: pd.read_csv(path, parse_dates=["time"]),
            lambda: ge.read_forecasts(path),
            rounds=2,
        )
    yield result("read_forecasts, 200,000 rows with quantiles", "pandas.read_csv", ours / peer)
