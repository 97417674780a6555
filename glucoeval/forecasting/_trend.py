"""The baseline that pumps and sensors use: a straight line."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._pickles import Versioned
from .._typing import Floats
from ._rows.columns import TaskColumns, check_targets


class TrendForecaster(RegressorMixin, Versioned, BaseEstimator):
    """Forecast along the least-squares line through the last three readings.

    Its RMS error is usually worse than persistence's, but it sees a fall coming, and so it
    is the baseline to beat for alarms and pump suspends. It is meant for CGM: a line through
    finger-sticks that are hours apart says little. The line is not bounded, so a steep fall
    can give a forecast below 0.

    ``X`` is a DataFrame from :func:`~glucoeval.make_forecast_task`, unscaled, with one
    horizon or several. Just after a gap the line is flat.

    Attributes
    ----------
    cadence_ : float
        The median minutes between readings in the training data.

    Notes
    -----
    A row of ``X`` holds the last pause between readings, and the previous reading's row holds
    the pause before that. Where that row is absent, the two pauses are taken to be equal, or
    the earlier one to be ``cadence_`` if the last is less than half of it.

    Examples
    --------
    >>> from glucoeval import make_forecast_task
    >>> time = pd.date_range("2024-03-01 08:00", periods=15, freq="5min")
    >>> records = pd.DataFrame({"time": time, "glucose": range(180, 105, -5)})
    >>> X, y = make_forecast_task(records, "30min")
    >>> float(TrendForecaster().fit(X, y).predict(X)[-1].round(6)), float(y.iloc[-1])
    (110.0, 110.0)
    """

    def fit(self, X: pd.DataFrame, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Note the usual pause between readings.

        Parameters
        ----------
        X : DataFrame
        y : array-like of shape (rows,) or (rows, horizons)
            Only checked.
        sample_weight : array-like, optional
            Nothing is learned from ``y``, so weights have no effect.

        Returns
        -------
        TrendForecaster
        """
        columns = TaskColumns(X)
        _, self._horizons = check_targets(columns, y)
        validate_data(self, X, skip_check_array=True)
        self.cadence_ = float(np.median(columns.positive(["minutes_since_previous"])))
        return self

    def predict(self, X: pd.DataFrame) -> Floats:
        """Extend the line to each target.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (rows,), or (rows, horizons) for a list of horizons
        """
        return self._line(X, {})

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        tags.regressor_tags.poor_score = True
        return tags

    def _line(self, X: pd.DataFrame, pauses: dict[tuple[str, float], float]) -> Floats:
        """``pauses`` gathers the pause before each origin that has been seen."""
        check_is_fitted(self)
        columns = TaskColumns(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        last = columns.positive(["minutes_since_previous"])[:, 0]
        times = -np.c_[np.zeros(len(X)), last, last + self._pauses_before(columns, last, pauses)]
        changes = -np.c_[np.zeros(len(X)), columns.signed(["change_1", "change_2"])]
        middle = times.mean(axis=1, keepdims=True)
        slope = np.sum((times - middle) * changes, axis=1) / np.sum((times - middle) ** 2, axis=1)
        level = columns.glucose + changes.mean(axis=1)
        ahead = columns.positive(self._horizons.columns)
        return self._horizons.shaped(level[:, None] + slope[:, None] * (ahead - middle))

    def _pauses_before(self, columns: TaskColumns, last: Floats, pauses: dict) -> Floats:
        guesses = np.where(last < self.cadence_ / 2, self.cadence_, last)
        if not columns.has_times:
            return guesses
        (subject, names), origin = columns.subjects(), columns.times().asi8 - columns.reach()
        # To the second, so that an X in single precision still finds its rows.
        latest, previous = np.round([origin / 1e6, origin / 1e6 - 60 * last]).tolist()
        who = [names[at] for at in subject.tolist()]
        pauses.update(zip(zip(who, latest, strict=True), last.tolist(), strict=True))
        return np.array(list(map(pauses.get, zip(who, previous, strict=True), guesses.tolist())))
