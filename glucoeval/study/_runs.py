"""One run: a forecaster fitted on one fold's training rows and asked about its test rows."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._distributions import _distribution_values, _labelled
from .._jobs import Arrays
from .._typing import Floats
from ..analysis import DoseResponse, _probe_dose
from ..exceptions import _warn
from ..forecasting import EnKFForecaster, HybridForecaster
from ..metrics import Distribution, Ensemble, Normal, Quantiles
from ..scoring import _offers_distribution, predict_distribution
from ..validation import as_columns

# Usual doses, in units and grams.
DOSES = {"insulin": 2.0, "iv_insulin": 2.0, "carbs": 40.0}
_PROBES = {"n_origins": 12, "n_history": 24}


def run(
    estimator: Any,
    X_train: pd.DataFrame,
    y_train: pd.Series,
    X_test: pd.DataFrame,
    doses: Mapping[str, float],
) -> Arrays:
    model = clone(estimator).fit(X_train, y_train)
    arrays = _pack(_forecast(model, X_test))
    for dose, amount in doses.items():
        try:
            response = _probe_dose(model, X_test, dose, amount, **_PROBES)
        except Exception as error:  # The forecasts stand, whatever a model makes of altered rows.
            _warn(
                f"Its response to {dose} could not be tried: {type(error).__name__}: {error}",
                "dose_not_tried",
                dose=dose,
            )
        else:
            arrays[dose] = np.array([response.change, response.change_at_double])
    return arrays


def forecast_in(arrays: Arrays) -> Floats | Distribution:
    point = arrays["point"]
    if "Ensemble" in arrays:
        return Ensemble(arrays["Ensemble"], point=point)
    if "Quantiles" in arrays:
        return Quantiles(arrays["Quantiles"], arrays["levels"], point=point)
    return (
        _labelled(Normal(*arrays["Normal"].T), None, None, point) if "Normal" in arrays else point
    )


def responses_in(folds: Iterable[Arrays]) -> dict[str, dict[str, float]]:
    """For each dose that was tried, the response over all folds."""
    folds, found = list(folds), {}
    for dose, amount in DOSES.items():
        if parts := [arrays[dose] for arrays in folds if dose in arrays]:
            once, twice = map(pd.Series, np.hstack(parts))
            summary = DoseResponse(dose, amount, once, twice).summary.iloc[0]
            found[dose] = {"amount": amount, "n": len(once), **summary}
    return found


def _pack(forecast: Floats | Distribution) -> Arrays:
    if not isinstance(forecast, Distribution):
        return {"point": forecast}
    kind = next(kind for kind in (Ensemble, Normal, Quantiles) if isinstance(forecast, kind))
    arrays = {"point": forecast.point, kind.__name__: _distribution_values(forecast)}
    return arrays | ({"levels": forecast.levels} if isinstance(forecast, Quantiles) else {})


def _forecast(model: Any, X: pd.DataFrame) -> Floats | Distribution:
    distribution = predict_distribution(model, X) if _offers_distribution(model) else None
    points = [] if distribution is None else [distribution.point]
    # These two forecast their ensemble's mean, so a second pass would only repeat it.
    if type(model) not in (EnKFForecaster, HybridForecaster):
        points.append(as_columns("The forecast", model.predict(X)))
    if not all(point.shape == (len(X),) and np.isfinite(point).all() for point in points):
        raise ValueError(f"it did not give one finite forecast for each of {len(X)} rows")
    return points[-1] if distribution is None else _labelled(distribution, None, None, points[-1])
