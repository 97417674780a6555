import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
import pytest

import glucoeval
from glucoeval.physiology import (
    Model,
    _CompiledIntegrator,
    _Integrator,
    _make_schedule,
    _math,
    get_model,
    get_model_names,
)


def test_compiled_exp_and_log_agree_with_numpy():
    @numba.njit
    def both(x):
        return _math.exp(x), _math.log(np.exp(x))

    x = np.r_[np.linspace(-690, 690, 501), np.linspace(-1, 1, 201)]
    exps, logs = np.array([both(each) for each in x]).T
    np.testing.assert_allclose(exps, np.exp(x), rtol=1e-6)
    np.testing.assert_allclose(logs, x, atol=1e-8)


@pytest.mark.parametrize("name", get_model_names()[:4])
def test_compiled_members_follow_the_plain_python_model(name):
    rng, model = np.random.default_rng(0), get_model(name)
    logs = [rng.normal(np.log(p.median), p.spread / 2, 23) for p in model.estimated.values()]
    schedule = _make_schedule(
        np.array([0.0, 37.0, 12.5, 60.0]), rng.uniform(0, 0.03, (4, 5)), rng.uniform(0, 3, (4, 5))
    )
    portions, results = rng.uniform(0.5, 2, 23), []
    for integrator in _Integrator(model), _CompiledIntegrator(model):
        members = integrator.start(np.array(logs))
        results.append(np.vstack([integrator.advance(members, schedule, portions), members]))
    np.testing.assert_allclose(*results, rtol=1e-4, atol=1e-4)


def test_members_can_have_inputs_of_their_own():
    rng, model = np.random.default_rng(0), get_model("decay")
    integrator, rates, doses = _CompiledIntegrator(model), *rng.uniform(0, 0.1, (2, 5, 11))
    members = integrator.start(np.log([[p.median] * 11 for p in model.estimated.values()]))
    alone = [
        integrator.advance(
            members[:, [at]],
            np.vstack(
                [_make_schedule([0.0], 0.0, doses[:, at]), _make_schedule([45.0], rates[:, at])]
            ),
            np.ones(1),
        ).item()
        for at in range(11)
    ]
    one_of_each = _make_schedule(np.array([0.0, 45.0]), 1.0, np.array([[1.0], [0.0]]))
    together = integrator._in_one_leg(members, one_of_each, np.vstack([rates, doses]))
    np.testing.assert_allclose(together, alone)


def test_a_changed_constant_behind_a_users_helper_is_compiled_anew():
    settings = ModuleType("settings")
    settings.SLOPE = 1.0

    def slope():
        return settings.SLOPE

    model = Model(
        name="ramp",
        initial=namedtuple("State", "G")(100),
        parameters=namedtuple("Parameters", "unused")(1),
        derivatives=lambda x, p, u: (slope(),),
        glucose=lambda x, p: x.G,
    )

    def after_ten_minutes():
        schedule = _make_schedule(np.array([10.0]), 0.0)
        return _CompiledIntegrator(model).advance(np.array([[100.0]]), schedule, np.ones(1)).item()

    assert after_ten_minutes() == pytest.approx(110)
    settings.SLOPE = 2.0
    assert after_ten_minutes() == pytest.approx(120)


PROBE = """
import ctypes
from glucoeval.physiology import get_model
from glucoeval.physiology._solver.kernel import get_kernel
from glucoeval.physiology._solver.runge_kutta import layout
model = get_model("minimal")
kernel, block = get_kernel(model), (ctypes.c_double * 999)(*[150.0] * 999)
kernel.ctypes(block, (ctypes.c_double * 9)(*model.parameters), 0, 0.0)
print(block[layout(len(model.initial))[4]], kernel.cache_hits)
"""


@pytest.mark.slow
def test_the_example_moved_in_compiles_and_is_cached_until_its_equations_change(tmp_path):
    source = Path(glucoeval.__file__).parent
    shutil.copytree(source, tmp_path / "glucoeval", ignore=shutil.ignore_patterns("__pycache__"))
    models = tmp_path / "glucoeval" / "physiology" / "_models"
    shutil.copy(Path(__file__).parents[2] / "examples" / "custom_model.py", models / "minimal.py")
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def edit(name, old, new):
        text = (models / name).read_text(encoding="utf-8")
        (models / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def probe():
        command = [sys.executable, "-c", PROBE]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    edit("__init__.py", "\n_MODELS =", "from .minimal import MINIMAL\n_MODELS =")
    edit("__init__.py", "MEAL_TYPE_2,\n", "MEAL_TYPE_2, MINIMAL,\n")
    assert [probe(), probe()] == [["150.0", "0"], ["150.0", "1"]]
    edit("minimal.py", "return x.G", "return 2 * x.G")
    assert probe() == ["300.0", "0"]
