"""One run: a forecaster fitted on one fold's training rows and asked about its test rows."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from threadpoolctl import threadpool_limits

from .._typing import Floats
from ..forecasting import EnKFForecaster
from ..metrics import Distribution
from ..scoring import _offers_distribution, predict_distribution
from ..validation import as_columns
from ._notes import noting


class Run(NamedTuple):
    """A tuple, since Dask would put a lone DataFrame on one worker and lose it if that died."""

    key: tuple[Any, str, int]
    estimator: Any
    X_train: pd.DataFrame
    y_train: pd.Series
    X_test: pd.DataFrame


class Outcome(NamedTuple):
    key: tuple[Any, str, int]
    forecast: Floats | Distribution | None
    notes: tuple[str, ...] = ()
    failure: str | None = None


def execute(run: Run) -> Outcome:
    notes: list[str] = []
    try:
        # One thread, so that sums add up in one order whatever n_jobs is.
        with noting(notes), threadpool_limits(1):
            forecast = _forecast(clone(run.estimator).fit(run.X_train, run.y_train), run.X_test)
    except Exception as error:  # Any fault of one forecaster is reported while the others finish.
        return Outcome(run.key, None, tuple(notes), f"{type(error).__name__}: {error}")
    return Outcome(run.key, forecast, tuple(notes))


def _forecast(model: Any, X: pd.DataFrame) -> Floats | Distribution:
    distribution = predict_distribution(model, X) if _offers_distribution(model) else None
    points = [] if distribution is None else [distribution.point]
    # The filter's forecast is its ensemble's mean, so a second pass would only repeat it.
    if type(model) is not EnKFForecaster:
        points.append(as_columns("The forecast", model.predict(X)))
    if not all(point.shape == (len(X),) and np.isfinite(point).all() for point in points):
        raise ValueError(f"it did not give one finite forecast for each of {len(X)} rows")
    if distribution is None:
        return points[-1]
    distribution.point = points[-1]
    return distribution
