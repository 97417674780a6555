"""The task's clock, cadence and contexts, against pandas or a plain loop."""

import warnings

import numpy as np
import pandas as pd
import pytest

from glucoeval import InputError, make_forecast_task
from glucoeval.data._task.context import _Context, _History
from glucoeval.data._task.features import breaks_cadence
from glucoeval.data._task.layout import _task_options, _with_dose
from glucoeval.data._task.moments import merge_moments, microseconds


def records_at(minutes, subjects="a", **columns):
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(minutes, unit="min")
    one = pd.DataFrame({"time": time, "glucose": 100.0 + np.arange(len(time)) ** 2, **columns})
    parts = [
        one.assign(subject=name, glucose=one["glucose"] + k) for k, name in enumerate(subjects)
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def records():
    return records_at(range(0, 40, 5), "ab", carbs=np.arange(8.0))


@pytest.fixture(scope="module")
def X(records):
    return make_forecast_task(records, "5min", lags="15min")[0]


def test_a_duration_runs_from_a_microsecond_to_a_century():
    assert microseconds(pd.Timedelta(microseconds=1), "step") == 1
    assert microseconds(pd.Timedelta(days=36_525), "step") == 36_525 * 86_400 * 10**6
    for value in (1e-8, 36_525 * 1440 + 1):
        with pytest.raises(InputError, match="out of range"):
            microseconds(value, "step")


def test_a_break_in_cadence_is_that_of_a_rolling_median():
    lengths = [5, 6, 15, 15.5, 16, 40, 41, 100, 2000, 2880, 2881, np.inf]
    pauses = np.r_[np.inf, np.random.default_rng(0).choice(lengths, 600), [2000] * 9, 2881]
    expected, earlier = [], []
    for pause in pauses:
        limit = np.clip(2.5 * np.median(earlier[-9:]), 15, 2880) if earlier else 2880
        expected.append(pause > limit)
        earlier = [] if np.isinf(pause) else [*earlier, pause]
    assert breaks_cadence(pauses).tolist() == expected


def test_offsets_are_listed_where_they_change_and_only_for_times_with_a_zone():
    naive = records_at([0, 60, 120, 180], "ab", utc_offset=[60, np.nan, 120, 60])
    zoned, start = naive.assign(time=naive["time"].dt.tz_localize("UTC")), 1_709_251_200
    changes = [[start, 60], [start + 7200, 120], [start + 10_800, 60]]
    assert merge_moments(zoned).offset_changes() == {"a": changes, "b": changes}
    assert (merge_moments(zoned).wall_clock(np.arange(4)) / 1e6 - start).tolist() == [
        3600,
        7200,
        14_400,
        14_400,
    ]
    assert merge_moments(naive).offset_changes() == {}
    assert merge_moments(zoned.drop(columns="utc_offset")).offset_changes() == {}


def test_a_context_is_the_last_rows_of_the_records_from_either_source(records, X):
    context, history = (
        _Context.checked(3, "5min", ["glucose", "carbs"]),
        _History.of_records(records),
    )
    values, batches = records[["glucose", "carbs"]].to_numpy(), [np.array([13, 2]), np.array([9])]
    for source in (history, None):
        found = np.concatenate(list(context.batches(X, source, batches)))
        np.testing.assert_array_equal(found, [values[12:15], values[0:3], values[8:11]])
    bare = X.drop(columns=X.filter(like="_lag_").columns[1:])
    added = context.added_to(bare, history.of_subjects(X))
    pd.testing.assert_frame_equal(
        added.filter(like="_lag_"), X.filter(regex="(glucose|carbs)_lag_")
    )
    assert context.task_options == {"lags": 15, "lag_step": 5} == _task_options(X.columns)


def test_a_context_is_in_x_only_with_all_its_lags_and_none_between(X):
    context = _Context.checked("15min", "5min", "glucose")
    assert context.is_in(X)
    assert context.is_in(X.filter(like="glucose_lag_"))
    assert not context.is_in(X.filter(like="glucose_lag_").iloc[:, 1:])
    assert not _Context.checked(2, "10min", "glucose").is_in(X)


def test_a_context_has_2_to_8192_whole_steps():
    assert [_Context.checked(n, 5, "glucose").grid.n_steps for n in (2, 8192, "1h")] == [
        2,
        8192,
        12,
    ]
    for context in (1, 8193, 2.5, "12min"):
        with pytest.raises(InputError, match="whole steps"):
            _Context.checked(context, 5, "glucose")


@pytest.mark.parametrize("shift", [-100_001, -100_000, 100_000, 100_001])
def test_an_origin_may_be_a_tenth_of_a_second_off(records, X, shift):
    history = _History.of_records(records.assign(time=records["time"] + pd.Timedelta(shift, "us")))
    if abs(shift) > 100_000:
        with pytest.raises(InputError, match="lack the reading"):
            list(history.locate(X))
    else:
        assert [origins.tolist() for *_, origins in history.locate(X)] == [list(range(7))] * 2


@pytest.mark.parametrize(("extra", "is_told"), [(0.5, True), (0.005, False)])
def test_a_reading_that_x_skips_is_told(extra, is_told):
    X, _ = make_forecast_task(records_at([0, 5, 5 + extra, 10, 15]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _History.of_rows(X.iloc[[0, 1, 3]], None)
    assert [str(each.message)[:14] for each in caught] == ["1 of 3 origins"] * is_told


def test_only_training_rows_before_a_subjects_first_origin_join_its_history(records, X):
    history = _History.of_rows(X.iloc[3:5], X[["glucose", "minutes_ahead"]].iloc[:7])
    assert history.by_subject["a"][1].tolist() == records["glucose"][:5].tolist()


def test_a_dose_added_to_a_row_is_one_added_to_the_records(records, X):
    more = records.assign(carbs=records["carbs"] + 20 * (records.index == 4))
    expected, _ = make_forecast_task(more, "5min", lags="15min")
    assert _with_dose(X, "carbs", 20).iloc[4].tolist() == pytest.approx(expected.iloc[4].tolist())


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (["glucose"], {}),
        (["time_of_day_sin"], {"clock": True}),
        (["carbs_lag_0min"], {"lags": 10, "lag_step": 5}),
        (["carbs_lag_1.5min", "glucose_lag_4min"], {"lags": 4.5, "lag_step": 0.5}),
    ],
)
def test_the_options_of_a_task_are_read_from_its_columns(columns, options):
    assert _task_options(columns) == options


@pytest.mark.parametrize("marks", [{}, {"simulated": True}])
def test_a_task_says_what_it_was_made_of(marks):
    records = records_at([0, 5, 10, 15])
    records.attrs = marks
    X, y = make_forecast_task(records, ["5min", "10min"])
    assert y.attrs == {"horizons": {"5min": 5, "10min": 10}} | marks
    counts = {"n_readings": 4, "n_without_origin": 2, "n_repeated": 0, "n_horizons": 2}
    assert X.attrs == counts | {"left_out": {"at the start of a subject's record": 2}} | marks


@pytest.mark.parametrize(
    ("horizon", "words"),
    [
        ([], "empty list"),
        (["5min", "next"], "'next' cannot be in a list"),
        (["1h", 60], "one duration twice"),
        ("soon", "For the next reading, use 'next'"),
    ],
)
def test_a_bad_horizon_is_told_its_own_fault(records, horizon, words):
    with pytest.raises(InputError, match=words):
        make_forecast_task(records, horizon)
