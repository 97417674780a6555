import pytest

from glucoeval import simulate_cohort


@pytest.fixture(scope="package")
def at_home():
    return simulate_cohort(3, setting="home", days=2, random_state=1)
