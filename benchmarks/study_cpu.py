"""The CPU time of a CGM study and of the first demo, against the first release in the same run.

That release is taken from the repository's history. Each side runs in processes of its own, and
the demo leaves the compiled code that the study then uses.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from _common import DATA, result

ROOT, FIRST_RELEASE = Path(__file__).parents[1], "4120ec8"
MODELS = ("persistence", "ridge", "boosting", "decay", "ultradian-short", "ultradian-long", "meal")


def cpu_seconds(code, work, *arguments):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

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
        for work, arguments, limit in (
            ("the demo, first compilation included", ["--demo"], 1.0),
            ("seven models' study of cgm.csv", study, 0.6),
        ):
            ours, theirs = (cpu_seconds(*side, *arguments) for side in sides)
            peer = f"the first release, {theirs:.0f} s"
            yield result(f"{work}: CPU time", peer, ours / theirs, at_most=limit)
