"""Any registered metric in the form that another framework wants, and backtests as tables.

Each ``for_*`` takes a metric's name and its options. Where a framework always prefers the lower
value, a metric for which higher is better is negated and named ``neg_<metric>``. Each ``from_*``
turns a backtest into a :class:`~glucoeval.data.ForecastTable`, for
:func:`~glucoeval.score_forecasts`. No framework is imported until its adapter is used.
"""

from ._boosting import for_lightgbm, for_xgboost
from ._darts import for_darts, from_darts
from ._mlflow import for_mlflow
from ._nixtla import for_utilsforecast, from_nixtla
from ._skforecast import for_skforecast, from_skforecast
from ._sktime import for_sktime, from_sktime

__all__ = [
    "for_darts",
    "for_lightgbm",
    "for_mlflow",
    "for_skforecast",
    "for_sktime",
    "for_utilsforecast",
    "for_xgboost",
    "from_darts",
    "from_nixtla",
    "from_skforecast",
    "from_sktime",
]
