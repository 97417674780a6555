import os
import subprocess
import sys

KERNEL = """
from glucoeval._compile import compiled
from formula import twice

@compiled()
def kernel(x):
    return twice(x)
"""
FORMULA = """
from glucoeval._compile import inlined
FACTOR = {}

@inlined
def twice(x):
    return FACTOR * x
"""


def test_the_cache_is_used_until_something_that_a_kernel_uses_is_edited(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    script = "from kernel import kernel; print(kernel(10), len(kernel.stats.cache_hits))"
    seen = []
    for factor in (2, 2, 3):
        (tmp_path / "formula.py").write_text(FORMULA.format(factor))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", script]
        seen.append(subprocess.check_output(command, cwd=tmp_path, env=environment).split())
    assert seen == [[b"20", b"0"], [b"20", b"1"], [b"30", b"0"]]
