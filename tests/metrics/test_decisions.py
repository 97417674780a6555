"""The decision family."""

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics
from glucoeval.decisions import load_rule

# The worked example: the reading now, a line's forecast, and the reading that came.
G = [115, 108, 100, 93, 87, 82, 79, 78, 80, 85, 92, 100, 108, 115]
P = [85.5, 72.5, 58.5, 48.5, 44.5, 45.5, 50, 59, 74.5, 95.5, 119, 139.5, 154, 161.5]
R = [79, 78, 80, 85, 92, 100, 108, 115, 120, 124, 126, 127, 127, 126]
TASK = {"baseline": G, "horizon": "30min", "times": np.arange(45, 115, 5)}
LOSSES = metrics.list_metrics("decision").query("direction == 'lower'").index


@pytest.mark.parametrize(
    ("options", "missed", "needless"),
    [
        # The line calls for a suspend from 20 to 55, and the truth at 15 and 20.
        ({}, 1 / 2, 7 / 8),
        ({"mode": "free"}, 1 / 2, 6 / 7),
        # From the truth's state, 55 starts afresh and suspends.
        ({"mode": "one-step"}, 1 / 2, 7 / 8),
        ({"mode": "free", "rule": "640g"}, 1 / 9, 1 / 9),
    ],
)
def test_the_worked_suspends(options, missed, needless):
    assert metrics.missed_suspends(R, P, **TASK, **options) == pytest.approx(100 * missed)
    assert metrics.needless_suspends(R, P, **TASK, **options) == pytest.approx(100 * needless)


def test_one_step_starts_from_the_state_of_the_truth():
    table = metrics.decision_replay(R, P, **TASK, rule="640g", mode="one-step")
    # Held to 40 as the truth is; the line would not resume at 60; afterwards the pump is on.
    assert table.index[table["forecast_suspended"]].tolist() == list(range(50, 95, 5))
    assert table["suspended"].equals(
        metrics.decision_replay(R, P, **TASK, rule="640g")["suspended"]
    )
    late = metrics.decision_replay([70, 100], [100, 100], baseline=[90, 90], horizon=30,
                                   times=[0, 5], rule="640g", mode="one-step")  # fmt: skip
    assert late["forecast_reason"].tolist() == ["conditions", "still held"]


def test_the_worked_times():
    days = 70 / 1440
    assert metrics.suspends_per_day(R, P, **TASK) == pytest.approx(1 / days)
    assert metrics.suspended_time(R, P, **TASK) == pytest.approx(35 / days)
    assert metrics.suspended_time(R, G, **TASK, rule="640g") == pytest.approx(35 / days)
    assert metrics.suspended_time_error(R, P, **TASK) == pytest.approx((5 + 30) / days)


def test_a_gap_ends_a_suspend_and_is_no_time():
    task = {"baseline": [90] * 6, "horizon": 30, "times": [0, 5, 10, 300, 305, 310]}
    assert metrics.suspended_time([90] * 6, [70] * 6, **task) == pytest.approx(1440)
    assert metrics.suspends_per_day([90] * 6, [70] * 6, **task) == pytest.approx(2 * 48)


def test_the_worked_doses_and_actions():
    one = {"baseline": [180], "horizon": 30}
    for name, expected in [("trend-bolus", 2.5), ("smooth-correction", 1.5)]:
        rule = load_rule(name, correction_factor=30)
        assert metrics.excess_dose([200], [245], rule=rule, **one) == pytest.approx(expected)
        assert metrics.withheld_dose([245], [200], rule=rule, **one) == pytest.approx(expected)
        assert metrics.withheld_dose([200], [245], rule=rule, **one) == 0
    table = metrics.decision_table([150], [200], baseline=[170], horizon=30)
    assert table.loc["maintain", "correct"] == table.to_numpy().sum() == 1


@pytest.mark.parametrize(
    ("rule", "settled"), [("basal-iq", 69), ("640g", 136), ("urgent-low-soon", 55)]
)
def test_rows_that_the_reading_settles_are_left_out(rule, settled):
    task = {"baseline": [settled, settled, 100, 100], "rule": rule}
    task["horizon"] = load_rule(rule).horizon_minutes
    r, p = [50, 120, 50, 120], [120, 120, 120, 120]
    assert metrics.decision_disagreement(r, p, **task) == 50
    assert metrics.decision_table(r, p, **task).to_numpy().sum() == 2


