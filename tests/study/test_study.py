import os
import signal

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import BayesianRidge, Ridge
from sklearn.model_selection import GroupKFold, ShuffleSplit, cross_val_predict

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
QUICK = ["persistence", "ridge", "boosting"]


class NoNumbers(DummyRegressor):
    def predict(self, X):
        return np.full(len(X), np.nan)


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
    with pytest.warns(ge.GlucoevalWarning, match="replayed only at its own checks"):
        result = ge.run_study(records, "30min", forecasters=["ridge"])
    pairs = result.y_true, result.forecasts["ridge"]
    thinned = ge.metrics.insulin_difference(*pairs, interval="protocol")
    assert result.table["insulin_difference"].mean() == pytest.approx(thinned)
    assert thinned != ge.metrics.insulin_difference(*pairs)


def test_several_horizons_are_scored_apart(records):
    result = ge.run_study(records, ["30min", "1h"], forecasters=["persistence"])
    by_horizon = result.breakdowns["horizon"]["rms_error"].droplevel("model")
    for label, steps in [("30min", 6), ("1h", 12)]:
        change = records.groupby("subject")["glucose"].diff(steps)
        assert by_horizon[label] == pytest.approx(np.sqrt((change**2).mean()))
    assert result.comparison.n_subjects == 5


def test_one_subject_is_split_by_time(records):
    result = ge.run_study(records[records["subject"] == "a"], forecasters=QUICK[:2])
    assert "ForwardChainingSplit" in result.settings["cross_validation"]
    assert len(result.y_true) == 99
    assert any("20 of 119 rows only serve for training" in note for note in result.notes)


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
        ({"cv": ShuffleSplit(3, test_size=0.5)}, "twice"),
        ({"interval": "often"}, "interval='often'"),
    ],
)
def test_mistakes_are_refused_before_any_run(records, options, message):
    started = []
    with pytest.raises(ge.InputError, match=message):
        ge.run_study(records, progress=lambda *counts: started.append(counts), **options)
    assert not started


def test_results_do_not_depend_on_n_jobs(records):
    one, two = (
        ge.run_study(records, forecasters=[*QUICK, "decay"], cv=2, n_jobs=n) for n in (1, 2)
    )
    assert_identical(one, two)


def test_an_interrupted_study_resumes(records, tmp_path):
    def interrupt(finished, total):
        if finished == 4:
            raise KeyboardInterrupt

    options = {"forecasters": {"ridge": Ridge(), "bayes": BayesianRidge()}}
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
        options = {"cv": 2, "metrics": "rms_error", **options}
        return ge.run_study(data, forecasters=model, checkpoint_dir=tmp_path, **options).n_reused

    assert [reused(), reused(records.copy()), reused(protocol="yale-2004")] == [0, 2, 2]
    nudged = records.assign(glucose=records["glucose"] + 1e-6 * (records.index == 300))
    zoned = records.assign(time=records["time"].dt.tz_localize("UTC"))
    changes = [{"data": nudged}, {"data": zoned}, {"alpha": 2.0}, {"horizon": "10min"}, {"cv": 3}]
    assert [reused(**change) for change in changes] == [0] * 5


def test_on_a_dask_cluster_with_a_worker_killed(records):
    options = {"forecasters": QUICK, "horizon": ["15min", "30min"], "metrics": "raw"}
    place = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **place) as cluster:
        with Client(cluster, set_as_default=False) as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill_a_worker(finished, total):
            if finished == 2:
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        result = ge.run_study(records, scheduler=address, progress=kill_a_worker, **options)
    assert not victims
    assert_identical(result, ge.run_study(records, **options))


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
