"""One run: a forecaster fitted on one fold's training rows and asked about its test rows."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.frozen import FrozenEstimator

from .._distributions import _distribution_values, _labelled, points_of
from .._jobs import Arrays
from .._typing import Floats, Ints
from ..analysis import DoseResponse, _fitted_columns, _probe_dose
from ..data import _History
from ..exceptions import _noting, _warn
from ..forecasting import FunctionForecaster, _context_of, _probe_peeking, _with_history
from ..metrics import Distribution, Ensemble, Normal, Quantiles
from ..model_selection import _clone_to_fit
from ..scoring import _whole_forecast

# Usual doses, in units and grams.
DOSES = {"insulin": 2.0, "iv_insulin": 2.0, "carbs": 40.0}
_N_CONTEXTS = 150
_PROBES = {"n_origins": 12, "n_history": 24}


def run(
    estimator: Any,
    X_train: pd.DataFrame | None,
    y_train: pd.Series | None,
    X_test: pd.DataFrame,
    doses: Mapping[str, float],
    history: _History | None = None,
    asked: Ints | None = None,
    may_peek: bool = False,
) -> Arrays:
    """The forecasts of the rows of ``X_test`` that are ``asked``; any others only lead in.

    Without ``X_train``, the model is used as it is. ``history`` holds a function's contexts.
    """
    model = estimator if history is None else _with_history(estimator, history)
    if X_train is not None:
        model = _clone_to_fit(model).fit(X_train, y_train)
    forecast = _forecast(model, X_test)
    arrays = _pack(forecast if asked is None else forecast[asked])
    for dose, amount in doses.items():
        try:
            response = _probe_dose(model, X_test, dose, amount, history, **_PROBES)
        except Exception as error:  # The forecasts stand, whatever a model makes of altered rows.
            _warn(
                f"Its response to {dose} could not be tried: {type(error).__name__}: {error}",
                "dose_not_tried",
                dose=dose,
            )
        else:
            arrays[dose] = np.array([response.change, response.change_at_double])
    if may_peek:
        if type(model) is FunctionForecaster and history and (context := _context_of(model)):
            # As lags in X, the contexts are altered with the rows.
            X_test = context.added_to(X_test.iloc[:_N_CONTEXTS], history)
        arrays["peeking"] = np.array([_peeking(model, X_test)])
    return arrays


def _peeking(model: Any, X: pd.DataFrame) -> str:
    try:
        with _noting([]):
            return _probe_peeking(*_unfrozen(model, X))
    except Exception:  # The forecasts stand, whatever a model makes of altered rows.
        return "failed"


def forecast_in(arrays: Arrays) -> Floats | Distribution:
    spread: Distribution
    if "Ensemble" in arrays:
        spread = Ensemble(arrays["Ensemble"])
    elif "Quantiles" in arrays:
        spread = Quantiles(arrays["Quantiles"], arrays["levels"])
    elif "Normal" in arrays:
        spread = Normal(*arrays["Normal"].T)
    else:
        return arrays["point"]
    return _labelled(spread, point=arrays["point"], alarm=arrays.get("alarm"))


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
    arrays |= {} if forecast.alarm is None else {"alarm": forecast.alarm}
    return arrays | ({"levels": forecast.levels} if isinstance(forecast, Quantiles) else {})


def _unfrozen(model: Any, X: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
    """Any model inside a FrozenEstimator, and the columns that it takes."""
    if not isinstance(model, FrozenEstimator):
        return model, X
    # A copy, since a model that learns as it predicts must not carry that into another fold.
    return copy.deepcopy(model.estimator), X[_fitted_columns(model.estimator, X)]


def _forecast(model: Any, X: pd.DataFrame) -> Floats | Distribution:
    forecast = _whole_forecast(*_unfrozen(model, X))
    point = points_of(forecast)
    if point.shape != (len(X),) or not np.isfinite(point).all():
        raise ValueError(f"it did not give one finite forecast for each of {len(X)} rows")
    return forecast
