"""The CPU time of a study's report, against release 0.2.0 from the repository's history.

Each release studies the first two weeks of each person in cgm.csv, and then draws in a process
that has not drawn before. Today's page includes the scores of its table for a paper.
"""

import os
import subprocess
import sys

from _common import DATA, ROOT, earlier_release, result

PROGRAM = """
import sys, tempfile, time
import glucoeval as ge
from glucoeval.report import _html, _writing

records = ge.read_records(sys.argv[1]).groupby("subject").head(14 * 288)
study = ge.run_study(records, forecasters=["persistence", "trend", "ridge"], n_jobs=1)
spent = {"render": 0, "_pdf": 0}

def timed(module, name):
    function = getattr(module, name, None)

    def call(*arguments, **options):
        start = time.process_time()
        value = function(*arguments, **options)
        spent[name] += time.process_time() - start
        return value

    setattr(module, name, call)

timed(_writing, "render"), timed(_html, "_pdf")
with tempfile.TemporaryDirectory() as folder:
    start = time.process_time()
    ge.report.write_report(study, folder)
    print(spent["render"] - spent["_pdf"], time.process_time() - start)
"""


def seconds(code):
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM, DATA / "cgm.csv"]
    environment = os.environ | {"PYTHONPATH": str(code)}
    return map(float, subprocess.check_output(command, cwd=code, env=environment).split())


def run():
    with earlier_release() as folder:
        (drawing, writing), (drew, wrote) = seconds(ROOT), seconds(folder)
    yield result("drawing the page", f"release 0.2.0, {drew:.1f} s", drawing / drew, at_most=0.5)
    yield result("all files, PDF figures too", f"release 0.2.0, {wrote:.1f} s", writing / wrote)
