"""Jobs spread over local processes or a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing
from typing import Any, TypeAlias, TypeVar

import joblib
from joblib.externals.loky import get_reusable_executor

from ..exceptions import _warn
from ._checkpoints import Arrays, Checkpoints, Outcome
from ._fingerprint import Fingerprints, Unprovable
from ._workers import Aborted, Job, runner

Progress: TypeAlias = Callable[[int, int], None]
Key = TypeVar("Key", bound=Hashable)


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
    due, so that only the jobs under way are in memory. A job's warnings become notices. Its
    exception, exit or crash becomes its failure, and the others go on. A finished job is reused
    if its arguments, and all the code that they reach, are unchanged. ``name`` gives the name of
    a key's model; once a model has crashed a worker, its other jobs fail without being tried.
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
                    f"not be seen: {cause}.",
                    "runs_not_kept",
                    name=name(key),
                )
                continue
            if (stored := checkpoints.load(digests[key])) is not None:
                done[key] = stored
        if fingerprints.saw_user_code and scheduler is None and joblib.effective_n_jobs(n_jobs) > 1:
            # Workers left by an earlier call would still run the code as it was then.
            get_reusable_executor().shutdown()

    report = progress or (lambda finished, total: None)
    report(len(done), len(keys))
    due = deque(key for key in keys if key not in done)
    suspects: deque[Key] = deque()
    started: list[Key] = []

    def jobs(queue: deque[Key]) -> Iterator[Job]:
        while queue:
            if (key := queue.popleft()) not in done:
                started.append(key)
                yield Job(key, work, arguments(key))

    with runner(n_jobs, len(due), scheduler) as run:
        while suspects or due:
            started.clear()
            try:
                with closing(run(jobs(deque([suspects.popleft()]) if suspects else due))) as ends:
                    for key, outcome in ends:
                        if checkpoints is not None and key in digests and outcome.failure is None:
                            checkpoints.save(digests[key], outcome)
                        done[key] = outcome
                        report(len(done), len(keys))
            except Aborted as failure:
                if len(started) > 1:  # Each is run again alone, to see which was the cause.
                    suspects.extend(key for key in started if key not in done)
                    continue
                failed = [key for key in keys if name(key) == name(started[0]) and key not in done]
                done |= dict.fromkeys(failed, Outcome({}, failure=str(failure)))
                report(len(done), len(keys))
    return {key: done[key] for key in keys}
