"""Cross-validation for glucose series: a splitter, and out-of-fold forecasts."""

from ._cross_forecast import cross_forecast
from ._forward import ForwardChainingSplit

# isort: split
# Internal: for sister packages only.
from ._folds import _Folds as _Folds
from ._folds import _join_forecasts as _join_forecasts

__all__ = ["ForwardChainingSplit", "cross_forecast"]
