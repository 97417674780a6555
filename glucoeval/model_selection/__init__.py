"""Cross-validation for glucose series: splitters, and out-of-fold forecasts."""

from ._cross_forecast import cross_forecast
from ._splitters import ForwardChainingSplit, LastPartSplit

# isort: split
# Internal: for sister packages only.
from ._cross_forecast import _clone_to_fit as _clone_to_fit
from ._folds import _Folds as _Folds
from ._folds import _join_forecasts as _join_forecasts

__all__ = ["ForwardChainingSplit", "LastPartSplit", "cross_forecast"]
