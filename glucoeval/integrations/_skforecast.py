"""skforecast: its backtests and searches, for one series or several."""

import copy
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Duration
from ..data import ForecastTable
from ..exceptions import InputError, _warn
from ..validation import index_of
from ._backtest import (
    BacktestAdapter,
    around,
    by_model,
    forecast_rows,
    published_table,
    reading_rows,
)


def for_skforecast(
    metric: Any,
    *,
    y: Any = None,
    cv: Any = None,
    horizon: Duration | None = None,
    step: Duration | None = None,
    **options: Any,
) -> Any:
    """A metric for ``metric=`` in skforecast's backtests and searches.

    A search minimises, so a metric for which higher is better is negated. Where folds overlap,
    skforecast shows a metric only the latest forecast for each time, which is the easiest; use
    :func:`from_skforecast` to score them all.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric of point forecasts.
    y : Series, optional
    cv : TimeSeriesFold, optional
        Those of a backtest of one series. They tell when each forecast was made, so each horizon
        is scored as its own series. A metric that needs the horizon or the origin's reading
        cannot do without them. Otherwise the folds are scored end to end, as one series.
    horizon : duration, optional
        Score only the forecasts this far ahead. It takes ``y`` and ``cv``.
    step : duration, optional
        The time between readings, if ``y`` has no timestamps.
    **options
        The metric's options.

    Returns
    -------
    callable

    Examples
    --------
    >>> metric = for_skforecast("clarke_a")
    >>> metric.__name__, metric(pd.Series([100, 200]), pd.Series([110, 130]))
    ('neg_clarke_a', -50.0)
    """
    adapter = SkforecastMetric(metric, horizon, step, options)
    adapter.refuse_distributions("skforecast", "Score the table from from_skforecast instead.")
    wanted = {"baseline", "horizon"} & adapter.measure.needs
    if isinstance(y, pd.Series) and hasattr(cv, "fold_stride"):
        adapter.y, adapter.origins = y, _latest_origins(y, cv)
    elif wanted or any(given is not None for given in (y, cv, horizon)):
        raise InputError(
            f"For {adapter.measure.name} to know when each forecast was made, pass both the "
            "backtest's y= (one Series) and its cv= (a TimeSeriesFold). For several series, score "
            "the table from from_skforecast instead."
        )
    return adapter


def from_skforecast(
    y: Any,
    predictions: Any,
    *,
    cv: Any,
    interval: Any = None,
    horizon: Duration | None = None,
    step: Duration | None = None,
    units: str | None = None,
) -> ForecastTable:
    """The predictions of a skforecast backtest as a table of forecasts, overlapping folds too.

    Parameters
    ----------
    y : Series; or for several subjects, a wide DataFrame or a dict of Series
        The readings on the backtest's regular index. If you filled gaps for the model, pass them
        from before that, so that no forecast is scored against a made-up reading.
    predictions : dict
        From each model's name to the second result of its backtest; or one such frame. Columns of
        quantiles, bounds or bootstrap paths become its distribution.
    cv : TimeSeriesFold
        The backtest's, whose ``gap`` tells when each fold's forecasts were made.
    interval : float or pair of floats, optional
        The backtest's, which gives the levels of ``lower_bound`` and ``upper_bound``.
    horizon : duration, optional
        Keep only the forecasts this far ahead.
    step : duration, optional
        The time between readings, if ``y`` has no timestamps.
    units : {"mg/dL", "mmol/L"}, optional

    Returns
    -------
    ForecastTable
        With each forecast's horizon and the reading at its origin.

    Examples
    --------
    >>> from skforecast.model_selection import TimeSeriesFold  # doctest: +SKIP
    >>> cv = TimeSeriesFold(steps=2, initial_train_size=1)  # doctest: +SKIP
    >>> y = pd.Series([100, 120, 150])
    >>> predictions = pd.DataFrame({"fold": 0, "pred": [115, 140]}, index=[1, 2])
    >>> from_skforecast(y, predictions, cv=cv, step="5min").baseline.tolist()  # doctest: +SKIP
    [100.0, 100.0]
    """
    if isinstance(y, pd.DataFrame) and isinstance(y.index, pd.MultiIndex):
        y = {name: values.droplevel(0) for name, values in y.iloc[:, 0].groupby(level=0)}
    series = {0: y} if isinstance(y, pd.Series) else dict(y.items())
    readings = pd.concat(
        reading_rows(name, values.index, values) for name, values in series.items()
    )
    grid = pd.Index(readings["time"].unique()).sort_values()
    runs = {
        model: _forecasts(backtest, grid, cv.gap, interval)
        for model, backtest in by_model(predictions).items()
    }
    return published_table(readings, runs, horizon, step, units)


