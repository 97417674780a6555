import os
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pytest

import glucoeval
from glucoeval.physiology import Model, _math, get_model, get_model_names
from glucoeval.physiology._inputs import _make_schedule
from glucoeval.physiology._integrator import _CompiledIntegrator, _Integrator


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


def test_a_changed_constant_of_a_users_model_is_compiled_anew():
    slope = 1.0
    model = Model(
        name="ramp",
        initial=namedtuple("State", "G")(100),
        parameters=namedtuple("Parameters", "unused")(1),
        derivatives=lambda x, p, u: (slope,),
        glucose=lambda x, p: x.G,
    )

    def after_ten_minutes():
        schedule = _make_schedule(np.array([10.0]), 0.0)
        return _CompiledIntegrator(model).advance(np.array([[100.0]]), schedule, np.ones(1)).item()

    assert after_ten_minutes() == pytest.approx(110)
    slope = 2.0
    assert after_ten_minutes() == pytest.approx(120)


PROBE = """
import numpy as np
from glucoeval.physiology import get_model
from glucoeval.physiology._integrator import CompiledIntegrator
integrator = CompiledIntegrator(get_model("decay"))
glucose = integrator.advance(integrator.start(np.zeros((5, 1))), np.zeros((1, 11)), np.ones(1))
print(glucose.item(), len(integrator._kernel.stats.cache_hits))
"""


def test_the_cache_serves_another_process_until_a_model_file_changes(tmp_path):
    source = Path(glucoeval.__file__).parent
    shutil.copytree(source, tmp_path / "glucoeval", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def probe():
        command = [sys.executable, "-c", PROBE]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [probe(), probe()] == [["120.0", "0"], ["120.0", "1"]]
    model_file = tmp_path / "glucoeval" / "physiology" / "_decay.py"
    text = model_file.read_text(encoding="utf-8").replace("return x.G", "return 2 * x.G")
    model_file.write_text(text, encoding="utf-8")
    assert probe() == ["240.0", "0"]
