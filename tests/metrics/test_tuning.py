"""Suspends at the offset that is fair on the other subjects."""

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, cross_val_score

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics
from glucoeval.decisions import load_rule

TUNABLE = [
    name for name in metrics.list_metrics().index if "tune" in metrics.get_metric(name).options
]


@pytest.fixture(scope="module")
def case(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "30min")
    p = 0.7 * y + 45 + np.random.default_rng(0).normal(0, 6, len(y))
    return X, y, p, {"baseline": X["glucose"], "horizon": "30min"}


@pytest.mark.parametrize(
    "rule", ["basal-iq", "640g", "control-iq", load_rule("basal-iq", cutoff=95)]
)
def test_each_offset_triggers_on_the_others_as_often_as_a_perfect_forecast(case, rule):
    _, y, p, task = case
    offsets = ge.evaluate(y, {"p": p}, "suspend_offset", **task, rule=rule)["suspend_offset"]
    subjects, shifted = y.index.get_level_values("subject"), p.copy()
    for (subject, _), offset in offsets.items():
        others = subjects != subject
        steps = metrics.decision_replay(
            y[others], p[others] + offset, **task, rule=rule, mode="trigger"
        )
        assert steps["forecast_suspended"].sum() == steps["suspended"].sum() > 0
        shifted[~others] += offset
    assert len(TUNABLE) == 5
    for function in map(metrics.get_metric, TUNABLE):
        found = function(y, p, **task, rule=rule, tune=True)
        assert found == pytest.approx(function(y, shifted, **task, rule=rule))


@pytest.mark.parametrize("name", TUNABLE)
def test_a_shift_changes_nothing_even_where_forecasts_tie(case, name):
    X, y, p, task = case
    for forecast in (p, X["glucose"], np.round(p / 18, 1) * 18):
        values = [
            metrics.get_metric(name)(y, forecast + by, **task, tune=True) for by in (0, -15, 15)
        ]
        assert np.ptp(values) < 1e-9


def test_a_perfect_forecast_that_reads_high_is_perfect_once_tuned(case):
    _, y, _, task = case
    assert metrics.missed_suspends(y, y + 40, **task) > 90
    assert metrics.missed_suspends(y, y + 40, **task, tune=True) == 0
    assert metrics.suspend_offset(y, y + 40, **task) == pytest.approx(-40, abs=1)


def test_the_offset_comes_from_all_other_subjects_by_every_way_in(case, monkeypatch):
    X, y, p, task = case
    expected = metrics.missed_suspends(y, p, **task, tune=True)
    each = metrics.missed_suspends(y, p, **task, tune=True, average="subject")
    monkeypatch.setattr("glucoeval._pairs._pairs._BLOCK_ROWS", 300)
    assert metrics.missed_suspends(y, p, **task, tune=True) == expected
    table = ge.evaluate(y, {"p": p}, "missed_suspends", **task, tune=True)
    assert table["missed_suspends"].mean() == pytest.approx(each)
    by = ge.evaluate_by(
        y,
        {"p": p},
        y.index.get_level_values("subject").to_numpy(),
        "missed_suspends",
        **task,
        tune=True,
    )
    np.testing.assert_allclose(by["missed_suspends"], table["missed_suspends"])
    scorer = ge.get_scorer("neg_missed_suspends", tune=True)
    with pytest.warns(GlucoevalWarning, match="only one subject"):
        scores = cross_val_score(
            ge.TrendForecaster(), X, y, groups=y.index.codes[0], cv=GroupKFold(3), scoring=scorer
        )
    assert (scores >= -100).all()


def test_what_cannot_be_tuned_is_said():
    task = {"baseline": [100] * 4, "horizon": 30, "groups": [0, 0, 1, 1]}
    with pytest.warns(GlucoevalWarning, match="no suspends on the others"):
        assert metrics.missed_suspends([75, 90, 90, 90], [90, 95, 91, 92], **task, tune=True) == 0
    with pytest.raises(InputError, match="True or False"):
        metrics.missed_suspends([75] * 4, [90] * 4, **task, tune="no")
