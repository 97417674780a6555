"""The time of the first demo and the CPU time of a CGM study, against the first release.

That release is taken from the repository's history. Each side runs in processes of its own, and
the demo leaves the compiled code that the study then uses.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from _common import DATA, result

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "4120ec8"
MODELS = ("persistence", "ridge", "boosting", "decay", "ultradian-short", "ultradian-long", "meal")


def seconds(code, work, *arguments):
    """By the clock, and of CPU."""

    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), usage.ru_utime + usage.ru_stime])

    environment = os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": f"{work}/cache"}
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "glucoeval", "study", *arguments, "-o", f"{folder}/out"]
        start = spent()
        subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    return spent() - start


def run():
    study = [str(DATA / "cgm.csv"), "--horizon", "30min", *(f"--model={name}" for name in MODELS)]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "glucoeval"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sides = (ROOT, f"{folder}/ours"), (folder, f"{folder}/theirs")
        for work, arguments, kind, limit in (
            ("the demo, first compilation included: time by the clock", ["--demo"], 0, 1.0),
            ("seven models' study of cgm.csv, one process: CPU time", [*study, "-j1"], 1, 0.6),
        ):
            ours, theirs = (seconds(*side, *arguments)[kind] for side in sides)
            peer = f"the first release, {theirs:.0f} s"
            yield result(work, peer, ours / theirs, at_most=limit)
