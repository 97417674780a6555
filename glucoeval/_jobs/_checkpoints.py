"""Finished jobs on disk, each under a digest of everything that it depends on."""

import json
import os
import uuid
import zipfile
from pathlib import Path

import numpy as np

from ..exceptions import InputError, Notice
from ._outcome import Outcome

_SUFFIX = ".run.npz"
_NOTES = "_notes"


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
        path.touch()
        return Outcome(arrays, notes, reused=True)

    def save(self, digest: str, outcome: Outcome) -> None:
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        notes = json.dumps([vars(note) for note in outcome.notes], default=str)
        arrays = outcome.arrays | {_NOTES: np.array(notes)}
        try:
            with open(partial, "wb") as file:
                np.savez(file, **arrays)  # type: ignore[arg-type]
            partial.replace(self._folder / f"{digest}{_SUFFIX}")
        finally:
            partial.unlink(missing_ok=True)


def remove_unused(folder: Path, since: float) -> None:
    """Delete the checkpoints that nothing has made or reused since that time."""
    for path in folder.glob(f"*{_SUFFIX}"):
        # Some file systems keep times in steps of two seconds.
        if path.stat().st_mtime < since - 2:
            path.unlink()
