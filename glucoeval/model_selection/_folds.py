"""Split a task into folds, and put the folds' forecasts back in the order of its rows."""

import numbers
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold

from .._distributions import Distribution, _join_distributions, points_of
from .._typing import Ints
from ..exceptions import InputError, _warn, _warn_count
from ..validation import by_label, check_count, index_of
from ._same_person import SamePeople
from ._splitters import ForwardChainingSplit, LastPartSplit

# Shuffled folds train on the next row of half or more of the tested rows; blocks, on very few.
_MOST_FOLLOWED = 0.25


class _SubjectFolds(GroupKFold):
    """GroupKFold, with ties between equally long subjects settled by their names.

    scikit-learn has changed how it settles them, and with that the folds and the scores.
    """

    def __repr__(self) -> str:
        return repr(GroupKFold(self.n_splits))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        codes = pd.factorize(np.asarray(groups), sort=True, use_na_sentinel=False)[0]
        sizes, loads = np.bincount(codes), np.zeros(self.n_splits)
        fold_of = np.empty(len(sizes), dtype=np.int64)
        for subject in np.argsort(sizes, kind="stable")[::-1]:
            fold_of[subject] = loads.argmin()
            loads[fold_of[subject]] += sizes[subject]
        for fold in range(self.n_splits):
            tested = fold_of[codes] == fold
            yield np.flatnonzero(~tested), np.flatnonzero(tested)


@dataclass(frozen=True)
class _Folds:
    """The positions of each fold's training and test rows."""

    splitter: Any  # None if the folds were given as a list
    folds: list[tuple[Ints, Ints]]

    @classmethod
    def split(cls, X: Any, y: Any, cv: Any, groups: Any = None) -> Self:
        """Split as ``cv`` says. A number holds out subjects or, of one subject, later times."""
        index = _labels(X, y)
        groups = by_label("groups", groups, index)
        if groups is None and "subject" in index.names:
            groups = index.get_level_values("subject")
        same = SamePeople.find(y, index)
        if isinstance(cv, numbers.Number | str | None):
            is_one_person = same is not None and not same.person.any()
            cv = _default_splitter(cv, None if is_one_person else groups, len(y))
        splitter = cv if hasattr(cv, "split") else None
        rows = np.arange(len(y))
        with warnings.catch_warnings():
            # The subjects are offered to every splitter, unasked.
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            given = cv if splitter is None else splitter.split(X, y, groups)
            folds = [(rows[np.asarray(a)], rows[np.asarray(b)]) for a, b in given if len(b)]
        result = cls(splitter, folds)
        result._check(index)
        if same is None:
            return result
        return cls(splitter, [(same.purged(train, test), test) for train, test in folds])

    @property
    def tested(self) -> Ints:
        """The rows that get a forecast, in the order of the task."""
        return self._first_tests[0]

    def gather(self, by_fold: Sequence[Any]) -> Any:
        """The folds' forecasts, as one for each row of ``tested``."""
        return _join_forecasts(by_fold)[self._first_tests[1]]

    @cached_property
    def _first_tests(self) -> tuple[Ints, Ints]:
        return np.unique(np.concatenate([test for _, test in self.folds]), return_index=True)

    def _check(self, index: pd.Index) -> None:
        name = "cv" if self.splitter is None else " ".join(repr(self.splitter).split())
        if not self.folds:
            raise InputError(f"{name} gives no fold with test rows. Give one or more.")
        if any(np.isin(test, train, kind="table").any() for train, test in self.folds):
            raise InputError(f"{name} trains on rows that it tests. Keep the two apart.")
        n_rows, n_tested = len(index), len(self.tested)
        n_tests = sum(len(test) for _, test in self.folds)
        unused = f"rows only serve for training under {name}, and get no forecast."
        if not isinstance(self.splitter, LastPartSplit):  # whose very name says so
            _warn_count(n_rows - n_tested, n_rows, unused, "training_only_rows")
        if n_tests > n_tested:
            # Their mean would be an ensemble, and better than the model is.
            _warn(
                f"{name} tests some rows more than once. Each keeps its first forecast.",
                "rows_tested_twice",
                count=n_tests - n_tested,
            )
        if self._count_followed(index) > _MOST_FOLLOWED * n_tests:
            _warn(
                f"{name} trains on readings that directly follow those it tests, which flatters "
                "any model that can remember them. Hold out subjects with GroupKFold, or later "
                "times with ForwardChainingSplit.",
                "leaky_folds",
            )

    def _count_followed(self, index: pd.Index) -> int:
        """How many tests are of a row whose subject's next row is trained on."""
        if "time" not in index.names and not isinstance(index, pd.DatetimeIndex):
            return 0
        time = index.get_level_values("time") if "time" in index.names else index
        has_subject = "subject" in index.names
        subject = index.get_level_values("subject") if has_subject else np.zeros(len(index))
        subject = pd.factorize(subject)[0]
        order = np.lexsort((pd.factorize(time, sort=True)[0], subject))
        following = np.full(len(index), -1)
        following[order[:-1]] = np.where(np.diff(subject[order]) == 0, order[1:], -1)
        return sum(int(np.isin(following[test], train).sum()) for train, test in self.folds)


def _join_forecasts(parts: Sequence[Any]) -> Any:
    """Forecasts one after another: a distribution if all are, and otherwise their points."""
    if all(isinstance(part, Distribution) for part in parts):
        return _join_distributions(parts)
    return np.concatenate([points_of(part) for part in parts])


def _labels(X: Any, y: Any) -> pd.Index:
    """The index of ``y`` or of ``X``, preferring one that names subjects or times."""
    indexes = [index for index in map(index_of, (y, X)) if index is not None]
    named = [index for index in indexes if {"subject", "time"} & set(index.names)]
    return (named or indexes or [pd.RangeIndex(len(y))])[0]


def _default_splitter(n_splits: Any, groups: Any, n_rows: int) -> Any:
    check_count("cv", n_splits, 2)
    n_subjects = 1 if groups is None else pd.Series(np.asarray(groups)).nunique()
    if n_subjects > 1:
        return _SubjectFolds(min(n_splits, n_subjects))
    if n_rows <= n_splits:
        raise InputError(
            f"The one subject's readings give {n_rows} forecast(s), too few to split by time "
            f"with cv={n_splits}. Give a longer record, or more subjects."
        )
    return ForwardChainingSplit(n_splits)
