"""A row of X depends only on its subject's records up to its origin, however it is built."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from glucoeval.data import (
    _INPUT_COLUMNS,
    _FeatureStream,
    _task_options,
    _with_dose,
    forecast_origins,
    make_forecast_task,
)
from glucoeval.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
START = pd.Timestamp("2024-03-01")
OPTIONS = {"lags": "1h", "clock": True}


def random_records(rng, n=400, subject="a"):
    minutes = np.cumsum(rng.choice([0, 1, 5, 5, 5, 5, 5, 10, 200], n))
    glucose = np.where(rng.random(n) < 0.85, rng.uniform(50, 300, n), np.nan)
    others = {
        name: np.where(rng.random(n) < 0.1, rng.integers(0, 9, n), np.nan)
        for name in [*_INPUT_COLUMNS, "pulse"]
    }
    time = (START + pd.to_timedelta(minutes, "min")).as_unit("us")
    return pd.DataFrame({"subject": subject, "time": time, "glucose": glucose, **others})


@pytest.mark.parametrize(
    "options",
    [
        {"horizon": "next"},
        {"horizon": "15min"},
        {"horizon": "15min", "every_reading": True},
        {"horizon": ["10min", "20min"], "lag_step": "15min"},
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_records_after_the_origin_never_change_its_features(options, seed):
    rng = np.random.default_rng(seed)
    records = random_records(rng)

    def by_origin(records):
        X, _ = make_forecast_task(records, **options, **OPTIONS, covariates=["pulse"])
        assert np.isfinite(X.to_numpy()).all()
        assert len(X) + sum(X.attrs["left_out"].values()) == records["glucose"].count()
        features = X.drop(columns=X.filter(like="minutes_ahead").columns)
        features = features.set_axis(forecast_origins(X).get_level_values("time"))
        return features[~features.index.duplicated()]

    before = by_origin(records)
    cut = before.index[len(before) // 2]
    # The readings stay where they are, so that the last origin keeps its row.
    tampered = records.copy()
    is_later = records["time"] > cut
    tampered.loc[is_later, "glucose"] *= 1.5
    for name in [*_INPUT_COLUMNS, "pulse"]:
        tampered.loc[is_later, name] = rng.uniform(1, 9, is_later.sum())
    assert_frame_equal(before.loc[:cut], by_origin(tampered).loc[:cut], check_exact=True)

    future = random_records(rng)
    future["time"] += (cut - START + pd.Timedelta("1s")).as_unit("us")
    after = by_origin(pd.concat([records[~is_later], future]))
    shared = before.loc[:cut].index.intersection(after.index)
    assert len(shared) > 5
    assert_frame_equal(before.loc[shared], after.loc[shared], check_exact=True)


def test_a_subject_is_not_affected_by_others_or_by_row_order():
    rng = np.random.default_rng(0)
    one = random_records(rng).drop_duplicates("time")
    both = pd.concat([random_records(rng, subject="0"), one.sample(frac=1, random_state=0)])
    options = {**OPTIONS, "covariates": ["pulse"], "inputs_until": "target"}
    together, alone = make_forecast_task(both, **options)[0], make_forecast_task(one, **options)[0]
    assert_frame_equal(together.loc[["a"]], alone, check_exact=True)


@pytest.mark.parametrize("options", [{}, {"lags": "10min", "clock": True}])
def test_the_stream_gives_the_rows_of_the_finished_records(options):
    rng = np.random.default_rng(1)
    people = [random_records(rng, 120, name) for name in "abc"]
    X, _ = make_forecast_task(pd.concat(people), max_gap=None, **options)
    columns = ["time", "glucose", *_INPUT_COLUMNS]
    table = {name: np.stack([own[name] for own in people]) for name in columns}
    stream = _FeatureStream(list("abc"), **_task_options(X.columns))
    has_reading, found = np.zeros(3, dtype=bool), {}
    for step in range(120):
        for which in ([0, 2], [1]):
            stream.update(which=which, **{name: table[name][which, step] for name in columns})
        has_reading |= ~np.isnan(table["glucose"][:, step])
        rows = stream.rows(30, has_reading)
        assert list(rows.columns) == list(X.columns)
        found.update(zip(forecast_origins(rows), rows.to_numpy(), strict=True))
    streamed = [found[origin] for origin in forecast_origins(X)]
    np.testing.assert_array_equal(streamed, X.assign(minutes_ahead=30.0))


def test_the_stream_serves_several_horizons_and_refuses_the_past():
    time = pd.date_range(START, periods=4, freq="5min", unit="us")
    X, _ = make_forecast_task(pd.DataFrame({"time": time, "glucose": 100}), ["10min", "5min"])
    stream = _FeatureStream(["1"])
    stream.update(time[0], glucose=100)
    assert_frame_equal(stream.rows({"10min": 10, "5min": 5}), X.iloc[:1])
    with pytest.raises(InputError, match="time order"):
        stream.update(time[0] - pd.Timedelta("1min"), glucose=100)


@pytest.mark.parametrize("dose", ["insulin", "carbs", "long_insulin"])
def test_a_dose_added_to_a_row_equals_one_added_to_the_records(dose):
    records = random_records(np.random.default_rng(2))
    options = {**OPTIONS, "inputs_until": "target"}
    X, _ = make_forecast_task(records, **options)
    subject, time = forecast_origins(X)[100]
    extra = pd.DataFrame({"subject": [subject], "time": [time], dose: [2.5]})
    extra["time"] = extra["time"].dt.as_unit("us")
    rebuilt, _ = make_forecast_task(pd.concat([records, extra]), **options)
    assert_frame_equal(_with_dose(X.iloc[[100]], dose, 2.5), rebuilt.iloc[[100]], rtol=1e-12)
