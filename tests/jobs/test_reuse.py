import importlib
import sys
import threading

import numpy as np
import pytest

import glucoeval as ge
from glucoeval._jobs import run_jobs

SOURCES = {
    "own_parent": "class Parent:\n    def offset(self):\n        return 1\n",
    "own_helper": "FACTOR = 2\ndef scale(x):\n    return FACTOR * x\n",
    "own_late": "def shift():\n    return 3\n",
    "own_equations": "import numba\n@numba.njit\ndef rate(x):\n    return 4 * x\n",
    "own_model": """
import functools, pathlib
from own_equations import rate
from own_helper import scale
from own_parent import Parent

@functools.cache
def cached():
    return 5

class Model(Parent):
    def __init__(self, weights):
        self.weights, self.equations = weights, {"rate": rate}

    def value(self):
        from own_late import shift
        weight = int(pathlib.Path(self.weights).read_text())
        slope = self.equations["rate"].py_func(1)
        return scale(self.offset()) + shift() + slope + cached() + weight
""",
}


def value_of(model):
    return {"value": np.array(model.value())}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(text)
    (tmp_path / "weights.txt").write_text("6")

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def run(fresh=True):
        if fresh:
            forget()
        model = importlib.import_module("own_model").Model(str(tmp_path / "weights.txt"))
        outcome = run_jobs(value_of, [0], lambda key: (model,), checkpoint_dir=tmp_path / "runs")[0]
        return int(outcome.arrays["value"]), outcome.reused

    yield run
    forget()


@pytest.mark.parametrize(
    ("file", "old", "expected"),
    [
        ("own_parent.py", "1", 36),
        ("own_helper.py", "2", 27),
        ("own_late.py", "3", 26),
        ("own_equations.py", "4", 25),
        ("own_model.py", "5", 24),
        ("weights.txt", "6", 23),
    ],
)
def test_an_edit_to_anything_that_a_model_reaches_gives_a_fresh_run(
    project, tmp_path, file, old, expected
):
    assert [project(), project()] == [(20, False), (20, True)]
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, "9"))
    assert project() == (expected, False)


def test_a_change_made_in_memory_gives_a_fresh_run(project):
    project()
    sys.modules["own_helper"].FACTOR = 10
    assert project(fresh=False) == (28, False)


def test_code_typed_at_a_prompt_is_followed(tmp_path):
    def run(number):
        cell = {"__name__": "notebook"}
        exec(f"class Model:\n    def value(self):\n        return {number}", cell)
        return run_jobs(value_of, [0], lambda key: (cell["Model"](),), checkpoint_dir=tmp_path)[0]

    assert [run(1).reused, run(1).reused, run(2).reused] == [False, True, False]


def size_of(folder):
    return {"value": np.array(len((folder / "variables" / "weights").read_text()))}


def test_an_edit_deep_in_a_named_folder_gives_a_fresh_run(tmp_path):
    def run():
        runs = tmp_path / "runs"
        return run_jobs(size_of, [0], lambda key: (tmp_path / "model",), checkpoint_dir=runs)[0]

    weights = tmp_path / "model" / "variables" / "weights"
    weights.parent.mkdir(parents=True)
    weights.write_text("1")
    assert [run().reused, run().reused] == [False, True]
    weights.write_text("12")
    assert run().arrays["value"] == 2


class Locked:
    lock = threading.Lock()

    def value(self):
        return 1


class Dynamic:
    def value(self):
        return importlib.import_module("math").floor(1.5)


@pytest.mark.parametrize(("model", "cause"), [(Locked(), "a lock"), (Dynamic(), "import_module")])
def test_what_cannot_be_followed_is_run_and_not_kept(model, cause, tmp_path):
    with pytest.warns(ge.GlucoevalWarning, match=f"'mine' are not kept.*{cause}"):
        done = run_jobs(value_of, ["mine"], lambda key: (model,), checkpoint_dir=tmp_path)
    assert done["mine"].arrays["value"] == 1
    assert not list(tmp_path.iterdir())
