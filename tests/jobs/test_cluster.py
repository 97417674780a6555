import os
import signal

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import glucoeval as ge
from glucoeval._jobs import run_jobs

LOCAL = {
    "host": "127.0.0.1",
    "threads_per_worker": 1,
    "dashboard_address": None,
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


def test_jobs_finish_when_a_worker_is_killed():
    def work(values):
        return {"twice": 2 * values}

    with LocalCluster(n_workers=2, **LOCAL) as cluster:
        with Client(cluster, set_as_default=False) as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill_a_worker(finished, total):
            if finished == 2:
                os.kill(victims.pop(), signal.SIGKILL)

        # Large enough that Dask would keep it on one worker, if it were an argument of its own.
        values = np.ones(50_000)
        running = {"scheduler": cluster.scheduler_address, "progress": kill_a_worker}
        done = run_jobs(work, range(20), lambda key: (key * values,), **running)
    assert not victims
    assert [outcome.arrays["twice"].mean() for outcome in done.values()] == list(range(0, 40, 2))


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
def test_a_study_runs_on_the_cluster_and_gives_the_same_forecasts(records):
    options = {"forecasters": ["ridge"], "cv": 2, "metrics": "rms_error", "horizon": "next"}
    with LocalCluster(n_workers=2, processes=False, protocol="tcp://", **LOCAL) as cluster:
        result = ge.run_study(records, scheduler=cluster.scheduler_address, **options)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 2
    expected = ge.run_study(records, **options).point_forecasts()
    pd.testing.assert_frame_equal(result.point_forecasts(), expected, check_exact=True)
