"""The code in the guide, the examples and the docstrings that needs a framework runs."""

import doctest
import re
import runpy
import sys
from pathlib import Path

import pytest

import glucoeval as ge

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "examples" / "frameworks").glob("*.py"))
DOCUMENTED = [
    *(getattr(ge.integrations, n) for n in ge.integrations.__all__),
    ge.losses.Loss.for_torch,
]

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")


def test_the_guide_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "frameworks.md").read_text("utf-8")
    blocks, names = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S), {}
    assert blocks
    for block in blocks:
        exec(compile(block, "frameworks.md", "exec"), names)


@pytest.mark.parametrize("on_a_file", [False, True], ids=["simulated", "file"])
@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.name)
def test_an_example_runs(script, on_a_file, traces, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with_gap = traces.drop(traces.index[250:260])
    with_gap.unstack().rename("glucose").reset_index().to_csv("cgm.csv", index=False)
    monkeypatch.setattr(sys, "argv", [script.name, *["cgm.csv"] * on_a_file])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed.lower()


@pytest.mark.parametrize("function", DOCUMENTED, ids=lambda function: function.__name__)
def test_a_docstrings_example_runs_with_its_framework(function):
    text, names = function.__doc__.replace("# doctest: +SKIP", ""), dict(function.__globals__)
    test = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0 == failed
