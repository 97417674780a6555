"""Forecast step by step, for a simulation whose next row depends on the last forecast."""

from typing import Any

import pandas as pd

from .._typing import Floats
from ._enkf import EnKFForecaster
from ._hybrid import HybridForecaster
from ._trend import TrendForecaster

_READ_EARLIER_ROWS = (TrendForecaster, EnKFForecaster, HybridForecaster)


class _Stream:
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
    """A stream, or else None. A subclass gets none, since it may have its own ``predict``."""
    return _Stream(fitted) if type(fitted) in _READ_EARLIER_ROWS else None
