import warnings

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline

import glucoeval as ge
from glucoeval.cli import main
from glucoeval.datasets import _load_suite_set
from glucoeval.report import load_results, write_report
from glucoeval.study import export_benchmark

pytestmark = [pytest.mark.xdist_group("benchmark"), pytest.mark.slow]
SMALL = "big-ideas"


def run(*forecasters, datasets=SMALL, **options):
    with warnings.catch_warnings(action="ignore", category=ge.GlucoevalWarning):
        return ge.run_benchmark(*forecasters, datasets=datasets, **options)


def last_reading(context, steps):
    return np.repeat(context[:, -1:], steps, axis=1)


class Shifted(RegressorMixin, BaseEstimator):
    """Persistence plus a constant that depends on the seed."""

    def __init__(self, random_state=0):
        self.random_state = random_state

    def fit(self, X, y):
        self.shift_ = 3.0 * self.random_state
        return self

    def predict(self, X):
        return X["glucose"].to_numpy() + self.shift_


class Peeker(Shifted):
    def predict(self, X):
        return X["glucose"].shift(-3).fillna(X["glucose"]).to_numpy()


class Broken(Shifted):
    def fit(self, X, y):
        raise ValueError("no good")


MODELS = {
    "last": ge.FunctionForecaster(last_reading, context="1h"),
    "shifted": Shifted(),
    "<b>peeker": Peeker(),
    "broken": Broken(),
}


@pytest.fixture(scope="module")
def checkpoints(tmp_path_factory):
    return tmp_path_factory.mktemp("runs")


@pytest.fixture(scope="module")
def result(data_dir, checkpoints):
    return run(MODELS, n_seeds=2, pretrained={"last": SMALL}, checkpoint_dir=checkpoints)


@pytest.fixture(scope="module")
def exported(data_dir, tmp_path_factory):
    return export_benchmark(tmp_path_factory.mktemp("suite"), datasets=[SMALL])


@pytest.fixture(scope="module")
def filled(exported):
    """Persistence, made from the export alone, with subjects as numbers."""
    origins = pd.read_csv(exported).drop(columns="forecast")
    records = pd.read_csv(exported.with_name(SMALL) / "records.csv")
    return origins.merge(records.rename(columns={"time": "origin", "glucose": "forecast"}))


def test_counts_and_persistence_are_the_references(result):
    table = result.by_dataset.xs((SMALL, "persistence"), level=["dataset", "model"])
    assert table["n_forecasts"].to_dict() == {30: 7236, 60: 7122}
    assert table["rms_error"].round(2).to_dict() == {30: 16.96, 60: 23.19}
    assert result.is_partial
    assert "partial" in repr(result)
    errors = result.by_dataset["rms_error"]
    assert_allclose(errors.xs("last", level="model"), errors.xs("persistence", level="model"))


def test_the_references_linear_model_and_baselines_that_get_no_lags(result):
    lags = make_column_transformer(("passthrough", make_column_selector("^glucose(_lag|$)")))
    found = run({"linear": make_pipeline(lags, LinearRegression())}, lags="2h").by_dataset
    assert_allclose(found.xs("linear", level="model")["rms_error"], [14.16, 19.91], rtol=0.01)
    assert found.xs("ridge", level="model").equals(result.by_dataset.xs("ridge", level="model"))


def test_seeds_are_scored_apart_and_averaged(result):
    table = result.forecast_table.select(horizon=30)
    change = table.y_true - table.baseline
    errors = [(((change - shift) ** 2).groupby("subject").mean() ** 0.5).mean() for shift in (0, 3)]
    found = result.by_dataset.loc[SMALL, 30, "shifted"]
    assert_allclose([found["rms_error"], found["sd"]], [np.mean(errors), np.std(errors, ddof=1)])
    assert result.scores.loc[30, "n_seeds"][["shifted", "ridge"]].tolist() == [2, 1]


def test_a_failure_is_named_and_a_leak_is_flagged_before_any_winner(result, tmp_path):
    assert list(result.failures) == ["broken"]
    assert result.scores.loc[30].index[0] == "<b>peeker"
    assert list(result.scores.loc[30].query("flagged").index) == ["<b>peeker"]
    page = write_report(result, tmp_path).read_text("utf-8")
    assert "<b>peeker" not in page
    for text in ("peeker ‡", "last †", "16.96 †", "Cho et al. 2023", "Prioleau", "partial"):
        assert text in page
    assert "author = {Prioleau and Lu and Cui}" in (tmp_path / "references.bib").read_text()
    methods = (tmp_path / "methods.md").read_text("utf-8")
    assert "@cho2023" in methods
    assert "last 20 %" in methods
    assert "read from files" not in methods
    assert "run of persistence" not in methods
    findings = load_results(tmp_path).findings
    assert findings[0].startswith("Model '<b>peeker'")
    assert any(each.startswith("ridge has the highest score of the unmarked") for each in findings)


