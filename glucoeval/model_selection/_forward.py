"""Forward chaining in time, within each subject."""

import numbers
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .._docs import with_shared_parameters
from .._pairs import Pairs, arrange
from .._typing import Duration, Ints
from ..exceptions import InputError, _warn
from ..validation import as_seconds, check_count, index_of, is_labelled


class ForwardChainingSplit(BaseCrossValidator):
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

    __metadata_request__split: ClassVar[dict[str, bool]] = {"groups": True, "times": True}

    def __init__(self, n_splits: int = 5, *, gap: Duration = 0) -> None:
        check_count("n_splits", n_splits, 1)
        self.n_splits = n_splits
        self.gap = gap
        self._gaps()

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
        if rows.seconds is None and gap_seconds:
            rows.need_seconds(f"gap={self.gap!r}")
        order, target = rows.positions, position if rows.seconds is None else rows.seconds
        origin = target
        if rows.seconds is not None and isinstance(X, pd.DataFrame) and "minutes_ahead" in X:
            ahead = X["minutes_ahead"].to_numpy()[order]
            origin = np.round(target - 60 * ahead, 3)
            if ahead.min() <= 0:
                _warn(
                    "X['minutes_ahead'] is not in minutes, so training targets may lie after the "
                    "origin of a test forecast. Put the scaler inside a Pipeline, or pass gap=."
                )

        for fold in range(1, self.n_splits + 1):
            in_train, in_test = np.zeros((2, n_rows), dtype=bool)
            for series in rows.slices():
                own, time = order[series], target[series]
                first, last = (-(-len(own) * k // (self.n_splits + 1)) for k in (fold, fold + 1))
                in_test[own[first:last]] = True
                if first < last:
                    known_by = origin[series][first:last].min() - gap_seconds
                    first = int(((time <= known_by) & (time < time[first])).sum()) - gap_rows
                in_train[own[: max(first, 0)]] = True
            if not (in_train.any() and in_test.any()):
                raise InputError(
                    f"Fold {fold} has no {'test' if in_train.any() else 'training'} rows: the "
                    f"series are too short for {self!r}. Lower n_splits or gap."
                )
            yield np.flatnonzero(in_train), np.flatnonzero(in_test)

    def _gaps(self) -> tuple[int, float]:
        if isinstance(self.gap, numbers.Real):
            check_count("gap", self.gap, 0)
            return int(float(self.gap)), 0.0
        return 0, as_seconds("gap", self.gap, allow_zero=True)
