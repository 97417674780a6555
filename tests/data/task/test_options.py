"""Lags, the clock, covariates, and inputs up to the target."""

import numpy as np
import pandas as pd
import pytest

from glucoeval.data import forecast_origins, lag_sequences, make_forecast_task
from glucoeval.exceptions import GlucoevalWarning, InputError

START = pd.Timestamp("2024-03-01")


def frame(minutes, glucose=100, **columns):
    time = START + pd.to_timedelta(list(minutes), "min")
    return pd.DataFrame({"time": time, "glucose": glucose, **columns})


def test_lags_are_the_shifted_readings_of_a_regular_sensor():
    glucose = np.random.default_rng(0).uniform(60, 300, 40)
    X, _ = make_forecast_task(frame(range(0, 200, 5), glucose), "30min", lags="1h")
    windows = np.lib.stride_tricks.sliding_window_view(glucose[:-6], 12)
    np.testing.assert_allclose(lag_sequences(X)[11:, :, 0], windows)
    assert X["glucose_lag_55min"].iloc[0] == glucose[0]
    assert lag_sequences(X, "observed")[2, :, 0].tolist() == [0] * 9 + [1] * 3


def test_lags_of_irregular_records_match_interpolation_and_running_totals():
    rng = np.random.default_rng(0)
    minutes = np.cumsum(rng.choice([1, 4, 5, 15, 90], 60))
    glucose, doses, rates = rng.uniform(60, 300, 60), rng.integers(0, 4, 60), rng.uniform(0, 2, 60)
    glucose[1::3] = np.nan
    records = frame(minutes, glucose, insulin=doses, insulin_rate=rates)
    X, _ = make_forecast_task(records, lags="2h", lag_step="10min", max_gap=None)
    read = minutes[~np.isnan(glucose)]
    ends = read[:-1, None] + np.arange(-110, 1, 10)
    infused = np.r_[0, np.cumsum(rates[:-1] * np.diff(minutes) / 60)]

    def given_by(times):
        return np.interp(times, minutes, infused) + (doses * (minutes <= times[..., None])).sum(-1)

    lagged, insulin = lag_sequences(X, ["glucose", "insulin"]).transpose(2, 0, 1)
    np.testing.assert_allclose(lagged, np.interp(ends, read, glucose[~np.isnan(glucose)]))
    np.testing.assert_allclose(insulin, given_by(ends) - given_by(ends - 10), atol=1e-9)


def test_lags_mark_a_gap():
    X, _ = make_forecast_task(frame([0, 5, 25, 30, 35]), lags="35min")
    assert lag_sequences(X, ["observed"])[-1, :, 0].tolist() == [1, 1, 0, 0, 0, 1, 1]


def test_the_clock_is_the_origins_local_time():
    time = pd.date_range("2024-03-31 00:30", periods=4, freq="h", tz="Europe/Berlin")
    X, _ = make_forecast_task(pd.DataFrame({"time": time, "glucose": 100}), "1h", clock=True)
    assert X["time_of_day"].tolist() == [0.5, 1.5, 3.5]  # the clocks go forward at 02:00
    assert X["time_of_day_sin"].iloc[2] == pytest.approx(np.sin(np.radians(52.5)))
    assert forecast_origins(X).get_level_values("time").equals(time[:3])


def test_the_clock_follows_each_subjects_own_offset():
    records = frame([0, 5, 0, 5], subject=list("aabb"), utc_offset=[60, 60, -480, -480])
    records["time"] = records["time"].dt.tz_localize("UTC")
    assert make_forecast_task(records, clock=True)[0]["time_of_day"].tolist() == [1, 16]


def test_covariates_are_as_last_known():
    records = frame(
        [0, 5, 7, 10, 15],
        [100, 100, None, 100, 100],
        pulse=[None, 70, 90, None, 140],
        age=[61, None, None, None, None],
        asleep=[True, True, False, False, False],
    )
    with pytest.warns(GlucoevalWarning, match="'pulse' has no value yet at 1 of 3"):
        X, _ = make_forecast_task(records, covariates=["pulse", "age", "asleep"])
    assert X[["pulse", "minutes_since_pulse", "age", "asleep"]].T.to_numpy().tolist() == [
        [0, 70, 90],
        [1440, 0, 3],
        [61, 61, 61],
        [1, 1, 0],
    ]


def test_coming_inputs_lie_strictly_between_origin_and_target():
    records = frame(
        [0, 60, 90, 120],
        [100, None, None, 130],
        carbs=[10, 30, None, 50],
        iv_insulin_rate=[3, None, 6, 9],
    )
    X, y = make_forecast_task(records, inputs_until="target")
    row = X.iloc[0]
    assert row["coming_carbs_1h"] == pytest.approx(30 / 60 * np.exp(-1))
    assert row["coming_iv_insulin_rate"] == 6
    assert row["coming_iv_insulin_1h"] == pytest.approx(
        3 / 60 * (np.exp(-0.5) - np.exp(-2)) + 6 / 60 * (1 - np.exp(-0.5))
    )
    assert X.attrs["inputs_until"] == y.attrs["inputs_until"] == "target"


@pytest.mark.parametrize(("step", "horizon"), [(5, "next"), (60, "2h")])
def test_coming_inputs_warn_where_doses_could_follow_the_readings(step, horizon):
    records = frame(range(0, 20 * step, step), insulin_rate=np.arange(20))
    with pytest.warns(GlucoevalWarning, match="closed loop"):
        make_forecast_task(records, horizon, inputs_until="target")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": 12}, "not a count"),
        ({"lags": "1h", "lag_step": "0min"}, "lag_step"),
        ({"clock": "Europe/Berlin"}, "True or False"),
        ({"covariates": ["puls"]}, "Did you mean 'pulse'"),
        ({"covariates": ["sex"]}, "get_dummies"),
        ({"covariates": ["glucose"]}, "already uses"),
        ({"covariates": ["previous"]}, "already uses"),
        ({"covariates": ["outcome"]}, "no value at or before any origin"),
        ({"covariates": True}, "names of columns"),
        ({"inputs_until": "later"}, "inputs_until"),
        ({"horizon": [5, 10], "inputs_until": "target"}, "one horizon"),
        ({"horizon": [5, 10], "every_reading": True}, "one horizon"),
        ({"every_reading": True, "max_gap": "1h"}, "Leave max_gap out"),
    ],
)
def test_bad_options_are_refused(options, message):
    records = frame([0, 5, 10], pulse=70, sex="F", previous=1, outcome=[None, None, 1])
    with pytest.raises(InputError, match=message):
        make_forecast_task(records, **options)


def test_helpers_say_what_they_need():
    X, _ = make_forecast_task(frame([0, 5, 10]), lags="10min")
    with pytest.raises(InputError, match="lags="):
        lag_sequences(X[["glucose"]])
    with pytest.raises(InputError, match="same steps"):
        lag_sequences(X.drop(columns="carbs_lag_5min"))
    with pytest.raises(InputError, match="minutes_ahead"):
        forecast_origins(X.to_numpy())
