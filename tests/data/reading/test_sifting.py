"""Rows are picked from a file over the limits while it is read."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, read_records
from glucoeval.data._reading.shared.limits import LIMITS

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")

N = 2000
TESTS = pd.DataFrame(
    {
        "subject_id": np.arange(N) // 500,
        "itemid": np.where(np.arange(N) % 100, 50868, 50931),
        "charttime": pd.date_range("2180-03-01", periods=N, freq="h"),
        "valuenum": np.arange(N) + 100.0,
        "valueuom": "mg/dL",
        "comments": 'Two, "quoted"\nlines',
    }
)


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes in a file", 20_000)
    monkeypatch.setitem(LIMITS, "rows", 1000)


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.zip", "a.parquet", "utf-16.txt"])
def test_mimic_needs_no_option(tmp_path, name):
    path = tmp_path / name
    if name == "a.parquet":
        TESTS.to_parquet(path)
    elif name == "a.zip":
        with zipfile.ZipFile(path, "w") as file:
            file.writestr("labevents.csv", TESTS.to_csv(index=False))
    else:
        TESTS.to_csv(path, index=False, encoding="utf-16" if "16" in name else "utf-8")
    records = read_records(path)
    assert records.glucose.tolist() == list(range(100, N + 100, 100))
    assert "Only the 20 of 2,000 rows" in records.attrs["notices"][0]


def test_where_opens_any_table_and_the_error_says_so(tmp_path):
    own = TESTS.iloc[:, [0, 2, 3]].set_axis(["id", "time", "glucose"], axis=1)
    own.loc[1502, "glucose"] = 0
    own.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match=r"over the limit.*`where="):
        read_records(tmp_path / "a.csv")
    with pytest.raises(InputError, match="over the limit"):
        read_records(tmp_path / "a.csv", where={"id": [0, 1, 2]})
    with pytest.raises(InputError, match="None of the 2,000 rows"):
        read_records(tmp_path / "a.csv", where={"id": 9})


def test_notices_name_the_rows_of_the_file(tmp_path):
    faulty = TESTS.assign(valuenum=TESTS.valuenum.mask(TESTS.index == 1500, 0))
    faulty.to_csv(tmp_path / "a.csv", index=False)
    records = read_records(tmp_path / "a.csv", where={"subject_id": 3})
    assert records.glucose.tolist() == [1700, 1800, 1900, 2000]
    assert any("(row 1502)" in notice for notice in records.attrs["notices"])


def test_parquet_keeps_its_mark_of_simulated_data(tmp_path):
    marked = TESTS.copy()
    marked.attrs["simulated"] = True
    marked.to_parquet(tmp_path / "a.parquet")
    assert read_records(tmp_path / "a.parquet").attrs["simulated"]


def test_the_search_has_its_own_limit(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes that are searched", 50_000)
    TESTS.to_csv(tmp_path / "a.csv.gz", index=False)
    with pytest.raises(InputError, match="bytes that are searched"):
        read_records(tmp_path / "a.csv.gz")
