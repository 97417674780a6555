import pandas as pd
import pytest

from glucoeval.accuracy import MeterErrorModel


@pytest.fixture(scope="session")
def real(data_dir):
    table = pd.read_csv(data_dir / "meter_pairs.csv")
    return table["ref"].to_numpy(), table["test"].to_numpy()


@pytest.fixture
def preset():
    return MeterErrorModel.from_preset("one-touch-ultra-2")
