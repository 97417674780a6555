"""The task against a slow rewrite of its documentation, and at the edge of each limit."""

import warnings

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
START = pd.Timestamp("2024-03-01")


def records_at(minutes, **columns):
    """Each reading is 100 mg/dL more than its minute, so a value says when it was taken."""
    minutes = np.asarray(minutes, float)
    time = START + pd.to_timedelta(np.round(60 * minutes), "s")
    return pd.DataFrame({"time": time, "glucose": 100 + minutes, **columns})


def pairs_of(minutes, horizon, **options):
    X, y = ge.make_forecast_task(records_at(minutes), horizon, **options)
    return [tuple(row) for row in (np.column_stack([X["glucose"], y]) - 100).round(6).tolist()]


def warnings_of(records, *horizon, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        ge.make_forecast_task(records, *horizon, **options)
    return " ".join(str(warning.message) for warning in caught)


def untidy_minutes(seed):
    pauses = [5] * 14 + [1, 2.5, 7.5, 10, 10, 12.5, 15, 15.5, 16, 20, 25, 26, 60]
    return np.random.default_rng(seed).choice(pauses, 300).cumsum()


def follows_gap(minutes):
    pauses = np.diff(minutes)
    limits = [
        max(15, 2.5 * np.median(pauses[max(i - 9, 0) : i])) if i else np.inf
        for i in range(len(pauses))
    ]
    return np.append(False, pauses > limits)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("horizon", "tolerance"), [(30, None), (20, 5), (10, 0), (4, None)])
def test_origins_follow_the_documented_rules(seed, horizon, tolerance):
    minutes = untidy_minutes(seed)
    gaps, expected = minutes[follows_gap(minutes)], []
    for target in minutes:
        # Of two equally near, min takes the earlier, which gives the longer horizon.
        origin = min(minutes, key=lambda time: abs(target - horizon - time))
        near = abs(target - horizon - origin) <= (
            min(2.5, horizon / 2) if tolerance is None else tolerance
        )
        if near and not ((origin - 30 < gaps) & (gaps <= target)).any():
            expected.append((origin, target))
    assert pairs_of(minutes, horizon, tolerance=tolerance) == expected


@pytest.mark.parametrize("seed", range(2))
def test_features_follow_their_definitions(seed):
    minutes, rng = untidy_minutes(seed)[:120], np.random.default_rng(seed)
    glucose = rng.uniform(60, 250, 120).round()
    doses = np.where(rng.random(120) < 0.2, rng.uniform(0.1, 3, 120), 0)
    rates = rng.choice([0, 0.4, 2], 120)
    records = records_at(minutes, glucose=glucose, insulin=doses, insulin_rate=rates)
    X, _ = ge.make_forecast_task(records, lags="40min", lag_step="10min", clock=True)
    first = np.maximum.accumulate(np.where(follows_gap(minutes), np.arange(120), 0))
    rows = []
    for now in range(119):
        ages, seen, given = minutes[now] - minutes[: now + 1], glucose[: now + 1], doses[: now + 1]
        row = {f"change_{k}": seen[-1] - seen[max(now - k, first[now])] for k in (1, 2)}
        row["minutes_since_previous"] = ages[-2] if now else 1440
        for tag, memory in {"5min": 5, "15min": 15, "1h": 60, "6h": 360, "24h": 1440}.items():
            row[f"rise_{tag}"] = seen[-1] - np.average(seen, weights=np.exp(-ages / memory))
        for tag, memory in {"1h": 60, "4h": 240, "24h": 1440}.items():
            fading = np.exp(-ages / memory)
            row[f"insulin_{tag}"] = given @ fading / memory + rates[:now] @ np.diff(fading) / 60
        for lag in range(0, 40, 10):
            row[f"glucose_lag_{lag}min"] = np.interp(-lag, -ages, seen)
            row[f"observed_lag_{lag}min"] = ((lag - 5 <= ages) & (ages < lag + 5)).any()
            pumped = rates[:now] @ -np.diff(ages.clip(lag, lag + 10)) / 60
            row[f"insulin_lag_{lag}min"] = given[(lag <= ages) & (ages < lag + 10)].sum() + pumped
        angle = 2 * np.pi * minutes[now] / 1440
        row |= {"time_of_day_sin": np.sin(angle), "time_of_day_cos": np.cos(angle)}
        rows.append(row | {"insulin_rate": rates[now], "time_of_day": minutes[now] / 60 % 24})
    expected = pd.DataFrame(rows, X.index, dtype=float)
    pd.testing.assert_frame_equal(X[expected.columns], expected, atol=1e-9, rtol=1e-9)


def test_a_tie_for_a_nearer_target_goes_to_the_later_reading():
    assert pairs_of([0, 8, 12, 20], [10, 20]) == [(0, 12, 20)]


def test_a_short_horizon_has_half_itself_as_tolerance():
    assert pairs_of([0, 6, 12.25], 4) == [(0, 6)]


def test_a_nearer_horizon_may_share_the_furthest_target():
    assert pairs_of([0, 11], [10, 12]) == [(0, 11, 11)]


@pytest.mark.parametrize(("max_gap", "limit"), [("auto", 2880), ("sensor", 2880), ("3h", 180)])
def test_a_pause_of_exactly_the_limit_is_no_gap(max_gap, limit):
    assert pairs_of([0, limit, 2 * limit + 0.5], "next", max_gap=max_gap) == [(0, limit)]


