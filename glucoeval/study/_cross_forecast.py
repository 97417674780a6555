"""Out-of-fold forecasts from several forecasters, at one or more horizons."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold

from .._jobs import run_jobs
from .._typing import Ints
from ..exceptions import InputError, _warn
from ..metrics import Distribution, _join_distributions
from ..model_selection import ForwardChainingSplit
from ..validation import check_count
from ._runs import forecast_in, run


class Task(NamedTuple):
    X: pd.DataFrame
    y: pd.Series
    splitter: Any
    folds: list[tuple[Ints, Ints]]

    @property
    def tested(self) -> Ints:
        """The rows that get a forecast, in the order of the records."""
        return np.sort(self._fold_after_fold())

    def gather(self, by_fold: list[Any]) -> Any:
        """The folds' forecasts, as one for each row of ``tested``."""
        return _joined(by_fold)[np.argsort(self._fold_after_fold())]

    def _fold_after_fold(self) -> Ints:
        return np.concatenate([test for _, test in self.folds])


def split_task(X: pd.DataFrame, y: pd.Series, cv: Any) -> Task:
    """Hold out whole subjects or, if there is only one, later stretches of time."""
    subjects = y.index.get_level_values("subject")
    if not hasattr(cv, "split"):
        check_count("cv", cv, 2)
        n_splits, n_subjects = cv, subjects.nunique()
        if n_subjects == 1 and len(y) <= n_splits:
            raise InputError(
                f"The one subject's readings give {len(y)} forecast(s), too few to split by time "
                f"with cv={n_splits}. Give a longer record, or more subjects."
            )
        cv = (
            GroupKFold(min(n_splits, n_subjects))
            if n_subjects > 1
            else ForwardChainingSplit(n_splits)
        )
    task = Task(X, y, cv, list(cv.split(X, y, subjects)))
    tested = task.tested
    if len(np.unique(tested)) < len(tested):
        raise InputError(f"{cv!r} tests some rows twice. Use folds that do not overlap.")
    if len(tested) < len(y):
        _warn(f"{len(y) - len(tested)} of {len(y)} rows only serve for training under {cv!r}.")
    return task


def cross_forecast(
    tasks: Mapping[Any, Task],
    forecasters: Mapping[str, Any],
    **running: Any,
) -> tuple[dict[str, Any], dict[str, str], int]:
    """Each model's forecasts of the tested rows, task after task; failures; and runs reused."""

    def arguments(key: tuple[Any, str, int]) -> tuple[Any, ...]:
        horizon, name, fold = key
        X, y, _, folds = tasks[horizon]
        train, test = folds[fold]
        return forecasters[name], X.iloc[train], y.iloc[train], X.iloc[test]

    # The slow forecasters are listed last; starting with them keeps all workers busy to the end.
    keys = [
        (horizon, name, fold)
        for name in reversed(list(forecasters))
        for horizon, task in tasks.items()
        for fold in range(len(task.folds))
    ]
    done = run_jobs(run, keys, arguments, name=lambda key: key[1], **running)
    n_reused = sum(outcome.reused for outcome in done.values())

    forecasts, failures = {}, {}
    for name in forecasters:
        own = [done[key] for key in keys if key[1] == name]
        for note in dict.fromkeys(note for outcome in own for note in outcome.notes):
            _warn(f"{name}: {note}")
        failed = [outcome for outcome in own if outcome.failure]
        if failed:
            failures[name] = f"{len(failed)} of {len(own)} runs failed. {failed[0].failure}"
        else:
            forecasts[name] = _joined(
                [
                    task.gather(
                        [
                            forecast_in(done[horizon, name, fold].arrays)
                            for fold in range(len(task.folds))
                        ]
                    )
                    for horizon, task in tasks.items()
                ]
            )
    return forecasts, failures, n_reused


def _joined(parts: list[Any]) -> Any:
    if not all(isinstance(part, Distribution) for part in parts):
        return np.concatenate([getattr(part, "point", part) for part in parts])
    return _join_distributions(parts)
