import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import BayesianRidge, Ridge
from sklearn.model_selection import GroupKFold, cross_val_predict

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
QUICK = ["persistence", "ridge", "boosting"]


class NoNumbers(DummyRegressor):
    def predict(self, X):
        return np.full(len(X), np.nan)

    def shift(self):
        return 0


class Shifted(NoNumbers):
    def predict(self, X):
        return X["glucose"] + self.shift()


def assert_identical(a, b):
    pd.testing.assert_frame_equal(a.point_forecasts(), b.point_forecasts(), check_exact=True)
    assert a.tables().keys() == b.tables().keys()
    for name, table in a.tables().items():
        pd.testing.assert_frame_equal(table, b.tables()[name], check_exact=True)
    assert a.notes == b.notes


def test_forecasts_are_scikit_learns_with_subjects_held_out(records):
    X, y = ge.make_forecast_task(records, "30min")
    subjects = y.index.get_level_values("subject")
    expected = cross_val_predict(Ridge(), X, y, groups=subjects, cv=GroupKFold(5))
    result = ge.run_study(records, "30min", forecasters=["ridge", "persistence"])
    pd.testing.assert_series_equal(result.y_true, y)
    assert result.forecasts["ridge"] == pytest.approx(expected)
    scores = result.further.scores["estimate"]
    assert scores["persistence_skill", "persistence"] == scores["time_gain", "persistence"] == 0


def test_cgm_is_replayed_at_the_protocols_checks_and_that_is_said(records):
    result = ge.run_study(records, "30min", forecasters=["ridge"])
    assert "replayed only at its own checks" in " ".join(result.notes)
    pairs = result.y_true, result.forecasts["ridge"]
    assert (result.setting, result.orders) == ("home", None)
    thinned = ge.metrics.insulin_difference(*pairs, interval="protocol")
    assert result.table["insulin_difference"].mean() == pytest.approx(thinned)
    assert thinned != ge.metrics.insulin_difference(*pairs, interval=None)


def test_several_horizons_are_scored_apart(records):
    result = ge.run_study(records, ["30min", "1h"], forecasters=["persistence"])
    by_horizon = result.breakdowns["horizon"]["rms_error"].droplevel("model")
    for label, steps in [("30min", 6), ("1h", 12)]:
        change = records.groupby("subject")["glucose"].diff(steps)
        assert by_horizon[label] == pytest.approx(np.sqrt((change**2).mean()))
    assert result.comparison.n_subjects == 5
    assert result.zones["count"].groupby("grid").sum()["parkes"] == 5 * 114
    assert result.flow["count"].xs("scored", level="rows").to_dict() == {"30min": 570, "1h": 540}


def test_one_subject_is_split_by_time(records):
    result = ge.run_study(records[records["subject"] == "a"], forecasters=QUICK[:2])
    assert "ForwardChainingSplit" in result.settings["cross_validation"]
    counts = result.flow["count"].droplevel("horizon")
    assert counts[["read", "only used for training", "scored"]].tolist() == [120, 19, 95]
    assert len(result.y_true) == 95


def test_no_forecast_of_the_next_reading_reaches_across_a_gap(records):
    late = (records["subject"] == "a") & (records.index >= 60)
    records.loc[late, "time"] += pd.Timedelta("38h")
    result = ge.run_study(records, "next", forecasters=["persistence"], metrics="rms_error")
    assert len(result.y_true) == 5 * 119 - 1
    assert ("a", records["time"][60]) not in result.y_true.index
    assert result.flow["count"].drop(["read", "scored"], level="rows").tolist() == [5, 1]


def test_the_default_models_have_the_hybrid_and_for_cgm_the_trend(records, monkeypatch):
    def stop(tasks, forecasters, **running):
        raise LookupError(list(tasks), list(forecasters))

    monkeypatch.setattr("glucoeval.study._study.cross_forecast", stop)
    learned = ["ridge", "boosting", "decay", "ultradian-short", "ultradian-long", "meal", "hybrid"]
    for data, expected in [
        (records, (["30min"], ["persistence", "trend", *learned])),
        (records[::12], (["next"], ["persistence", *learned])),
    ]:
        with pytest.raises(LookupError) as stopped:
            ge.run_study(data)
        assert stopped.value.args == expected


