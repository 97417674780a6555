import json
import subprocess
import sys

import pandas as pd
import pytest

import glucoeval as ge
from glucoeval.cli._flags import with_flags

QUICK = ["--model", "persistence,ridge", "--folds", "2", "-j", "1"]


def estimates(folder):
    return ge.report.load_results(folder).tables["scores"]["estimate"]


def test_study_on_icu_data_then_score_of_its_forecasts(run, data_dir):
    code, out, err = run("study", data_dir / "icu.csv", *QUICK, "--details", "-o", "study")
    assert code == 0
    assert "For the next reading, ridge has the lowest RMS error" in out.splitlines()[2]
    assert ["persistence", "35.7"] in [line.split()[:2] for line in out.splitlines()]
    assert all(part in out for part in ("Correlation", "Factor loadings", "left out: "))
    assert "4 of 4 runs" in err
    assert "4 of 4" not in out
    code, out, _ = run("score", "study/forecasts.csv", "-o", "score", "--json")
    assert (code, json.loads(out)["kind"]) == (0, "score")
    pd.testing.assert_series_equal(estimates("score"), estimates("study"))


@pytest.mark.slow
def test_the_demo_is_the_papers_design_and_says_that_it_is_simulated(run):
    code, out, _ = run("study", "--demo", "--folds", "2", "-j", "1")
    stored = ge.report.load_results("glucoeval-out")
    assert (code, stored.simulated, stored.tables["metrics"].shape) == (0, True, (36, 13))
    assert "simulated patients" in out
    assert "loadings" in stored.tables
    assert len(out.splitlines()) <= 45


def test_one_persons_export_is_split_by_time_and_their_name_stays_out(run, cohort, tmp_path):
    header = "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,"
    lines = [header + "Glucose Value (mg/dL)", "1,,FirstName,,Zelda,", "2,,LastName,,Quux,"]
    lines += [f"3,{time.isoformat()},EGV,,,{value:.0f}" for time, value in cohort[0]["a"].items()]
    (tmp_path / "Clarity_Export_Quux_Zelda.csv").write_text("\n".join(lines))
    code, out, _ = run("study", "Clarity_Export_Quux_Zelda.csv", *QUICK)
    assert code == 0
    findings = " ".join(ge.report.load_results("glucoeval-out").findings)
    assert findings.startswith("At 30 min ahead")
    assert "suspends" in findings
    assert "protocol" not in out
    assert "ICU protocol" in " ".join(ge.report.load_results("glucoeval-out").notes)
    assert (
        "ForwardChainingSplit"
        in ge.report.load_results("glucoeval-out").settings["cross_validation"]
    )
    written = [path.read_text() for path in (tmp_path / "glucoeval-out").glob("[!.]*.*")]
    assert not [text for text in [out, *written] if "Zelda" in text or "Quux_" in text]


def test_a_users_own_model_with_the_tasks_options_and_subgroups(
    run, records, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "ward_models.py").write_text(
        "from sklearn.dummy import DummyRegressor\n"
        "class Lagged(DummyRegressor):\n"
        "    def predict(self, X):\n"
        "        return X['glucose_lag_10min'] + 0 * X['time_of_day'] + 0 * X['coming_carbs_1h']\n"
        "def build():\n"
        "    return Lagged()\n"
    )
    records.to_csv("records.csv", index=False)
    (tmp_path / "Zelda.csv").write_text("subject,site\na,north\nb,north\nc,south\nd,south\n")
    flags = "--lags 15min --clock --inputs-until target --subjects Zelda.csv --folds 2 -j 1"
    flags += " --metric rms_error --rule 640g"
    code, out, _ = run("study", "records.csv", "--model", "mine=ward_models:build", *flags.split())
    assert code == 0
    assert "with inputs known up to the target" in out
    assert "rule '640g'" in " ".join(out.split())
    assert "Inputs known up to the target" in (tmp_path / "glucoeval-out/tables.tex").read_text()
    stored = ge.report.load_results("glucoeval-out")
    assert "Zelda" not in str(stored.settings)
    by_site = stored.tables["subgroups"].loc["site"]["n_subjects"].droplevel("model")
    assert by_site.to_dict() == {"north": 2, "south": 2, "unknown": 1}
    written = pd.read_csv("glucoeval-out/forecasts.csv")
    assert set(written["inputs_until"]) == {"target"}
    assert written["mine"][2:100].tolist() == written["origin_glucose"][:98].tolist()


def test_a_failed_forecaster_gives_exit_code_3_and_the_rest_is_kept(run, records, monkeypatch):
    records.to_csv("records.csv", index=False)
    command = "study", "records.csv", *QUICK, "--metric", "rms_error", "--horizon", "next"
    with monkeypatch.context() as patch:
        patch.setattr("sklearn.linear_model.Ridge.predict", lambda self, X: 1 / 0)
        code, out, _ = run(*command)
    assert code == 3
    assert "ZeroDivisionError" in out
    assert set(estimates("glucoeval-out").index.unique("model")) == {"persistence"}
    code, _, err = run(*command)
    assert code == 0
    assert "Reused 2 finished runs" in err


