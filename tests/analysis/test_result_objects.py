"""Results cannot be changed, and say what they hold."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval.analysis import DoseResponse

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


@pytest.mark.parametrize(
    "kind",
    [
        DoseResponse,
        ge.analysis.FactorModel,
        ge.analysis.ForecasterComparison,
        ge.analysis.MetricComparison,
        ge.metrics.TrendMatrix,
    ],
)
def test_a_result_is_frozen(kind):
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(object.__new__(kind), dataclasses.fields(kind)[0].name, None)


def test_a_dose_response_counts_a_hundredth_as_no_change():
    once, twice = pd.Series([-4, -0.01, 0.01, 2.0]), pd.Series([-8, -0.015, -1, 1.0])
    response = DoseResponse("insulin", 2, once, twice)
    assert response.summary.iloc[0].tolist() == pytest.approx([-0.5, 0, 25, 50, 50])
    assert response.statement == (
        "Adding 2 U of insulin changes the forecast by -0.50 mg/dL on average. It should fall, and "
        "moves the wrong way at 25 % of 4 origins. Twice the amount moves it further the right way "
        "at 50 %."
    )
    assert response != DoseResponse("insulin", 2, once, twice)


@pytest.mark.parametrize(
    ("dose", "wrong"),
    [("insulin", 100), ("long_insulin", 100), ("iv_insulin", 100), ("carbs", 0), ("dextrose", 0)],
)
def test_insulin_should_lower_glucose_and_sugar_raise_it(dose, wrong):
    rise = pd.Series([0.011, 5])
    assert DoseResponse(dose, 1, rise, rise).wrong_sign == wrong
    assert DoseResponse(dose, 1, -rise, rise).wrong_sign == 100 - wrong


def test_the_origins_that_are_dosed_are_spread_evenly(records):
    class Linear:
        def predict(self, X):
            return X["glucose"] + 120 * X["carbs_1h"]

    response = ge.dose_response(Linear(), records[:21], "5min", carbs=0.5, n_origins=4)
    times = response.change.index.get_level_values("time")
    assert times.tolist() == records["time"][[3, 8, 13, 18]].tolist()
    assert response.change.tolist() == pytest.approx([1] * 4)
    assert response.change_at_double.tolist() == pytest.approx([2] * 4)


def test_the_range_of_a_noise_floor_holds_95_percent_of_the_repeats():
    meter = ge.MeterErrorModel.from_preset("one-touch-ultra-2")
    errors = meter.sample(np.full(50_000, 150.0), random_state=1) - 150
    floor = ge.noise_floor(np.full(100, 150.0), meter, "bias", n_repeats=400).iloc[0]
    expected = stats.norm.ppf([0.5, 0.025, 0.975], -errors.mean(), errors.std() / 10)
    assert floor.tolist() == pytest.approx(expected, abs=0.04 * errors.std())


def test_a_sensors_floor_at_its_own_step_is_that_of_the_next_reading():
    y = pd.Series(150.0, pd.date_range("2024-03-01", periods=50, freq="5min"))
    step, following = (
        ge.noise_floor(y, "dexcom-g6", "rms_error", horizon=horizon, n_repeats=2)
        for horizon in ("5min", "next")
    )
    pd.testing.assert_frame_equal(step, following)
