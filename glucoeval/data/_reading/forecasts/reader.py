"""Read true values beside the forecasts of one or more models."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..clock.time_columns import find_strays
from ..clock.zones import on_one_clock
from ..files.loading import read_each
from ..files.sheet import Sheet
from ..files.sources import Origin, Source
from ..shared.log import Log, quoted
from ..shared.options import check_options, option
from ..tables.table import find_table, has_roles
from ..tables.vocabulary import FORECASTS, key
from ..values.glucose import common_units
from ..values.subjects import name_files
from .alignment import LEVELS, align
from .forecast_rows import ForecastRows, read_forecast_rows
from .horizons import tidy_horizons
from .model_columns import is_generic
from .table import ForecastTable

# A typical forecast this many times above or below the truth is likely in other units.
_SUSPECT_RATIO = 8


def read_forecasts(
    source: Source,
    *,
    truth: str | None = None,
    models: str | Sequence[str] | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> ForecastTable:
    """Read forecasts made elsewhere: wide (a column per model) or long (a column of model names).

    Parameters
    ----------
    source : path, list of paths, folder or DataFrame
        Several files are a subject each, or a model each if they forecast the same targets.
    truth : str, optional
        The header of the true values, if it is not a usual one such as "y_true" or "actual".
    models : str or list of str, optional
        The models to read: headers of a wide table, or names in a long one. By default, all
        numeric columns but row numbers, folds, spreads, bounds, errors and usual covariates.
    columns : dict, optional
        From "subject", "time" (of the target), "date", "origin", "horizon", "model", "forecast"
        or "units" to the file's header.
    units, dayfirst, timezone, time_unit, encoding, decimal, sheet : optional
        As in :func:`read_records`.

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
        roles, columns, units, dayfirst, timezone, time_unit, encoding, decimal, sheet, truth=truth
    )
    wanted = _check_models(models)

    def read_sheet(grid: Sheet, origin: Origin, log: Log) -> list[ForecastRows]:
        return read_forecast_rows(
            find_table(grid, origin, options, log, FORECASTS, "truth"), wanted
        )

    files, log = read_each(
        source, options, lambda grid: has_roles(grid, FORECASTS, options, ["truth"]), read_sheet
    )
    parts = [part for file in files for part in file if part.values]
    if len(files) > 1:
        _tell_files_apart(parts, log)
    rows, values = _stack(parts, log)
    if wanted is not None:
        rows, values = _select(rows, values, wanted)
    if "time" in rows:
        find_strays(rows, log, leave_out=False)
    y_true, forecasts = align(rows, values, log)
    forecasts = _check_models_values(y_true, forecasts, log)
    y_true.attrs = log.kept_attrs()
    forecasts.attrs = log.kept_attrs()
    source_units = common_units((part.units for part in parts), log)
    return ForecastTable(y_true, forecasts, log.publish(), source_units)


def _check_models(models: str | Sequence[str] | None) -> list[str] | None:
    if models is None:
        return None
    names = [models] if np.ndim(models) == 0 and not isinstance(models, set) else list(models)
    if not names:
        raise InputError("`models=[]` names no model. List some, or leave the option out.")
    return list(dict.fromkeys(str(name).strip() for name in names))


def _tell_files_apart(parts: list[ForecastRows], log: Log) -> None:
    """Decide whether files are different subjects or different models."""
    for level in ("time", "horizon"):
        if len({level in part.rows for part in parts}) > 1:
            raise InputError(f"Only some files have a {level} column. Give all the same columns.")
    by_file: dict[Origin, list[ForecastRows]] = {}
    for part in parts:
        by_file.setdefault(part.origin, []).append(part)
    firsts = [own[0].rows for own in by_file.values()]
    named = [rows for rows in firsts if "subject" in rows]
    if len(named) == len(firsts):
        keys = [rows.filter([*LEVELS, "truth"]).dropna().drop_duplicates() for rows in firsts]
        everything = pd.concat([own.astype(object) for own in keys])
        same_targets = everything.duplicated(keep=False).mean() > 0.5
    else:
        same_targets = not named and _share_truths(firsts)
    taken = {subject for rows in named for subject in rows["subject"].unique()}
    names = name_files(list(by_file), set() if same_targets else taken, {})
    generic = [p for p in parts if "model" not in p.rows and any(map(is_generic, p.values))]
    if same_targets and len({part.origin for part in generic}) > 1:
        log.remark("The files forecast the same targets, so each is a model named after its file.")
        for part in generic:
            part.values = {
                names[part.origin] if is_generic(name) else name: own
                for name, own in part.values.items()
            }
    for part in parts:
        if not same_targets and "subject" not in part.rows:
            part.rows["subject"] = names[part.origin]