def test_names_stay_text_in_the_terminal_and_a_mistyped_year_is_survived(run, tmp_path):
    rows = ["time,y_true,[bold],\x1b[31mred", "2024-03-01 08:00,100,110,90"]
    rows += ["2024-03-01 08:05,200,130,190", "2204-03-01 08:10,150,150,150"]
    (tmp_path / "f.csv").write_text("\n".join(rows))
    code, out, _ = run("score", "f.csv", "--horizon", "30min")
    assert code == 0
    assert "[bold]" in out
    assert "\\x1b[31mred" in out
    assert "\x1b" not in out


def test_meter_then_its_model_as_a_noise_floor(run, data_dir, cohort):
    pairs = pd.read_csv(data_dir / "meter_pairs.csv").set_axis(["first", "second"], axis=1)
    pairs.assign(hct=30 + pairs.index % 3 * 10).to_csv("pairs.csv", index=False)
    code, _, err = run("meter", "pairs.csv")
    assert code == 2
    assert "--reference" in err
    code, out, _ = run(
        "meter",
        "pairs.csv",
        "--reference",
        "first",
        "--test",
        "second",
        "--covariate",
        "hct",
        "-o",
        "m",
    )
    assert code == 0
    assert "20.8 %" in " ".join(out.split())
    tables = ge.report.load_results("m").tables
    assert tables["zones_parkes"]["count"].tolist() == [3913, 947, 163, 47, 2]
    assert tables["error_model"]["high"].iloc[-1] == float("inf")
    assert len(tables["differences_by_covariate_hct"]) >= 3
    pd.DataFrame({"y_true": cohort[0], "mine": cohort[1]}).to_csv("f.csv")
    code, out, _ = run("score", "f.csv", "--meter", "m/meter_model.json", "--metric", "raw")
    assert code == 0
    assert "noise floor" in " ".join(out.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["study"], "--demo"),
        (["study", "absent.csv"], "absent.csv"),
        (["study", "mmol.csv"], "--units mmol/L"),
        (["study", "dates.csv"], "--day-first"),
        (
            ["study", "short.csv", "--horizon", "next"],
            "3 forecast(s), too few to split by time with --folds 5",
        ),
        (["study", "good.csv", "--horizon", "soon"], "--horizon soon"),
        (["study", "good.csv", "--against", "lstm"], "--against lstm"),
        (["study", "good.csv", "--where", "ward"], "itemid="),
        (["study", "good.csv", "--model", "models.py:build"], "no '.py'"),
        (["study", "good.csv", "--model", "ridg"], "Did you mean 'ridge'"),
        (["study", "good.csv", "--protocol", "yale"], "--protocol yale"),
        (["study", "good.csv", "--column", "glucose"], "glucose=BG"),
        (["study", "good.csv", "--meter", "absent.json"], "absent.json"),
        (["study", "good.csv", "--folds", "1"], "--folds"),
        (["study", "good.csv", "-o", "good.csv"], "Choose another"),
        (["score", "scores.csv", "--protocol", "yale-2004"], "needs the time"),
        (["score", "scores.csv", "--horizon", "soon"], "--horizon soon"),
        (["score", "scores.csv", "-o", "."], "would overwrite"),
        (["metrics", "nothing"], "no metric"),
    ],
)
def test_a_mistake_gives_exit_code_2_and_a_remedy(run, records, tmp_path, arguments, message):
    records.to_csv("good.csv", index=False)
    records.head(4).to_csv("short.csv", index=False)
    records.assign(glucose=records["glucose"] / 18).to_csv("mmol.csv", index=False)
    (tmp_path / "dates.csv").write_text(
        "time,glucose\n03/04/2024 08:00,100\n03/04/2024 09:00,110\n"
    )
    (tmp_path / "scores.csv").write_text("y_true,mine\n100,110\n200,130\n")
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert message in err
    assert (tmp_path / "scores.csv").read_text().startswith("y_true")


def test_an_interrupt_gives_exit_code_130(run, records, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    records.to_csv("records.csv", index=False)
    monkeypatch.setattr("sklearn.linear_model.Ridge.predict", interrupt)
    assert run("study", "records.csv", *QUICK)[0] == 130


def test_metrics_lists_the_registry(run):
    listed = json.loads(run("metrics", "paper", "--json")[1])
    assert [row["metric"] for row in listed] == list(ge.metrics.PAPER_METRICS)
    assert set(ge.metrics.list_metrics().index) < set(run("metrics")[1].split())


@pytest.mark.parametrize("command", ["study", "score", "meter", "metrics"])
def test_help_has_examples(run, command):
    assert f"  glucoeval {command} " in run(command, "--help")[1].partition("Examples:")[2]


def test_keywords_become_flags():
    message = 'Pass `columns={"time": None}`, `models=["a b"]`, `dayfirst=False` or `x=1`.'
    assert with_flags(message) == "Pass --column time=, --model 'a b', --month-first or `x=1`."
    assert with_flags("or pass interval=None") == "or pass --interval every-reading"


def test_python_dash_m():
    printed = subprocess.check_output([sys.executable, "-m", "glucoeval", "--version"], text=True)
    assert printed.split() == ["glucoeval", ge.__version__]
