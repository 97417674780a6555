"""Nixtla's libraries: the frames of ``cross_validation``, and ``utilsforecast.evaluate``."""

import inspect
import re
from typing import Any

import narwhals.stable.v1 as nw
import pandas as pd

from .._typing import Duration
from ..data import ForecastTable
from ..exceptions import InputError
from ._backtest import BacktestAdapter, around, forecast_rows, published_table, reading_rows

_BOUND = re.compile(r"(?P<model>.+)-(?P<side>lo|hi)-(?P<level>\d+(?:\.\d+)?)")


def for_utilsforecast(
    metric: Any,
    *,
    horizon: Duration | None = None,
    step: Duration | None = None,
    time_col: str = "ds",
    cutoff_col: str = "cutoff",
    **options: Any,
) -> Any:
    """A metric for ``utilsforecast.evaluation.evaluate(df, metrics=[...])``.

    All windows of a series are joined and scored once, a series per horizon, so a protocol does
    not restart at each cutoff. The result has one row per series, under the frame's last cutoff.
    Nixtla's recipes pick the lowest value, so a metric for which higher is better is negated.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric. One that needs the reading at the origin asks ``evaluate`` for
        ``train_df=``. A model's ``-lo-`` and ``-hi-`` columns are its distribution.
    horizon : duration, optional
        Score only the forecasts this far ahead. Without cutoffs, all are taken to be this far.
    step : duration, optional
        The time between readings, if the times are whole numbers.
    time_col, cutoff_col : str
        As given to ``evaluate``, which does not pass them on.
    **options
        The metric's options.

    Returns
    -------
    callable
        It takes a pandas or a polars frame, and returns the same kind.

    Examples
    --------
    >>> df = pd.DataFrame({"unique_id": "a", "ds": [1, 2], "y": [100, 200], "mine": [110, 130]})
    >>> for_utilsforecast("mean_absolute_error")(df, models=["mine"])
      unique_id  mine
    0         a  40.0
    """
    adapter = NixtlaMetric(metric, horizon, step, options)
    adapter.time_col, adapter.cutoff_col = time_col, cutoff_col
    return adapter


def from_nixtla(
    df: Any,
    forecasts: Any,
    *,
    horizon: Duration | None = None,
    step: Duration | None = None,
    id_col: str = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    cutoff_col: str = "cutoff",
    units: str | None = None,
) -> ForecastTable:
    """The output of a Nixtla library's ``cross_validation`` as a table of forecasts.

    Parameters
    ----------
    df : DataFrame
        The readings, in pandas or polars. If you filled gaps for the model, pass the frame from
        before that, so that no forecast is scored against a made-up reading.
    forecasts : DataFrame
        What ``cross_validation`` returned. Interval columns become each model's distribution.
    horizon, step : optional
        As in :func:`for_utilsforecast`.
    id_col, time_col, target_col, cutoff_col : str
        The names of the columns.
    units : {"mg/dL", "mmol/L"}, optional

    Returns
    -------
    ForecastTable
        With each forecast's horizon and the reading at its cutoff.

    Examples
    --------
    >>> df = pd.DataFrame({"unique_id": "a", "ds": [1, 2, 3], "y": [100, 120, 150]})
    >>> table = from_nixtla(df, df[1:].assign(cutoff=[1, 2], mine=[115, 140]), step="5min")
    >>> table.horizon, table.baseline.tolist()
    (5.0, [100.0, 120.0])
    """
    readings, frame = (
        _pandas(df, id_col, time_col, target_col),
        _pandas(forecasts, id_col, time_col),
    )
    keys = (id_col, time_col, target_col, cutoff_col)
    models = [
        name
        for name in frame.select_dtypes("number")
        if name not in keys and not _BOUND.fullmatch(str(name))
    ]
    if not models:
        raise InputError("forecasts has no model's column. Pass the readings first, then it.")
    runs = {str(name): _forecasts(frame, name, id_col, time_col, cutoff_col) for name in models}
    rows = reading_rows(readings[id_col], readings[time_col], readings[target_col])
    return published_table(rows, runs, horizon, step, units)


class NixtlaMetric(BacktestAdapter):
    minimises = True
    time_col, cutoff_col = "ds", "cutoff"

    @property
    def __signature__(self) -> inspect.Signature:
        # evaluate demands train_df of any metric that has such a parameter.
        parameters = inspect.signature(self.__call__).parameters
        unused = () if "baseline" in self.measure.needs else ("train_df",)
        return inspect.Signature(
            [parameter for name, parameter in parameters.items() if name not in unused]
        )

    def __call__(
        self,
        df: Any,
        models: Any,
        id_col: str = "unique_id",
        target_col: str = "y",
        train_df: Any = None,
        time_col: str | None = None,
        cutoff_col: str | None = None,
    ) -> Any:
        time_col, cutoff_col = time_col or self.time_col, cutoff_col or self.cutoff_col
        frame = _pandas(df, id_col, time_col, target_col)
        known = (
            [frame]
            if train_df is None
            else [frame, _pandas(train_df, id_col, time_col, target_col)]
        )
        # The backtest's own copy of a reading comes first: it may be in another precision.
        readings = pd.concat(part[[id_col, time_col, target_col]] for part in known)
        by_id = readings.drop_duplicates([id_col, time_col]).groupby(id_col, observed=True)
        values: dict[str, list[float]] = {model: [] for model in models}
        for subject, of_subject in frame.groupby(id_col, sort=False, observed=True):
            rows = reading_rows(
                subject, *(by_id.get_group(subject)[c] for c in (time_col, target_col))
            )
            for model in models:
                forecasts = _forecasts(of_subject, model, id_col, time_col, cutoff_col)
                values[model].append(self.on_backtest(rows, forecasts))

        native = nw.from_native(df, eager_only=True)
        keys = [nw.col(id_col), *([nw.col(cutoff_col).max()] if cutoff_col in frame else [])]
        result = native.select(*keys).unique(id_col, keep="first", maintain_order=True)
        result = nw.maybe_reset_index(result)
        backend = nw.get_native_namespace(native)
        scores = [nw.new_series(model, column, backend=backend) for model, column in values.items()]
        return result.with_columns(*scores).to_native()


def _pandas(frame: Any, *columns: str) -> pd.DataFrame:
    wrapped = nw.from_native(frame, eager_only=True, pass_through=True)
    if not isinstance(wrapped, nw.DataFrame) or wrapped.is_empty():
        raise InputError(
            f"This {type(frame).__name__} is empty or no frame. Pass a pandas or polars DataFrame "
            "with rows."
        )
    table = wrapped.to_pandas().reset_index(drop=True)
    for column in columns:
        if column not in table:
            raise InputError(
                f"The frame has no column {column!r}, only {list(table)}. Name yours with id_col=, "
                "time_col= or target_col=."
            )
    return table


def _forecasts(
    frame: pd.DataFrame, model: str, id_col: str, time_col: str, cutoff_col: str
) -> pd.DataFrame:
    quantiles = {}
    for column in frame:
        bound = _BOUND.fullmatch(str(column))
        if bound and bound["model"] == model:
            half = float(bound["level"]) / 200
            quantiles[round(0.5 + (half if bound["side"] == "hi" else -half), 12)] = frame[column]
    spread = around(frame[model], quantiles)
    return forecast_rows(
        frame[id_col], frame[time_col], frame.get(cutoff_col), frame[model], spread
    )
