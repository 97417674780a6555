"""Splitters that train on each subject's past and test on what follows."""

import math
import numbers
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .._docs import with_shared_parameters
from .._pairs import Pairs, arrange
from .._typing import Duration, Floats, Ints
from ..exceptions import InputError, _warn
from ..validation import as_seconds, check_count, duration_or_none, index_of, is_labelled


class _ChronologicalSplit(BaseCrossValidator):
    """Tests a block of each subject's rows, and trains on those that were known before it."""

    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True, "times": True}
    _size_name: ClassVar[str]
    n_splits: int
    gap: Duration

    def get_n_splits(
        self, X: Any = None, y: Any = None, groups: Any = None, times: Any = None
    ) -> int:
        """The number of folds.

        Parameters
        ----------
        X, y, groups, times
            Not used; scikit-learn passes them.

        Returns
        -------
        int
        """
        return self.n_splits

    @with_shared_parameters()
    def split(
        self, X: Any, y: Any = None, groups: Any = None, times: Any = None
    ) -> Iterator[tuple[Ints, Ints]]:
        """Yield the positions of the training and the test rows of each fold.

        Parameters
        ----------
        X : array-like or DataFrame
            The task's features.
        y : array-like, optional
            The targets. Subject and time come from the index of ``X`` or ``y``.

        Yields
        ------
        train, test : ndarray
        """
        gap_rows, gap_seconds = self._gaps()
        n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
        indexes = [i for i in map(index_of, (X, y)) if i is not None]
        index = next((i for i in indexes if is_labelled(i) or i.name == "subject"), None)
        position = np.arange(n_rows, dtype=np.float64)
        rows = arrange(
            Pairs(position, position, np.array([0, n_rows])), index, groups, times, n_rows
        )
        if rows.seconds is None and (option := self._timed_option()):
            rows.need_seconds(option)
        order, target = rows.positions, position if rows.seconds is None else rows.seconds
        origin = target
        if rows.seconds is not None and isinstance(X, pd.DataFrame) and "minutes_ahead" in X:
            ahead = X["minutes_ahead"].to_numpy()[order]
            origin = np.round(target - 60 * ahead, 3)
            if ahead.min() <= 0:
                _warn(
                    "X['minutes_ahead'] is not in minutes, so training targets may lie after the "
                    "origin of a test forecast. Put the scaler inside a Pipeline, or pass gap=.",
                    "scaled_horizon",
                )

        for fold in range(self.n_splits):
            in_train, in_test = np.zeros((2, n_rows), dtype=bool)
            n_untrained = 0
            for series in rows.slices():
                positions, time = order[series], target[series]
                first, last = self._test_block(time, fold)
                in_test[positions[first:last]] = True
                if first < last:
                    known_by = origin[series][first:last].min() - gap_seconds
                    first = int(((time <= known_by) & (time < time[first])).sum()) - gap_rows
                    n_untrained += first <= 0
                in_train[positions[: max(first, 0)]] = True
            if not (in_train.any() and in_test.any()):
                raise InputError(
                    f"Fold {fold + 1} has no {'test' if in_train.any() else 'training'} rows: the "
                    f"series are too short for {self!r}. Lower {self._size_name} or gap."
                )
            if n_untrained and self.n_splits == 1:
                _warn(
                    f"{n_untrained} subject(s) are too short to give training rows to {self!r}.",
                    "no_training_rows",
                    count=n_untrained,
                )
            yield np.flatnonzero(in_train), np.flatnonzero(in_test)

    @abstractmethod
    def _test_block(self, time: Floats, fold: int) -> tuple[int, int]:
        """Where a fold's test rows start and end, among one subject's rows in time order."""

    def _timed_option(self) -> str | None:
        """An option that is a duration, and so needs the rows' times."""
        return f"gap={self.gap!r}" if self._gaps()[1] else None

    def _gaps(self) -> tuple[int, float]:
        if isinstance(self.gap, numbers.Real):
            check_count("gap", self.gap, 0)
            return int(float(self.gap)), 0.0
        return 0, as_seconds("gap", self.gap, allow_zero=True)


class ForwardChainingSplit(_ChronologicalSplit):
    """Train on each subject's past and test on their next stretch, whatever the dates.

    Each subject's rows are cut, in time order, into ``n_splits + 1`` equal blocks. Fold k tests
    on block k + 1 of every subject and trains on what came before it. Subject and time come from
    the index of ``X`` or ``y``, or from ``groups`` and ``times``.

    If ``X`` has the column ``minutes_ahead``, a row is trained on only if its target was known at
    the origin of every test forecast of that subject. So overlapping horizons never leak.

    Parameters
    ----------
    n_splits : int, default=5
        The number of folds.
    gap : int or duration, default=0
        Left out before each test block, beyond that overlap: a number of rows, as in
        ``TimeSeriesSplit``, or a time such as "2h".

    Attributes
    ----------
    n_splits, gap
        As given.

    Examples
    --------
    >>> splitter = ForwardChainingSplit(2, gap=1)
    >>> for train, test in splitter.split(range(12), groups=["a"] * 6 + ["b"] * 6):
    ...     print(train, test)
    [0 6] [2 3 8 9]
    [0 1 2 6 7 8] [ 4  5 10 11]
    """

    _size_name = "n_splits"

    def __init__(self, n_splits: int = 5, *, gap: Duration = 0) -> None:
        check_count("n_splits", n_splits, 1)
        self.n_splits = n_splits
        self.gap = gap
        self._gaps()

    def _test_block(self, time: Floats, fold: int) -> tuple[int, int]:
        first, last = (-(-len(time) * (fold + k) // (self.n_splits + 1)) for k in (1, 2))
        return first, last


class LastPartSplit(_ChronologicalSplit):
    """Test on the last part of each subject's record, and train on what came before it.

    There is one fold. As in :class:`ForwardChainingSplit`, a row is trained on only if its target
    was known at the origin of the subject's first test forecast. A subject who is too short to
    give training rows is still tested, with a warning.

    Parameters
    ----------
    test_size : float or duration, default=0.2
        A share of each subject's rows, rounded up; or a time such as "14 days", which tests the
        targets that lie less than that before the subject's last.
    gap : int or duration, default=0
        Left out before the test rows, beyond the overlap: a number of rows, or a time.

    Attributes
    ----------
    test_size, gap
        As given.

    Examples
    --------
    >>> for train, test in LastPartSplit(0.2).split(range(15), groups=["a"] * 5 + ["b"] * 10):
    ...     print(train, test)
    [ 0  1  2  3  5  6  7  8  9 10 11 12] [ 4 13 14]
    """

    _size_name = "test_size"
    n_splits = 1

    def __init__(self, test_size: Duration = 0.2, *, gap: Duration = 0) -> None:
        if not (
            0 < float(test_size) < 1
            if isinstance(test_size, numbers.Real)
            else duration_or_none(test_size)
        ):
            raise InputError(
                f"test_size={test_size!r} must be a share between 0 and 1, such as 0.2, or a "
                "time with its unit, such as '14 days'."
            )
        self.test_size = test_size
        self.gap = gap
        self._gaps()

    def _test_block(self, time: Floats, fold: int) -> tuple[int, int]:
        if isinstance(self.test_size, numbers.Real):
            n_tested = math.ceil(round(float(self.test_size) * len(time), 9))
        else:
            n_tested = int((np.round(time[-1] - time, 3) < as_seconds("", self.test_size)).sum())
        return len(time) - n_tested, len(time)

    def _timed_option(self) -> str | None:
        is_share = isinstance(self.test_size, numbers.Real)
        return super()._timed_option() if is_share else f"test_size={self.test_size!r}"