def test_a_drip_makes_a_ward_and_a_named_protocol_is_reported_at_home(records):
    def study(data, **options):
        return ge.run_study(data, forecasters=["persistence"], cv=2, metrics="raw", **options)

    on_a_drip = study(records.assign(iv_insulin_rate=1.0))
    assert (on_a_drip.setting, on_a_drip.decisions) == ("ward", None)
    assert on_a_drip.settings["horizon"] == "30min"
    assert "judged as on a ward" in on_a_drip.notes[0]
    asked = study(records, protocol="yale-2012", mode="recorded")
    assert None not in (asked.orders, asked.decisions)


def test_a_chosen_rule_sets_the_horizon_and_gives_the_metrics_that_it_can(records):
    rule = ge.decisions.load_rule("640g", horizon="20min", low_limit=80)
    result = ge.run_study(records, forecasters=["trend"], cv=2, metrics="raw", rule=rule)
    assert (result.settings["horizon"], result.settings["rule"]) == ("20min", "640g")
    scores = result.decisions.scores["estimate"]
    assert "excess_dose" not in scores
    pairs, known = (result.y_true, result.forecasts["trend"]), {"baseline": result.baseline}
    for name in ("needless_suspends", "decision_disagreement"):
        expected = ge.metrics.get_metric(name)(*pairs, **known, horizon="20min", rule=rule)
        assert scores[name, "trend"] == pytest.approx(expected)


def test_sensors_mixed_with_sparse_readings_are_pointed_out(records):
    def notes(rows):
        y = rows.set_index(["subject", "time"])["glucose"]
        return " ".join(ge.score_forecasts(y, {"mine": y + 1}, metrics="rms_error").notes)

    mixed = records[(records["subject"] < "d") | (records.index % 12 == 0)]
    assert "3 with a continuous sensor and 2 with" in notes(mixed)
    assert "two kinds" not in notes(records)


def test_slices_follow_the_meals_and_boluses_of_each_subject(records):
    # Each subject has readings from 00:00 to 09:55.
    at_one = records["time"] == "2024-03-01 01:00"
    records["carbs"] = 50 * (at_one & (records["subject"] == "b"))
    records["insulin"] = np.where(at_one & (records["subject"] == "c"), 4, 0.05)
    slices = ge.run_study(records, forecasters=["persistence"], metrics="raw").slices
    two_hours = pd.date_range("2024-03-01 01:05", "2024-03-01 03:00", freq="5min")
    for name, subject in [("after a meal", "b"), ("after a bolus", "c")]:
        assert slices.index[slices[name]].tolist() == [(subject, time) for time in two_hours]
    assert slices["at night"].sum() == 5 * (72 - 6)


def test_night_is_on_each_subjects_own_clock_and_unknown_if_times_only_count_up(records):
    def study(data):
        return ge.run_study(data, forecasters=["persistence"], cv=2, metrics="rms_error")

    # 00:00 to 09:55 in UTC is 16:00 to 01:55 for subject a.
    zoned = records.assign(time=records["time"].dt.tz_localize("UTC"))
    result = study(zoned.assign(utc_offset=-480.0 * (records["subject"] == "a")))
    assert result.slices["at night"].groupby("subject").sum().tolist() == [24, 66, 66, 66, 66]
    assert result.breakdowns["time_of_day"].loc[("18:00-23:59", "persistence"), "n"] == 72
    records.attrs["elapsed_times"] = True
    result = study(records)
    assert "at night" not in result.slices
    assert "time_of_day" not in result.breakdowns


def test_an_edit_to_a_parent_class_gives_a_fresh_run(records, tmp_path, monkeypatch):
    def study():
        forecasters = {"mine": Shifted()}
        options = {"cv": 2, "metrics": "rms_error", "checkpoint_dir": tmp_path}
        return ge.run_study(records, "next", forecasters=forecasters, **options)

    before = study()
    monkeypatch.setattr(NoNumbers, "shift", lambda self: 10)
    after = study()
    assert (after.n_reused, study().n_reused) == (0, 2)
    assert after.forecasts["mine"] == pytest.approx(before.forecasts["mine"] + 10)


