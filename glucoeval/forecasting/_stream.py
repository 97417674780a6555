"""Forecast step by step, for a simulation whose next row depends on the last forecast."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from .._typing import Floats
from ._enkf import EnKFForecaster
from ._hybrid import HybridForecaster
from ._trend import TrendForecaster


class _Stream:
    def __init__(self, step: Callable[[pd.DataFrame, dict], Floats]) -> None:
        self._step = step
        self._kept: dict = {}

    def predict(self, X: pd.DataFrame) -> Floats:
        """Take the next rows of some subjects, and forecast as if given all their rows so far."""
        return self._step(X, self._kept)


def _start_stream(fitted: Any) -> _Stream | None:
    """A stream for one of this package's forecasters that read earlier rows, or else None.

    A subclass gets none, since it may have a ``predict`` of its own.
    """
    if type(fitted) is TrendForecaster:
        return _Stream(fitted._line)
    if type(fitted) in (EnKFForecaster, HybridForecaster):
        return _Stream(lambda X, kept: fitted._ensemble(X, kept).mean(axis=-1))
    return None
