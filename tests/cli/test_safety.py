"""A command loses no file, leaves no process behind, and reports what really happened."""

import io
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from glucoeval.cli._terminal import respell_what_cannot_be_encoded, say

QUICK = ["--folds", "2", "--metric", "rms_error", "--horizon", "next", "--setting", "ward"]
STUDY = ["study", "records.csv", *QUICK, "-j", "1", "-o", "out"]
MODELS = """
import ctypes, os, pathlib, sys, time
from sklearn.dummy import DummyRegressor
print("imported", flush=True)

class Talks(DummyRegressor):
    def predict(self, X):
        print("from Python")
        os.write(1, b"from a descriptor\\n")
        ctypes.CDLL(None).puts(b"from C")
        return X["glucose"]

class Exits(DummyRegressor):
    def fit(self, X, y):
        sys.exit(0)

class Sleeps(DummyRegressor):
    def fit(self, X, y):
        pathlib.Path("started").touch()
        time.sleep(600)
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and the C library")


@pytest.fixture(autouse=True)
def project(tmp_path, records, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    records.to_csv(tmp_path / "records.csv", index=False)
    (tmp_path / "odd_models.py").write_text(MODELS)


def test_a_users_files_stop_a_study_before_it_starts(run):
    mine = ["forecasts.csv", "metrics.csv", "report.html", "tables.tex"]
    Path("out").mkdir()
    for name in [*mine, "notes.csv"]:
        Path("out", name).write_text("mine")
    code, _, err = run(*STUDY, "--model", "persistence")
    assert (code, f"{', '.join(mine)}." in err, "--overwrite" in err) == (2, True, True)
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"] * 5
    assert run(*STUDY, "--model", "persistence", "--overwrite")[0] == 0
    assert [
        path.name
        for path in Path("out").glob("*.*")
        if path.is_file() and path.read_text() == "mine"
    ] == ["notes.csv"]


def test_a_run_with_fewer_models_keeps_the_others_checkpoints(run):
    run(*STUDY, "--model", "persistence,ridge")
    kept = set(Path("out/.runs").iterdir())
    assert run(*STUDY, "--model", "persistence")[0] == 0
    assert set(Path("out/.runs").iterdir()) == kept
    assert len(kept) == 4


def test_a_fitted_model_outlives_its_report(run, cohort):
    pd.DataFrame({"reference": cohort[0], "test": cohort[1]}).to_csv("pairs.csv", index=False)
    pd.DataFrame({"y_true": cohort[0], "mine": cohort[1]}).to_csv("f.csv", index=False)
    run("meter", "pairs.csv", "-o", "out")
    model = Path("out/meter_model.json").read_bytes()
    for flags in (["--meter", "out/meter_model.json"], ["--overwrite"]):
        assert run("score", "f.csv", "--metric", "rms_error", *flags, "-o", "out")[0] == 0
        assert Path("out/meter_model.json").read_bytes() == model


@posix
def test_models_that_print_or_exit_leave_valid_json(run):
    code, out, err = run(*STUDY, "--model=odd_models:Talks", "--model=odd_models:Exits", "--json")
    assert (code, list(json.loads(out)["failures"])) == (3, ["odd_models:Exits"])
    assert all(f"from {source}" in err for source in ("Python", "a descriptor", "C"))


def test_a_module_that_exits_on_import_is_no_success(run):
    Path("leaves.py").write_text("raise SystemExit(0)")
    code, _, err = run(*STUDY, "--model", "leaves:build")
    assert (code, "leaves:build" in err) == (2, True)


@posix
@pytest.mark.slow
def test_sigterm_ends_the_workers_too_and_what_they_print_is_no_output(tmp_path):
    command = [sys.executable, "-m", "glucoeval", "study", "records.csv", *QUICK, "-j", "2"]
    study = psutil.Popen(
        [*command, "--model", "odd_models:Sleeps"], cwd=tmp_path, stdout=subprocess.PIPE
    )
    for _ in range(3000):
        if (tmp_path / "started").exists() or study.poll() is not None:
            break
        time.sleep(0.1)
    workers = [child for child in study.children() if "LokyProcess" in " ".join(child.cmdline())]
    study.send_signal(signal.SIGTERM)
    assert (len(workers), study.wait(60)) == (2, 143)
    assert not any(worker.is_running() for worker in workers)
    assert study.communicate()[0] == b""


def test_a_780g_says_how_much_insulin_is_missing(run, records):
    header = "Index,Date,Time,Bolus Volume Delivered (U),Bolus Source,Sensor Glucose (mg/dL),ISIG"
    rows = ["0,2024/03/01,00:00:00,20,CLOSED_LOOP_AUTO_INSULIN,,"] * 2
    rows += ["1,2024/03/01,08:01:00,30,BOLUS_WIZARD,,"]
    rows += [f"2,{r.time:%Y/%m/%d,%X},,,{r.glucose},20" for r in records[:120].itertuples()]
    Path("records.csv").write_text("\n".join([header, *rows]))
    [subject] = json.loads(run("inspect", "records.csv", "--json")[1])["subjects"]
    assert (subject["insulin_per_day"], subject["missing_insulin_per_day"]) == (30, 20)
    for command in (["inspect", "records.csv"], [*STUDY, "--model", "persistence"]):
        assert "20.0 U for 'carelink' (40 % of all)" in " ".join(run(*command)[1].split())


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("cp1252", "-3 – ±2, <= inf, tau, \\u8840"), ("ascii", "-3 - +/-2, <= inf, tau, \\u8840")],
)
def test_signs_are_respelled_for_a_console_that_lacks_them(monkeypatch, encoding, expected):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    respell_what_cannot_be_encoded()
    say("−3 – ±2, ≤ ∞, τ, 血")
    assert sys.stdout.buffer.getvalue().decode(encoding).strip() == expected


def test_no_metric_is_described_with_an_escape_in_cp1252(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    run("metrics")
    printed = sys.stdout.buffer.getvalue()
    assert b"rms_error" in printed
    assert b"\\u" not in printed
