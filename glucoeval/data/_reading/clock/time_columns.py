"""The time of each row, from one column or from a date and a time of day."""

import datetime as dt
import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...._typing import Floats
from ....exceptions import InputError
from ..shared.cells import (
    TEXT,
    as_series,
    as_text,
    folded,
    is_empty,
    is_missing,
    is_typed,
    matches,
    replace,
    share,
    spell,
)
from ..shared.limits import too_many
from ..shared.options import SECONDS_PER, column_option, option, seconds_in
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import certainty, key, plain
from ..values.numbers import is_numeric, parse_numbers
from .spellings import (
    CLOCK_ONLY,
    DAY_FRACTION,
    ELAPSED_START,
    EPOCH_RANGE,
    NO_TIME,
    SERIAL_RANGE,
    after,
    from_iso,
    from_numbers,
    from_text,
)
from .zones import place_in_zone

_UNIT_WORDS = {
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "d": "d|days?",
}
_DATE_AND_CLOCK = r"^\d+[-/.]\w+[-/.]\d+[t ,]+\d+:\d\d|^\d+[a-z]{3}\d+:\d+:\d\d"
_NOT_MIDNIGHT = r"[1-9]\d?:\d\d"
_COMPACT = r"^(19|2[012])\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)?$"
_IS_NUMBER = r"^-?\d+([.,]\d*)?(e\+?\d+)?$|^\d{1,3}((,\d{3})+(\.\d+)?|([. ]\d{3})+(,\d+)?)$"
_UNIX_YEARS = (1e9, 2.5e9)  # 2001 to 2049, in seconds
_USUAL_STEPS, _FEWEST_STEPS = (120, 2 * 86400), 10  # seconds between rows
# The years that every version of pandas can hold.
_EARLIEST, _LATEST = np.datetime64("1678-01-01", "us"), np.datetime64("2262-01-01", "us")


class NotTimestampsError(InputError):
    """The time column holds times of day or counts, which name no moment."""


class CountsError(NotTimestampsError):
    """The time column holds plain numbers, whose unit is not known."""


def find_time(columns: Columns) -> bool:
    """Give the role "time" to a column, and "clock" to a time of day that belongs with it."""
    roles, named = columns.roles, columns.table.options.columns
    if "time" in named and named["time"] is None:
        return False

    def is_dates(cells: pd.Series) -> bool:
        return not is_empty(cells) and not _is_feature(columns, cells)

    def is_clock(cells: pd.Series) -> bool:
        return share(cells, f"{CLOCK_ONLY}|{DAY_FRACTION}") > 0.8

    def is_whole(cells: pd.Series) -> bool:
        return is_dates(cells) and not is_clock(cells)

    if not columns.find("time", is_whole):
        columns.find("time", is_dates)
    if columns.find("date", is_dates):
        date = roles.pop("date")
        if "time" not in roles:
            roles["time"] = date
        elif is_clock(columns["time"]) or _needs_date(columns, columns.table.cells[date]):
            roles["time"], roles["clock"] = date, roles["time"]
        elif "time" not in named and ("date" in named or _is_mere_count(columns, date)):
            roles["time"] = date
    elif "time" in roles and "time" not in named:
        _find_clock(columns, is_clock)
    if "time" not in roles:
        _find_time_by_content(columns)
    return "time" in roles


def _find_clock(columns: Columns, is_clock: Callable[[pd.Series], bool]) -> None:
    """Find a column of times of day beside one of dates, as "ReadingTm" beside "ReadingDt"."""
    table, names = columns.table, columns.vocabulary["time"]
    found = [at for at in columns.unused() if certainty(table.headers[at], names) == 2]
    found = [at for at in found if is_clock(table.cells[at])]
    is_date = len(found) == 1 and not is_numeric(columns["time"])
    if is_date and share(columns["time"], _NOT_MIDNIGHT) == 0:
        columns.roles["clock"] = found[0]


