"""Sort records, and make one row of those that share a subject and a time."""

import numpy as np
import pandas as pd

from ...._typing import Bools, Ints
from ..._schema import _DOSE_COLUMNS, _RECORD_COLUMNS, RATE_COLUMNS
from ..._simultaneous import merge_column
from ..clock.zones import ASK_ZONE
from ..shared.limits import too_many
from ..shared.log import Log

# Equal amounts this close together are one event, unless they are as small as a pump's own doses.
_DOUBLE_SECONDS, _SMALLEST_DOUBLE = 30, 0.5


def without_doubles(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Count once a meal or dose that two apps, or two kinds of entry, logged seconds apart."""
    for name in rows.columns.intersection(_DOSE_COLUMNS):
        at = np.flatnonzero(rows[name].to_numpy() >= _SMALLEST_DOUBLE)
        who, times = pd.factorize(rows["subject"].iloc[at])[0], rows["time"].to_numpy("M8[us]")[at]
        order = np.lexsort((times, amounts := rows[name].to_numpy()[at], who))
        is_same = (np.diff(who[order]) == 0) & (np.diff(amounts[order]) == 0)
        waits = np.where(is_same, np.diff(times[order]) / np.timedelta64(1, "s"), np.inf)
        # A row at the time of the one before shares its fate.
        waits = pd.Series(waits).mask(waits == 0).ffill().to_numpy()
        if not len(again := at[order[1:][waits <= _DOUBLE_SECONDS]]):
            continue
        readings = rows[rows["glucose"].notna().to_numpy()].sort_values("time")
        steps = readings.groupby("subject")["time"].diff().dt.total_seconds()
        if steps.quantile(0.75) <= _DOUBLE_SECONDS:
            continue  # a simulation in steps of seconds, which spreads a meal over its rows
        log.rows(
            f"Counted once, as the same amount of {name} was logged seconds before",
            rows.index[again],
            "If both were given, add them up in one row.",
        )
        rows = rows.assign(**{name: rows[name].mask(np.isin(np.arange(len(rows)), again))})
        rows = rows[rows.drop(columns=["subject", "time", "export"]).notna().any(axis=1)]
    return rows


def merge_rows(rows: pd.DataFrame, further: list[str], log: Log) -> pd.DataFrame:
    """The columns of records and then the ``further`` ones. "export" marks a layout's rows."""
    subjects = pd.factorize(rows["subject"], sort=True)[0]
    times = rows["time"].astype("int64").to_numpy()
    next_subject, wait = np.diff(subjects), np.diff(times)
    if ((next_subject < 0) | ((next_subject == 0) & (wait < 0))).any():
        is_by_time = (wait >= 0).all()
        narrow = subjects.astype(np.min_scalar_type(subjects.max()))  # sorted by radix, if small
        order = np.argsort(narrow, kind="stable") if is_by_time else np.lexsort((times, narrow))
        rows, next_subject, wait = rows.iloc[order], np.diff(subjects[order]), np.diff(times[order])
    from_layouts = rows["export"].to_numpy(dtype=bool)
    rows = rows[[name for name in (*_RECORD_COLUMNS, *further) if name in rows]]
    is_first = np.r_[True, (next_subject != 0) | (wait != 0)]
    if is_first.all():
        return rows.reset_index(drop=True)
    merged = rows[is_first].reset_index(drop=True)
    moment = np.cumsum(is_first) - 1
    for name in rows.columns[2:]:
        column = merge_column(moment, rows[name].to_numpy(dtype=float), name)
        merged[name] = column.values
        if name in ("glucose", *_DOSE_COLUMNS, *RATE_COLUMNS):
            log.rows(
                "Counted once, as the same value at the same time", rows.index[column.repeated]
            )
        log.rows("Doses at the same time were added up", rows.index[column.added])
        if name == "glucose":
            _report_clashes(column.overruled, from_layouts, rows, log)
        elif name != "utc_offset":
            what = "A rate" if name in RATE_COLUMNS else f"A value of {name!r}"
            log.rows(
                f"{what} was replaced by a later row with the same time",
                rows.index[column.overruled],
            )
    return merged


def _report_clashes(clashes: Ints, from_layouts: Bools, rows: pd.DataFrame, log: Log) -> None:
    in_tables, time = clashes[~from_layouts[clashes]], rows["time"]
    only_dates = bool((time == time.dt.normalize()).all()) if time.dt.tz is None else False
    when = time.iloc[in_tables]
    # Clashes within one hour are the end of daylight saving, however small the file.
    many = too_many(len(in_tables), int(rows["glucose"].notna().sum()))
    many = many and when.max() - when.min() >= pd.Timedelta(hours=1)
    if many or (len(in_tables) and only_dates):
        raise log.error(
            "Different readings for the same subject and time",
            rows.index[in_tables],
            'Name the column that tells people apart, like `columns={"subject": "its header"}`, '
            'or the one with the time of day, like `columns={"time": "its header"}`.',
        )
    log.rows(
        "Left out, as a different reading for a time that already has one",
        rows.index[clashes],
        f"Did the clocks go back? {ASK_ZONE}" * (time.dt.tz is None),
    )