def test_the_table_for_a_paper_has_the_same_errors_and_marks_no_doubtful_model(result):
    paper = result.paper_table(spread=None)
    error = result.by_dataset.at[(SMALL, 60, "ridge"), "rms_error"]
    assert paper.at["ridge", ("60 min", "RMSE (mg/dL)")] == f"{error:.1f}*"
    assert not paper.loc["<b>peeker ‡"].str.contains("[*~]").any()
    assert "a partial run on big-ideas" in paper.caption


def test_it_resumes(result, checkpoints):
    again = run({"shifted": Shifted()}, n_seeds=2, checkpoint_dir=checkpoints)
    assert again.n_reused == 2 * (3 + 2)


def test_dask_gives_the_same_result(result):
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as cluster:
        found = run(scheduler=cluster.scheduler_address).by_dataset
    assert_allclose(found["rms_error"], result.by_dataset.loc[found.index, "rms_error"])


def test_an_alarm_score_that_knows_the_answer_is_flagged(filled, exported):
    records = pd.read_csv(exported.with_name(SMALL) / "records.csv")
    answers = records.rename(columns={"time": "target_time", "glucose": "alarm"})
    found = run(forecasts=filled.merge(answers))
    assert found.scores.loc[(30, "forecast"), "flagged"]
    assert "Of its alarm score" in found.notes[0]


def test_saved_forecasts_give_the_same_result_with_its_marks(result, tmp_path):
    write_report(result, tmp_path)
    again = run(forecasts=tmp_path)
    pd.testing.assert_frame_equal(again.scores, result.scores)
    pd.testing.assert_frame_equal(again.by_dataset, result.by_dataset)
    assert "reads_later_rows" in set(again.audit.findings["check"])

    saved = pd.read_parquet(tmp_path / "forecasts.parquet")
    saved.attrs["format_version"] = 2
    with pytest.raises(ge.InputError, match="Upgrade"):
        run(forecasts=saved)


def test_a_mark_in_any_of_a_models_files_is_kept(result, tmp_path):
    write_report(result, tmp_path)
    saved = pd.read_parquet(tmp_path / "forecasts.parquet")
    first, second = saved.query("horizon == 30"), saved.query("horizon == 60")
    for facts in second.attrs["models"].values():
        facts |= {"probe": "causal", "pretrained": []}
    again = run(forecasts=[first, second])
    assert again.scores.loc[(30, "last"), "pretrained"]
    assert "reads_later_rows" in set(again.audit.findings["check"])


def test_a_wrong_path_is_refused_before_any_data_are_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("GLUCOEVAL_MIRROR", str(tmp_path))
    with pytest.raises(ge.InputError, match="no file or folder"):
        run(forecasts=tmp_path / "typo.csv")


def test_the_export_holds_no_answer_in_its_training_records(exported):
    origins = pd.read_csv(exported, dtype=str)
    train = pd.read_csv(exported.with_name(SMALL) / "train.csv", dtype=str)
    assert list(origins) == ["dataset", "subject", "origin", "horizon", "target_time", "forecast"]
    assert (len(origins), origins["subject"].nunique()) == (7236 + 7122, 16)
    last, first = train.groupby("subject")["time"].max(), origins.groupby("subject")["origin"].min()
    assert len(last) == 11
    assert (last < first[last.index]).all()
    assert f"--dataset {SMALL}" in exported.with_name("README.txt").read_text()


