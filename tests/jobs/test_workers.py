import errno
import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import glucoeval as ge
from glucoeval._jobs import run_jobs

SLEEPERS = """
import os, time
from glucoeval._jobs import run_jobs

def work():
    print(os.getpid(), flush=True)
    time.sleep(600)

run_jobs(work, [0], lambda key: (), n_jobs=2)
"""


def test_a_model_that_kills_its_worker_or_cannot_be_sent_fails_alone():
    def work(model):
        return os._exit(0) if model == "kills" else {}

    models = {"kills": "kills", "locked": threading.Lock(), "sound": None}
    keys = [("kills", 0), ("sound", 0), ("locked", 0), ("kills", 1), ("sound", 1)]
    done = run_jobs(work, keys, lambda key: (models[key[0]],), name=lambda key: key[0], n_jobs=2)
    assert [key for key in keys if done[key].failure is None] == [("sound", 0), ("sound", 1)]
    assert "worker process died" in done["kills", 1].failure
    assert "cannot be sent to a worker" in done["locked", 0].failure


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not give orphans a new parent")
def test_a_worker_ends_when_a_script_is_terminated():
    with subprocess.Popen([sys.executable, "-c", SLEEPERS], stdout=subprocess.PIPE) as script:
        worker = psutil.Process(int(script.stdout.readline()))
        script.terminate()
    for _ in range(300):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.1)
    worker.kill()
    pytest.fail("the worker outlived its parent")


def test_a_full_disk_loses_the_checkpoint_but_not_the_result(tmp_path, monkeypatch):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    with pytest.warns(ge.GlucoevalWarning, match="No space left"):
        done = run_jobs(dict, [0], lambda key: ({"a": np.ones(1)},), checkpoint_dir=tmp_path)
    assert (done[0].arrays["a"], list(tmp_path.iterdir())) == (1, [])
