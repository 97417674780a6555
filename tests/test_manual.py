"""The code in the README, the docs and examples/ runs, and what is written from code is current."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import glucoeval as ge

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


# One page names files that only its reader has, and tests/frameworks runs the other.
NOT_RUN = {"input-files.md", "frameworks.md"}
RUNNABLE = [page for page in PAGES if blocks(page, "python") and page.name not in NOT_RUN]


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_a_pages_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ge.metrics._registry, "_METRICS", dict(ge.metrics._registry._METRICS))
    names = {"__name__": "page"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), names)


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


def test_the_table_of_metrics_is_the_registrys():
    script = runpy.run_path(str(ROOT / "docs" / "update_metric_table.py"))
    assert script["PAGE"].read_text("utf-8") == script["text"]()


def test_scoring_loads_no_library_of_the_doors():
    script = (
        "import sys, glucoeval as ge; ge.get_scorers(); ge.evaluate([100, 200], [110, 190]);"
        "print({'matplotlib', 'jinja2', 'typer', 'factor_analyzer', 'dask'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
