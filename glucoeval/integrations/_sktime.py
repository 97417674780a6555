"""sktime: ``evaluate`` and the forecasting searches, for one series or a panel."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Duration
from ..data import ForecastTable
from ..exceptions import InputError, _warn
from ._backtest import (
    BacktestAdapter,
    around,
    by_model,
    forecast_rows,
    published_table,
    reading_rows,
)

_LEVELS = (np.arange(1, 200) / 200).tolist()


def for_sktime(
    metric: Any, *, horizon: Duration | None = None, step: Duration | None = None, **options: Any
) -> Any:
    """A metric for ``scoring=`` in sktime's ``evaluate`` and searches, with its name and direction.

    sktime scores each fold on its own. A metric that follows a subject through time therefore
    starts afresh in each, and warns; score the table from :func:`from_sktime` instead.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric. One that scores a distribution asks the forecaster for quantiles.
    horizon : duration, optional
        Score only the forecasts this far ahead.
    step : duration, optional
        The time between readings, if the series has no timestamps.
    **options
        The metric's options.

    Returns
    -------
    sktime.performance_metrics.base.BaseMetric

    Examples
    --------
    >>> for_sktime("clarke_a")(pd.Series([100, 200]), pd.Series([110, 130]))  # doctest: +SKIP
    50.0
    """
    adapter = BacktestAdapter(metric, horizon, step, options)
    if adapter.measure.scope != "pointwise":
        _warn(
            f"sktime scores each fold on its own, so {adapter.measure.name} starts afresh in every "
            "fold and is not the value for the whole backtest. For that, score "
            "from_sktime(evaluate(..., return_data=True)).",
            "series_cut_by_folds",
        )
    return _make_metric(adapter)


def from_sktime(
    results: Any,
    *,
    horizon: Duration | None = None,
    step: Duration | None = None,
    units: str | None = None,
) -> ForecastTable:
    """The result of sktime's ``evaluate(..., return_data=True)`` as a table of forecasts.

    Parameters
    ----------
    results : dict
        From each model's name to its result; or one result. A panel's instances are the subjects.
        If a probabilistic metric had quantiles forecast, they become the model's distribution.
    horizon, step : optional
        As in :func:`for_sktime`.
    units : {"mg/dL", "mmol/L"}, optional

    Returns
    -------
    ForecastTable
        With each forecast's horizon and the reading at its origin.

    Examples
    --------
    >>> y = pd.Series([100, 120, 150])
    >>> fold = {"y_train": y[:1], "y_test": y[1:], "y_pred": y[1:] + 5}
    >>> from_sktime(pd.DataFrame([fold]), step="5min").baseline.tolist()
    [100.0, 100.0]
    """
    readings, runs = [], {}
    for model, result in by_model(results).items():
        if "y_test" not in result:
            raise InputError("The result holds no forecasts. Pass return_data=True to evaluate.")
        folds = [_fold(fold) for fold in result.to_dict("records")]
        readings += [truth for truth, _ in folds]
        runs[model] = pd.concat([forecast for _, forecast in folds])
    return published_table(pd.concat(readings), runs, horizon, step, units)


def _fold(fold: Mapping[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One fold's readings, the last of its training data among them, and its forecasts."""
    point, wide = fold.get("y_pred"), fold.get("y_pred_quantiles")
    if not isinstance(point if wide is None else wide, pd.Series | pd.DataFrame):
        raise InputError(
            "A fold has no forecast in pandas form. If it failed, run evaluate with "
            "error_score='raise' to see why."
        )
    quantiles = {} if wide is None else {column[-1]: wide[column] for column in wide}
    if point is None:
        point = quantiles[min(quantiles, key=lambda level: abs(level - 0.5))]
    forecasts, readings, origins = _rows(point), _rows(fold["y_test"]), None
    if fold.get("y_train") is not None:
        last = _rows(fold["y_train"]).drop_duplicates("subject", keep="last")
        origins = last.set_index("subject")["time"].reindex(forecasts["subject"])
        readings = pd.concat([last, readings])
    values = forecasts["reading"]
    return readings, forecast_rows(
        forecasts["subject"], forecasts["time"], origins, values, around(values, quantiles)
    )


def _rows(values: Any) -> pd.DataFrame:
    values = pd.DataFrame(values)
    if values.shape[1] != 1:
        raise InputError(f"y has the variables {list(values)}. Forecast glucose alone.")
    index, subjects = values.index, 0
    if index.nlevels > 1:
        subjects = index.droplevel(-1).to_flat_index()
    return reading_rows(subjects, index.get_level_values(-1), values.iloc[:, 0])


def _make_metric(adapter: BacktestAdapter) -> Any:
    return _metric_class()(adapter)


@cache
def _metric_class() -> Any:
    from sktime.performance_metrics.base import BaseMetric

    class SktimeMetric(BaseMetric):
        def __init__(self, adapter: BacktestAdapter) -> None:
            self.adapter = adapter
            super().__init__()
            self.name = adapter.__name__
            kind = "pred"
            if adapter.measure.needs_distribution:
                kind, self.alpha = "pred_quantiles", _LEVELS
            self.set_tags(lower_is_better=not adapter.higher_is_better, **{"scitype:y_pred": kind})

        def __call__(self, y_true: Any, y_pred: Any, y_train: Any = None, **unused: Any) -> float:
            fold = {
                "y_test": y_true,
                "y_train": y_train,
                f"y_{self.get_tag('scitype:y_pred')}": y_pred,
            }
            return self.adapter.on_backtest(*_fold(fold), one_window=True)

        evaluate = __call__

        def __reduce__(self) -> tuple[Any, ...]:
            return _make_metric, (self.adapter,)

    return SktimeMetric