def test_an_export_never_replaces_a_filled_file(data_dir, tmp_path):
    (tmp_path / "origins.csv").write_text("mine")
    with pytest.raises(ge.InputError, match="would overwrite"):
        export_benchmark(tmp_path, datasets=SMALL)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_command_scores_a_file_as_another_language_writes_it(filled, tmp_path, capsys):
    rows = filled.sample(frac=1, random_state=0)
    rows["origin"] = rows["origin"].str.replace(" ", "T") + "Z"
    rows.to_csv(tmp_path / "mine.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    command = ["benchmark", "--forecasts", str(tmp_path / "mine.csv"), "-o", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--dataset", SMALL, "--pretrained", f"mine={SMALL}", "-j", "1"])
    assert "mine †" in capsys.readouterr().out
    assert "mine were read from files" in (tmp_path / "out/methods.md").read_text("utf-8")
    errors = load_results(tmp_path / "out").tables["by_dataset"]["rms_error"]
    assert_allclose(errors.xs("mine", level="model"), errors.xs("persistence", level="model"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows.iloc[1:], "no forecast for 1 of 14,358 rows"),
        (lambda rows: rows.assign(forecast=rows["forecast"].shift()), "no forecast for 1 of"),
        (lambda rows: rows.query("horizon == 30"), "no forecast for 7,122 of"),
        (lambda rows: pd.concat([rows, rows[:2]]), r"2 row\(s\) twice"),
        (lambda rows: rows.assign(forecast=rows["forecast"] / 18), "too small for mg/dL"),
        (lambda rows: rows.assign(alarm=rows["forecast"].shift()), "no alarm score for 1 rows"),
        (lambda rows: rows.assign(alarm=1.0 * (rows["forecast"] < 100)), "minus sign"),
        (lambda rows: rows.iloc[1:], "subject 001"),
        (lambda rows: rows.iloc[:0], "no rows|empty|No rows"),
        (lambda rows: rows.assign(model="ridge"), "Two models are named"),
        (lambda rows: rows.drop(columns="horizon"), "lack the column 'horizon'"),
    ],
)
def test_forecasts_that_would_not_compare_are_refused(filled, spoil, message):
    with pytest.raises(ge.InputError, match=message):
        run(forecasts=spoil(filled))


def test_a_missing_data_set_is_refused_with_the_way_to_a_partial_run(filled):
    with pytest.raises(ge.InputError, match=r"datasets=\['big-ideas'\]"):
        run(forecasts=filled, datasets=[SMALL, "hall"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forecasters": {"ridge": Ridge(alpha=9)}}, "is a baseline"),
        ({"forecasters": Ridge()}, "a name"),
        ({"datasets": "hupa-ucm"}, "hupa-ucm"),
        ({"datasets": []}, "dataset"),
        ({"pretrained": {"nobody": SMALL}}, "declared as pretrained"),
        ({"forecasters": {"f": Shifted()}, "pretrained": {"f": "hal"}}, "pretrained='hal'"),
        ({"against": "nobody"}, "against"),
        ({"forecasters": {"f": last_reading}}, "FunctionForecaster"),
    ],
)
def test_bad_options(data_dir, options, message):
    with pytest.raises(ge.InputError, match=message):
        run(**options)


def test_the_score_and_the_lows_of_two_data_sets_by_hand(data_dir, tmp_path):
    result = run(datasets=["physiocgm", SMALL])
    people = result.by_subject.xs(30, level="horizon")
    for column, chosen in {"score": people, "score_unseen": people[~people["seen"]]}.items():
        errors = chosen["rms_error"].groupby(["dataset", "model"]).mean().unstack()
        expected = 1 - np.sqrt((errors["ridge"] / errors["persistence"]).prod())
        low, score, high = result.scores.loc[
            (30, "ridge"), [f"{column}_low", column, f"{column}_high"]
        ]
        assert low < score < high
        assert score == pytest.approx(expected)
    assert people["seen"].groupby("dataset").mean().to_dict() == {
        "physiocgm": 6 / 9,
        SMALL: 11 / 16,
    }

    table = result.forecast_table.select(dataset="physiocgm", horizon=30)
    recall = ge.metrics.mean_timely_recall(table, "ridge")
    assert set(result.lows.index.unique("dataset")) == {"all", "physiocgm"}
    assert result.lows.loc[("all", 30, "ridge"), "mean_timely_recall"] == pytest.approx(recall)
    write_report(result, tmp_path)
    for name in ("methods.md", "tables.md"):
        assert "false alarms a day on the test data" in (tmp_path / name).read_text("utf-8")


def test_models_see_the_suites_training_rows_and_no_others(data_dir):
    seen = []

    class Witness(Shifted):
        def fit(self, X, y):
            seen.append(y.reset_index("time")["time"].groupby("subject").max())
            return super().fit(X, y)

    run({"witness": Witness()})
    subjects = _load_suite_set(SMALL).subjects.query("seen")
    assert len(seen) == 2
    for last in seen:
        assert list(last.index) == list(subjects.index)
        assert (last.to_numpy() < subjects["cut"].to_numpy()).all()
