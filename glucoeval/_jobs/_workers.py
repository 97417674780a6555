"""Where jobs run: in this process, in local workers or on a Dask cluster."""

import importlib
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import joblib
from threadpoolctl import threadpool_limits

from ..exceptions import InputError, Notice, _noting
from ._checkpoints import Arrays, Outcome

_CONNECT_SECONDS = 10
# How long a scheduler may be silent, or have no worker.
_PATIENCE_SECONDS = 120.0


class Job(NamedTuple):
    key: Any
    work: Callable[..., Arrays]
    arguments: tuple[Any, ...]


# Takes jobs as it has room for them, and yields each key and outcome when it is finished.
Runner: TypeAlias = Callable[[Iterator[Job]], Generator[tuple[Any, Outcome], None, None]]


class Aborted(Exception):
    """One of the jobs under way stopped them all. The message is that job's failure."""


_WORKER_DIED = (
    "Its worker process died. The model crashed or ended the process, or the memory ran out; "
    "fewer jobs at once need less."
)


@contextmanager
def runner(n_jobs: int | None, n_due: int, scheduler: str | None) -> Iterator[Runner]:
    if scheduler is None:
        # Even a single job gets a worker, so that its crash is survived.
        yield partial(_run_locally, min(joblib.effective_n_jobs(n_jobs), max(n_due, 2)))
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install glucoeval with its extra: '.[dask]'."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Check the address."
        ) from None

    def run(jobs: Iterator[Job]) -> Generator[tuple[Any, Outcome], None, None]:
        try:
            yield from _run_on_cluster(client, jobs)
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ConnectionError(
                f"The Dask scheduler at {scheduler} was lost. Start it again, or run without it."
            ) from error

    try:
        yield run
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def starting_workers(n_jobs: int | None, module: str) -> Iterator[None]:
    """Let the local workers import ``module`` meanwhile, which takes each of them seconds."""
    count = joblib.effective_n_jobs(n_jobs)
    task = joblib.delayed(_as_child)(os.getpid(), _import, module)
    started = joblib.Parallel(count, return_as="generator")([task] * count * (count > 1))
    try:
        yield
    finally:
        list(started)


def _import(module: str) -> None:
    importlib.import_module(module)


def _execute(job: Job) -> tuple[Any, Outcome]:
    notes: list[Notice] = []
    try:
        # One thread, so that sums add up in one order whatever n_jobs is.
        with _noting(notes), threadpool_limits(1):
            arrays = job.work(*job.arguments)
    except SystemExit as stop:
        return job.key, Outcome({}, tuple(notes), f"It called sys.exit({stop.code!r}).")
    except Exception as error:  # Any fault of one job is reported while the others finish.
        return job.key, Outcome({}, tuple(notes), f"{type(error).__name__}: {error}")
    return job.key, Outcome(arrays, tuple(notes))


def _run_locally(count: int, jobs: Iterator[Job]) -> Generator[tuple[Any, Outcome], None, None]:
    parallel = joblib.Parallel(count, return_as="generator_unordered", batch_size=1)
    tasks = (joblib.delayed(_as_child)(os.getpid(), _execute, job) for job in jobs)
    try:
        with closing(parallel(tasks)) as outcomes:
            yield from outcomes
    except (BrokenExecutor, pickle.PicklingError) as error:
        if error.__cause__ is None:
            raise Aborted(_WORKER_DIED) from None
        cause = str(error.__cause__).strip('"\n').splitlines()[-1]
        raise Aborted(f"It cannot be sent to a worker ({cause}). Give `n_jobs=1`.") from None


def _as_child(parent: int, function: Callable[[Any], Any], argument: Any) -> Any:
    if os.getpid() != parent:
        _end_with_parent()
    return function(argument)


@cache
def _end_with_parent() -> None:
    """End this worker when its parent is gone, since a parent that is killed cannot do so."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


class _RunWhenUnpickled(NamedTuple):
    """Dask waits for ever for a task that it cannot unpickle, so the task is the unpickling."""

    job: Job

    def __reduce__(self) -> tuple[Any, ...]:
        return _execute, (self.job,)


def _run_on_cluster(client: Any, jobs: Iterator[Job]) -> Generator[tuple[Any, Outcome], None, None]:
    import cloudpickle
    from distributed import KilledWorker

    running: dict[Any, Any] = {}
    last_seen = time.monotonic()
    while True:
        if client.status != "running":
            raise ConnectionError
        threads = client.sync(client.scheduler.ncores, callback_timeout=_PATIENCE_SECONDS)
        if threads:
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _PATIENCE_SECONDS:
            raise InputError(
                f"The Dask cluster has had no worker for {_PATIENCE_SECONDS:g} seconds. Start its "
                "workers, and run this again."
            )
        room = max(2 * sum(threads.values()) - len(running), not running)
        due = list(islice(jobs, room))
        if not (due or running):
            return
        for job in due:
            try:
                task = cloudpickle.dumps(_RunWhenUnpickled(job))
            except Exception as error:  # A model may hold anything.
                yield job.key, Outcome({}, failure=f"It cannot be sent to the cluster: {error}")
                continue
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                running[client.submit(pickle.loads, task, pure=False)] = job.key
        time.sleep(0.05)
        for future in [future for future in running if future.done()]:
            key = running.pop(future)
            try:
                outcome = future.result(_PATIENCE_SECONDS)[1]
            except KilledWorker:
                client.cancel(list(running))
                raise Aborted(_WORKER_DIED) from None
            except Exception as error:
                if future.status != "error":
                    raise
                failure = (
                    f"The cluster cannot load it ({type(error).__name__}: {error}). Install the "
                    "same code and versions on every worker."
                )
                outcome = Outcome({}, failure=failure)
            yield key, outcome