def _is_feature(columns: Columns, cells: pd.Series) -> bool:
    """Whether a column such as "hour" was only derived from a column of whole timestamps."""
    table = columns.table
    if not re.fullmatch("(hour|min|minute|second)s?", key(table.headers[int(cells.name)])):
        return False
    return is_numeric(cells) and any(
        share(other, _DATE_AND_CLOCK) > 0.9
        and share(other, _NOT_MIDNIGHT) > 0
        and other.iloc[:1000].nunique() >= cells.iloc[:1000].nunique()
        for other in (table.cells[at] for at in columns.unused())
    )


def _find_time_by_content(columns: Columns) -> None:
    table = columns.table
    found = [at for at in columns.unused() if share(table.cells[at], _DATE_AND_CLOCK) > 0.5]
    # A spreadsheet gives midnight as a date alone.
    found = [
        at for at in found if share(table.cells[at], rf"{_DATE_AND_CLOCK}|^[\d-]{{10}}$") > 0.9
    ]
    if not found:
        return
    header = table.headers[found[0]]
    if len(found) == 1:
        columns.roles["time"] = found[0]
        if found[0] == 0 and not key(header):  # an index of times, saved without a name
            return
        text = f"The column {header!r} was read as the time, since no other holds timestamps."
    else:
        text = "Several columns hold timestamps, and none was read as the time."
    table.log.remark(f"{text} Name it, like {column_option('time', header)}.", table.origin)


def _needs_date(columns: Columns, dates: pd.Series) -> bool:
    """Whether the time column is a time of day in disguise: a number, or with a dummy date."""
    cells = columns["time"]
    if is_numeric(cells):
        if share(dates, _NOT_MIDNIGHT) > 0.5:
            return False
        return _seconds_of_day(columns.table, cells, columns.header("time")) is not None
    days = pc.utf8_slice_codeunits(folded(cells[~is_missing(cells)]), 0, 10).unique()
    return len(days) == 1 and dates.nunique() > 1 and share(dates, _NOT_MIDNIGHT) == 0


def _is_mere_count(columns: Columns, date: int) -> bool:
    return is_numeric(columns["time"]) and share(columns.table.cells[date], _NOT_MIDNIGHT) > 0


def _seconds_of_day(table: Table, cells: pd.Series, header: str) -> Floats | None:
    """Read numbers beside a date: a day's fraction, hours or minutes, 2030 or 20.30."""
    values = parse_numbers(table, cells, header)
    largest = np.nanmax(values, initial=0)
    if unit := table.options.time_unit or unit_of_time(header):
        return values * seconds_in(unit) if largest * seconds_in(unit) <= 86400 else None
    if largest < 1:
        return values * 86400
    if share(cells, r"^[0-2]?\d\.[0-5]\d$") == 1 and not is_typed(cells):
        values = np.round(values * 100)
    elif largest < 100 or share(cells, r"^([0-2]?\d)?[0-5]?\d$") < 1:
        return None
    hours, minutes = np.divmod(values, 100)
    return None if (minutes > 59).any() or (hours > 24).any() else hours * 3600 + minutes * 60


