"""What studies and trials get from this package's forecasters beyond their public methods.

A subclass gets none of it, since it may have a ``predict`` of its own.
"""

from typing import Any

import pandas as pd

from .._typing import Floats
from ..metrics import Ensemble
from ._enkf import EnKFForecaster
from ._hybrid import HybridForecaster
from ._trend import TrendForecaster

_WITH_FILTER = (EnKFForecaster, HybridForecaster)


class _Stream:
    """Forecasts step by step, for a simulation whose next row depends on the last forecast."""

    def __init__(self, fitted: Any) -> None:
        self._fitted = fitted
        self._kept: dict = {}
        self.alarm: Floats | None = None  # of the last forecasts, if the forecaster has a score

    def predict(self, X: pd.DataFrame) -> Floats:
        """Take the next rows of some subjects, and forecast as if given all their rows so far."""
        if type(self._fitted) is TrendForecaster:
            return self._fitted._line(X, self._kept)
        done = self._fitted._pass(X, self._kept)
        self.alarm = self._fitted._alarm(done)
        return self._fitted._point(done)


def _start_stream(fitted: Any) -> _Stream | None:
    """A stream for a forecaster that reads earlier rows, or else None."""
    return _Stream(fitted) if type(fitted) in (TrendForecaster, *_WITH_FILTER) else None


def _predict_in_full(fitted: Any, X: pd.DataFrame) -> Ensemble | None:
    """The members, the point forecast and any alarm score from one pass, or else None."""
    if type(fitted) not in _WITH_FILTER:
        return None
    forecast = fitted._forecast(fitted._pass(X, None))
    return Ensemble(forecast.ensemble, point=forecast.point, alarm=forecast.alarm)