@pytest.mark.parametrize(("n_readings", "is_sensor"), [(12, False), (13, True)])
def test_a_dozen_quick_readings_are_no_sensor(n_readings, is_sensor):
    minutes = [*range(0, 5 * (n_readings - 1), 5), 200]
    assert len(pairs_of(minutes, "next", max_gap="sensor")) == n_readings - 1 - is_sensor


@pytest.mark.parametrize(("pause", "is_gap"), [(60, False), (60.5, True)])
def test_over_an_hour_is_always_a_gap_in_a_sensors_trace(pause, is_gap):
    minutes = [0, *(pause + 5 * np.arange(14))]
    assert len(pairs_of(minutes, "next", max_gap="sensor")) == 14 - is_gap


@pytest.mark.parametrize(
    ("pause", "words"), [(119, "119 min"), (120, "2 hours"), (3 * 60 * 15, "45 hours")]
)
def test_the_longest_gap_is_named(pause, words):
    minutes = [*range(0, 70, 5), 100, 100 + pause]
    text = warnings_of(records_at(minutes))
    assert "2 of 15 forecasts reach across a gap" in text
    assert f"the longest of {words}," in text


def test_each_reading_that_is_no_target_is_counted_under_its_reason():
    minutes = [0, 5, 10, 20, 25, 30, *range(50, 105, 5)]
    X, _ = ge.make_forecast_task(records_at(minutes), [10, 20])
    assert X.attrs["left_out"] == {
        "at the start of a subject's record": 3,
        "no reading one horizon earlier": 3,
        "a gap since the origin": 1,
        "the origin is within 30 minutes after a gap": 6,
        "no reading at a nearer horizon": 1,
    }
    assert (len(X), X.attrs["n_readings"], X.attrs["n_without_origin"]) == (3, 17, 14)


def test_every_reading_takes_the_last_origin_that_is_early_enough():
    found = pairs_of([0, 5, 10, 40, 45, 50], 10, every_reading=True)
    assert found == [(0, 10), (10, 40), (10, 45), (40, 50)]


def test_losing_more_than_half_of_the_forecasts_is_told():
    assert "are targets" not in warnings_of(records_at([0, 5, 10, 15, 20]), 15)
    assert "Only 1 of 4 readings are targets" in warnings_of(records_at([0, 5, 10, 15]), 15)


@pytest.mark.parametrize(
    ("n_lost", "ending"), [(5, "out: 0, 1, 2, 3, 4."), (6, "out: 0, 1, 2, 3, 4, ....")]
)
def test_five_lost_subjects_are_named(n_lost, ending):
    subjects = [*map(str, range(n_lost)), "kept", "kept"]
    assert ending in warnings_of(records_at(range(n_lost + 2), subject=subjects))


def test_the_limits_of_the_options():
    records = records_at([0, 5, 10], glucose=[0.5, 100, 100], carbs=[0, 0.5, 0])
    for options in ({"lags": 10}, {"lags": 2016, "lag_step": 1}, {"tolerance": 2.5}):
        assert len(ge.make_forecast_task(records, 5, **options)[0]) == 2
    for options in ({"lags": 5}, {"lags": 100_000, "lag_step": 1}, {"tolerance": 2.6}):
        with pytest.raises(ge.InputError, match=next(iter(options))):
            ge.make_forecast_task(records, 5, **options)
    with pytest.raises(ge.InputError, match="above 0"):
        ge.make_forecast_task(records.assign(glucose=[0, 100, 100]))


def test_a_change_of_the_clock_moves_the_night():
    time = pd.date_range("2024-03-01 03:00", periods=5, freq="1h", tz="UTC")
    records = pd.DataFrame({"time": time, "glucose": 100, "utc_offset": [0, 0, 0, 600, 600]})
    records = pd.concat([records.assign(subject="a"), records.assign(subject="b", utc_offset=600)])
    _, y = ge.make_forecast_task(records)
    counts = ge.evaluate_by(y, {"m": y + 1}, "time_of_day", "rms_error")["n"].droplevel("model")
    assert counts.to_dict() == {"00:00-05:59": 2, "12:00-17:59": 6}


def test_two_horizons_refuse_what_takes_one():
    for options in ({"every_reading": True}, {"inputs_until": "target"}):
        with pytest.raises(ge.InputError, match="takes one horizon"):
            ge.make_forecast_task(records_at([0, 5, 10]), [5, 10], **options)
        assert len(ge.make_forecast_task(records_at([0, 5, 10]), [5], **options)[0]) == 2


def test_a_covariate_is_known_from_its_own_subjects_first_value():
    subjects, pulse = [*"aaabbb"], [70, np.nan, np.nan, np.nan, 80, np.nan]
    records = records_at([0, 2000, 2010, 0, 5, 10], subject=subjects, pulse=pulse)
    X, _ = ge.make_forecast_task(records, covariates=["pulse"])
    found = X[["pulse", "minutes_since_pulse"]].to_numpy().tolist()
    assert found == [[70, 0], [70, 1440], [0, 1440], [80, 0]]


@pytest.mark.parametrize("name", ["carbs", "minutes_ahead_x", "glucose_lag_5min", "change_1"])
def test_a_covariate_cannot_pass_for_a_column_of_the_task(name):
    with pytest.raises(ge.InputError, match="already uses"):
        ge.make_forecast_task(records_at([0, 5], **{name: 1.0}), covariates=[name])
