import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from glucoeval import MeterErrorModel, load_protocol, make_forecast_task, simulate_cohort
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.physiology import get_model


class Meter:
    def __init__(self, bias=0.0):
        self.bias = bias

    def sample(self, true_glucose, random_state=None):
        return true_glucose + self.bias


@pytest.fixture(scope="module")
def cohort():
    return simulate_cohort(random_state=0)


def test_it_is_labelled_as_simulated(cohort):
    assert cohort["subject"].unique().tolist() == [f"simulated-0{n}" for n in range(1, 10)]
    assert all(part.attrs["simulated"] for part in (cohort, *make_forecast_task(cohort)))


def test_it_resembles_an_icu(cohort):
    glucose = cohort["glucose"].dropna()
    assert 140 < glucose.median() < 200
    assert 0 < (glucose < 70).mean() < 0.05
    assert 0.02 < (glucose > 250).mean() < 0.2
    by_subject = cohort.groupby("subject")
    assert by_subject["glucose"].mean().std() > 10
    assert (by_subject["carb_rate"].min() == 0).all()
    assert (by_subject["iv_insulin_rate"].max() > 0).all()


@pytest.mark.parametrize("protocol", ["nyp", "yale-2004"])
def test_insulin_and_dextrose_are_what_the_protocol_orders(protocol):
    records = simulate_cohort(3, days=3, variation=2, protocol=protocol, random_state=1)
    for _, stay in records.groupby("subject"):
        stay = stay.assign(running=stay["iv_insulin_rate"].ffill()).fillna({"running": 0})
        readings = stay.dropna(subset="glucose").set_index("time").fillna(0)
        orders = load_protocol(protocol).replay(readings["glucose"])
        np.testing.assert_allclose(readings["running"], orders["rate"].mask(orders["hold"], 0))
        np.testing.assert_allclose(readings["dextrose"], orders["bolus"] / 100 * 25)
        np.testing.assert_allclose(readings["iv_insulin"], orders["insulin_bolus"])


def test_the_records_hold_every_input_that_the_patient_got():
    model = get_model("decay").with_parameters(Gb=230, gamma=0.01, beta=30, V=200, a=0.015)
    stay = simulate_cohort(1, days=2, model=model, variation=0, meter=Meter(), random_state=0)
    minutes = (stay["time"] - stay["time"].iloc[0]) / pd.Timedelta("1min")
    inputs = stay.drop(columns=["subject", "time", "glucose"]).assign(minutes=minutes)
    replayed = model.simulate(minutes, inputs, initial={"G": 230})["glucose"]
    assert stay["iv_insulin_rate"].max() > 0
    assert np.nanmax(np.abs(stay["glucose"].to_numpy() - replayed.to_numpy())) < 0.7


@pytest.fixture(scope="module")
def tight():
    return simulate_cohort(12, days=4, protocol="yale-2004", random_state=3)


def test_a_tight_protocol_causes_mild_lows_but_no_severe_ones(tight):
    glucose = tight["glucose"].dropna()
    assert glucose.min() >= 40
    assert (glucose < 60).mean() <= 0.01 < (glucose < 75).mean()


def test_a_feed_that_stops_under_insulin_brings_dextrose_and_an_early_check(tight):
    stays = tight.groupby("subject")
    running = stays[["iv_insulin_rate", "dextrose_rate"]].ffill()
    stops = (tight["carb_rate"] == 0) & (running["iv_insulin_rate"] > 0)
    checks = tight["time"].where(tight["glucose"].notna()).groupby(tight["subject"]).bfill()
    assert stops.sum() > 20
    assert (running["dextrose_rate"][stops] > 0).all()
    assert (checks - tight["time"])[stops].max() <= pd.Timedelta("45min")


def test_glucose_that_is_held_at_the_floor_is_told():
    doomed = get_model("decay").with_parameters(Gb=5, gamma=0.5)
    with pytest.warns(GlucoevalWarning, match="1 of 1 virtual patients fell to 20"):
        simulate_cohort(1, days=0.1, model=doomed, variation=0, random_state=0)


def test_a_seed_fixes_each_patient_whatever_the_cohorts_size(cohort):
    two = simulate_cohort(2, random_state=0)
    assert_frame_equal(two, cohort.iloc[: len(two)])
    assert not two.equals(simulate_cohort(2, random_state=1))


def test_a_meter_changes_the_readings_but_not_the_patient():
    def first_reading(meter):
        return simulate_cohort(1, days=0.1, meter=meter, random_state=0)["glucose"].iloc[0]

    exact = first_reading(Meter())
    assert first_reading(Meter(30)) == exact + 30
    real = MeterErrorModel.from_preset("one-touch-ultra-2")
    assert first_reading(real) == pytest.approx(exact, rel=0.3)


@pytest.mark.parametrize(
    "option",
    [
        {"n_subjects": 0},
        {"days": -1},
        {"days": 100_000},
        {"n_subjects": 100_000_000},
        {"n_subjects": 1_000_000, "days": 3000},
        {"variation": -1},
        {"model": []},
        {"model": "other"},
        {"protocol": "other"},
        {"meter": "dexcom-g6"},
        {"setting": "icu"},
        {"protocol": "yale-2004", "setting": "home"},
        {"meter": "one-touch-ultra-2", "setting": "home"},
        {"meter": Meter(np.nan)},
    ],
)
def test_bad_options_are_refused(option):
    with pytest.raises(InputError, match=next(iter(option))):
        simulate_cohort(**option)
