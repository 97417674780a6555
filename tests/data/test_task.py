import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GroupKFold, cross_val_predict

from glucoeval.data import make_forecast_task
from glucoeval.data._schema import _INPUT_COLUMNS
from glucoeval.exceptions import GlucoevalWarning, InputError

START = pd.Timestamp("2024-03-01")
ANY_COVERAGE = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


def frame(minutes, glucose=None, **columns):
    minutes = np.asarray(minutes, dtype=float)
    glucose = 100 + np.arange(len(minutes)) if glucose is None else glucose
    time = START + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time": time, "glucose": glucose, **columns})


def random_records(rng, n=400):
    minutes = np.cumsum(rng.choice([0, 1, 5, 5, 5, 5, 5, 10, 200], n))
    glucose = np.where(rng.random(n) < 0.85, rng.uniform(50, 300, n), np.nan)
    inputs = {
        name: np.where(rng.random(n) < 0.1, rng.uniform(0, 9, n), np.nan) for name in _INPUT_COLUMNS
    }
    return frame(minutes, glucose, subject="a", **inputs)


def minutes_of(index):
    return ((index.get_level_values("time") - START) / pd.Timedelta("1min")).tolist()


@pytest.mark.parametrize(
    ("file", "horizon", "persistence", "ridge"),
    [("icu", "next", 35.7, 31.6), ("cgm", "30min", 26.7, 23.5), ("cgm", "60min", 42.8, 39.2)],
)
def test_baselines_on_real_data(data_dir, file, horizon, persistence, ridge):
    records = pd.read_csv(data_dir / f"{file}.csv", dtype={"subject": str}, parse_dates=["time"])
    X, y = make_forecast_task(records, horizon)
    subjects = y.index.get_level_values("subject")
    forecast = cross_val_predict(Ridge(), X, y, groups=subjects, cv=GroupKFold(4))
    assert root_mean_squared_error(y, X["glucose"]) == pytest.approx(persistence, rel=0.005)
    assert root_mean_squared_error(y, forecast) == pytest.approx(ridge, rel=0.02)


