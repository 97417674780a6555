"""Metrics on real clocks: jitter, drift, echoes, changes of cadence and slow sensors."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import GlucoevalWarning, metrics

# Four lows of 20 minutes in a day, every 5 minutes.
MINUTES = np.arange(0, 1440, 5.0)
DAY = np.where((MINUTES % 360 >= 200) & (MINUTES % 360 < 220), 60.0, 120.0)
LATE = np.roll(DAY, 6)


@pytest.fixture(scope="module")
def clocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
        return importlib.import_module("real_clocks")


@pytest.fixture(scope="module")
def real(data_dir):
    return ge.read_records(data_dir / "cgm.csv")


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize("source", ["simulated", "real"])
def test_every_metric_holds_under_every_fault(clocks, source, request):
    if source == "real":
        records = request.getfixturevalue("real").groupby("subject").head(3500)
    else:
        records = ge.simulate_cohort(4, setting="home", days=8, random_state=0)
    found = clocks.battery(clocks.forecast_table(records))
    assert set(found.index.unique("fault")) == set(clocks.FAULTS)
    missing = set(metrics.list_metrics().index) - set(found["before"].dropna().index.unique(1))
    assert all("surveillance_grid" in metrics.get_metric(name).options for name in missing)
    assert found["holds"].all(), found[~found["holds"]].to_string()


def test_the_battery_notices_a_metric_that_minds_a_second(clocks, sensor_records):
    metrics.register_metric(
        lambda y_true, y_pred, *, times=None: np.mean(np.diff(times) == np.diff(times)[0]),
        name="even",
        scope="series",
    )
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(clocks, "metric_names", lambda: ["even", "event_recall"])
            holds = clocks.battery(clocks.forecast_table(sensor_records))["holds"]
    finally:
        metrics.unregister_metric("even")
    assert holds["jitter"].to_dict() == {"even": False, "event_recall": True}


@pytest.mark.parametrize("seconds", [1, 20])
def test_seconds_do_not_move_a_window_or_a_limit(seconds):
    jitter = np.random.default_rng(0).uniform(-seconds, seconds, len(MINUTES)) / 60
    for times in (MINUTES + jitter, MINUTES * (1 + seconds / 1500)):
        assert metrics.event_recall(DAY, LATE, times=times) == 100
        assert metrics.event_recall(DAY, LATE, times=times, window="25min") == 0
        assert metrics.event_recall(DAY, DAY, times=times, max_gap="5min") == 100


def test_a_rate_on_a_border_stays_there():
    r = 100 + 5.0 * (np.arange(200) % 2)
    times = 5 * np.arange(200) + np.random.default_rng(0).uniform(-1, 1, 200) / 60
    assert metrics.cg_ega_accurate(r, np.full(200, 102), times=times) == 100
    assert metrics.dts_trend_matrix(r, r, times=times, span=5).counts.iloc[2, 2] == 199


@pytest.mark.parametrize(("later", "change"), [([3], 0), ([3], 1), ([2, 4, 7], 0), ([60], 0)])
def test_echoes_are_left_out_with_a_notice(later, change):
    times = np.concatenate([MINUTES + seconds / 60 for seconds in [0, *later]])
    r, p = (np.concatenate([v] + [v + change] * len(later)) for v in (DAY, LATE))
    for function, options in [
        (metrics.event_table, {}),
        (metrics.cg_ega_table, {}),
        (lambda *both, **rest: metrics.dts_trend_matrix(*both, **rest).counts, {}),
        (lambda r, p, **rest: metrics.decision_replay(r, r, baseline=p, **rest), {"horizon": 30}),
        (lambda r, p, **rest: ge.alarm_curve(r, r, baseline=p, **rest).table, {"horizon": 30}),
    ]:
        with pytest.warns(GlucoevalWarning, match="echoes"):
            found = function(r, p, times=times, **options)
        pd.testing.assert_frame_equal(found, function(DAY, LATE, times=MINUTES, **options))


def test_a_fast_sensor_a_scan_and_a_wards_recheck_are_no_echoes():
    for times in (np.arange(100), np.arange(100) / 6, np.r_[np.arange(50), 50 + 5 * np.arange(50)]):
        flat = np.full(100, 120)
        assert metrics.cg_ega_table(flat, flat, times=times)["count"].sum() == 99
    scans = np.sort(np.r_[15 * np.arange(50), 15 * np.arange(50) + 1])
    rising = 100 + np.arange(100)
    assert metrics.cg_ega_table(rising, rising, times=scans)["count"].sum() == 99
    assert (
        metrics.max_parkes(
            [100] * 100, [100, 400] * 50, times=60 * (np.arange(100) // 2) + np.arange(100) % 2
        )
        > 0
    )


@pytest.mark.parametrize(("first", "then"), [(1, 5), (5, 1), (1, 15), (5, 20)])
def test_gaps_are_judged_by_the_local_cadence(first, then):
    times = np.r_[np.arange(0, 1440, first), np.arange(1440, 4 * 1440, then)]
    r, g = (np.where((t % 360 >= 180) & (t % 360 < 240), 60, 120) for t in (times, times - 60))
    assert metrics.event_table(r, r, times=times).loc["hypo", "true"] == 16
    assert metrics.cg_ega_table(r, r, times=times)["without_rate"].sum() == 1
    rule = ge.decisions.load_rule("basal-iq", horizon=60)
    task = {"baseline": g, "horizon": 60, "times": times}
    assert metrics.suspends_per_day(r, r, **task, rule=rule) == pytest.approx(4)
    curve = ge.alarm_curve(r, r, **task)
    assert (curve.n_episodes, curve.days) == (16, pytest.approx(4))


def test_an_hourly_stretch_has_no_gaps_and_no_alarms():
    times = np.r_[MINUTES, 1440 + 60 * np.arange(48)]
    r = np.r_[DAY, [120] * 48]
    assert metrics.false_alarms_per_day(
        r, np.r_[DAY, 120, 60, [120] * 46], times=times
    ) == pytest.approx(1 / 3, rel=0.02)
    with pytest.warns(GlucoevalWarning, match="rows are left out of the alarms"):
        curve = ge.alarm_curve(r, r, baseline=np.r_[LATE, [120] * 48], horizon=30, times=times)
    assert curve.days == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("step", [1, 5, 15])
def test_a_warning_lasts_until_glucose_crossed_the_limit(step):
    def glucose(minutes):
        return np.interp(minutes, [0, 244, 304, 364], [120, 120, 60, 120])  # 70 at minute 294

    origins = np.arange(0, 600, step)
    for alarm, timely in ((270, 100), (285, 0)):
        task = {"baseline": glucose(origins), "horizon": 30, "times": origins + 30}
        p = np.where(origins == alarm, 50, 150)
        row = ge.alarm_curve(glucose(origins + 30), p, **task, cutoffs=[70]).table.iloc[0]
        assert (row["lead_time"], row["timely_recall"]) == (pytest.approx(294 - alarm), timely)


def test_a_horizon_no_longer_than_the_lead_warns():
    task = {"baseline": np.roll(DAY, 3), "horizon": 15, "times": MINUTES}
    with pytest.warns(GlucoevalWarning, match="no time to spare"):
        metrics.timely_recall(DAY, DAY, cutoff=70, **task)


def test_cg_ega_warns_of_hourly_rows():
    with pytest.warns(GlucoevalWarning, match="flatters every forecast"):
        metrics.cg_ega_accurate(DAY[::12], LATE[::12], times=MINUTES[::12])


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_persistence_gains_nothing_from_a_slower_sensor(real):
    readings, recalls = real.dropna(subset="glucose"), []
    for records in (readings, readings.iloc[::3]):
        X, y = ge.make_forecast_task(records, "30min")
        task = {"baseline": X["glucose"], "horizon": "30min"}
        recalls.append(metrics.timely_recall(y, X["glucose"], **task))
    assert 20 < recalls[1] <= recalls[0]
