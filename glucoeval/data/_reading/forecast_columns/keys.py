"""Where each row belongs: its model, horizon, subject and the time of its target."""

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..clock.time_columns import (
    CountsError,
    NotTimestampsError,
    find_time,
    read_time_columns,
    read_times,
    unit_of_time,
)
from ..clock.zones import ASK_ZONE
from ..shared.cells import as_text, is_blank, share
from ..shared.limits import check_limit
from ..shared.options import column_option
from ..tables.columns import Columns
from ..values.numbers import is_numeric, parse_numbers
from ..values.subjects import (
    find_subject,
    read_labels,
    read_subjects,
    remark_on_groups,
    remark_on_studies,
)
from .horizons import ASK_STEP, later, look_like_steps, read_horizons
from .spreads import UNNAMED_MODEL
from .training_rows import names_splits

# MetaboNet joins several studies, whose ids overlap. Its times are those of the origins.
_METABONET_KEYS = ("id", "source_file", "date")
_MOST_STEPS, _FEW_HORIZONS = 48, 6


def has_only_origins(columns: Columns) -> bool:
    """Whether the table says that its times are those of the origins."""
    is_named = "origin" in columns and "time" not in columns and "target_time" not in columns
    return is_named or _is_metabonet(columns)


def _is_metabonet(columns: Columns) -> bool:
    return all(map(columns.spelled, _METABONET_KEYS))


def read_keys(columns: Columns, step: float | None, *, is_headed: bool) -> pd.DataFrame:
    """Whichever of model, seed, horizon, subject, time and "ahead" (of the origin) the table gives.

    If the table ``is_headed`` by horizons, the time may still be that of the origin.
    """
    table = columns.table
    rows = pd.DataFrame(index=table.cells.index)
    if "model" in columns:
        rows["model"] = read_labels(table, columns["model"], columns.header("model"), mend=True)
        check_limit("models", rows["model"].nunique())
    if columns.find("seed", lambda cells: not is_blank(cells).all()):
        # A model without luck may leave its seed empty.
        seeds = pd.Series(as_text(columns["seed"]).to_pandas().array, rows.index)
        rows["seed"] = seeds.fillna("").str.removesuffix(".0")
    _read_quantile_levels(columns, rows)
    if columns.find("horizon", lambda cells: not is_blank(cells).all()):
        rows["horizon"] = read_horizons(table, columns["horizon"], columns.header("horizon"), step)
    _read_subjects(columns, rows)
    try:
        _read_target_times(columns, rows, is_headed)
    except NotTimestampsError as error:
        counts = ' If they count steps, give `step="5min"`.' * isinstance(error, CountsError)
        raise InputError(
            f"{error}{counts} To score without times, give {column_option('time', None)}."
        ) from None
    if "subject" not in columns and "subject" not in table.options.columns:
        remark_on_groups(columns)
    if "horizon" in rows:
        _check_horizons(columns, rows, step)
    return rows


def _read_quantile_levels(columns: Columns, rows: pd.DataFrame) -> None:
    """A row per quantile is read as if its model were named "ridge_q0.05"."""
    if not columns.find(
        "quantile", lambda cells: is_numeric(cells) and share(cells, r"^0?[.,]") > 0
    ):
        return
    levels = parse_numbers(columns.table, columns["quantile"], columns.header("quantile"))
    models = rows.get("model", pd.Series(UNNAMED_MODEL, index=rows.index, dtype=object))
    numbers, codes = np.unique(levels, return_inverse=True)
    suffixes = np.array([f"_q{n:.9f}" if 0 < n < 1 else "" for n in numbers], dtype=object)
    rows["model"] = models + suffixes[codes]


def _read_subjects(columns: Columns, rows: pd.DataFrame) -> None:
    table = columns.table
    if _is_metabonet(columns) and "subject" not in table.options.columns:
        for header in ("source_file", "id"):
            columns.add("subject", columns.spelled(header)[0])
    items = rows.copy()
    if columns.find("dataset", _names_datasets):
        rows["dataset"] = read_labels(table, columns["dataset"], columns.header("dataset"))
    find_subject(
        columns,
        several_rows_each=True,
        rows_per_item=max(1, len(items.value_counts()) if items.shape[1] else 1),
    )
    if "subject" in columns:
        rows["subject"] = read_subjects(columns)
        if "dataset" in columns or not columns.spelled("dataset"):
            remark_on_studies(columns)


def _names_datasets(cells: pd.Series) -> bool:
    """Whether a column names data sets, and not parts of one, such as "train" and "test"."""
    return not is_blank(cells).any() and not names_splits(cells)


def _read_target_times(columns: Columns, rows: pd.DataFrame, is_headed: bool) -> None:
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
        rows["time"] = later(read("origin"), rows["horizon"])
        return
    elif has_origin and is_headed and "horizon" not in rows:
        rows["time"] = read("origin")
        return
    elif has_origin:
        raise NotTimestampsError(
            f"The column {columns.header('origin')!r} says when a forecast was made, but not for "
            "when. Add the target's time, or the horizon in minutes."
            + f" {ASK_STEP}"
            * ("horizon" in rows)
        )
    else:
        return
    if has_origin:
        try:
            rows["ahead"] = _minutes_between(columns, read("origin"), times)
            times = times.where(rows["ahead"].notna())  # such rows have been reported
        except InputError as error:
            if rows.assign(time=times).duplicated().any():
                raise  # only the origin tells these rows apart
            table.log.remark(f"The origins were not used. {error}", table.origin)
    rows["time"] = times


def _minutes_between(columns: Columns, origins: pd.Series, targets: pd.Series) -> pd.Series:
    if (origins.dt.tz is None) != (targets.dt.tz is None):
        raise InputError(f"Only one of the origin's and the target's time has a zone. {ASK_ZONE}")
    ahead = (targets - origins).dt.total_seconds() / 60
    if 2 * (ahead > 0).sum() <= len(ahead):
        raise InputError(
            f"The times in the column {columns.header('origin')!r} are mostly not before those of "
            f"the targets. If they are no origins, give {column_option('origin', None)}."
        )
    log = columns.table.log
    log.rows("Kept, though the target is not later than its origin", ahead.index[ahead <= 0])
    return ahead


def _may_count_steps(numbers: np.ndarray) -> bool:
    """Whether horizons may count steps: minutes are nearly always multiples of five."""
    is_odd = not (numbers % 1).any() and (numbers % 5).any() and numbers.max() <= _MOST_STEPS
    return look_like_steps(numbers) or bool(is_odd and len(numbers) <= _FEW_HORIZONS)


def _check_horizons(columns: Columns, rows: pd.DataFrame, step: float | None) -> None:
    """Numbers without a unit are minutes, unless they prove to count steps."""
    header, table = columns.header("horizon"), columns.table
    if rows["horizon"].dtype.kind != "f":
        return
    if "ahead" in rows:
        if (rows["ahead"] - rows["horizon"]).abs().median() > 2.5:
            table.log.remark(
                f"The column {header!r} is not the minutes from origin to target, so the horizons "
                "were taken from the times.",
                table.origin,
            )
            del rows["horizon"]
    elif step is None and _may_count_steps(rows["horizon"].dropna().unique()):
        has_unit = header.lower() != "h" and unit_of_time(header) is not None
        if not has_unit and share(columns["horizon"], r"^[\d.,]+$") == 1:
            table.log.remark(
                f"The column {header!r} was read as minutes, but seems to count steps. {ASK_STEP}",
                table.origin,
            )
