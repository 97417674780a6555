"""One run: a forecaster fitted on one fold's training rows and asked about its test rows."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._jobs import Arrays
from .._typing import Floats
from ..forecasting import EnKFForecaster
from ..metrics import Distribution, Ensemble, Normal, Quantiles, _distribution_values
from ..scoring import _offers_distribution, predict_distribution
from ..validation import as_columns


def run(estimator: Any, X_train: pd.DataFrame, y_train: pd.Series, X_test: pd.DataFrame) -> Arrays:
    return _pack(_forecast(clone(estimator).fit(X_train, y_train), X_test))


def forecast_in(arrays: Arrays) -> Floats | Distribution:
    distribution: Distribution
    if "Ensemble" in arrays:
        distribution = Ensemble(arrays["Ensemble"])
    elif "Normal" in arrays:
        distribution = Normal(*arrays["Normal"].T)
    elif "Quantiles" in arrays:
        distribution = Quantiles(arrays["Quantiles"], arrays["levels"])
    else:
        return arrays["point"]
    distribution.point = arrays["point"]
    return distribution


def _pack(forecast: Floats | Distribution) -> Arrays:
    if not isinstance(forecast, Distribution):
        return {"point": forecast}
    kind = next(kind for kind in (Ensemble, Normal, Quantiles) if isinstance(forecast, kind))
    arrays = {"point": forecast.point, kind.__name__: _distribution_values(forecast)}
    return arrays | ({"levels": forecast.levels} if isinstance(forecast, Quantiles) else {})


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
