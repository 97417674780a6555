"""Times as users give them: their place on one clock, and what the local clock showed."""

from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..exceptions import InputError, _warn

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# As minutes, numbers from here on would lie beyond the year 2160. Each unit spans a factor of 1000.
_UNIX_FROM = 1e8
_UNIX_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_HEAD = 100
_OFFSET = r"(?<=\d)\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"


def parse_times(values: pd.Index) -> pd.Index:
    """Times as timestamps, timedeltas or minutes. Only unambiguous (ISO 8601) text is read."""
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    if isinstance(values.dtype, pd.ArrowDtype) and values.dtype.kind in "Mm":
        return (pd.DatetimeIndex if values.dtype.kind == "M" else pd.TimedeltaIndex)(values)
    if values.dtype.kind not in "Mmfiu":
        values = pd.Index(values.to_numpy(dtype=object)).infer_objects()
    if values.dtype.kind in "Mm":
        return values
    if values.dtype.kind in "fiu":
        return _minutes_or_unix(values)
    try:
        if pd.Timestamp(values[0]).tzinfo is None:
            return pd.to_datetime(values, format="ISO8601")
        instants = pd.to_datetime(values, format="ISO8601", utc=True)
    except (TypeError, ValueError):
        raise InputError(
            f"The times (the first is {values[0]!r}) are not timestamps, ISO 8601 text or "
            "minutes. Convert them with pandas.to_datetime."
        ) from None
    one_offset = (_as_written(values) - instants.tz_convert(None)).nunique() == 1
    return instants.tz_convert(pd.Timestamp(values[0]).tzinfo) if one_offset else instants


def in_seconds(values: pd.Index) -> Floats:
    """Each time in seconds on one steady clock; NaN where there is none."""
    values = parse_times(values)
    if values.dtype.kind not in "Mm":
        return 60.0 * values.to_numpy(dtype=np.float64, na_value=np.nan)
    # Whole seconds first: nanoseconds since 1970 do not fit a float exactly.
    per_second = _PER_SECOND[values.unit]
    ticks = values.asi8
    whole = ticks // int(per_second)
    seconds = whole + (ticks - whole * int(per_second)) / per_second
    if values.hasnans:
        seconds[values.isna()] = np.nan
    return seconds


def in_local_seconds(values: pd.Index) -> Floats | None:
    """What the local clock showed, in seconds since 1970; None if the times have no such clock."""
    if pd.api.types.infer_dtype(values) in ("integer", "floating", "mixed-integer-float"):
        return None
    parsed = parse_times(values)
    if not isinstance(parsed, pd.DatetimeIndex):
        return None
    if parsed.tz is None or values.dtype.kind == "M":
        return in_seconds(parsed.tz_localize(None))
    return in_seconds(_as_written(values))


def earlier(values: pd.Index, seconds: float) -> pd.Index:
    """The same kind of times, that many seconds before."""
    parsed, shift = parse_times(values), pd.Timedelta(seconds=seconds)
    if parsed.dtype.kind not in "Mm":
        return parsed - seconds / 60
    if values.dtype.kind not in "Mfiu" and str(getattr(parsed, "tz", None)) == "UTC":
        # Offsets may differ between rows, and no DatetimeIndex holds that.
        return pd.Index([pd.Timestamp(value) - shift for value in values], dtype=object)
    return (parsed - shift).as_unit(parsed.unit)


def _as_written(values: pd.Index) -> Any:
    texts = pd.Index([str(value) for value in values], dtype=object)
    return pd.to_datetime(texts.str.replace(_OFFSET, "", regex=True), format="ISO8601")


def _minutes_or_unix(values: pd.Index) -> pd.Index:
    head = values[:_HEAD].to_numpy(dtype=np.float64, na_value=np.nan)
    if len(head) and head.min() >= _UNIX_FROM and np.isfinite(head.max()):
        unit = list(_UNIX_UNITS)[min(int(np.log10(head.min() / _UNIX_FROM) // 3), 3)]
        _warn(
            f"The times (the first is {head[0]:.0f}) are too large for minutes, so they are read "
            f"as Unix {_UNIX_UNITS[unit]}. Convert them with pandas.to_datetime(times, "
            f"unit={unit!r}) to say so.",
            "unix_times",
            shared=True,
        )
        return pd.to_datetime(values, unit=unit, utc=True)
    return values
