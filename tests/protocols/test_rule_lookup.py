"""The engine finds the rule that a plain reading of the file finds."""

import numpy as np
import pytest

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
HEAD = """
format_version = 1
name = "random"
change = "per_reading"
at_zero = "titrate"
begin = { glucose = { at_least = 0 } }
start = [{ name = "start", glucose = { at_least = 0 }, rate = 1 }]
"""


def band(cuts, place):
    limits = [f"at_least = {cuts[place - 1]}"] if place else []
    limits += [f"below = {cuts[place]}"] if place < len(cuts) else []
    return f"{{ {', '.join(limits)} }}"


@pytest.mark.parametrize("seed", range(5))
def test_any_table_of_bands_in_any_order(seed, tmp_path):
    rng = np.random.default_rng(seed)
    levels = np.sort(rng.choice([1, 70, 71, 180, 1023, 1024, 1025, 5000], 5, replace=False))
    changes = [np.sort(rng.choice(41, rng.integers(1, 5), replace=False) - 20) for _ in range(6)]
    rules = [
        f'[[rule]]\nname = "{i} {j}"\nglucose = {band(levels, i)}\nchange = {band(cuts, j)}\n'
        "adjust = 0\n"
        for i, cuts in enumerate(changes)
        for j in range(len(cuts) + 1)
    ]
    (tmp_path / "random.toml").write_text(HEAD + "".join(rng.permutation(rules)))
    glucose = np.abs(levels.repeat(200) + rng.integers(-12, 13, 1000))
    found = ge.load_protocol(tmp_path / "random.toml").replay(glucose)["rule"]
    bands = np.searchsorted(levels, glucose[1:], side="right")
    expected = [
        f"{i} {np.searchsorted(changes[i], change, side='right')}"
        for i, change in zip(bands, np.diff(glucose), strict=True)
    ]
    assert found.tolist() == ["start", *expected]
