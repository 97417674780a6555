"""Forecasters of glucose, as scikit-learn regressors."""

from ._enkf import EnKFForecaster
from ._live import LiveFilter
from ._persistence import PersistenceForecaster
from ._results import FilterRun, Forecast

__all__ = ["EnKFForecaster", "FilterRun", "Forecast", "LiveFilter", "PersistenceForecaster"]
