"""Runs spread over local processes or a Dask cluster, with finished ones kept."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import joblib

from ..exceptions import InputError
from ._checkpoints import Checkpoints
from ._runs import Outcome, Run, execute

_CONNECT_SECONDS = 10


def execute_all(
    runs: Iterable[Run], n_jobs: int | None, scheduler: str | None
) -> Iterator[Outcome]:
    """Each run's outcome, as it finishes."""
    with _backend(scheduler):
        yield from joblib.Parallel(
            -1 if scheduler else n_jobs, return_as="generator_unordered", batch_size=1
        )(joblib.delayed(execute)(run) for run in runs)


def resume(runs: Iterable[Run], checkpoints: Checkpoints | None) -> list[Outcome]:
    """The outcomes that an earlier study left."""
    found = map(checkpoints.load, runs) if checkpoints else ()
    return [outcome for outcome in found if outcome is not None]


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
