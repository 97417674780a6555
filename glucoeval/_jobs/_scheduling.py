"""Jobs spread over local processes or a Dask cluster."""

import importlib
import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from ..exceptions import InputError, Notice, _noting, _warn
from ._checkpoints import Checkpoints
from ._fingerprint import Fingerprints, Unprovable
from ._outcome import Arrays, Outcome

Progress: TypeAlias = Callable[[int, int], None]
Key = TypeVar("Key", bound=Hashable)

_CONNECT_SECONDS = 10


class _Job(NamedTuple):
    """A tuple, since Dask would put a lone DataFrame on one worker and lose it if that died."""

    key: Any
    work: Callable[..., Arrays]
    arguments: tuple[Any, ...]


def run_jobs(
    work: Callable[..., Arrays],
    keys: Sequence[Key],
    arguments: Callable[[Key], tuple[Any, ...]],
    *,
    name: Callable[[Key], Any] = str,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint_dir: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> dict[Key, Outcome]:
    """The outcome of ``work(*arguments(key))`` for each key, in the order of ``keys``.

    Jobs start in that order, so list the slow ones first. ``arguments`` is called when a job is
    due, so that only the jobs under way are in memory. A job's warnings and its exception become
    text, and the others go on. A finished job is reused if its arguments, and all the code that
    they reach, are unchanged. ``name`` gives the name of a key's model, for messages.
    """
    checkpoints = None if checkpoint_dir is None else Checkpoints(checkpoint_dir)
    digests: dict[Key, str] = {}
    done: dict[Key, Outcome] = {}
    if checkpoints is not None:
        fingerprints = Fingerprints()
        for key in keys:
            try:
                digests[key] = fingerprints.of((work, arguments(key)))
            except Unprovable as cause:
                _warn(
                    f"The runs of {name(key)!r} are not kept for a rerun, since a change could "
                    f"not be seen: {cause}."
                )
                continue
            if (stored := checkpoints.load(digests[key])) is not None:
                done[key] = stored
        if fingerprints.saw_own_code and scheduler is None and joblib.effective_n_jobs(n_jobs) > 1:
            # Workers left by an earlier call would still run the code as it was then.
            get_reusable_executor().shutdown()

    report = progress or (lambda finished, total: None)
    report(len(done), len(keys))
    due = [key for key in keys if key not in done]
    with _backend(scheduler):
        for key, outcome in joblib.Parallel(
            -1 if scheduler else min(joblib.effective_n_jobs(n_jobs), max(len(due), 1)),
            return_as="generator_unordered",
            batch_size=1,
        )(joblib.delayed(_execute)(_Job(key, work, arguments(key))) for key in due):
            if checkpoints is not None and key in digests and outcome.failure is None:
                checkpoints.save(digests[key], outcome)
            done[key] = outcome
            report(len(done), len(keys))
    return {key: done[key] for key in keys}


@contextmanager
def starting_workers(n_jobs: int | None, module: str) -> Iterator[None]:
    """Let the local workers import ``module`` meanwhile, which takes each of them seconds."""
    count = joblib.effective_n_jobs(n_jobs)
    tasks = [joblib.delayed(_import)(module)] * count if count > 1 else []
    started = joblib.Parallel(count, return_as="generator", batch_size=1)(tasks)
    try:
        yield
    finally:
        list(started)


def _import(module: str) -> None:
    importlib.import_module(module)


def _execute(job: _Job) -> tuple[Any, Outcome]:
    notes: list[Notice] = []
    try:
        # One thread, so that sums add up in one order whatever n_jobs is.
        with _noting(notes), threadpool_limits(1):
            arrays = job.work(*job.arguments)
    except Exception as error:  # Any fault of one job is reported while the others finish.
        return job.key, Outcome({}, tuple(notes), f"{type(error).__name__}: {error}")
    return job.key, Outcome(arrays, tuple(notes))


@contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install glucoeval with its extra: '.[dask]'."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Check the address."
        ) from None
    with client, joblib.parallel_config(backend="dask"):
        yield