def _share_truths(frames: list[pd.DataFrame]) -> bool:
    """Whether files without a subject column have the same truths, as no two people have."""
    first, *others = frames
    if "time" not in first:
        truth = first["truth"].to_numpy()
        return all(
            len(rows) == len(truth) and np.allclose(rows["truth"], truth, 0, 0.051, equal_nan=True)
            for rows in others
        )
    seen = set(zip(first["time"], first["truth"].round(1), strict=True))
    return all(
        np.mean([pair in seen for pair in zip(rows["time"], rows["truth"].round(1), strict=True)])
        > 0.5
        for rows in others
    )


def _stack(parts: list[ForecastRows], log: Log) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    """All rows in one frame, and each model's values by position in it."""
    frames, pieces, start = [], dict[str, list[pd.Series]](), 0
    for part in parts:
        # A row without one of these has been reported.
        usable = part.rows.filter([*LEVELS, "model"]).notna().all(axis=1).to_numpy()
        rows = part.rows[usable].copy()
        positions = np.arange(start, start + len(rows))
        start += len(rows)
        for name, column in part.values.items():
            own = pd.Series(column.to_numpy()[usable], index=positions)
            by_model = (
                own.groupby(rows["model"].to_numpy(), sort=False) if "model" in rows else None
            )
            for model, values in [(name, own)] if by_model is None else by_model:
                pieces.setdefault(str(model), []).append(values)
        if "model" not in rows:
            rows["model"] = "\n".join(sorted(part.values))
        frames.append(rows)
    if not start:
        raise InputError(" ".join(["No row can be used.", *log.notices()[:3]]))
    on_one_clock(frames, log)
    rows = pd.concat([frame for frame in frames if not frame.empty])
    if "row_id" in rows and rows["row_id"].isna().any():
        rows = rows.drop(columns="row_id")
    if "horizon" in rows:
        rows["horizon"] = tidy_horizons(rows["horizon"])
    if "subject" in rows:
        rows["subject"] = rows["subject"].astype(str)
    return rows, {name: pd.concat(own) for name, own in pieces.items()}


def _select(
    rows: pd.DataFrame, values: dict[str, pd.Series], wanted: list[str]
) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
    chosen = {}
    for name in wanted:
        fits = [name] if name in values else [m for m in values if key(m) == key(name)]
        if len(fits) != 1:
            raise InputError(
                f"{option('models', [name])} is not in the input. Its models are "
                f"{quoted(values, 30)}."
            )
        chosen[fits[0]] = values[fits[0]]
    used = np.unique(np.concatenate([own.index for own in chosen.values()]))
    moved = {name: own.set_axis(np.searchsorted(used, own.index)) for name, own in chosen.items()}
    return rows.iloc[used], moved


def _check_models_values(y_true: pd.Series, forecasts: pd.DataFrame, log: Log) -> pd.DataFrame:
    empty = forecasts.columns[forecasts.isna().all()]
    if len(empty):
        log.remark(f"Models without any forecast were left out: {quoted(empty)}.")
    forecasts = forecasts.drop(columns=empty)
    if forecasts.shape[1] > 1 and forecasts.count(axis=1).max() == 1:
        log.remark(
            "No target has forecasts from two models, so their scores rest on different rows. "
            "Check that the times and subjects are written alike for all."
        )
    ratio = forecasts.median() / y_true.median()
    suspect = forecasts.columns[~ratio.between(1 / _SUSPECT_RATIO, _SUSPECT_RATIO)]
    if len(suspect):
        log.remark(
            f"The forecasts of {quoted(suspect)} are on another scale than the true values, and "
            "were kept as they are. Check that they are glucose in the same units, not changes or "
            "scaled values."
        )
    return forecasts