@pytest.mark.parametrize("step", [5, 15])
@pytest.mark.parametrize("mode", ["trigger", "free", "one-step"])
def test_a_perfect_forecast_is_perfect_and_persistence_is_not(records, step, mode):
    X, y = ge.make_forecast_task(records.iloc[:: step // 5], "30min")
    task = {"baseline": X["glucose"], "horizon": "30min", "mode": mode}
    for name in LOSSES:
        assert getattr(metrics, name)(y, y, **task) == 0
        assert getattr(metrics, name)(y, X["glucose"] - 10, **task) > 0


def test_a_wrong_horizon_or_rule_is_refused():
    later = TASK | {"horizon": "60min", "times": None}
    for function in (metrics.missed_suspends, metrics.excess_dose, metrics.decision_table):
        with pytest.raises(InputError, match=r"30 minutes ahead, and these are 60.*load_rule"):
            function(R, P, **later)
    assert metrics.missed_suspends(R, P, **later, rule=load_rule(horizon="1h")) == 50
    with pytest.raises(InputError, match="never doses"):
        metrics.excess_dose(R, P, **TASK, rule="basal-iq")
    with pytest.raises(InputError, match="never suspends"):
        metrics.missed_suspends(R, P, **TASK, rule="trend-bolus")
    with pytest.raises(InputError, match="mode='own'"):
        metrics.missed_suspends(R, P, **TASK, mode="own")


def test_a_horizon_that_the_baseline_belies_is_refused(records):
    X, y = ge.make_forecast_task(records, "60min")
    y = pd.Series(y.to_numpy(), y.index)
    for function in (metrics.missed_suspends, metrics.decision_table, ge.alarm_curve):
        with pytest.raises(InputError, match="60 minutes before"):
            function(y, y, baseline=X["glucose"], horizon="30min")


def test_scorers_find_the_baseline_and_the_horizon(records):
    X, y = ge.make_forecast_task(records, "30min")
    model = ge.PersistenceForecaster().fit(X, y)
    task = {"baseline": X["glucose"], "horizon": "30min"}
    scorers = ge.get_scorers("decision")
    assert set(scorers) == {f"neg_{name}" for name in LOSSES}
    for name in LOSSES:
        expected = getattr(metrics, name)(y, X["glucose"], **task)
        assert scorers[f"neg_{name}"](model, X, y) == pytest.approx(-expected)


def test_of_several_horizons_the_rules_own_is_used(records):
    X, y = ge.make_forecast_task(records, ["30min", "60min"])
    p = pd.DataFrame(dict.fromkeys(y, X["glucose"]))
    table = metrics.decision_table(y, p, baseline=X["glucose"])
    alone = metrics.decision_table(y["30min"], X["glucose"], baseline=X["glucose"], horizon=30)
    assert table.equals(alone)
    assert len(metrics.decision_replay(y, p, baseline=X["glucose"])) == len(y)


def test_a_breakdown_keeps_the_state_and_adds_up():
    late = np.arange(14) >= 4
    table = ge.evaluate_by(R, P, late, "suspended_time", **TASK)["suspended_time"]
    assert table.tolist() == pytest.approx([1440 * 3 / 4, 1440 * 4 / 10])


def test_without_a_suspend_the_share_is_undefined():
    with pytest.warns(GlucoevalWarning, match="never suspend"):
        assert np.isnan(metrics.missed_suspends([120], [70], baseline=[100], horizon=30))


def test_real_cgm(data_dir):
    X, y = ge.make_forecast_task(ge.read_records(data_dir / "cgm.csv"), "30min")
    now = X["glucose"]
    task = {"baseline": now, "horizon": "30min"}
    assert metrics.missed_suspends(y, now, **task) == pytest.approx(66.6, abs=0.05)
    assert metrics.needless_suspends(y, now, **task) == pytest.approx(56.9, abs=0.05)
    assert metrics.decision_disagreement(y, now, **task) == pytest.approx(31.7, abs=0.05)
    assert metrics.missed_suspends(y, now, **task, rule="control-iq") == pytest.approx(
        68.7, abs=0.05
    )
    smooth = task | {"rule": "smooth-correction"}
    assert metrics.excess_dose(y, now, **smooth) == pytest.approx(0.152, abs=5e-4)
    assert metrics.withheld_dose(y, now, **smooth) == pytest.approx(0.149, abs=5e-4)
    assert metrics.hypo_mcc(y, now) == pytest.approx(0.301, abs=5e-4)
    assert metrics.hypo_average_precision(y, now) == pytest.approx(0.235, abs=5e-4)
    assert metrics.timely_recall(y, y, **task) == 100
    published = task | {"counting": "namazi-shakeri", "cutoff": 70, "average": "subject"}
    assert metrics.timely_recall(y, now, **published) == pytest.approx(3.8, abs=0.05)
    assert metrics.timely_false_alarms(y, now, **published) == pytest.approx(1.32, abs=0.01)
