"""One file of forecasts as rows: a truth, where it belongs, and the models' values for it."""

from dataclasses import dataclass

import pandas as pd

from ....exceptions import InputError
from ..clock.time_columns import NotTimestampsError, find_time, read_time_columns, read_times
from ..clock.zones import ASK_ZONE
from ..files.sources import NoTableError, Origin
from ..shared.cells import as_text, distinct, is_blank, share
from ..shared.limits import check_limit
from ..shared.log import quoted
from ..shared.options import column_option, option
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import FORECASTS, certainty, plain
from ..values.glucose import (
    find_units,
    holds_glucose,
    read_glucose,
    refuse_negative,
    without_impossible,
)
from ..values.numbers import is_numeric
from ..values.subjects import find_subject, read_labels, remark_on_groups
from .horizons import read_horizons, split_horizon
from .model_columns import is_generic, is_off_scale, model_name, sort_columns


@dataclass
class ForecastRows:
    origin: Origin
    # The truth, and whichever of subject, time, horizon, model (long tables) and row_id are known.
    rows: pd.DataFrame
    # By model, on the same index. A long table has one entry, whose rows belong to several models.
    values: dict[str, pd.Series]
    units: str


def read_forecast_rows(table: Table, models: list[str] | None) -> list[ForecastRows]:
    """One part for the table, or one for each horizon if the headers carry the horizons."""
    columns = Columns(table, FORECASTS)
    columns.take_named()
    for name in models or ():
        # A model may have a name that would otherwise mean something else.
        columns.roles |= {f"model {name}": at for at in columns.spelled(name)[:1]}
    columns.find("model", _holds_names)
    truths = _find_truths(columns)
    table.trust()
    rows = _read_keys(columns)
    unit_cells = find_units(columns)
    candidates, others, ids = sort_columns(columns)
    if ids is not None and "time" not in rows:
        row_ids = as_text(table.cells[ids])
        # In a long table, ids that never recur number its lines, not its targets.
        if "model" not in rows or len(row_ids.unique()) < len(rows):
            rows["row_id"] = row_ids.to_pylist()
    chosen = _choose_models(columns, candidates, models)

    parts = []
    for horizon, at in truths.items():
        own = rows if horizon is None else rows.assign(horizon=horizon)
        if horizon is not None and "time" in own and "target_time" not in columns:
            _assume_origin(columns, own)
        names = {n: model_name(table.headers[n]) for n in chosen}
        if horizon is not None:
            split = {n: split_horizon(name) for n, name in names.items()}
            names = {n: name for n, (name, minutes) in split.items() if minutes == horizon}
            others += [n for n, (_, minutes) in split.items() if minutes not in truths]
        parts.append(_read_part(table, own.copy(), at, names, unit_cells, others, models is None))
    if others and models is None and "model" not in columns:
        left_out = [table.headers[at] or f"column {at + 1}" for at in sorted(set(others))]
        table.log.remark(
            f"These columns were not read as models, by their names or values: {quoted(left_out)}. "
            f"To choose the models, list them, like {option('models', left_out[:1])}.",
            table.origin,
        )
    if "model" not in columns and all(map(is_generic, parts[0].values)):
        _remark_on_model_names(columns, parts[0].rows["truth"])
    if not any(part.values for part in parts):
        raise InputError(
            f"No column of forecasts was found. List them, like {option('models', ['its header'])}"
            f"; forecasts in other units need those in their header. {columns.listing()}"
        )
    return parts


def _remark_on_model_names(columns: Columns, truth: pd.Series) -> None:
    """A column under whose every label the same truths recur holds the names of models."""
    table = columns.table
    for at in columns.unused():
        if table.cells[at].dtype.kind == "f":
            continue
        codes, labels = distinct(as_text(table.cells[at]))
        if 2 <= len(labels) <= len(codes) / 2:
            totals = truth.groupby(codes).sum()
            if totals.max() - totals.min() < 0.1:
                table.log.remark(
                    "All rows were read as one model's, but the true values repeat. If the column "
                    f"{table.headers[at]!r} names models, give "
                    f"{column_option('model', table.headers[at])}.",
                    table.origin,
                )


def _holds_names(cells: pd.Series) -> bool:
    """A column "model" holds forecasts, not names, if it is numbers that seldom repeat."""
    if not holds_glucose(cells):
        return True
    return is_numeric(cells) and share(cells, r"^\d\d?$") == 1 and cells.nunique() <= len(cells) / 2


def _find_truths(columns: Columns) -> dict[float | None, int]:
    """The column of true values; or one for each horizon, as in y_true_30 and y_true_60."""
    table = columns.table
    if "truth" not in columns:
        split = {at: split_horizon(model_name(table.headers[at])) for at in columns.unused()}
        found = {
            at: minutes
            for at, (name, minutes) in split.items()
            if minutes and certainty(name, FORECASTS["truth"]) == 2
        }
        if len(found) == len(set(found.values())) > 1:
            columns.roles |= {f"truth {minutes}": at for at, minutes in found.items()}
            return {minutes: at for at, minutes in found.items()}
        if len(found) == 1 and not any(
            certainty(h, FORECASTS["truth"]) == 2 for h in table.headers
        ):
            columns.roles["truth"] = next(iter(found))
    if not columns.find("truth", holds_glucose):
        related = any(is_generic(header) for header in table.headers if header)
        raise columns.missing("truth", InputError if related else NoTableError)
    return {None: columns.roles["truth"]}


