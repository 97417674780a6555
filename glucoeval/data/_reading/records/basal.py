"""A pump's settings (schedule, temporary basals, suspensions) as the rate in force."""

from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..layouts.description import SETTINGS
from ..shared.limits import check_limit
from ..shared.log import Log
from .pump import automatic_spells, spans_empty_day

_TEMP = ["temp_rate", "temp_percent", "temp_change", "temp_minutes"]
_LONGEST_TEMP_MINUTES = 7 * 24 * 60
_FAULTS = (KeyError, TypeError, ValueError, AttributeError, OSError, OverflowError)
_DAY = pd.Timedelta(days=1)


def with_basal_rates(rows: pd.DataFrame, profiles: list[dict[str, Any]], log: Log) -> pd.DataFrame:
    """Replace the settings in one subject's ``rows`` by rows of insulin_rate."""
    settings = rows.reindex(columns=["time", *SETTINGS]).sort_values("time", kind="stable")
    delivered = settings["temp_amount"] * 60 / settings["temp_minutes"].where(lambda m: m > 0)
    settings["temp_rate"] = delivered.where(delivered.notna(), settings["temp_rate"].to_numpy())
    scheduled = settings.loc[settings["scheduled_rate"].notna(), ["time", "scheduled_rate"]]
    temps = settings[settings[_TEMP].notna().any(axis=1)]
    if profiles and (temps.empty or rows["time"].dt.tz is None):
        log.remark("The profile was not used: no temporary basal shows that a pump followed it.")
    elif profiles:
        scheduled = _follow_profiles(profiles, rows)
    others = rows.drop(columns=list(SETTINGS), errors="ignore")
    others = others[others.drop(columns=["subject", "time"]).notna().any(axis=1)]
    if scheduled.empty and temps.empty:
        return others
    rates = _rates_in_force(scheduled, _usable(temps, log), automatic_spells(settings), log)
    return pd.concat([others, rates.assign(subject=rows["subject"].iloc[0])])


def _usable(temps: pd.DataFrame, log: Log) -> pd.DataFrame:
    has_amount = temps[_TEMP[:3]].notna().any(axis=1)
    minutes = temps["temp_minutes"]
    faulty = ~minutes.between(0, _LONGEST_TEMP_MINUTES) | (~has_amount & (minutes > 0))
    log.rows("Left out, as a temporary basal without a usable rate or length", temps.index[faulty])
    return temps[~faulty]


def _rates_in_force(
    scheduled: pd.DataFrame, temps: pd.DataFrame, spells: pd.DataFrame, log: Log
) -> pd.DataFrame:
    length = pd.to_timedelta((temps["temp_minutes"] * 60).round(), unit="s")
    temps = temps.assign(end=(temps["time"] + length).dt.as_unit("us"))
    # A temporary basal ends early when the next one starts.
    runs_out = ~(temps["time"].shift(-1) <= temps["end"])
    moments = pd.concat([scheduled["time"], temps["time"], temps["end"][runs_out]])
    if len(spells):
        # Only a later setting shows that the pump ever left its last spell.
        ends = spells["automatic_until"][spells["automatic_until"] <= moments.max()]
        moments = pd.concat([moments, spells["time"], ends])
    moments = moments.drop_duplicates().sort_values()
    now = pd.merge_asof(moments.to_frame("time"), scheduled, on="time")
    now = pd.merge_asof(now, temps[["time", "end", *_TEMP]], on="time")
    now = pd.merge_asof(now, spells, on="time").set_axis(moments.index)
    is_automatic = now["time"] < now["automatic_until"]
    log.rows(
        "The scheduled basal rate was read as 0, as the pump was in Auto Mode and did not give it",
        now.index[is_automatic & (now["scheduled_rate"] > 0)],
        "Its automatic insulin is among the doses, where the file says when that was given.",
    )
    now["scheduled_rate"] = now["scheduled_rate"].mask(is_automatic, 0.0)
    percent = now["temp_percent"].fillna(100 + now["temp_change"])
    temporary = now["temp_rate"].fillna(now["scheduled_rate"] * percent / 100)
    rate = temporary.where(now["time"] < now["end"], now["scheduled_rate"]).round(6)
    log.rows(
        "The pump's scheduled basal rate is not in the input, so insulin_rate is 0 when a "
        "temporary basal has ended or is a percentage",
        now.index[rate.isna()],
        "Basal insulin is understated there. For Nightscout, read the profile with the treatments.",
    )
    return pd.DataFrame({"time": now["time"], "insulin_rate": rate.fillna(0.0)})


