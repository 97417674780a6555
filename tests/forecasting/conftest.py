import numpy as np
import pandas as pd
import pytest

from glucoeval import EnKFForecaster, HybridForecaster, make_forecast_task, simulate_cohort


@pytest.fixture(scope="session")
def cohort():
    return simulate_cohort(6, days=4, random_state=1)


@pytest.fixture(scope="session")
def task(cohort):
    return make_forecast_task(cohort)


@pytest.fixture(scope="session")
def unseen(task):
    """The rows of two subjects that ``fitted`` has not seen."""
    X, y = task
    return X.loc["simulated-05":], y.loc["simulated-05":]


@pytest.fixture(scope="session")
def fitted(task):
    X, y = task
    return EnKFForecaster("ultradian-short", random_state=0).fit(
        X.loc[:"simulated-04"], y.loc[:"simulated-04"]
    )


@pytest.fixture(scope="session")
def cgm():
    """Four people's sensors for three days: a wander with momentum, meals, and treated lows."""
    rng, n, people = np.random.default_rng(0), 864, []
    for name in "abcd":
        carbs = np.where(rng.random(n) < 0.012, rng.uniform(20, 70, n), 0.0)
        pushes = rng.normal(0, 1.6, n) + np.convolve(carbs, np.hanning(12) / 25)[:n]
        glucose, speed = [130.0], 0.0
        for push in pushes[1:]:
            rescue = rng.exponential(4) * (glucose[-1] < 70)
            speed = 0.75 * speed + push + rescue - 0.012 * (glucose[-1] - 100)
            glucose.append(glucose[-1] + speed)
        time = pd.date_range("2024-03-09", periods=n, freq="5min", tz="America/New_York")
        columns = {"glucose": np.round(glucose), "carbs": carbs, "insulin": carbs / 12}
        people.append(pd.DataFrame({"subject": name, "time": time, **columns, "insulin_rate": 1.0}))
    return pd.concat(people, ignore_index=True)


@pytest.fixture(scope="session")
def cgm_task(cgm):
    return make_forecast_task(cgm, ["30min", "15min"])


@pytest.fixture(scope="session")
def hybrid(cgm_task):
    """It has not seen the subjects c and d."""
    return HybridForecaster(n_members=40, random_state=0).fit(*(p.loc[:"b"] for p in cgm_task))