class SkforecastMetric(BacktestAdapter):
    minimises = True
    y: Any = None
    origins: Any = None

    def __call__(self, y_true: Any, y_pred: Any) -> float:
        index = index_of(y_true)
        if self.y is not None:
            if index is None or not (
                index.isin(self.origins.index).all()
                and np.allclose(self.y[index], y_true, equal_nan=True)
            ):
                raise InputError(
                    "This backtest is not of the y= and cv= that the metric was given."
                )
            forecasts = forecast_rows(0, index, self.origins[index], y_pred)
            return self.on_backtest(reading_rows(0, self.y.index, self.y), forecasts)
        if index is None:
            return self.value(y_true, y_pred)
        # The row "pooling" puts several series end to end; each starts where time turns back.
        subjects = np.append(0, np.cumsum(index[1:] <= index[:-1]))
        forecasts = forecast_rows(subjects, index, None, y_pred)
        return self.on_backtest(reading_rows(subjects, index, y_true), forecasts)


def _latest_origins(y: pd.Series, cv: Any) -> pd.Series:
    """For each time that the folds forecast, the origin of the last fold that does."""
    if cv.fold_stride < cv.steps:
        _warn(
            "The folds overlap, and skforecast shows a metric only the latest forecast for each "
            "time, so the longer horizons go unscored. Use from_skforecast to score them all.",
            "folds_overlap",
        )
    cv = copy.copy(cv)
    cv.verbose, cv.return_all_indexes, cv.window_size = False, False, cv.window_size or 1
    origins = np.full(len(y), -1)
    for fold in cv.split(y, as_pandas=True).itertuples():
        origins[fold.test_start_with_gap : fold.test_end_with_gap] = fold.test_start - 1
    return pd.Series(y.index[origins], y.index)[origins >= 0]


def _forecasts(predictions: Any, grid: pd.Index, gap: int, interval: Any) -> pd.DataFrame:
    if not (isinstance(predictions, pd.DataFrame) and {"fold", "pred"} <= {*predictions}):
        raise InputError(
            "predictions must be the second result of a backtest, with the columns 'fold' and "
            "'pred'."
        )
    position = pd.Series(grid.get_indexer(predictions.index))
    origins = position.groupby(predictions["fold"].to_numpy()).transform("min") - gap - 1
    if (origins < 0).any():
        raise InputError("y lacks times of the backtest. Pass the whole series, gaps as NaN.")
    subjects = predictions["level"].to_numpy() if "level" in predictions else 0
    spread = _spread(predictions, interval)
    return forecast_rows(subjects, predictions.index, grid[origins], predictions["pred"], spread)


def _spread(predictions: pd.DataFrame, interval: Any) -> dict[Any, Any]:
    members = predictions.filter(regex=r"^pred_boot_\d+$")
    if not members.empty:
        return {f"member_{i}": members[name] for i, name in enumerate(members)}
    quantiles = {
        float(name[2:]): column for name, column in predictions.filter(regex=r"^q_0\.").items()
    }
    if "lower_bound" in predictions and interval is None:
        _warn(
            "lower_bound and upper_bound were left out. Pass the backtest's interval= too.",
            "bounds_left_out",
        )
    elif "lower_bound" in predictions:
        low, high = interval if np.ndim(interval) else (0.5 - interval / 2, 0.5 + interval / 2)
        quantiles = {
            round(low, 12): predictions["lower_bound"],
            round(high, 12): predictions["upper_bound"],
        }
    return around(predictions["pred"], quantiles)