@ANY_COVERAGE
@pytest.mark.parametrize("horizon", ["next", "15min", ["10min", "20min"]])
@pytest.mark.parametrize("seed", range(4))
def test_records_after_the_origin_never_change_its_features(horizon, seed):
    rng = np.random.default_rng(seed)
    records = random_records(rng)

    def by_origin(records):
        X, _ = make_forecast_task(records, horizon)
        origin = X.index.get_level_values("time") - pd.to_timedelta(X["minutes_ahead"], "min")
        features = X.drop(columns=X.filter(like="minutes_ahead").columns).set_axis(
            origin.dt.as_unit("ns")
        )
        return features[~features.index.duplicated()]

    before = by_origin(records)
    cut = before.index[len(before) // 2]
    future = random_records(rng)
    future["time"] += cut - START + pd.Timedelta("1s")
    after = by_origin(pd.concat([records[records["time"] <= cut], future]))
    shared = before.index.intersection(after.index)
    shared = shared[shared <= cut]
    assert len(shared) > 5
    assert_frame_equal(before.loc[shared], after.loc[shared], check_exact=True)


@ANY_COVERAGE
def test_a_subject_is_not_affected_by_others_or_by_row_order():
    rng = np.random.default_rng(0)
    one = random_records(rng).drop_duplicates("time")
    both = pd.concat([random_records(rng).assign(subject="0"), one.sample(frac=1, random_state=0)])
    together, alone = make_forecast_task(both)[0], make_forecast_task(one)[0]
    assert_frame_equal(together.loc[["a"]], alone, check_exact=True)


def test_columns_do_not_depend_on_the_inputs_present():
    bare, _ = make_forecast_task(frame([0, 5]))
    full, _ = make_forecast_task(frame([0, 5], **dict.fromkeys(_INPUT_COLUMNS, 1.0)))
    assert list(bare.columns) == list(full.columns)
    assert np.isfinite(bare.to_numpy()).all()


def test_fading_means_of_a_dose_and_a_rate():
    records = frame(
        [0, 20, 50, 80, 90],
        [100, None, None, 120, 130],
        carbs=[None, 30, None, None, None],
        carb_rate=[None, None, 6, None, 0],
    )
    row = make_forecast_task(records)[0].iloc[1]
    assert row["carb_rate"] == 6
    assert row["carbs_1h"] == pytest.approx(30 / 60 * np.exp(-1) + 0.1 * (1 - np.exp(-0.5)))
    assert row["rise_1h"] == pytest.approx(20 / (1 + np.exp(80 / 60)))


def test_a_fixed_horizon_follows_the_clock_through_jitter():
    minutes = np.arange(0, 300, 5) + np.random.default_rng(0).uniform(-0.2, 0.2, 60)
    X, y = make_forecast_task(frame(minutes), datetime.timedelta(minutes=30))
    assert (y - X["glucose"]).tolist() == [6] * 54
    np.testing.assert_allclose(X["minutes_ahead"], minutes[6:] - minutes[:-6])


def test_no_forecast_reaches_across_a_gap_or_starts_just_after_it():
    records = frame([*range(0, 201, 5), *range(225, 401, 5)])
    X, _ = make_forecast_task(records, "30min")
    assert minutes_of(X.index) == [*range(30, 201, 5), *range(285, 401, 5)]
    assert X.attrs == {"n_readings": 77, "n_without_origin": 18, "n_repeated": 0}
    assert 230 in minutes_of(make_forecast_task(records, "30min", max_gap=None)[0].index)


def test_lags_stop_at_a_gap():
    X, _ = make_forecast_task(frame([0, 5, 10, 300, 305, 310]))
    assert X["change_2"].tolist() == [0, 1, 2, 0, 1]


def test_several_horizons_share_an_origin_and_are_indexed_by_the_furthest():
    X, y = make_forecast_task(frame(range(0, 400, 5)), ["1h", "15min"])
    assert list(y.columns) == ["1h", "15min"]
    assert y.iloc[0].tolist() == [112, 103]
    assert minutes_of(y.index)[0] == 60
    assert X.filter(like="minutes_ahead").iloc[0].tolist() == [60, 60, 15]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_time_zones_and_resolutions_are_kept(unit):
    time = pd.date_range("2024-03-31 00:30", periods=4, freq="h", tz="Europe/Berlin", unit=unit)
    X, _ = make_forecast_task(pd.DataFrame({"time": time, "glucose": 100}), "1h")
    assert X["minutes_ahead"].tolist() == [60, 60, 60]
    assert X.index.get_level_values("time").dtype == time.dtype


def test_a_mistyped_year_costs_one_reading():
    records = frame(range(0, 50, 5), subject="a")
    records["time"] = records["time"].dt.as_unit("s")
    records.loc[4, "time"] = pd.Timestamp("0224-03-01")
    X, _ = make_forecast_task(records)
    assert len(X) == 8
    assert X["minutes_ahead"].max() == 10


def test_rows_of_one_moment_are_merged():
    records = frame([0, 0, 0, 5], [100, 110, None, 120], insulin=[2, None, 4, None])
    with pytest.warns(GlucoevalWarning, match="same subject and time"):
        X, _ = make_forecast_task(records)
    assert X[["glucose", "insulin_1h"]].iloc[0].tolist() == [110, 0.1]
    assert X.attrs["n_repeated"] == 1


@pytest.mark.parametrize(
    ("records", "horizon", "message"),
    [
        (frame([0, 5, 0], subject=["a", "a", "b"]), "next", "left out: b"),
        (frame([0, 5], Carbs=1), "next", "means 'carbs'"),
        (frame([0, 10, 5, 15]), "next", "several people"),
        (frame([0, 60, 150, 240, 330]), "1h", "Only 1 of 5"),
    ],
)
def test_losses_are_told(records, horizon, message):
    with pytest.warns(GlucoevalWarning, match=message):
        make_forecast_task(records, horizon)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ("icu.csv", "read_records"),
        (frame([0, 5]).drop(columns="time"), "no column 'time'"),
        (frame([]), "no rows"),
        (frame([0]), "two glucose readings"),
        (frame([0, 5], [np.nan, np.nan]), "two glucose readings"),
        (frame([0, 5]).assign(time=[0, 5]), "not timestamps"),
        (frame([0, 5]).assign(time=["01/02/2024", "02/02/2024"]), "ISO 8601"),
        (frame([0, np.nan]), "'time'. is empty"),
        (frame([0, 5], subject=["a", None]), "'subject'. is empty"),
        (frame([0, 5], [100, "High"]), "High"),
        (frame([0, 5], [100, 0]), "above 0"),
        (frame([0, 5], [100, np.inf]), "finite"),
        (frame([0, 5], insulin=[-1, 0]), "at least 0"),
        (frame(range(5), [5.5] * 5), "mmol/L"),
        (frame(range(10), [5.5, 100] * 5, subject=["a", "b"] * 5), "subject 'a' look like mmol"),
    ],
)
def test_bad_records_are_refused(records, message):
    with pytest.raises(InputError, match=message):
        make_forecast_task(records)


@pytest.mark.parametrize(
    "horizon", [30, "30", "soon", "-5min", "0min", "NaT", [], ["next"], ["1h", "60min"], "9h"]
)
def test_bad_horizons_are_refused(horizon):
    with pytest.raises(InputError, match="horizon"):
        make_forecast_task(frame(range(0, 100, 5)), horizon)