def test_a_failure_is_reported_while_the_others_finish(records):
    forecasters = {"raises": Ridge(alpha=-1), "nan": NoNumbers(), "fine": Ridge()}
    with pytest.warns(ge.GlucoevalWarning, match="raises is left out: 5 of 5 runs failed"):
        result = ge.run_study(records, forecasters=forecasters)
    assert list(result.forecasts) == ["fine"]
    assert "finite" in result.failures["nan"]
    with pytest.raises(ge.InputError, match="Every forecaster failed"):
        ge.run_study(records, forecasters={"nan": NoNumbers()})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protocol": "yale"}, "neither a file"),
        ({"metrics": ["rms"]}, "no metric"),
        ({"forecasters": ["lstm"]}, "model='lstm'"),
        ({"against": "lstm"}, "against='lstm'"),
        ({"primary": "bias"}, "does not rank"),
        ({"primary_horizon": "2h"}, "primary_horizon='2h'"),
        ({"average": "window"}, "several horizons"),
        ({"convention": "bglp", "average": "pooled"}, "only one"),
        ({"convention": "metabonet"}, "without a day of readings"),
        ({"subjects": "absent.csv"}, "absent.csv"),
        ({"forecasters": ["sklearn.linear_model:Nothing"]}, "AttributeError"),
        ({"forecasters": ["math:pi"]}, "gives a float"),
        ({"rule": "urgent-low-soon", "horizon": "30min"}, "horizon='20min'"),
        ({"rule": "absent.toml"}, "absent.toml"),
        ({"interval": "often"}, "interval='often'"),
    ],
)
def test_mistakes_are_refused_before_any_run(records, options, message):
    started = []
    with pytest.raises(ge.InputError, match=message):
        ge.run_study(records, progress=lambda *counts: started.append(counts), **options)
    assert not started


def test_results_do_not_depend_on_n_jobs(records):
    options = {"forecasters": QUICK[1:], "cv": 2, "metrics": "rms_error"}
    assert_identical(*(ge.run_study(records, n_jobs=n, **options) for n in (1, 2)))


def test_an_interrupted_study_resumes(records, tmp_path):
    def interrupt(finished, total):
        if finished == 4:
            raise KeyboardInterrupt

    forecasters = {"ridge": Ridge(), "bayes": BayesianRidge()}
    options = {"forecasters": forecasters, "cv": 3, "horizon": "next", "metrics": "rms_error"}
    with pytest.raises(KeyboardInterrupt):
        ge.run_study(records, checkpoint_dir=tmp_path, progress=interrupt, **options)
    damaged = next(tmp_path.iterdir())
    damaged.write_bytes(damaged.read_bytes()[:200])
    resumed = ge.run_study(records, checkpoint_dir=tmp_path, **options)
    assert resumed.n_reused == 3
    assert_identical(resumed, ge.run_study(records, **options))


def test_a_run_is_reused_only_if_nothing_changed(records, tmp_path):
    def reused(data=records, alpha=1.0, **options):
        model = {"ridge": Ridge(alpha)}
        options = {"cv": 2, "metrics": "rms_error", "horizon": "next", **options}
        return ge.run_study(data, forecasters=model, checkpoint_dir=tmp_path, **options).n_reused

    assert [reused(), reused(records.copy()), reused(protocol="yale-2004")] == [0, 2, 2]
    nudged = records.assign(glucose=records["glucose"] + 1e-6 * (records.index == 300))
    zoned = records.assign(time=records["time"].dt.tz_localize("UTC"))
    changes = [{"data": nudged}, {"data": zoned}, {"alpha": 2.0}, {"horizon": "10min"}, {"cv": 3}]
    assert [reused(**change) for change in changes] == [0] * 5


def test_scoring_converts_units_once_and_uses_common_rows(cohort):
    y, p = cohort
    forecasts = {"full": ge.metrics.Normal(p / 18, 1), "late": y[50:] / 18 + 1}
    result = ge.score_forecasts(y / 18, forecasts, units="mmol/L", meter="one-touch-ultra-2")
    assert result.y_true.tolist() == y[50:].tolist()
    assert result.comparison.scores.loc[("rms_error", "late"), "estimate"] == pytest.approx(18)
    crps = ge.metrics.crps(y[50:], ge.metrics.Normal(p[50:], 18))
    assert result.further.scores.loc[("crps", "full"), "estimate"] == pytest.approx(crps)
    assert "50 of 600 rows are left out" in result.notes[0]
    assert len(result.noise_floor) == 13
