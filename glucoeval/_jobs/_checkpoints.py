"""Finished jobs on disk, each under a digest of everything that it depends on."""

import json
import os
import uuid
import zipfile
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..exceptions import InputError, Notice, _warn

_SUFFIX = ".run.npz"
_NOTES = "_notes"
# Plain arrays, so that a checkpoint is read without unpickling anything.
Arrays: TypeAlias = dict[str, NDArray[Any]]


class Outcome(NamedTuple):
    """A job's arrays and notices, or why it failed."""

    arrays: Arrays
    notes: tuple[Notice, ...] = ()
    failure: str | None = None
    reused: bool = False


class Checkpoints:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep runs in {folder}: {error}. Choose another.") from None

    def load(self, digest: str) -> Outcome | None:
        """The stored outcome, if there is a whole one."""
        path = self._folder / f"{digest}{_SUFFIX}"
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            notes = tuple(Notice(**each) for each in json.loads(arrays.pop(_NOTES).item()))
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            return None
        return Outcome(arrays, notes, reused=True)

    def save(self, digest: str, outcome: Outcome) -> None:
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        notes = json.dumps([vars(note) for note in outcome.notes], default=str)
        # Times that came from a worker can have empty metadata, of which NumPy 2.0 warns.
        arrays = {name: array.view(array.dtype.str) for name, array in outcome.arrays.items()}
        arrays[_NOTES] = np.array(notes)
        try:
            with open(partial, "wb") as file:
                np.savez(file, **arrays)  # type: ignore[arg-type]
            partial.replace(self._folder / f"{digest}{_SUFFIX}")
        except OSError as error:
            _warn(f"Some runs are not kept for a rerun: {error.strerror}.", "runs_not_kept")
        finally:
            partial.unlink(missing_ok=True)
