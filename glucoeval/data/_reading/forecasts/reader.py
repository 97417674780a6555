"""Read true values beside the forecasts of one or more models."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...._docs import with_shared_parameters
from ....exceptions import InputError
from ....validation import as_seconds, check_probability
from ..._table.table import ForecastTable
from ..clock.strays import find_strays
from ..files.sources import Source
from ..forecast_columns.headers import FORECASTS
from ..forecast_columns.horizons import later, settle_horizons
from ..forecast_columns.spreads import gather_spreads
from ..records.reader import read_records
from ..shared.options import ColumnNames, check_options
from ..values.glucose_units import common_units
from .alignment import align
from .doubts import check_baseline, check_forecasts
from .forecast_values import ForecastOptions
from .halves import read_apart, read_together
from .seeds import join_runs, split_runs
from .stacking import select, stack, tell_files_apart


@with_shared_parameters(read_records)
def read_forecasts(
    source: Source,
    *,
    truth: str | None = None,
    models: str | Sequence[str] | None = None,
    columns: ColumnNames | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
    targets: Source | None = None,
    level: float | None = None,
    step: Any = None,
) -> ForecastTable:
    """Read forecasts made elsewhere: wide (a column per model) or long (a column of model names).

    Quantiles, bounds, SDs and members of an ensemble, such as "ridge_q05", "NHITS-lo-90" or
    "ridge_sd", become their model's distribution. The reading at the origin, such as
    "glucose_t", becomes the baseline. A column that repeats the readings ahead of time, as
    ``shift(-6)`` makes one, becomes the truth. Rows marked as training rows are left out.

    Parameters
    ----------
    source : path, list of paths, folder or DataFrame
        Several files are a subject each, or a model each if they forecast the same targets. A
        file with only true values completes the files that have only forecasts.
    truth : str, optional
        The header of the true values, if it is not a usual one such as "y_true" or "actual".
    models : str or list of str, optional
        The models to read: headers of a wide table, or names in a long one. By default, all
        numeric columns but row numbers, folds, spreads, bounds, errors and usual covariates.
    columns : dict, optional
        From "dataset", "subject", "time" (of the target), "date", "origin", "horizon", "model",
        "seed", "forecast", "quantile" (each row's level), "baseline", "recorded_rate" or "units"
        to the file's header.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 0.
    targets : path, list of paths, folder or DataFrame, optional
        The true values, if ``source`` lacks them: a table of targets, or of all readings. They
        are matched by subject, time and horizon, or by order if there is no time.
    level : float, optional
        The share of readings that columns such as "lower" and "upper" should hold, such as 0.9,
        where their headers do not say.
    step : duration, optional
        The length of one step, such as "5min", where horizons or times are counted in steps.

    Returns
    -------
    ForecastTable
        Sorted by its index if there is a time, and otherwise in the file's order.

    Raises
    ------
    InputError
        If the source cannot be read, can be read in more than one way, or gives two models
        different true values for one target.

    Examples
    --------
    >>> import pandas as pd
    >>> long = pd.DataFrame({
    ...     "model": ["ridge", "ridge", "lstm", "lstm"],
    ...     "actual": [100, 120, 100, 120],
    ...     "predicted": [104, 117, 99, 125],
    ... })
    >>> read_forecasts(long).forecasts
       ridge   lstm
    0  104.0   99.0
    1  117.0  125.0
    """
    roles = [role for role in FORECASTS if role != "target_time"]
    options = check_options(
        roles,
        columns,
        units,
        dayfirst,
        timezone,
        time_unit,
        encoding,
        decimal,
        sheet,
        where=where,
        truth=truth,
    )
    if level is not None:
        check_probability("level", level)
    minutes = None if step is None else as_seconds("step", step) / 60
    options = replace(options, step_seconds=60 * (minutes or 0.0))
    forecast_options = ForecastOptions(_check_models(models), level, minutes)
    if targets is None:
        parts, log = read_together(source, options, forecast_options)
    else:
        parts, log = read_apart(source, targets, options, forecast_options)
    if len({part.origin for part in parts}) > 1:
        tell_files_apart(parts, log)
    rows, values = stack(parts, forecast_options, log)
    if forecast_options.models is not None:
        rows, values = select(rows, values, forecast_options.models)
    values, runs = split_runs(rows, values, log)
    if "time" in rows and "ahead" in rows and rows["ahead"].notna().all():
        rows["origin"] = later(rows["time"], -rows["ahead"]).array
    horizon = settle_horizons(rows, log)
    if "time" in rows:
        find_strays(rows, log, leave_out=False)
    y_true, aligned, at_origin = align(rows, values, log)
    forecasts, spreads = gather_spreads(aligned, y_true.index, log)
    forecasts = check_forecasts(y_true, forecasts, log)
    forecasts, spreads, seeds = join_runs(forecasts, spreads, runs)
    baseline = check_baseline(y_true, at_origin.get("baseline"), horizon, log)
    y_true.attrs = log.kept_attrs()
    forecasts.attrs = log.kept_attrs()
    source_units = common_units((part.units for part in parts), log)
    table = ForecastTable(
        y_true,
        forecasts,
        log.publish(),
        source_units,
        baseline,
        horizon,
        spreads,
        at_origin.get("recorded_rate"),
        origins=at_origin.get("origin"),
        datasets=at_origin.get("dataset"),
        seeds=seeds,
    )
    vars(table)["truth_columns"] = tuple(sorted(name for of, name in log.found if of == "truth"))
    return table


def _check_models(models: str | Sequence[str] | None) -> list[str] | None:
    if models is None:
        return None
    names = [models] if np.ndim(models) == 0 and not isinstance(models, set) else list(models)
    if not names:
        raise InputError("`models=[]` names no model. List some, or leave the option out.")
    return list(dict.fromkeys(str(name).strip() for name in names))
