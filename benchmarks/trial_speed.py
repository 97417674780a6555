"""A trial's CPU time against release 0.2.0 from the repository's history."""

import os
import subprocess
import sys

from _common import ROOT, earlier_release, result

RULES = ["basal-iq", "640g", "yale-2004"]
TIMED = """
import sys, time, warnings
import glucoeval as ge

warnings.simplefilter("ignore")
for rule in sys.argv[1:]:
    ge.run_trial(["ridge"], rule=rule, n_subjects=1, days=0.25)  # loads the compiled code
    before = time.process_time()
    ge.run_trial(["ridge"], rule=rule)
    print(time.process_time() - before)
"""


def cpu_seconds(folder):
    command, env = [sys.executable, "-c", TIMED, *RULES], os.environ | {"PYTHONPATH": str(folder)}
    printed = subprocess.check_output(command, cwd=folder, env=env, text=True)
    return [float(line) for line in printed.split()]


def run():
    with earlier_release() as folder:
        earlier, now = map(cpu_seconds, (folder, ROOT))
    for rule, before, after in zip(RULES, earlier, now, strict=True):
        yield result(f"speed with ridge, {rule}", f"{before:.1f} s", before / after, at_least=0.8)
