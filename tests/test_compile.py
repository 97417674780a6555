import errno
import os
import subprocess
import sys

import pytest

from glucoeval._compile import compiled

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


def thrice(x):
    return 3 * x


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("size", [0, 40])
def test_a_truncated_cache_is_passed_over_and_mended(tmp_path, monkeypatch, suffix, size):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    compiled()(thrice)(1)
    [file] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, size)
    kernels = [compiled()(thrice) for _ in range(2)]
    assert [(kernel(2), len(kernel.stats.cache_hits)) for kernel in kernels] == [(6, 0), (6, 1)]


def test_a_full_disk_only_loses_the_cache(tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", full)
    assert compiled()(thrice)(2) == 6
