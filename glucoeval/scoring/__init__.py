"""Metrics as scikit-learn scorers, and the g transform as a transformer."""

from ._distribution import predict_distribution
from ._scorers import get_scorer, get_scorer_names, get_scorers
from ._transformer import GTransformer

# isort: split
# Internal: for sister packages only.
from ._distribution import _is_fitted as _is_fitted
from ._distribution import _OnePassForecaster as _OnePassForecaster
from ._distribution import _sorted_quantiles as _sorted_quantiles
from ._distribution import _whole_forecast as _whole_forecast
from ._from_task import _recorded_rate as _recorded_rate
from ._from_task import _task_context as _task_context

__all__ = ["GTransformer", "get_scorer", "get_scorer_names", "get_scorers", "predict_distribution"]
