"""Subject and time of each row, from ``y_true``'s index or from ``groups`` and ``times``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..exceptions import InputError, _warn
from ._arrays import check_length

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


@dataclass(frozen=True)
class Key:
    """A label per row, held as codes into ``labels``."""

    codes: np.ndarray
    labels: pd.Index

    def at(self, rows: Any) -> pd.Index:
        return self.labels[self.codes[rows]]


def index_of(values: Any) -> pd.Index | None:
    return values.index if isinstance(values, pd.Series | pd.DataFrame) else None


def is_labelled(index: pd.Index | None) -> bool:
    """Whether an index says which subject or time a row is, rather than just numbering rows."""
    return isinstance(index, pd.MultiIndex | pd.DatetimeIndex) or (
        index is not None and index.name == "time"
    )


def series_keys(index: pd.Index | None, groups: Any, n_rows: int) -> dict[str, Key]:
    """What separates one series from the next: any of "subject", "group" and "horizon".

    ``groups`` splits the index's subjects further but never joins them: a splitter's groups may
    be hospitals, and a protocol must not run on from one patient into the next.
    """
    names = [] if index is None else list(index.names)
    keys = {name: _level(index, name) for name in ("subject", "horizon") if name in names}
    if groups is not None:
        keys["group" if "subject" in keys else "subject"] = factorize("groups", groups, n_rows)
    if "subject" not in keys and len(set(names) - {"horizon"}) > 1:
        _warn(
            f"y_true's index has the levels {names} and none is 'subject', so all rows are "
            "scored as one series. Rename the levels to 'subject' and 'time', or pass groups=."
        )
    return keys


def factorize(argument: str, values: Any, n_rows: int) -> Key:
    if not isinstance(values, pd.Series | pd.Index | pd.Categorical | np.ndarray):
        values = pd.Series(list(values))
    if np.ndim(values) == 2 and np.shape(values)[1] == 1:
        values = np.asarray(values)[:, 0]
    check_length(argument, values, n_rows)
    codes, labels = pd.factorize(values)
    return _complete(argument, Key(codes, pd.Index(labels)))


def time_values(index: pd.Index | None, times: Any, n_rows: int) -> Key | pd.Index | None:
    """Each row's time as given; a level of a MultiIndex stays in its compact form."""
    if times is not None:
        check_length("times", times, n_rows)
        return pd.Index(times)
    if index is None:
        return None
    if not isinstance(index, pd.MultiIndex):
        return index if index.name == "time" or _is_temporal(index) else None
    if "time" in index.names:
        return _level(index, "time")
    dated = [i for i, level in enumerate(index.levels) if isinstance(level, pd.DatetimeIndex)]
    if len(dated) == 1:
        return _complete("y_true's index", Key(index.codes[dated[0]], index.levels[dated[0]]))
    return None


def row_seconds(index: pd.Index | None, times: Any, n_rows: int) -> Floats | None:
    """Each row's time in seconds. Plain numbers are minutes."""
    values = time_values(index, times, n_rows)
    if values is None:
        return None
    if isinstance(values, Key):
        seconds = _seconds(values.labels).take(values.codes)
    else:
        seconds = _seconds(values)
    if not np.isfinite(seconds.sum()):
        raise InputError("Some rows have no time. Fill in or remove those rows.")
    return seconds


def parse_times(values: pd.Index) -> pd.Index:
    """Times as timestamps, timedeltas or numbers. Only unambiguous (ISO 8601) text is read."""
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    if values.dtype.kind in "Mmfiu":
        return values
    values = pd.Index(values.to_numpy(dtype=object)).infer_objects()
    if values.dtype.kind in "Mmfiu":
        return values
    try:
        zoned = pd.Timestamp(values[0]).tzinfo is not None
        return pd.to_datetime(values, format="ISO8601", utc=zoned)
    except (TypeError, ValueError):
        raise InputError(
            f"The times (the first is {values[0]!r}) are not timestamps, ISO 8601 text or "
            "minutes. Convert them with pandas.to_datetime."
        ) from None


def _seconds(values: pd.Index) -> Floats:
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


def _is_temporal(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)


def _level(index: Any, name: str) -> Key:
    argument = f"The level {name!r} of y_true's index"
    if not isinstance(index, pd.MultiIndex):
        return factorize(argument, index, len(index))
    position = index.names.index(name)
    return _complete(argument, Key(index.codes[position], index.levels[position]))


def _complete(argument: str, key: Key) -> Key:
    if key.codes.min() < 0:
        raise InputError(f"{argument} has missing labels. Fill in or remove those rows.")
    return key
