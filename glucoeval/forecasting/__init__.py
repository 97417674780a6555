"""Forecasters of glucose, as scikit-learn regressors."""

from ._enkf import EnKFForecaster
from ._function import FunctionForecaster
from ._hybrid import HybridForecaster
from ._live import LiveFilter
from ._per_subject import PerSubject
from ._persistence import PersistenceForecaster
from ._results import FilterRun, Forecast
from ._trend import TrendForecaster

# isort: split
# Internal: for sister packages only.
from ._function import _context_of as _context_of
from ._function import _with_history as _with_history
from ._peeking import _SAME_FORECAST as _SAME_FORECAST
from ._peeking import _probe_peeking as _probe_peeking
from ._stream import _start_stream as _start_stream

__all__ = [
    "EnKFForecaster",
    "FilterRun",
    "Forecast",
    "FunctionForecaster",
    "HybridForecaster",
    "LiveFilter",
    "PerSubject",
    "PersistenceForecaster",
    "TrendForecaster",
]
