"""Subject and time of each row, from ``y_true``'s index or from ``groups`` and ``times``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..exceptions import InputError, _warn
from ._arrays import as_labels
from ._times import in_seconds


@dataclass(frozen=True)
class Key:
    """A label per row, held as codes into ``labels``."""

    codes: np.ndarray
    labels: pd.Index

    def at(self, rows: Any) -> pd.Index:
        return self.labels[self.codes[rows]]


def index_of(values: Any) -> pd.Index | None:
    """The index of a Series, a DataFrame or a labelled distribution."""
    index = getattr(values, "index", None)
    return index if isinstance(index, pd.Index) else None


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
    if hides_subject(index, keys):
        _warn(
            f"y_true's index has the levels {names} and none is 'subject', so all rows are "
            "scored as one series. Rename the levels to 'subject' and 'time', or pass groups=.",
            "no_subject_level",
            shared=True,
        )
    return keys


def hides_subject(index: pd.Index | None, keys: Mapping[str, Key]) -> bool:
    """Whether the index has more than a time, but nothing that is known to be the subject."""
    return index is not None and "subject" not in keys and len(set(index.names) - {"horizon"}) > 1


def factorize(argument: str, values: Any, n_rows: int) -> Key:
    codes, labels = pd.factorize(as_labels(argument, values, n_rows))
    return _complete(argument, Key(codes, pd.Index(labels)))


def time_values(index: pd.Index | None, times: Any, n_rows: int) -> Key | pd.Index | None:
    """Each row's time as given; a level of a MultiIndex stays in its compact form."""
    if times is not None:
        return pd.Index(as_labels("times", times, n_rows))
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
    return seconds_of(time_values(index, times, n_rows))


def seconds_of(times: Key | pd.Index | None) -> Floats | None:
    if times is None:
        return None
    distinct = in_seconds(times.labels if isinstance(times, Key) else times)
    seconds = distinct.take(times.codes) if isinstance(times, Key) else distinct
    if not (np.isfinite(distinct.sum()) or np.isfinite(seconds.sum())):
        raise InputError("Some rows have no time. Fill in or remove those rows.")
    return seconds


def horizon_key(index: pd.Index | None) -> Key | None:
    return _level(index, "horizon") if index is not None and "horizon" in index.names else None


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
