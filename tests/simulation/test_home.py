import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from glucoeval import make_forecast_task, read_records, simulate_cohort
from glucoeval.simulation._home.bodies import TRAITS, Bodies, body_model, titrate, usual_traits
from glucoeval.simulation._trial.outcomes import glucose_outcomes


@pytest.fixture(scope="module")
def cohort():
    return simulate_cohort(12, setting="home", days=4, random_state=0)


def describe(records):
    X, y = make_forecast_task(records, "30min")
    glucose = records.dropna(subset="glucose").groupby("subject")["glucose"]
    return pd.DataFrame(
        {
            "mean": glucose.mean(),
            "cv": glucose.std() / glucose.mean(),
            "in range": glucose.agg(lambda g: g.between(70, 180).mean()),
            "low": glucose.agg(lambda g: (g < 70).mean()),
            "persistence": ((y - X["glucose"]) ** 2).groupby("subject").mean() ** 0.5,
        }
    )


@pytest.mark.filterwarnings("ignore:The daily total of carbs")
def test_the_cohort_lies_among_real_people(cohort, data_dir):
    real = describe(read_records(data_dir / "azt1d.csv"))
    assert describe(cohort).mean().between(real.quantile(0.1), real.quantile(0.9)).all()


def test_people_differ_and_live_as_described(cohort):
    people = cohort.groupby("subject")
    assert cohort.attrs["simulated"]
    assert (people["glucose"].count() == 4 * 288 + 1).all()
    assert people["insulin_rate"].first().nunique() > 9
    assert people["carbs"].sum().between(4 * 50, 4 * 450).all()
    assert cohort["glucose"].dropna().between(40, 400).all()
    rescues = cohort[(cohort["carbs"] == 15) & cohort["insulin"].isna()]
    assert cohort["glucose"].shift()[rescues.index].median() < 70


def test_a_person_does_not_depend_on_the_others(cohort):
    two = simulate_cohort(2, setting="home", days=4, random_state=0)
    assert_frame_equal(two, cohort.iloc[: len(two)])


def test_the_pump_settings_work_in_the_models_own_solver():
    traits = usual_traits() + np.linspace(-0.1, 0.3, len(TRAITS))
    basal, carb_ratio, _ = (each.item() for each in titrate(traits[:, None], np.array([130.0])))
    model = body_model().with_parameters(**dict(zip(TRAITS, np.exp(traits), strict=True)))
    inputs = {
        "minutes": [0, 2000],
        "insulin_rate": [basal, basal],
        "carbs": [0, 4 * basal * carb_ratio],
        "insulin": [0, 4 * basal],
    }
    glucose = model.simulate(np.arange(1990, 2370, 10), inputs)["glucose"]
    assert glucose.iloc[0] == pytest.approx(130, abs=1)
    assert glucose.loc[2120:].min() == pytest.approx(130, abs=2)


def rise(bodies, basal, minutes, meal=0.0, sugar=0.0):
    start, path = bodies.glucose, []
    for step in range(minutes // 5):
        bodies.live(0.0, basal, meal * (step == 0), sugar * (step == 0), 0.0)
        path.append((bodies.glucose - start).item())
    return pd.Series(path, range(5, minutes + 1, 5))


def test_sugar_for_a_low_acts_within_minutes_and_a_meal_does_not():
    traits = usual_traits()[:, None]
    basal = titrate(traits, np.array([100.0])).basal
    sugar = rise(Bodies(traits, basal), basal, 240, sugar=15.0)
    meal = rise(Bodies(traits, basal), basal, 240, meal=15.0)
    # Spread at once through the model's 78 kg at 1.88 dL/kg, 15 g would be 102 mg/dL.
    assert 20 < sugar[15] < sugar.max() < 102
    assert sugar.idxmax() <= 60
    assert meal[15] < sugar[15] / 3


def test_lows_come_and_go_about_as_fast_as_real_ones(cohort):
    glucose = cohort.dropna(subset="glucose").groupby("subject")["glucose"]
    before, now = glucose.shift(6), glucose.shift(0)
    begins = (now < 70) & (glucose.shift(1) >= 70) & (before >= 70)
    assert 20 < (before - now)[begins].median() < 40  # 26 and 29 in AZT1D and T1D-UOM
    assert (glucose.shift(-18) - now)[begins].median() > 30


def test_outcomes_of_a_day_worked_by_hand():
    day = np.full(288, 70.0)
    day[10:13], day[50:52], day[100:106] = 60, 60, 50  # the second low is too short to count
    day[200:236], day[236:254], day[280] = 200, 300, 180
    found = {name: value.item() for name, value in glucose_outcomes(day[:, None]).items()}
    counts = {"time_below_54": 6, "time_below_70": 11, "time_above_180": 54, "time_above_250": 18}
    for name, count in (counts | {"time_in_range": 223}).items():
        assert found[name] == pytest.approx(count / 2.88)
    assert (found["low_episodes"], found["high_episodes"]) == (2, 1)
    assert found["glycemia_risk_index"] == pytest.approx((18 + 12 + 28.8 + 28.8) / 2.88)
