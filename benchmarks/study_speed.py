"""A study on two processes against one, and the demo with nothing compiled yet."""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from _common import DATA, best_times, result

import glucoeval as ge

RELEASE = "4120ec8"


def parallel():
    records, found = ge.read_records(DATA / "icu.csv"), {}

    def study(n_jobs):
        with warnings.catch_warnings(action="ignore"):
            found[n_jobs] = ge.run_study(records, n_jobs=n_jobs)

    one, two = best_times(lambda: study(1), lambda: study(2), rounds=2)
    differing = (found[1].point_forecasts() != found[2].point_forecasts()).sum(axis=None).sum()
    differing += sum(not own.equals(found[2].tables()[k]) for k, own in found[1].tables().items())
    work = "a study of icu.csv with n_jobs=2"
    yield result(f"{work}: times faster", "n_jobs=1", one / two, at_least=1.7)
    yield result(f"{work}: forecasts and tables that differ", "n_jobs=1", differing, at_most=0)


def first_demo(source, folder):
    """The CPU seconds of the demo of the package in ``source``, on one process."""
    command = [sys.executable, "-m", "glucoeval", "study", "--demo", "-j1", "-o", f"{folder}/out"]
    empty_cache = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache", "PYTHONPATH": str(source)}
    before = os.times()
    subprocess.run(command, cwd=source, env=empty_cache, check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def demo():
    root, work = Path(__file__).parents[1], "the demo, first compilation included"
    with tempfile.TemporaryDirectory() as folder:
        seconds = first_demo(root, f"{folder}/new")
        yield result(f"{work}: CPU minutes", "", seconds / 60, at_most=1)
        command = ["git", "archive", "--format=zip", "-o", f"{folder}/old.zip", RELEASE]
        if subprocess.run(command, cwd=root, capture_output=True).returncode == 0:
            shutil.unpack_archive(f"{folder}/old.zip", f"{folder}/old")
            ratio = seconds / first_demo(f"{folder}/old", f"{folder}/old")
            yield result(f"{work}: share of the CPU time", "release 0.1.0", ratio, at_most=1)


def run():
    return [*parallel(), *demo()]
