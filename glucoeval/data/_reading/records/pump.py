"""Where rates end, and the spells in which a pump does not follow its schedule."""

import numpy as np
import pandas as pd

from ...._typing import Bools
from ..._schema import RATE_COLUMNS
from ..layouts.description import LENGTHS, MISSING_INSULIN
from ..shared.log import Log, quoted

# Times are rounded to the minute, so the next rate may start this much after the last has ended.
_SLACK_MINUTES = 1.5
# A MiniMed pump leaves Auto Mode by itself after 2.5 hours without insulin.
_LONGEST_PAUSE = pd.Timedelta(minutes=150)
_LONGEST_MINUTES = 366 * 24 * 60


def with_stops(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Replace the columns of minutes by a rate of 0 wherever one ends and no other follows."""
    lengths = [name for name in LENGTHS if name in rows]
    if not lengths:
        return rows
    rows = rows.assign(last=rows.groupby("subject")["time"].transform("max"))
    stops = []
    for length in lengths:
        name = length.removesuffix("_minutes")
        if name not in rows:
            continue
        rates = rows[["subject", "time", "last", "export", name, length]].assign(
            at=range(len(rows))
        )
        rates = rates.dropna(subset=name).sort_values(["subject", "time", length], kind="stable")
        # Of two rates from one moment on, the longer holds.
        is_outlasted = rates[length] < rates.groupby(["subject", "time"])[length].transform("max")
        log.rows("Left out, as a rate beside a longer one at its time", rates.index[is_outlasted])
        rows[name] = rows[name].mask(np.isin(np.arange(len(rows)), rates["at"][is_outlasted]))
        rates = rates[~is_outlasted]
        minutes = rates[length].where(rates[length] <= _LONGEST_MINUTES)
        end = rates["time"] + pd.to_timedelta((minutes * 60).round(), unit="s")
        following = rates.groupby("subject")["time"].shift(-1).fillna(rates["last"])
        pause = (following - end).dt.total_seconds() / 60
        ends = (pause >= np.minimum(_SLACK_MINUTES, minutes / 2)) & (pause > 0) & (rates[name] > 0)
        log.rows(
            f"No {name} is stated for the time after these rows, so it is 0 until the next",
            rates.index[ends],
            "If delivery went on, as in a pump's automatic mode, it is understated there."
            * (name == "insulin_rate"),
        )
        stop = rates.assign(time=end.dt.as_unit("us"), **{name: 0.0})[ends.to_numpy()]
        stops.append(stop[["subject", "time", "export", name]])
    rows = pd.concat([rows.drop(columns=[*lengths, "last"]), *(s for s in stops if len(s))])
    return rows[rows.drop(columns=["subject", "time", "export"]).notna().any(axis=1)]


def spans_empty_day(start: pd.DatetimeIndex, end: pd.DatetimeIndex) -> Bools:
    """Whether a whole day of the calendar lies between two successive rows."""
    first, last = (t.tz_localize(None).to_numpy().astype("datetime64[D]") for t in (start, end))
    return last - first > np.timedelta64(1, "D")


def with_pauses(records: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Stop each rate of sorted records before days without any row. Only a pump's then resumes."""
    names = records.columns.intersection(RATE_COLUMNS)
    if names.empty:
        return records
    times, who = pd.DatetimeIndex(records["time"]), records["subject"]
    last = np.flatnonzero(np.diff(times.to_numpy("M8[us]")) > np.timedelta64(22, "h"))
    last = last[spans_empty_day(times[last], times[last + 1])]
    last = last[who.iloc[last].to_numpy() == who.iloc[last + 1].to_numpy()]
    added = []
    for name in names if len(last) else ():
        rates, in_force = records[name].to_numpy(copy=True), records[name].groupby(who).ffill()
        if name != "insulin_rate":  # a drip that has been stopped does not run into the next pause
            stretch = np.searchsorted(last, np.arange(len(records)))
            in_force = records[name].groupby([who, stretch]).ffill()
        if not len(ends := last[in_force.to_numpy()[last] > 0]):
            continue
        if name == "insulin_rate":
            rates[ends + 1] = in_force.to_numpy()[ends + 1]
        # A rate that the last row itself states is kept for a minute.
        is_stated = ~np.isnan(rates[ends])
        rates[ends[~is_stated]] = 0.0
        stops = records.filter(["subject", "time", "utc_offset"]).iloc[ends[is_stated]]
        added.append(stops.assign(time=stops["time"] + np.timedelta64(1, "m"), **{name: 0.0}))
        records[name] = rates
        after = (
            "It goes on after them"
            if name == "insulin_rate"
            else "It is 0 until it is stated again"
        )
        log.remark(
            f"The {name} was read as 0 through days without any row, for "
            f"{quoted(who.iloc[ends].unique(), 5)}. {after}. If it ran on, state it on each day."
        )
    if not any(map(len, added)):
        return records
    stopped = pd.concat(added).groupby(level=0).first()
    return pd.concat([records, stopped]).sort_index(kind="stable", ignore_index=True)


def without_daily_totals(rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """Take out the insulin that has no time of delivery, and sum it for each subject."""
    if MISSING_INSULIN not in rows:
        return rows, {}
    # Exports that overlap repeat a day, and the earlier may hold only a part of it.
    sums = rows.groupby(["subject", "time"])[MISSING_INSULIN].max().groupby("subject").sum()
    rows = rows.drop(columns=MISSING_INSULIN)
    rows = rows[rows.drop(columns=["subject", "time", "export"]).notna().any(axis=1)]
    return rows, sums[sums > 0].round(6).to_dict()


def automatic_spells(settings: pd.DataFrame) -> pd.DataFrame:
    """The time and end of each spell in which one subject's pump set its own basal insulin."""
    marks = settings[settings["automatic_minutes"].notna()]
    # A day's total does not say when the pump was automatic. If a temporary basal was set,
    # which only manual mode allows, the schedule is the better guess for that day.
    by_hand = settings["temp_percent"].notna() | (settings["temp_rate"] > 0)
    is_whole_day = marks["automatic_minutes"] >= 24 * 60
    marks = marks[~(is_whole_day & marks["time"].isin(settings["time"][by_hand].dt.normalize()))]
    end = (marks["time"] + pd.to_timedelta(marks["automatic_minutes"], unit="min")).cummax()
    is_first = ~(marks["time"] - end.shift() <= _LONGEST_PAUSE)
    is_last = is_first.shift(-1, fill_value=True)
    spells = marks.loc[is_first.to_numpy(), ["time"]]
    return spells.assign(automatic_until=end[is_last.to_numpy()].dt.as_unit("us").array)
