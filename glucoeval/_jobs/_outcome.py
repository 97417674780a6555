"""What comes of one job."""

from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

# Plain arrays, so that a checkpoint is read without unpickling anything.
Arrays: TypeAlias = dict[str, NDArray[Any]]


class Outcome(NamedTuple):
    """A job's arrays and the text of its warnings, or why it failed."""

    arrays: Arrays
    notes: tuple[str, ...] = ()
    failure: str | None = None
    reused: bool = False
