"""Finished runs on disk, each under a digest of everything that it depends on."""

import hashlib
import inspect
import os
import pickle
import uuid
import zipfile
from functools import cache
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from ..exceptions import InputError, _warn
from ..metrics import Distribution, Ensemble, Normal, Quantiles
from ._provenance import _versions
from ._runs import Outcome, Run

FORMAT_VERSION = 1
SUFFIX = ".run.npz"


class Checkpoints:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self._paths: dict[Any, Path] = {}
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep runs in {folder}: {error}. Choose another.") from None

    def load(self, run: Run) -> Outcome | None:
        """The stored outcome of exactly this run, if there is a whole one."""
        try:
            path = self._paths[run.key] = self._folder / f"{_digest(run)}{SUFFIX}"
        except (pickle.PicklingError, OSError, TypeError, AttributeError):
            _warn(f"The runs of {run.key[1]!r} are not kept: define it in a file, with no lambda.")
            return None
        try:
            with open(path, "rb") as file, np.load(file, allow_pickle=False) as stored:
                outcome = Outcome(run.key, _unpack(stored), tuple(stored["notes"].tolist()))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        path.touch()
        return outcome

    def save(self, outcome: Outcome) -> None:
        if outcome.failure is not None or outcome.key not in self._paths:
            return
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        try:
            with open(partial, "wb") as file:
                np.savez(file, notes=np.array(outcome.notes, dtype=str), **_pack(outcome.forecast))
            partial.replace(self._paths[outcome.key])
        finally:
            partial.unlink(missing_ok=True)


def _remove_unused(folder: Path, since: float) -> None:
    """Delete the runs that no study has made or reused since that time."""
    for path in folder.glob(f"*{SUFFIX}"):
        # Some file systems keep times in steps of two seconds.
        if path.stat().st_mtime < since - 2:
            path.unlink()


def _pack(forecast: Any) -> dict[str, Any]:
    if not isinstance(forecast, Distribution):
        return {"point": forecast}
    arrays = {"point": forecast.point, type(forecast).__name__: forecast._values}
    return arrays | ({"levels": forecast.levels} if isinstance(forecast, Quantiles) else {})


def _unpack(stored: Any) -> Any:
    distribution: Distribution
    if "Ensemble" in stored:
        distribution = Ensemble(stored["Ensemble"])
    elif "Normal" in stored:
        distribution = Normal(*stored["Normal"].T)
    elif "Quantiles" in stored:
        distribution = Quantiles(stored["Quantiles"], stored["levels"])
    else:
        return stored["point"]
    distribution.point = stored["point"]
    return distribution


def _digest(run: Run) -> str:
    parts = [run.estimator, *run.estimator.get_params(deep=True).values()]
    settings = (FORMAT_VERSION, _package_digest(), run.estimator, [_code(part) for part in parts])
    digest = hashlib.sha256(joblib.hash(settings, "sha1").encode())
    for table in (run.X_train, run.y_train.to_frame(), run.X_test):
        digest.update(repr((table.shape, list(table.columns))).encode())
        digest.update(pd.util.hash_pandas_object(table).to_numpy().tobytes())
        # Row hashes see instants, but a forecaster may read the local clock.
        digest.update(str(table.index.dtypes.tolist()).encode())
    return digest.hexdigest()[:40]


def _code(part: Any) -> str:
    """The source behind a setting, since a pickle only names a class or function.

    Raises OSError or TypeError for one defined at a prompt, whose edits could not be seen.
    """
    is_named = inspect.isroutine(part) or inspect.isclass(part)
    module = inspect.getmodule(part if is_named else type(part))
    is_python = str(getattr(module, "__file__", "")).endswith(".py")
    return (
        inspect.getsource(module) if module and (is_python or module.__name__ == "__main__") else ""
    )


@cache
def _package_digest() -> str:
    digest = hashlib.sha256(repr(_versions()).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