def _follow_profiles(profiles: list[dict[str, Any]], rows: pd.DataFrame) -> pd.DataFrame:
    """The changes of the scheduled rate. Only days with rows are laid out, whatever the span."""
    try:
        schedules = sorted(map(_schedule, profiles), key=lambda schedule: schedule[0])
    except _FAULTS:
        raise InputError(
            "A Nightscout profile lacks its start date, time zone or basal schedule. Export it "
            "again, or leave the file out."
        ) from None
    times = rows["time"].dt.tz_convert("UTC")
    first, last = times.min(), times.max()
    days = pd.DatetimeIndex(times.dt.tz_localize(None).dt.floor("D").unique())
    days = days.union(days - _DAY).union(days + _DAY).union(days - 2 * _DAY)
    starts = [max(start, first) for start, _, _ in schedules]
    pieces = []
    for start, end, (_, zone, steps) in zip(
        starts, [*starts[1:], last + _DAY], schedules, strict=True
    ):
        if start >= end or start > last:
            continue
        covered = days[
            (days >= start.tz_localize(None) - 3 * _DAY) & (days < end.tz_localize(None) + _DAY)
        ]
        check_limit("rows", len(covered) * len(steps))
        wall = pd.DatetimeIndex((covered.to_numpy()[:, None] + steps.index.to_numpy()).ravel())
        when = wall.tz_localize(zone, np.ones(len(wall), dtype=bool), "shift_forward")
        rate = pd.Series(np.tile(steps.to_numpy(), len(covered)), index=when.tz_convert("UTC"))
        later = rate[(rate.index > start) & (rate.index < end) & (rate.index <= last)]
        pieces += [rate[rate.index <= start].tail(1).rename(lambda _, at=start: at), later]
    rate = pd.concat(pieces) if pieces else pd.Series([], index=pd.DatetimeIndex([], tz="UTC"))
    time = pd.DatetimeIndex(rate.index).tz_convert(rows["time"].dt.tz).as_unit("us")
    # The steps in days without any row wait for the next row.
    seen = pd.DatetimeIndex(rows["time"]).sort_values()
    before, after = seen[seen.searchsorted(time, "right") - 1], seen[seen.searchsorted(time)]
    time = time.where(~spans_empty_day(before, after), after)
    frame = pd.DataFrame({"time": time, "scheduled_rate": rate.to_numpy(dtype=float)})
    return frame.set_axis(np.full(len(frame), rows.index[0]))


def zone_of(profiles: list[dict[str, Any]]) -> ZoneInfo | None:
    """The zone of the clock, if a subject's profiles agree on it."""
    try:
        zones = {_schedule(profile)[1] for profile in profiles}
    except _FAULTS:
        return None
    return zones.pop() if len(zones) == 1 else None


def _schedule(profile: dict[str, Any]) -> tuple[pd.Timestamp, ZoneInfo, pd.Series]:
    settings = profile["store"][profile["defaultProfile"]]
    start = pd.to_datetime(profile.get("startDate") or profile["created_at"], utc=True)
    clocks = pd.to_timedelta([step["time"][:5] + ":00" for step in settings["basal"]])
    steps = pd.Series([float(step["value"]) for step in settings["basal"]], index=clocks)
    if steps.empty or not steps.between(0, 100).all():
        raise ValueError("no basal schedule")
    # Loop writes "ETC/GMT+5".
    return start, ZoneInfo(settings["timezone"].replace("ETC/", "Etc/")), steps.sort_index()
