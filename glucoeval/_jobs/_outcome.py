"""What comes of one job."""

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from ..exceptions import Notice

# Plain arrays, so that a checkpoint is read without unpickling anything.
Arrays: TypeAlias = dict[str, NDArray[Any]]


class Outcome(NamedTuple):
    """A job's arrays and notices, or why it failed."""

    arrays: Arrays
    notes: tuple[Notice, ...] = ()
    failure: str | None = None
    reused: bool = False
