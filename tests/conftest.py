import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucoeval as ge

DATA = Path(os.environ.get("GLUCOEVAL_DATA", Path(__file__).parents[2] / "shared" / "data"))
# No test, and no example in the manual, may download from a publisher.
os.environ["GLUCOEVAL_MIRROR"] = str(DATA / "open")

# The test workers inherit this. Each has a core, and further threads would only wait for one.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def lacking(what):
    """Skip a test that needs what a clone does not bring, unless the run demands every test."""
    (pytest.fail if os.environ.get("GLUCOEVAL_REQUIRE_ALL") else pytest.skip)(what)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data, which is not part of the project."""
    if not DATA.is_dir():
        lacking(f"no real data in {DATA}; set GLUCOEVAL_DATA")
    return DATA


@pytest.fixture(scope="session")
def reference_dir():
    """The folder of published figures and reference trajectories, which every clone has."""
    return Path(__file__).with_name("reference")


@pytest.fixture(scope="session")
def chromium():
    """The path of a browser."""
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None) or lacking("no Chromium on PATH")


@pytest.fixture
def typeset(tmp_path):
    """Compile LaTeX in a plain article, and fail if anything sticks out of the page by 10 pt."""
    program = shutil.which("pdflatex") or lacking("no pdflatex on PATH")

    def typeset(body):
        preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}", "utf-8")
        command = [program, "-no-shell-escape", "-interaction=nonstopmode", "paper.tex"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
        assert run.returncode == 0, run.stdout[-2000:]
        assert "Float too large" not in run.stdout
        assert not re.search(r"Overfull \\hbox \(\d\d", run.stdout)

    return typeset


@pytest.fixture(scope="session")
def icu_task(data_dir):
    return ge.make_forecast_task(ge.read_records(data_dir / "icu.csv"), horizon="next")


@pytest.fixture
def cohort():
    """Readings of five subjects with lows and highs, every 5 minutes, and a noisy forecast."""
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [list("abcde"), pd.date_range("2024-03-01", periods=120, freq="5min")],
        names=["subject", "time"],
    )
    wave = np.sin(np.arange(600) / 9) + rng.normal(0, 0.08, 600)
    y = pd.Series(np.round(130 * np.exp(wave)), index=index)
    return y, y.to_numpy() * np.exp(rng.normal(0, 0.15, 600))


@pytest.fixture
def records(cohort):
    return cohort[0].rename("glucose").reset_index()


@pytest.fixture(scope="session")
def sensor_records():
    """Three subjects' smooth readings every 5 minutes for a day and a half, with lows and highs."""
    rng = np.random.default_rng(0)
    time = pd.date_range("2024-03-01", periods=432, freq="5min")
    subjects = []
    for name, size in zip("abc", (432, 400, 350), strict=True):
        wave = 0.65 * np.sin(np.arange(size) / rng.uniform(11, 16) + rng.uniform(0, 6))
        glucose = np.round(115 * np.exp(wave + rng.normal(0, 0.015, size)))
        subjects.append(pd.DataFrame({"subject": name, "time": time[:size], "glucose": glucose}))
    return pd.concat(subjects, ignore_index=True)


@pytest.fixture
def no_pictures(monkeypatch):
    """Reports without their pictures, which take most of the time."""
    monkeypatch.setattr("glucoeval.report._html._png", lambda picture: "")
    monkeypatch.setattr("glucoeval.report._html._pdf", lambda picture, simulated: b"")