def unit_of_time(header: str) -> str | None:
    """The unit in a header such as "time (min)" or "hours"."""
    words = re.findall(r"[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    found = [u for u, names in _UNIT_WORDS.items() if any(re.fullmatch(names, w) for w in words)]
    return found[0] if len(found) == 1 else None


def read_times(
    table: Table,
    cells: pd.Series,
    header: str,
    clock: pd.Series | None = None,
    series: pd.DataFrame | None = None,
    outcome: str = "Left out",
) -> pd.Series:
    """The times, with NaT on the rows that are reported as having none."""
    series = pd.DataFrame(index=cells.index) if series is None else series
    zone = None
    if clock is not None:
        cells = _joined(table, cells, clock, header)
    if cells.dtype.kind == "M":
        stamps = pd.DatetimeIndex(cells)
        zone = stamps.tz
        wall = (stamps.tz_convert(None) if zone else stamps).to_numpy().astype("datetime64[us]")
        offsets = np.full(len(cells), 0.0 if zone else np.nan)
    else:
        wall, offsets = _parse(table, cells, header)
    if re.search("utc|gmt", key(header)):
        offsets = np.nan_to_num(offsets)
    if not _EARLIEST <= wall.min(initial=_LATEST) <= wall.max(initial=_EARLIEST) < _LATEST:
        wall = np.where((wall >= _EARLIEST) & (wall < _LATEST), wall, NO_TIME)

    unread = np.isnat(wall)
    what = f"no readable time in the column {header!r}"
    if too_many(int(unread.sum()), len(cells)) and (outcome == "Left out" or unread.all()):
        raise NotTimestampsError(
            *table.log.error(
                f"There is {what}" + table.example(cells[unread]),
                cells.index[unread],
                "Write a date and time on every row, best as 2024-03-14 08:30.",
            ).args
        )
    table.log.rows(f"{outcome}, with {what}", cells.index[unread])
    times = place_in_zone(table, wall, offsets, series)
    return times.dt.tz_convert(zone) if zone and table.options.timezone is None else times


def read_time_columns(
    columns: Columns, series: pd.DataFrame | None = None, outcome: str = "Left out"
) -> pd.Series:
    clock = columns["clock"] if "clock" in columns.roles else None
    return read_times(
        columns.table, columns["time"], columns.header("time"), clock, series, outcome
    )


def _joined(table: Table, dates: pd.Series, clock: pd.Series, header: str) -> pd.Series:
    clock_header = table.headers[clock.name]
    days, hours = folded(dates), folded(clock)
    serial = matches(days, r"^\d{5}([.,]0*)?$")
    is_count = matches(days, r"^-?\d{1,4}(\.0)?$")
    if "day" in key(header) and is_count.any() and (is_count | is_missing(dates)).all():
        wall = _elapsed(table, parse_numbers(table, dates, header), "d", header, has_clock=True)
        days = pa.array(np.datetime_as_string(wall, "D")).cast(TEXT)
    elif serial.any():
        wall, _ = from_numbers(parse_numbers(table, dates, header))
        days = pc.if_else(serial, pa.array(np.datetime_as_string(wall, "D")).cast(TEXT), days)
    seconds = _seconds_of_day(table, clock, clock_header) if is_numeric(clock) else None
    if seconds is not None:
        whole = [None if np.isnan(s) else dt.timedelta(seconds=round(s)) for s in seconds]
        hours = pa.array([spell(since_midnight) for since_midnight in whole], TEXT)
    # A spreadsheet gives every date a midnight, and every time of day a date.
    days = replace(days, r"[t ]+\d{1,2}:\d\d.*$")
    hours = replace(hours, r"^\d+[-/.]\d+[-/.]\d+[t ]")
    joined = pc.binary_join_element_wise(days, hours, pa.scalar(" ", TEXT))
    return as_series(pc.if_else(matches(hours, r"\d"), joined, ""), dates.index)


def _parse(table: Table, cells: pd.Series, header: str) -> tuple[np.ndarray, Floats]:
    wall, offsets = np.full(len(cells), NO_TIME), np.full(len(cells), np.nan)
    if cells.dtype.kind == "m":
        return _elapsed(table, cells.dt.total_seconds().to_numpy(), "s", header), offsets
    if not is_typed(cells) and (iso := from_iso(as_text(cells))):
        return iso
    text = folded(cells)
    filled = matches(text, r"\d")
    numeric = np.ones(len(cells), dtype=bool) if is_typed(cells) else matches(text, _IS_NUMBER)
    numeric = numeric & filled
    if numeric.any() and matches(text.filter(numeric), _COMPACT).all():
        numeric = np.zeros(len(cells), dtype=bool)
    written = filled & ~numeric
    if numeric.any():
        values = parse_numbers(table, cells[numeric], header)
        if numeric.sum() > written.sum() and (unit := _elapsed_unit(table, values, header)):
            if not _is_unix(table, values, unit, header):
                wall[numeric] = _elapsed(table, values, unit, header)
                return wall, offsets
            values = values * seconds_in(unit)
        wall[numeric], offsets[numeric] = from_numbers(values)
    if written.any():
        text = text.filter(written)
        if matches(text[:100], CLOCK_ONLY).all():
            raise NotTimestampsError(
                f"The column {header!r} holds times of day without a date. Add the date, or "
                f"name its column, like {column_option('date', 'its header')}."
            )
        wall[written], offsets[written] = from_text(table, text, cells.index[written])
    return wall, offsets


def _elapsed_unit(table: Table, values: Floats, header: str) -> str | None:
    """The unit of numbers that count from the start; None if they are dates."""
    typical = np.nanmedian(values) if not np.isnan(values).all() else 0.0
    given = table.options.time_unit
    if typical >= EPOCH_RANGE[0] and not (given and seconds_in(given) < 1):
        return None
    if given:
        return given
    if unit := unit_of_time(header):
        count = re.search(
            rf"(?<![a-z\d.])([1-9]\d*)[ _-]?({_UNIT_WORDS[unit]})(?![a-z])", plain(header)
        )
        # As in "5minute_intervals", but "time (24 h)" names a clock.
        if count and _step(values) in (0, 1) and count[1] + unit not in ("12h", "24h"):
            unit = count[1] + unit
        if (
            not _USUAL_STEPS[0] <= (step := _step(values) * seconds_in(unit)) <= _USUAL_STEPS[1]
            and step
        ):
            table.log.remark(
                f"The unit of the column {header!r} was taken from its header, and puts the rows "
                f"{step / 60:.3g} min apart, which is unusual. If that is wrong, give the unit, "
                f"like {_unit_for_sensor(values)}.",
                table.origin,
            )
        return unit
    if table.options.step_seconds and not (values % 1 > 0).any() and "dat" not in key(header):
        return "steps"
    in_range = np.nanmin(values, initial=typical) >= SERIAL_RANGE[0] and typical < SERIAL_RANGE[1]
    if in_range and ((values % 1 > 0).any() or "dat" in key(header)):
        return None
    raise CountsError(
        f"The column {header!r} holds numbers, not dates. If they count from the start, give "
        f"the time that 1 stands for, like {_unit_for_sensor(values)}. Otherwise name the "
        f"column of timestamps, like {column_option('time', 'its header')}."
    )


def _step(values: Floats) -> float:
    """The usual difference between successive rows; 0 if there are too few to say."""
    steps = np.abs(np.diff(values[:10_000]))
    return float(np.median(steps[steps > 0])) if (steps > 0).sum() >= _FEWEST_STEPS else 0.0


def _unit_for_sensor(values: Floats) -> str:
    """The option that suits these counts, if they are a sensor's."""
    step = _step(values) or 5
    fitting = (u for u in ("min", "s", "h", "d", "ms") if 170 < step * seconds_in(u) < 1000)
    unit = "5min" if step == 1 else next(fitting, "min")
    apart = f"{step * seconds_in(unit) / 60:.3g}"
    return option("time_unit", unit) + f" if the rows are {apart} minutes apart" * bool(
        _step(values)
    )


def _is_unix(table: Table, values: Floats, unit: str, header: str) -> bool:
    """Whether counts start in 1970, as Unix time divided by 300 does. Days may be an age."""
    seconds = np.nanmedian(values) * seconds_in(unit)
    is_unix = bool(
        seconds_in(unit) < SECONDS_PER["d"] and _UNIX_YEARS[0] < seconds < _UNIX_YEARS[1]
    )
    if is_unix:
        table.log.remark(f"The column {header!r} was read as Unix time in {unit}.", table.origin)
    return is_unix


def _elapsed(
    table: Table, values: Floats, unit: str, header: str, has_clock: bool = False
) -> np.ndarray:
    table.log.is_clock_made_up |= not has_clock
    table.log.remark(
        f"The column {header!r} counts time ({unit}) from a start, which was put at 2000-01-01 "
        f"00:00. Dates {'' if has_clock else 'and times of day '}in the results mean nothing.",
        table.origin,
    )
    seconds = table.options.step_seconds if unit == "steps" else seconds_in(unit)
    return after(ELAPSED_START, np.round(values * seconds, 3))
