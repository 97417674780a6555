"""Darts: ``backtest``, ``gridsearch`` and ``historical_forecasts``."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Duration
from ..data import ForecastTable
from ..exceptions import InputError
from ._backtest import BacktestAdapter, by_model, forecast_rows, published_table, reading_rows


def for_darts(
    metric: Any,
    *,
    horizon: Duration | None = None,
    step: Duration | None = None,
    component: str | None = None,
    output_chunk_shift: int = 0,
    **options: Any,
) -> Any:
    """A metric for Darts' ``backtest(metric=)`` and ``gridsearch(metric=)``.

    All windows of a series are joined and scored once, a series per horizon, so a protocol does
    not restart in each. Under ``reduction=None`` every window shows that one value. A search
    minimises, so a metric for which higher is better is negated.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric. The samples of a probabilistic forecast are its distribution.
    horizon : duration, optional
        Score only the forecasts this far ahead. With ``last_points_only=True``, or a single
        window, Darts does not say how far ahead they are, and all are taken to be this far.
    step : duration, optional
        The time between readings, if the series has no timestamps.
    component : str, optional
        Which component is glucose, if there are several.
    output_chunk_shift : int
        The model's, if it has one: the steps that it skips between its origin and its window.
    **options
        The metric's options. Pass ``nan_policy="omit"`` if the series has gaps.

    Returns
    -------
    callable
        ``f(actual_series, pred_series)``, for one series or a sequence.

    Examples
    --------
    >>> from darts import TimeSeries  # doctest: +SKIP
    >>> actual = TimeSeries.from_values(np.array([100.0, 200.0]))  # doctest: +SKIP
    >>> for_darts("mean_absolute_error")(actual, actual + 5)  # doctest: +SKIP
    5.0
    """
    adapter = DartsMetric(metric, horizon, step, options)
    adapter.component, adapter.shift = component, output_chunk_shift
    return adapter


def from_darts(
    series: Any,
    forecasts: Any,
    *,
    subjects: Sequence[Any] | None = None,
    horizon: Duration | None = None,
    step: Duration | None = None,
    component: str | None = None,
    output_chunk_shift: int = 0,
    units: str | None = None,
) -> ForecastTable:
    """The output of Darts' ``historical_forecasts`` as a table of forecasts.

    Parameters
    ----------
    series : TimeSeries, or list of them
        The readings, unscaled. If you filled gaps for the model, pass the series from before
        that, so that no forecast is scored against a made-up reading.
    forecasts : dict
        From each model's name to what ``historical_forecasts`` returned; or one such result.
    subjects : list, optional
        Whose each series is; by default 0, 1, 2 and so on. Pieces of one record share a name.
    horizon, step, component, output_chunk_shift : optional
        As in :func:`for_darts`.
    units : {"mg/dL", "mmol/L"}, optional

    Returns
    -------
    ForecastTable
        With each forecast's horizon and the reading at its origin, where those are known.

    Examples
    --------
    >>> from darts import TimeSeries  # doctest: +SKIP
    >>> actual = TimeSeries.from_values(np.array([100.0, 120.0, 150.0]))  # doctest: +SKIP
    >>> windows = [actual[1:2] + 5, actual[2:3] + 5]  # doctest: +SKIP
    >>> from_darts(actual, {"mine": windows}, step="5min").baseline.tolist()  # doctest: +SKIP
    [100.0, 120.0]
    """
    single = _is_series(series)
    series = [series] if single else list(series)
    names = list(range(len(series)) if subjects is None else subjects)
    runs = {}
    for model, result in by_model(forecasts).items():
        each = [result] if single or _is_series(result) else list(result)
        if not len(series) == len(names) == len(each):
            raise InputError(
                f"There are {len(series)} series, {len(names)} subjects and forecasts of {model!r} "
                f"for {len(each)} series. Give one of each per series."
            )
        runs[model] = pd.concat(
            _forecasts(name, backtest, component, output_chunk_shift)
            for name, backtest in zip(names, each, strict=True)
        )
    readings = pd.concat(map(_readings, names, series, itertools.repeat(component)))
    return published_table(readings, runs, horizon, step, units)


class DartsMetric(BacktestAdapter):
    minimises = True
    component: str | None = None
    shift = 0

    def __call__(self, actual_series: Any, pred_series: Any) -> Any:
        if _is_series(actual_series):
            return self._score(actual_series, pred_series)
        values: list[float] = []
        # A backtest passes each window beside the very series that it belongs to.
        pairs = [(actual_series[i], window) for i, window in enumerate(pred_series)]
        for _, group in itertools.groupby(pairs, key=lambda pair: id(pair[0])):
            (actual, *_), windows = zip(*group, strict=True)
            values += [self._score(actual, windows if windows[1:] else windows[0])] * len(windows)
        return np.array(values)

    def _score(self, actual: Any, forecasts: Any) -> float:
        return self.on_backtest(
            _readings(0, actual, self.component),
            _forecasts(0, forecasts, self.component, self.shift),
        )


def _is_series(value: Any) -> bool:
    return hasattr(value, "time_index")


def _samples(series: Any, component: str | None) -> np.ndarray:
    """One component's values, of shape (time, samples)."""
    names = list(series.components)
    if component not in names and (component is not None or len(names) > 1):
        raise InputError(
            f"The series has the components {names}. Say which is glucose with component=. For a "
            "probabilistic model, forecast with num_samples= rather than likelihood parameters."
        )
    return series.all_values(copy=False)[:, 0 if component is None else names.index(component)]


def _readings(subject: Any, series: Any, component: str | None) -> pd.DataFrame:
    return reading_rows(subject, series.time_index, _samples(series, component)[:, 0])


def _forecasts(subject: Any, result: Any, component: str | None, shift: int) -> pd.DataFrame:
    """``result`` is a list of windows, or one series of last points, whose origins are unknown."""
    windows = [result] if _is_series(result) else list(result)
    if not windows or not all(map(_is_series, windows)):
        raise InputError(
            "The forecasts of a series must be a TimeSeries or a list of them. If several series "
            "were backtested, pass all of them as a list."
        )
    times = windows[0].time_index.append([window.time_index for window in windows[1:]])
    origins = None
    if not _is_series(result):
        starts = pd.Index([window.start_time() - (1 + shift) * window.freq for window in windows])
        origins = starts.repeat([len(window) for window in windows])
    samples = np.concatenate([_samples(window, component) for window in windows])
    members = (
        {f"member_{i}": member for i, member in enumerate(samples.T)}
        if samples.shape[1] > 1
        else {}
    )
    return forecast_rows(subject, times, origins, samples.mean(axis=1), members)
