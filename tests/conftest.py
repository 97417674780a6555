import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("GLUCOEVAL_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data, which is not part of the project."""
    if not DATA.is_dir():
        message = f"no reference data in {DATA}; set GLUCOEVAL_DATA"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return DATA
