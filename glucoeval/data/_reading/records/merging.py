"""Sort records, and make one row of those that share a subject and a time."""

import numpy as np
import pandas as pd

from ..._schema import _DOSE_COLUMNS, _RECORD_COLUMNS, RATE_COLUMNS
from ..clock.zones import ASK_ZONE
from ..shared.limits import too_many
from ..shared.log import Log


def merge_rows(rows: pd.DataFrame, log: Log, from_exports: np.ndarray) -> pd.DataFrame:
    subjects = pd.factorize(rows["subject"], sort=True)[0]
    times = rows["time"].astype("int64").to_numpy()
    order = np.lexsort((times, subjects))
    rows = rows.iloc[order][[name for name in _RECORD_COLUMNS if name in rows]]
    is_first = np.r_[True, (np.diff(subjects[order]) != 0) | (np.diff(times[order]) != 0)]
    merged = rows[is_first].reset_index(drop=True)
    if is_first.all():
        return merged
    moment = np.cumsum(is_first) - 1
    shared = np.bincount(moment)[moment] > 1
    for name in rows.columns[2:]:
        cells = pd.DataFrame({"moment": moment, "value": rows[name], "export": from_exports[order]})
        cells = cells[shared & rows[name].notna().to_numpy()]
        repeats = cells.duplicated(["moment", "value"])
        if name in RATE_COLUMNS:  # a rate may return to an earlier value, and then that holds
            repeats &= cells["value"].diff() == 0
        log.rows("Counted once, as the same value at the same time", cells.index[repeats])
        cells = cells[~repeats]
        values = cells.groupby("moment")["value"]
        if name == "glucose":
            _report_clashes(cells, rows, log)
            settled = values.first()
        elif name in _DOSE_COLUMNS:
            log.rows(
                "Doses at the same time were added up", cells.index[values.transform("size") > 1]
            )
            settled = values.sum()
        else:
            replaced = cells.index[cells.duplicated("moment", keep="last")]
            log.rows("A rate was replaced by a later row with the same time", replaced)
            settled = values.last()
        merged.loc[settled.index, name] = settled
    return merged


def _report_clashes(readings: pd.DataFrame, rows: pd.DataFrame, log: Log) -> None:
    clashes = readings[readings.duplicated("moment")]
    own = clashes.index[~clashes["export"]]
    time = rows["time"]
    only_dates = bool((time == time.dt.normalize()).all()) if time.dt.tz is None else False
    when = time[time.index.isin(own)]
    # Clashes within one hour are the end of daylight saving, however small the file.
    many = too_many(len(own), int(rows["glucose"].notna().sum()))
    many = many and when.max() - when.min() >= pd.Timedelta(hours=1)
    if many or (len(own) and only_dates):
        raise log.error(
            "Different readings for the same subject and time",
            own,
            'Name the column that tells people apart, like `columns={"subject": "its header"}`, '
            'or the one with the time of day, like `columns={"time": "its header"}`.',
        )
    log.rows(
        "Left out, as a different reading for a time that already has one",
        clashes.index,
        f"Did the clocks go back? {ASK_ZONE}" * (time.dt.tz is None),
    )
