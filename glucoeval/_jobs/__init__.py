"""Long work in pieces, spread over processes or a cluster, with the finished pieces kept."""

from ._checkpoints import Arrays, Outcome
from ._fingerprint import versions
from ._scheduling import Progress, run_jobs
from ._workers import starting_workers

__all__ = ["Arrays", "Outcome", "Progress", "run_jobs", "starting_workers", "versions"]
