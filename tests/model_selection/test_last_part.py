"""LastPartSplit against the same cut made with pandas."""

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge


@pytest.fixture(scope="module")
def X():
    parts = [
        pd.DataFrame({"subject": name, "time": pd.date_range(start, periods=n, freq=step)})
        for name, start, n, step in [
            ("a", "2024-03-01", 606, "5min"),
            ("b", "2021-01-01", 259, "15min"),
        ]
    ]
    X, _ = ge.make_forecast_task(pd.concat(parts).assign(glucose=100.0), "30min")
    return X.sample(frac=1, random_state=0)


@pytest.mark.parametrize("size", [0.2, 0.07, "1 day", pd.Timedelta(hours=7)])
def test_it_tests_the_last_part_and_trains_on_what_was_known_before(X, size):
    rows = X.index.to_frame(index=False)
    time = rows.groupby("subject")["time"]
    if isinstance(size, float):
        is_test = time.rank() > time.transform("size") * (100 - round(100 * size)) // 100
    else:
        is_test = rows["time"] > time.transform("max") - pd.Timedelta(size)
    first_target = rows["time"].where(is_test).groupby(rows["subject"]).transform("min")
    ((train, test),) = ge.LastPartSplit(size).split(X)
    assert test.tolist() == np.flatnonzero(is_test).tolist()
    known = rows["time"] <= first_target - pd.Timedelta(minutes=30)
    assert train.tolist() == np.flatnonzero(known).tolist()


def test_a_subject_without_training_rows_is_told(X):
    with pytest.warns(ge.GlucoevalWarning, match=r"1 subject\(s\) are too short"):
        list(ge.LastPartSplit("55h").split(X))
    with pytest.raises(ge.InputError, match=r"no training rows.* Lower test_size"):
        list(ge.LastPartSplit("14 days").split(X))


@pytest.mark.parametrize("size", [20, 0, 1.0, True, "20", "20%", "0h", "soon"])
def test_a_size_is_a_share_or_has_a_unit(size):
    with pytest.raises(ge.InputError, match=r"test_size=.* must be a share"):
        ge.LastPartSplit(size)


def test_a_time_needs_times():
    with pytest.raises(ge.InputError, match="test_size='2h'"):
        list(ge.LastPartSplit("2h").split(np.zeros((10, 1))))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", ["1d", "1 d", "1day", "0d24h"])
def test_days_in_any_spelling(X, size):
    (_, test), (_, expected) = (next(ge.LastPartSplit(each).split(X)) for each in (size, "24h"))
    assert test.tolist() == expected.tolist()
