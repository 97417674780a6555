"""Long work in pieces, spread over processes or a cluster, with the finished pieces kept."""

from ._checkpoints import remove_unused
from ._outcome import Arrays, Outcome
from ._scheduling import Progress, run_jobs, starting_workers
from ._versions import versions

__all__ = [
    "Arrays",
    "Outcome",
    "Progress",
    "remove_unused",
    "run_jobs",
    "starting_workers",
    "versions",
]
