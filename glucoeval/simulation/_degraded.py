"""A forecaster made worse in a known way."""

import math
import numbers
from collections import defaultdict, deque
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri
from sklearn.base import BaseEstimator, MetaEstimatorMixin, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from .._pickles import Versioned
from .._typing import Floats, Seed
from ..data import forecast_origins
from ..exceptions import InputError
from ..validation import as_generator, check_count


class DegradedForecaster(MetaEstimatorMixin, RegressorMixin, Versioned, BaseEstimator):
    """A copy of a forecaster that is late, shrunken, biased or noisy.

    Real forecasters are too few and too alike to show which metric follows an outcome. Copies
    with known faults fill the gaps. The faults are applied in the order of the parameters.

    Parameters
    ----------
    estimator : regressor
        Fitted on ``X`` and ``y`` of :func:`~glucoeval.make_forecast_task`, at one horizon.
    delay : int, default=0
        Give the forecast that was made this many readings earlier.
    shrink : float, default=0.0
        The share of the way towards the training mean. A negative one exaggerates.
    bias : float, default=0.0
        Added to every forecast, in mg/dL.
    noise : float, default=0.0
        The SD of independent normal noise, in mg/dL. It is fixed for each subject and origin.
    random_state : int, Generator, RandomState or None, default=None

    Attributes
    ----------
    estimator_ : regressor
        The fitted copy.
    mean_ : float
        The mean of the training targets.

    Examples
    --------
    >>> from glucoeval import PersistenceForecaster, make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(1, days=1, random_state=0))
    >>> low = DegradedForecaster(PersistenceForecaster(), bias=-10).fit(X, y)
    >>> set((low.predict(X) - X["glucose"]).tolist())
    {-10.0}
    """

    def __init__(
        self,
        estimator: Any,
        *,
        delay: int = 0,
        shrink: float = 0.0,
        bias: float = 0.0,
        noise: float = 0.0,
        random_state: Seed = None,
    ) -> None:
        self.estimator = estimator
        self.delay = delay
        self.shrink = shrink
        self.bias = bias
        self.noise = noise
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Fit a copy of the estimator.

        Parameters
        ----------
        X : DataFrame
        y : array-like of shape (n,)

        Returns
        -------
        self
        """
        check_count("delay", self.delay, 0)
        for name in ("shrink", "bias", "noise"):
            value = getattr(self, name)
            if not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise InputError(f"{name}={value!r} must be a finite number.")
        if self.noise < 0:
            raise InputError(f"noise={self.noise!r} is an SD, and cannot be negative.")
        if np.ndim(y) != 1:
            raise InputError("y has several columns. Make a task with one horizon.")
        validate_data(self, X, skip_check_array=True)
        self.estimator_ = clone(self.estimator).fit(X, y)
        self.mean_ = float(np.mean(np.asarray(y)))
        self.seed_ = int(as_generator(self.random_state).integers(2**63))
        return self

    def predict(self, X: pd.DataFrame) -> Floats:
        """The estimator's forecasts, with the faults.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (n,)
        """
        check_is_fitted(self)
        forecast = np.asarray(self.estimator_.predict(X), dtype=np.float64)
        if self.delay:
            by_origin = pd.Series(np.arange(len(X)), forecast_origins(X)).sort_index()
            rows = by_origin.to_numpy()
            back = np.minimum(by_origin.groupby(level="subject").cumcount(), self.delay)
            late = np.empty(len(X))
            late[rows] = forecast[rows[np.arange(len(X)) - back.to_numpy()]]
            forecast = late
        return _distorted(self, X, forecast)


class DegradedStream:
    """A DegradedForecaster's forecasts, for one new row of each subject at a time."""

    def __init__(self, model: DegradedForecaster, inner: Any) -> None:
        self._model, self._inner = model, inner
        self._made: dict[str, deque] = defaultdict(lambda: deque(maxlen=model.delay + 1))

    def predict(self, X: pd.DataFrame) -> Floats:
        forecast = np.array(self._inner.predict(X), dtype=np.float64)
        if self._model.delay:
            subjects, origins = (each.tolist() for each in _origins(X))
            for row, (subject, origin) in enumerate(zip(subjects, origins, strict=True)):
                made = self._made[subject]
                if made and made[-1][0] == origin:
                    made.pop()
                made.append((origin, forecast[row]))
                forecast[row] = made[0][1]
        return _distorted(self._model, X, forecast)


def _distorted(model: DegradedForecaster, X: pd.DataFrame, forecast: Floats) -> Floats:
    forecast = forecast + model.shrink * (model.mean_ - forecast) + model.bias
    if not model.noise:
        return forecast
    subjects, origins = _origins(X)
    keys = pd.util.hash_array(subjects, categorize=False) ^ origins.view(np.uint64)
    bits = pd.util.hash_array(keys ^ np.uint64(model.seed_)) >> np.uint64(12)
    return forecast + model.noise * ndtri((bits + 0.5) / 2**52)


def _origins(X: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Subjects and microseconds, as ``forecast_origins`` has them, but without building an index.

    A trial asks at every step, and the index would take half of its time.
    """
    index: Any = X.index
    if index.names != ["subject", "time"] or "minutes_ahead" not in X:
        index, ahead = forecast_origins(X), 0
    else:
        ahead = np.rint(X["minutes_ahead"].to_numpy() * 60e6).astype(np.int64)
    subjects, times = index.levels
    times = pd.DatetimeIndex(times).as_unit("us").asi8
    return subjects.to_numpy(object)[index.codes[0]], times[index.codes[1]] - ahead
