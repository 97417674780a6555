"""Forecasters of glucose, as scikit-learn regressors."""

from ._persistence import PersistenceForecaster

__all__ = ["PersistenceForecaster"]