def _read_keys(columns: Columns) -> pd.DataFrame:
    table = columns.table
    rows = pd.DataFrame(index=table.cells.index)
    if "model" in columns:
        rows["model"] = read_labels(table, columns["model"], columns.header("model"), mend=True)
        check_limit("models", rows["model"].nunique())
    if columns.find("horizon", lambda cells: not is_blank(cells).all()):
        rows["horizon"] = read_horizons(table, columns["horizon"], columns.header("horizon"))
    find_subject(
        columns,
        several_rows_each=True,
        rows_per_item=max(1, len(rows.value_counts()) if rows.shape[1] else 1),
    )
    if "subject" in columns:
        rows["subject"] = read_labels(table, columns["subject"], columns.header("subject"))
    try:
        _read_target_times(columns, rows)
    except NotTimestampsError as error:
        raise InputError(
            f"{error} To score without times, give {column_option('time', None)}."
        ) from None
    if "subject" not in columns and "subject" not in table.options.columns:
        remark_on_groups(columns)
    return rows


def _read_target_times(columns: Columns, rows: pd.DataFrame) -> None:
    table, named = columns.table, columns.table.options.columns
    if "time" in named and named["time"] is None:
        return

    def read(role: str) -> pd.Series:
        return read_times(table, columns[role], columns.header(role), series=rows.copy())

    has_origin = columns.find("origin", lambda cells: share(cells, r"\d") > 0.5)
    if "time" not in named and columns.find("target_time"):
        times = read("target_time")
    elif find_time(columns):
        times = read_time_columns(columns, rows.copy())
    elif has_origin and "horizon" in rows and rows["horizon"].dtype.kind == "f":
        times = _later(read("origin"), rows["horizon"])
    elif has_origin:
        raise NotTimestampsError(
            f"The column {columns.header('origin')!r} says when a forecast was made, but not for "
            "when. Add the target's time, or the horizon in minutes."
        )
    else:
        return
    if has_origin and "horizon" not in rows and rows.assign(time=times).duplicated().any():
        origins = read("origin")
        if (origins.dt.tz is None) != (times.dt.tz is None):
            raise InputError(
                f"Only one of the origin's and the target's time has a zone. {ASK_ZONE}"
            )
        rows["horizon"] = (times - origins).dt.total_seconds() / 60
    rows["time"] = times


def _later(times: pd.Series, minutes: pd.Series) -> pd.Series:
    seconds = (minutes.clip(upper=1e6) * 60).round()
    return (times + pd.to_timedelta(seconds, unit="s")).dt.as_unit("us")


def _assume_origin(columns: Columns, rows: pd.DataFrame) -> None:
    """A row with targets at several horizons can only be stamped with the time they start from."""
    rows["time"] = _later(rows["time"], rows["horizon"])
    columns.table.log.remark(
        "Each row has several horizons, so its time was read as that of the forecast's origin.",
        columns.table.origin,
    )


def _choose_models(columns: Columns, candidates: list[int], models: list[str] | None) -> list[int]:
    table = columns.table
    if "forecast" in columns:
        return [columns.roles["forecast"]]
    if "model" in columns:
        found = [at for at in candidates if is_generic(table.headers[at])] or candidates
        if len(found) > 1:
            names = [table.headers[at] for at in found]
            raise InputError(
                f"The columns {quoted(names)} could each hold the forecasts. Choose one, like "
                f"{column_option('forecast', names[0])}."
            )
        return found
    if models is None:
        return candidates
    listed = [columns.roles[role] for name in models if (role := f"model {name}") in columns]
    wanted = {plain(name) for name in models}
    # Otherwise the name may be that of the file, or be followed by a horizon.
    fitting = [
        at
        for at in candidates
        if plain(split_horizon(table.headers[at])[0]) in wanted
        or (not listed and is_generic(table.headers[at]))
    ]
    return listed + fitting or candidates


def _read_part(
    table: Table,
    rows: pd.DataFrame,
    truth_at: int,
    names: dict[int, str],
    unit_cells: pd.Series | None,
    others: list[int],
    check_scale: bool,
) -> ForecastRows:
    header, log = table.headers[truth_at], table.log
    if len(set(names.values())) < len(names):
        raise InputError("Two columns of forecasts have the same name. Give them different ones.")
    truth, units = read_glucose(
        table, table.cells[truth_at], header, subjects=rows.get("subject"), unit_cells=unit_cells
    )
    refuse_negative(log, truth, header)
    log.rows("Left out, with no true value", rows.index[truth.isna()])
    rows["truth"] = without_impossible(log, truth, "a true value")
    values = {}
    for at, name in names.items():
        own = table.headers[at]
        forecasts, _ = read_glucose(
            table, table.cells[at], own, unit_cells=unit_cells, default=units, is_forecast=True
        )
        if (
            check_scale
            and "model" not in rows
            and not is_generic(name)
            and is_off_scale(own, forecasts, truth)
        ):
            others.append(at)
        else:
            values[name] = forecasts
    return ForecastRows(table.origin, rows, values, units)
