"""Time zones and daylight saving."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...._typing import Floats
from ....exceptions import InputError
from ..shared.log import Log
from ..tables.table import Table
from .spellings import after

ASK_ZONE = 'Give the zone of the clock, like `timezone="Europe/Berlin"`.'
# One zone for each common rule of daylight saving. Its name says nothing of where a person lives.
_SUMMER_TIME_ZONES = (
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "America/St_Johns", "America/Halifax"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("America/Anchorage", "America/Mexico_City", "America/Santiago", "America/Sao_Paulo"),
    *("Asia/Jerusalem", "Africa/Cairo", "Australia/Adelaide", "Australia/Sydney"),
    "Pacific/Auckland",
)


def place_in_zone(
    table: Table, wall: np.ndarray, offsets: Floats, series: pd.DataFrame
) -> pd.Series:
    """Return the times, with a zone if it is known.

    Rows that agree in the columns of ``series`` are one sequence in time. Its column "order",
    if there is one, is a counter that does not change with the clocks.
    """
    index, zone = series.index, table.options.timezone
    known = ~np.isnat(wall)
    local = known & np.isnan(offsets)
    if zone is None and (local == known).all():
        _notice_clocks_going_back(table.log, wall, series)
        return pd.Series(wall, index=index)
    if zone is None and local.any():
        raise table.log.error("No zone, while other times have one", index[local], ASK_ZONE)
    if zone is None:
        table.log.utc_offsets.append(pd.Series(offsets / 60, index=index))
    utc = after(wall, -np.nan_to_num(offsets))
    if zone is not None and local.any():
        utc[local] = _to_utc(table.log, wall[local], zone, series[local])
    return pd.Series(utc, index=index).dt.tz_localize("UTC").dt.tz_convert(zone or "UTC")


def on_one_clock(frames: list[pd.DataFrame], log: Log) -> pd.Series | None:
    """Put the times of all files in one zone: the one that shows the clock of the source.

    If no zone does that for all rows, return their offsets from UTC in minutes, by place.
    """
    timed = [frame for frame in frames if "time" in frame]
    zoned = [frame for frame in timed if frame["time"].dt.tz is not None]
    unzoned = [frame for frame in timed if frame["time"].dt.tz is None]
    zones = {str(frame["time"].dt.tz): frame["time"].dt.tz for frame in zoned}
    if zoned and unzoned:
        one, other = ({s for f in side for s in f["subject"].unique()} for side in (zoned, unzoned))
        if one & other:
            raise InputError(f"Only some of a subject's files state a time zone. {ASK_ZONE}")
        log.remark(
            "Only some files state a time zone. Their times are given in UTC, and the others' "
            f"as they stand. {ASK_ZONE}"
        )
        for frame in zoned:
            frame["time"] = frame["time"].dt.tz_convert(None)
    elif len(zones) > 1 or (zoned and any(stated.abs().max() > 0 for stated in log.utc_offsets)):
        return _to_local_zone(zoned, [zone for name, zone in zones.items() if name != "UTC"], log)
    return None


def _minutes_east(times: pd.Series, zone: dt.tzinfo) -> pd.Series:
    local = times.dt.tz_convert(zone).dt.tz_localize(None)
    return (local - times.dt.tz_convert(None)).dt.total_seconds() / 60


def _to_local_zone(
    frames: list[pd.DataFrame], zones: list[dt.tzinfo], log: Log
) -> pd.Series | None:
    stated = pd.concat([pd.Series(dtype=float), *log.utc_offsets]).dropna()
    stated = stated[~stated.index.duplicated(keep="last")]
    rows = pd.concat(
        pd.DataFrame(
            {
                "who": frame["subject"].array if "subject" in frame else "",
                "utc": frame["time"].dt.tz_convert("UTC").array,
                "east": stated.reindex(frame.index).to_numpy()
                if str(frame["time"].dt.tz) == "UTC"
                else _minutes_east(frame["time"], frame["time"].dt.tz).to_numpy(),
            },
            index=frame.index,
        )
        for frame in frames
    ).dropna(subset=["utc", "east"])
    # Many programs write UTC whatever the clock shows, so 0 only counts where there is no other.
    is_east = rows["east"] != 0
    is_sure = (is_east | ~is_east.groupby(rows["who"].to_numpy()).transform("any")).to_numpy()
    usual = rows["east"][is_sure].mode()
    fixed = dt.timezone(dt.timedelta(minutes=float(usual.iloc[0]) if len(usual) else 0))
    every = max(1, len(rows) // 20_000)

    def fit(zone: dt.tzinfo) -> tuple[int, int]:
        same = (_minutes_east(rows["utc"][::every], zone) == rows["east"][::every]).to_numpy()
        return int(same[is_sure[::every]].sum()), int(same.sum())

    zone = max([*zones, fixed], key=fit)
    if fit(zone)[1] < len(rows[::every]):
        zone = max([zone, *map(ZoneInfo, _SUMMER_TIME_ZONES)], key=fit)
    for frame in frames:
        frame["time"] = frame["time"].dt.tz_convert(zone)
    differs = is_sure & (_minutes_east(rows["utc"], zone) != rows["east"]).to_numpy()
    log.rows(
        f"Times are given in the zone {zone}, but the local clock was another on these rows",
        rows.index[differs],
        "Elapsed time is right. Records keep the local clock in their column utc_offset.",
    )
    return rows["east"][is_sure & ~rows.index.duplicated()] if differs.any() else None


def _sequences(series: pd.DataFrame) -> np.ndarray:
    keys = [name for name in series if name != "order"]
    if not keys:
        return np.zeros(len(series), dtype=np.int64)
    return series.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()


def _to_utc(log: Log, wall: np.ndarray, zone: dt.tzinfo, series: pd.DataFrame) -> np.ndarray:
    one, other = (
        pd.DatetimeIndex(wall)
        .tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    early, late = np.minimum(one, other), np.maximum(one, other)
    log.rows(
        f"Left out, as the clocks in {zone} skip this time",
        series.index[np.isnat(early)],
        "If the clock did not follow daylight saving, give its fixed offset, like "
        '`timezone="+01:00"`.',
    )
    twice = np.flatnonzero(early < late)
    if not twice.size:
        return early
    sequence = _sequences(series)
    steps = pd.Series(wall).groupby(sequence).diff().dt.total_seconds()
    is_reversed = np.sign(steps).groupby(sequence).sum() < 0
    nights = pd.Series(twice).groupby([sequence[twice], wall[twice].astype("datetime64[D]")])
    for (number, _), night in nights:
        rows = night.to_numpy()[:: -1 if is_reversed[number] else 1]
        if "order" in series and series["order"].iloc[rows].notna().all():
            rows = rows[np.argsort(series["order"].to_numpy()[rows], kind="stable")]
        back = np.flatnonzero(wall[rows][1:] <= wall[rows][:-1])
        if len(back) == 1:
            second = rows[back[0] + 1 :]
        else:
            second = rows[pd.Index(wall[rows]).duplicated()]
            log.rows(
                f"The clocks in {zone} show this time twice and the order of rows does not tell "
                "which is meant, so it was read as the earlier and a repeat as the later",
                series.index[rows],
                "Times with their UTC offset settle it.",
            )
        early[second] = late[second]
    return early


def _notice_clocks_going_back(log: Log, wall: np.ndarray, series: pd.DataFrame) -> None:
    """Report steps back of up to an hour on an autumn night, in rows otherwise in order."""
    if not (np.diff(wall.view(np.int64)) < 0).any():
        return
    # 1970 began on a Thursday, so Sunday begins 72 hours into each week.
    hour = np.timedelta64(1, "h").astype("timedelta64[us]").astype(np.int64)
    at_night = (wall.view(np.int64) - 72 * hour) % (168 * hour) < 4 * hour
    at_night[at_night] = pd.DatetimeIndex(wall[at_night]).month.isin([3, 4, 9, 10, 11])
    if not at_night.any():
        return
    sequence = _sequences(series)
    minutes = pd.Series(wall).groupby(sequence).diff().dt.total_seconds().to_numpy() / 60
    if (minutes < 0).sum() > (minutes > 0).sum():
        minutes = -minutes
    if (minutes < 0).sum() * 5 < (minutes > 0).sum():
        log.rows(
            "The clock goes back, as at the end of daylight saving, so two hours are mixed",
            series.index[at_night & (minutes <= -30) & (minutes >= -60)],
            ASK_ZONE,
        )
