import pytest

from glucoeval import EnKFForecaster, make_forecast_task, simulate_cohort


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
