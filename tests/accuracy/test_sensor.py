from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from glucoeval.accuracy import (
    MeterErrorModel,
    SensorErrorModel,
    _load_error_model,
    pair_with_sensor,
)
from glucoeval.exceptions import GlucoevalWarning, InputError

G6 = SensorErrorModel.from_preset("dexcom-g6")
MEAN_SENSOR = replace(G6, covariance=np.zeros((7, 7)))
NOISELESS = replace(MEAN_SENSOR, mean=(*G6.mean[:6], 0.0), wear_days=11)


def by_minute(values):
    return pd.Series(values).rename_axis("time")


def test_the_mean_sensor_drifts_as_published():
    readings = NOISELESS.sample(np.full(2881, 150.0))
    np.testing.assert_allclose(readings[::1440], [147.726, 149.237, 146.362], atol=1e-3)


def test_the_mean_sensors_noise_has_the_closed_forms_size_and_memory():
    noise = replace(MEAN_SENSOR, mean=(1, 0, 0, 0, *G6.mean[4:])).sample(
        np.full(200_000, 150.0), random_state=0
    )
    assert noise.std() == pytest.approx(8.104, rel=0.02)
    assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(0.8989, abs=0.005)


def test_a_ramp_is_read_late_by_the_time_constant():
    ramp = 100 + 2.0 * np.arange(0, 100, 5)
    readings = replace(NOISELESS, mean=(1, 0, 0, 0, 0, 0, 0)).sample(ramp)
    assert (ramp - readings)[[0, -1]] == pytest.approx([0, 2 * 3.8])


def test_sensors_differ_as_published_and_all_are_stationary():
    sensors = G6.draw_sensors(1500, random_state=0)
    assert sensors["a0"].std() == pytest.approx(np.sqrt(0.9 * 0.013245828), rel=0.06)
    assert sensors["a0"].corr(sensors["a1"]) == pytest.approx(-0.798, abs=0.04)
    assert (sensors["alpha2"] <= 0.98 - sensors["alpha1"].abs()).all()


def test_the_new_error_is_that_of_the_best_autoregressive_forecast():
    *_, alpha1, alpha2, sigma = G6.mean
    weights = [1.0, alpha1]
    while len(weights) < 6:
        weights.append(alpha1 * weights[-1] + alpha2 * weights[-2])
    ahead = np.tile([5.0, 30.0, 2000.0], 20_000)
    errors = MEAN_SENSOR.sample_new_error(ahead, series=ahead, random_state=0).reshape(-1, 3)
    expected = [sigma, sigma * np.linalg.norm(weights), 8.104]
    np.testing.assert_allclose(errors.std(axis=0), expected, rtol=0.05)
    # Forecasts share noise only if their spans overlap.
    late = errors[:, 1]
    assert np.corrcoef(late[1:], late[:-1])[0, 1] > 0.8
    assert abs(np.corrcoef(late[6:], late[:-6])[0, 1]) < 0.05
    apart = MEAN_SENSOR.sample_new_error([30] * 5000, minutes=30 * np.arange(5000), random_state=0)
    assert abs(np.corrcoef(apart[1:], apart[:-1])[0, 1]) < 0.05


def test_either_kind_of_model_is_found_by_name_or_file(tmp_path):
    meter = _load_error_model("one-touch-ultra-2")
    meter.save(tmp_path / "m.json")
    assert isinstance(_load_error_model(str(tmp_path / "m.json")), MeterErrorModel)
    assert _load_error_model("dexcom-g6") == G6
    with pytest.raises(InputError, match="Did you mean 'dexcom-g6'"):
        _load_error_model("dexcom")


@pytest.mark.parametrize(
    "call",
    [
        lambda: G6.sample([[100.0, 110.0], [100.0, 110.0]]),
        lambda: G6.sample([5.0] * 9),
        lambda: G6.sample_new_error([0.0]),
        lambda: G6.sample_new_error([30.0], minutes=[1, 2]),
        lambda: replace(G6, mean=(1, 0, 0, 0, 1.2, 0, 3)),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize(
    ("direction", "expected"),
    [("nearest", [90, 110]), ("before", [90, 100]), ("after", [100, 110])],
)
def test_a_finger_stick_takes_the_reading_on_its_side(direction, expected):
    sensor = by_minute({20: 130, 0: 90, 5: 100, 10: 110})
    pairs = pair_with_sensor(by_minute({2.5: 95, 9: 105}), sensor, direction=direction)
    assert pairs["y_pred"].tolist() == expected


def test_a_reading_goes_to_the_closest_stick_only():
    with pytest.warns(GlucoevalWarning, match="2 of 3 reference values are left out"):
        pairs = pair_with_sensor(
            by_minute({58: 1e2, 61: 104, 200: 150}), by_minute({0: 70, 60: 99})
        )
    assert pairs.reset_index().iloc[0, :4].tolist() == [61, 104, 99, -1]
    assert pairs["rate"].isna().all()


def test_sparse_sticks_pair_as_in_pandas_and_never_across_subjects():
    rng = np.random.default_rng(0)

    def draw(minutes):
        since = pd.to_timedelta(minutes, unit="min").as_unit("ns")
        time = pd.Timestamp("2024-03-01", tz="UTC") + since
        index = pd.MultiIndex.from_product([["a", "b"], time], names=["subject", "time"])
        return pd.Series(rng.uniform(3, 20, len(index)), index, name="g").sample(
            frac=0.8, random_state=0
        )

    sticks, sensor = draw(np.arange(50) * 60 + rng.uniform(0, 30, 50)), draw(np.arange(600) * 5.0)
    with pytest.warns(GlucoevalWarning):
        pairs = pair_with_sensor(sticks, sensor, tolerance=4, units="mmol/L")
    expected = pd.merge_asof(
        *(each.reset_index().sort_values("time") for each in (sticks, sensor)),
        on="time",
        by="subject",
        direction="nearest",
        tolerance=pd.Timedelta("4min"),
    ).dropna()
    expected = 18 * expected.set_index(["subject", "time"]).sort_index()
    np.testing.assert_allclose(pairs.sort_index()[["y_true", "y_pred"]], expected)


def test_no_pair_at_all_is_an_error():
    with pytest.raises(InputError, match="same clock"):
        pair_with_sensor(by_minute({0: 100}), by_minute({60: 100, 65: 110}))
