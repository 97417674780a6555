"""The manual's code runs and its links hold. The site's build runs the pages that are slower."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import glucoeval as ge

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ge.metrics._registry, "_METRICS", dict(ge.metrics._registry._METRICS))

    def run(path):
        names = {"__name__": "page"}
        for block in blocks(ROOT / path, "python"):
            exec(compile(block, path, "exec"), names)
        return names

    plt.switch_backend("agg")
    yield run
    plt.close("all")


# BayesianRidge's SD, and with it the README's alarm, depends on scikit-learn's version.
@pytest.mark.filterwarnings("ignore:Groups of fewer", "ignore:.*false alarms a day for a budget")
@pytest.mark.parametrize(
    "name", ["../README", "decisions", "input-files", "metrics", "protocols", "scorers"]
)
def test_a_pages_code_runs(name, run_page, capsys):
    run_page(f"docs/{name}.md")
    assert not re.search(r"\bnan\b", capsys.readouterr().out, re.I)


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_the_tutorials_conclusion_is_what_its_code_finds(run_page):
    found = run_page("docs/tutorial.md")
    error, alarms = found["comparison"], found["alarms"]
    assert error.best_set == ["ridge"]
    ratio = 0.90 if found["records"].attrs.get("dataset") == "physiocgm" else 0.87
    assert error.primary.loc["ridge", "ratio"] == pytest.approx(ratio, abs=0.01)
    assert sorted(alarms.best_set) == ["ridge", "trend"]

    def score(metric, model):
        return metric(found["y"], found["forecasts"][model], **found["task"])

    missed, needless = ge.metrics.missed_suspends, ge.metrics.needless_suspends
    assert score(missed, "ridge") > max(50, score(missed, "trend"))
    assert score(needless, "ridge") < score(needless, "trend")


def test_without_a_download_the_tutorial_simulates_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("GLUCOEVAL_MIRROR", str(tmp_path))
    exec(blocks(ROOT / "docs" / "tutorial.md", "python")[0], names := {})
    assert names["records"]["subject"].nunique() == 12
    assert "these people are simulated" in capsys.readouterr().out


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda s: s.name)
def test_an_example_runs(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed.lower()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_documented_protocol_restarts_at_half_the_rate(tmp_path):
    (text,) = blocks(ROOT / "docs" / "protocols.md", "toml")
    (tmp_path / "ward.toml").write_text(text)
    steps = ge.load_protocol(tmp_path / "ward.toml").replay([200, 210, 205, 90, 150])
    assert steps["rate"].tolist() == [2, 2.5, 2, 0, 1]


def test_the_citation_has_the_version():
    assert f"\nversion: {ge.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_scoring_loads_no_library_of_the_doors():
    script = (
        "import sys, glucoeval as ge; ge.get_scorers(); ge.evaluate([100, 200], [110, 190]);"
        "print({'matplotlib', 'jinja2', 'typer', 'factor_analyzer', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
