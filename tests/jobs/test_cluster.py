import os
import sys
import threading

import dask
import numpy as np
import pandas as pd
import psutil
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


@pytest.mark.slow
def test_jobs_finish_when_a_worker_is_killed_and_one_that_kills_is_named():
    def work(values):
        return {"twice": 2 * values} if values[0] >= 0 else os._exit(1)

    patience = dask.config.set({"distributed.scheduler.allowed-failures": 0})
    with patience, LocalCluster(n_workers=2, **LOCAL) as cluster:
        with Client(cluster, set_as_default=False) as client:
            victims = list(client.run(os.getpid).values())[:1]

        def kill_a_worker(finished, total):
            if finished == 2:
                psutil.Process(victims.pop()).kill()

        values = np.ones(50_000)
        running = {"scheduler": cluster.scheduler_address, "progress": kill_a_worker}
        done = run_jobs(work, [*range(20), -1], lambda key: (key * values,), **running)
    assert not victims
    assert "worker process died" in done.pop(-1).failure
    assert [outcome.arrays["twice"].mean() for outcome in done.values()] == list(range(0, 40, 2))


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.slow
def test_a_study_runs_on_the_cluster_and_gives_the_same_forecasts(records):
    options = {"forecasters": ["ridge"], "cv": 2, "metrics": "rms_error", "horizon": "next"}
    with LocalCluster(n_workers=2, processes=False, protocol="tcp://", **LOCAL) as cluster:
        result = ge.run_study(records, scheduler=cluster.scheduler_address, **options)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) >= 2
    expected = ge.run_study(records, **options).point_forecasts()
    pd.testing.assert_frame_equal(result.point_forecasts(), expected, check_exact=True)


def in_threads(n_workers):
    return LocalCluster(n_workers=n_workers, processes=False, protocol="tcp://", **LOCAL)


class NotOnTheCluster:
    def __reduce__(self):
        return __import__, ("only_on_my_laptop",)


@pytest.mark.slow
def test_what_cannot_be_sent_or_imported_or_exits_fails_alone():
    def work(model):
        return sys.exit(0) if model == "exit" else {}

    models = [NotOnTheCluster(), threading.Lock(), "exit", "sound"]
    with in_threads(1) as cluster:
        done = run_jobs(work, range(4), lambda n: (models[n],), scheduler=cluster.scheduler_address)
    assert "No module named 'only_on_my_laptop'" in done[0].failure
    assert "cannot be sent" in done[1].failure
    assert [done[2].failure, done[3].failure] == ["It called sys.exit(0).", None]


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_finished_jobs_are_kept(tmp_path):
    with in_threads(1) as cluster:

        def stop(finished, total):
            if finished == 2:
                cluster.close()

        running = {"scheduler": cluster.scheduler_address, "checkpoint_dir": tmp_path}
        with pytest.raises(ConnectionError, match=r"scheduler at .* was lost"):
            run_jobs(dict, range(20), lambda n: ({"n": np.array(n)},), progress=stop, **running)
    assert len(list(tmp_path.iterdir())) >= 2


@pytest.mark.slow
def test_a_cluster_without_workers_is_not_waited_for_for_ever(monkeypatch):
    monkeypatch.setattr("glucoeval._jobs._workers._PATIENCE_SECONDS", 2)
    with in_threads(0) as cluster, pytest.raises(ge.InputError, match="no worker"):
        run_jobs(dict, [0], lambda n: (), scheduler=cluster.scheduler_address)
