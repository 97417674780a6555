"""Where a replay checks, what it starts from, and when it says that it measures nothing real."""

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics


@pytest.fixture(scope="module")
def sensor(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "30min")
    return y, X["glucose"].to_numpy()


def test_sensor_data_are_replayed_at_the_protocols_checks(sensor):
    assert metrics.insulin_difference(*sensor) == metrics.insulin_difference(
        *sensor, interval="protocol"
    )
    steps = ge.load_protocol().replay(*sensor, interval=None)
    assert len(steps) == len(sensor[0])
    largest = (steps["rate"] - steps["forecast_rate"]).abs().groupby(level="subject").max()
    assert metrics.insulin_difference(*sensor, interval=None) == pytest.approx(largest.mean())


def test_a_subjects_value_does_not_depend_on_the_other_subjects_cadence(sensor):
    y, p = sensor
    is_first = y.index.codes[0] == 0
    keep = ~is_first | (np.arange(len(y)) % 6 == 0)
    each = ge.evaluate(y[keep], p[keep], "mean_insulin_difference").to_numpy().ravel()
    sparse = keep & is_first
    assert each[0] == metrics.mean_insulin_difference(y[sparse], p[sparse], interval=None)
    dense = metrics.mean_insulin_difference(y[~is_first], p[~is_first], interval="protocol")
    assert each[1:].mean() == pytest.approx(dense)


@pytest.mark.parametrize("protocol", ["nyp", "yale-2012"])
def test_one_repeated_time_changes_nothing(sensor, protocol):
    y, p = (values[:200] for values in sensor)
    rows = np.append(np.arange(200), 100)
    with pytest.warns(GlucoevalWarning, match="1 rows repeat a time"):
        value = metrics.insulin_difference(y.iloc[rows], p[rows], protocol=protocol)
    assert value == metrics.insulin_difference(y, p, protocol=protocol)


def test_sensor_data_without_times_warn(sensor):
    y, p = sensor[0].to_numpy()[:200], sensor[1][:200]
    with pytest.warns(GlucoevalWarning, match="as smoothly as a sensor's"):
        assert metrics.insulin_difference(y, p) == metrics.insulin_difference(y, p, interval=None)


@pytest.mark.parametrize("mode", ["free", "one-step"])
def test_wind_up_is_told(mode):
    y = pd.Series(300.0, pd.date_range("2024", periods=100, freq="h"))
    with pytest.warns(GlucoevalWarning, match="1 of 1 series wind up"):
        metrics.insulin_difference(y, y - 20, protocol="yale-2004", mode=mode)


def test_yale_winds_up_on_real_stays_unless_it_steps_from_the_recorded_rate(icu_task):
    X, y = icu_task
    with pytest.warns(GlucoevalWarning, match="wind up"):
        metrics.insulin_difference(y, X["glucose"], protocol="yale-2004")
    options = {"protocol": "yale-2004", "mode": "recorded"}
    value = metrics.insulin_difference(
        y, X["glucose"], recorded_rate=X["iv_insulin_rate"], **options
    )
    scorer = ge.get_scorer("neg_insulin_difference", **options)
    assert scorer(ge.PersistenceForecaster().fit(X, y), X, y) == -value


def test_each_step_starts_from_the_recorded_rate():
    # Goldberg et al. (2004): from 200 up, steady glucose adds one step and a rise two. A step is
    # 0.5 U/h below a rate of 3, and 1 from there to 6. With no insulin running, start at BG/100.
    steps = ge.load_protocol("yale-2004").replay(
        [250, 250, 250, 250],
        [250, 280, 280, 350],
        times=[0, 60, 120, 180],
        mode="recorded",
        recorded_rate=[2, 2, 5, 0],
    )
    assert steps["rate"].tolist() == [2.5, 2.5, 6, 2.5]
    assert steps["forecast_rate"].tolist() == [2.5, 3, 7, 3.5]


def test_the_recorded_rate_is_required_and_checked():
    with pytest.raises(InputError, match="recorded_rate="):
        metrics.insulin_difference([200], [210], mode="recorded")
    with pytest.raises(InputError, match="negative"):
        metrics.insulin_difference([200], [210], mode="recorded", recorded_rate=[-1])
