import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn.linear_model import Ridge
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import GroupKFold, cross_val_predict

from glucoeval.data import make_forecast_task, read_records
from glucoeval.data._schema import _INPUT_COLUMNS
from glucoeval.exceptions import GlucoevalWarning, InputError

START = pd.Timestamp("2024-03-01")


def frame(minutes, glucose=None, **columns):
    minutes = np.asarray(minutes, dtype=float)
    glucose = 100 + np.arange(len(minutes)) if glucose is None else glucose
    time = START + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"time": time, "glucose": glucose, **columns})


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
    assert X.attrs == {
        "n_readings": 77,
        "n_without_origin": 18,
        "n_repeated": 0,
        "left_out": {
            "at the start of a subject's record": 6,
            "no reading one horizon earlier": 4,  # 235 to 250
            "a gap since the origin": 2,  # 225 and 230
            "the origin is within 30 minutes after a gap": 6,
        },
    }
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


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize("door", [lambda records: records, read_records])
def test_rows_of_one_moment_follow_one_rule_by_either_door(door):
    records = frame(
        [0, 0, 0, 0, *range(5, 105, 5)],
        [112, 300, None, 112, *range(120, 140)],
        insulin=[4, 2, 4, None, *[None] * 20],
        insulin_rate=[1, 2, 1, None, *[None] * 20],
    )
    X, _ = make_forecast_task(door(records))
    assert X[["glucose", "insulin_1h", "insulin_rate"]].iloc[0].tolist() == [112, 6 / 60, 1]


def test_a_second_reading_at_one_time_is_counted():
    X, _ = make_forecast_task(frame([0, 0, 5], [100, 100, 120]))
    assert (X.attrs["n_readings"], X.attrs["n_repeated"]) == (3, 1)


@pytest.mark.parametrize(
    ("horizon", "marks"),
    [
        ("next", {"horizon": "next"}),
        (30, {"horizons": {"30min": 30}}),
        ("00:30:00", {"horizons": {"00:30:00": 30}}),
        (["1h", 15], {"horizons": {"1h": 60, "15min": 15}}),
    ],
)
def test_y_knows_its_horizons(horizon, marks):
    X, y = make_forecast_task(frame(range(0, 400, 5)), horizon)
    assert y.iloc[::2].attrs == marks
    assert set(X["minutes_ahead"]) == {max(marks.get("horizons", {"next": 5}).values())}


def test_next_across_a_sensors_gap_is_told_and_can_be_left_out():
    sensor = frame([*range(0, 100, 5), *range(400, 500, 5)], subject="cgm")
    ward = frame([0, 10, 20, 300, 540, 800], subject="icu")
    records = pd.concat([sensor, ward])
    with pytest.warns(GlucoevalWarning, match="1 of 44 forecasts reach across a gap.* 5 hours"):
        make_forecast_task(records)
    X, _ = make_forecast_task(records, max_gap="sensor")
    assert X["minutes_ahead"].groupby("subject").agg(["size", "max"]).T.to_dict("list") == {
        "cgm": [38, 5],
        "icu": [5, 280],
    }


def test_every_reading_is_forecast_from_the_last_one_known_a_horizon_before():
    X, y = make_forecast_task(frame([0, 5, 10, 15, 100, 105, 110]), 10, every_reading=True)
    assert minutes_of(y.index) == [10, 15, 100, 105, 110]
    assert X["minutes_ahead"].tolist() == [10, 10, 85, 90, 10]
    assert X["glucose"].tolist() == [100, 101, 103, 103, 104]


@pytest.mark.parametrize(("horizon", "published"), [("30min", 16.11), ("60min", 21.79)])
def test_persistence_on_big_ideas_is_as_published(data_dir, horizon, published):
    """Glucose-ML's zero-order hold (arXiv 2507.14077): the mean of the subjects' RMS errors."""
    X, y = make_forecast_task(pd.read_csv(data_dir / "bigideas.csv"), horizon)
    errors = ((y - X["glucose"]) ** 2).groupby("subject").mean() ** 0.5
    assert errors.mean() == pytest.approx(published, abs=0.1)


@pytest.mark.parametrize("library", ["pyarrow", "polars", "lazy polars"])
def test_records_may_be_polars_or_arrow(library):
    records = frame(range(0, 50, 5), subject="a", carbs=[30, *[None] * 9])
    records["time"] = records["time"].dt.tz_localize("Europe/Berlin")
    if library == "pyarrow":
        other = pytest.importorskip("pyarrow").table(records)
    else:
        other = pytest.importorskip("polars").from_pandas(records)
        other = other.lazy() if "lazy" in library else other
    assert_frame_equal(make_forecast_task(other, 10)[0], make_forecast_task(records, 10)[0])


@pytest.mark.parametrize(
    ("records", "horizon", "message"),
    [
        (frame([0, 5, 0], subject=["a", "a", "b"]), "next", "left out: b"),
        (frame([0, 0, 5]), "next", "first listed"),
        (frame([0, 0, 5], [100, None, 110], insulin=[4, 4, 0]), "next", "counted once"),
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
    "horizon", [True, "30", "soon", "-5min", "0min", "NaT", [], ["next"], ["1h", "60min"], "9h"]
)
def test_bad_horizons_are_refused(horizon):
    with pytest.raises(InputError, match="horizon"):
        make_forecast_task(frame(range(0, 100, 5)), horizon)
