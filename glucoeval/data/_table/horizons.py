"""How far ahead each forecast is, and several horizons as one column with a horizon level."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints
from ...exceptions import InputError, _warn
from ...validation import (
    Key,
    as_columns,
    as_seconds,
    column_labels,
    duration_or_none,
    earlier,
    horizon_key,
    index_of,
    time_values,
)

# Equal columns with fewer distinct readings than this may be chance, or a flat trace.
_FEWEST_ALIKE = 5


def column_horizons(y_true: Any, horizon: Any = None) -> pd.Index | None:
    """The names of the columns of ``y_true``, if it has several. A list of horizons names them."""
    shape = getattr(y_true, "shape", None) or as_columns("y_true", y_true).shape
    if len(shape) < 2 or shape[1] < 2:
        return None
    labels = column_labels(y_true)
    if pd.api.types.is_list_like(horizon):
        given = pd.Index(list(horizon))
        if len(given) != shape[1]:
            raise InputError(
                f"horizon names {len(given)} horizons, and y_true has {shape[1]} columns. "
                "Give one for each column."
            )
        for column, each in enumerate(given):
            _check_agreement(as_seconds("horizon", each), labels is not None and labels[column])
        labels = given
    if labels is None or not labels.is_unique:
        if seconds := duration_or_none(horizon):
            raise InputError(
                f"y_true has {shape[1]} unnamed columns, and horizon={horizon!r} cannot be that of "
                "each. If they are the steps of windows, pass ForecastTable.from_windows(y_true, "
                f"forecasts, step='{seconds / 60 / shape[1]:g}min') in place of both arrays. "
                "Otherwise pass horizon= as a list, with one for each column."
            )
        return pd.Index([f"column {column}" for column in range(shape[1])])
    return labels.to_flat_index()


def task_marks(y_true: Any) -> Mapping[Any, float]:
    """Each horizon's minutes, as ``make_forecast_task`` notes them on its targets."""
    return y_true.attrs.get("horizons", {}) if isinstance(y_true, pd.Series | pd.DataFrame) else {}


def _stated_horizon(y_true: Any) -> float | None:
    """The seconds ahead that one column of targets says of itself, if it does."""
    if not isinstance(y_true, pd.Series | pd.DataFrame):
        return None
    marks = task_marks(y_true)
    name = y_true.name if isinstance(y_true, pd.Series) else y_true.columns[0]
    if name in marks:
        return 60.0 * marks[name]
    # The note survives shift() and rename(), so a name that is a duration is the later word.
    named = (duration_or_none(name) or None) if isinstance(name, str) else None
    return named or (60.0 * next(iter(marks.values())) if len(marks) == 1 else None)


def warn_of_other_horizon(y_true: Any, y_pred: Any, *, by_position: bool = True) -> None:
    """Warn if one column of forecasts says that it was made for other targets than these."""
    if not (isinstance(y_true, pd.Series) and isinstance(y_pred, pd.Series)):
        return
    wanted, stated = _stated_horizon(y_true), _stated_horizon(y_pred)
    if not (wanted and stated):
        return
    if stated != wanted:
        _warn(
            f"The forecasts are marked as {stated / 60:g} minutes ahead, but are scored against "
            f"targets made for {wanted / 60:g}. Score them against the y of their own task.",
            "other_horizon",
            forecasts=stated / 60,
            targets=wanted / 60,
        )
    elif by_position and task_shift(y_true, y_pred) and y_true.index.equals(y_pred.index):
        raise InputError(
            "The forecasts and y_true come from tasks with different horizons. A task's rows bear "
            "the time of its furthest target, so equal labels are different readings. Score the "
            "forecasts against the y of their own task, or use evaluate, which pairs them by "
            "their targets."
        )


def task_shift(y_true: Any, other: Any) -> float | None:
    """Seconds by which ``y_true``'s task labels a row later than the task of ``other`` does."""
    ours, theirs = task_marks(y_true), task_marks(other)
    if not (ours and theirs) or _stated_horizon(y_true) != _stated_horizon(other):
        return None
    return 60.0 * (max(ours.values()) - max(theirs.values()))


def one_horizon(y_true: Any, key: Key | None, horizon: Any) -> float | None:
    """The seconds ahead of every row: what the option says, or else what the targets say."""
    if pd.api.types.is_list_like(horizon):
        if key is not None and len(key.labels) > 1:
            return None
        if len(horizon) != 1:
            raise InputError(f"horizon={horizon!r} names several, but y_true holds one. Give one.")
        (horizon,) = horizon
    if horizon is None or (isinstance(horizon, str) and horizon == "next"):
        return _stated_horizon(y_true) if key is None else None
    seconds = as_seconds("horizon", horizon)
    if key is not None and len(key.labels) > 1:
        if any(duration_or_none(label) != seconds for label in key.labels):
            _warn(
                f"horizon={horizon!r} is not used: y_true has the horizons "
                f"{list(key.labels)}, and each is scored as its own. Leave the option out.",
                "horizon_not_used",
                shared=True,
            )
        return None
    stated = _stated_horizon(y_true) if key is None and task_marks(y_true) else None
    _check_agreement(seconds, pd.Timedelta(seconds=stated) if stated else key and key.labels[0])
    return seconds


def with_horizon_level(index: Any) -> Any:
    """The index with its horizon level named, and holding just its own labels, nearest first."""
    if not isinstance(index, pd.MultiIndex):
        return index
    if "horizon" not in index.names:
        # DataFrame.stack and pandas.concat leave the horizons' names in a level without one.
        found = [
            position
            for position, level in enumerate(index.levels)
            if index.names[position] not in ("subject", "time")
            and (index.names[position] is None or position == index.nlevels - 1)
            and all(isinstance(label, str) and duration_or_none(label) for label in level)
        ]
        if not found:
            return index
        index = index.set_names("horizon", level=found[-1])
    key: Any = horizon_key(index)
    return _with_level(index, index.names.index("horizon"), without_unused(key))


def without_unused(key: Key) -> Key:
    """A key of horizons that holds just the labels that occur, nearest first."""
    used = np.flatnonzero(np.bincount(key.codes))
    seconds = [duration_or_none(label) for label in key.labels[used]]
    if None not in seconds:
        used = used[np.argsort(np.array(seconds), kind="stable")]
    if np.array_equal(used, np.arange(len(key.labels))):
        return key
    rank = np.zeros(len(key.labels), dtype=np.int64)
    rank[used] = np.arange(len(used))
    return Key(rank[key.codes], key.labels[used])


def stacked_index(y_true: Any, n_rows: int, horizons: pd.Index) -> pd.MultiIndex:
    """The index of all columns of ``y_true``, one after another."""
    index: Any = index_of(y_true)
    if index is not None and "horizon" in index.names:
        raise InputError(
            "y_true has several columns and also a level named 'horizon'. Keep one of the two."
        )
    if isinstance(index, pd.MultiIndex):
        levels, codes, names = list(index.levels), list(index.codes), list(index.names)
    elif index is None:
        levels, codes, names = [pd.RangeIndex(n_rows)], [np.arange(n_rows)], [None]
    else:
        row_codes, labels = pd.factorize(index)
        name = index.name if time_values(index, None, n_rows) is None else "time"
        levels, codes, names = [labels], [row_codes], [name]
    return pd.MultiIndex(
        levels=[*levels, horizons],
        codes=[
            *(np.tile(c, len(horizons)) for c in codes),
            np.arange(len(horizons)).repeat(n_rows),
        ],
        names=[*names, "horizon"],
        verify_integrity=False,
    )


def leads(horizons: pd.Index, marks: Mapping[Any, float]) -> Floats | None:
    """Seconds by which each horizon's target comes before the time that its row bears.

    That is the time of the task's furthest target, whatever was cut from it or added to it since.
    """
    lengths = np.array([duration_or_none(label) or np.nan for label in horizons])
    ahead = (60.0 * max(marks.values()) if marks else lengths.max()) - lengths
    return ahead if np.isfinite(ahead).all() and ahead.any() else None


def leads_within_task(y_true: Any, key: Key | None, horizon: Any) -> Floats | None:
    """As :func:`leads`, for one column of targets that was cut or stacked from a task's several."""
    marks = task_marks(y_true)
    if len(marks) < 2:
        return None
    seconds = _stated_horizon(y_true)
    if seconds is None and (given := duration_or_none(horizon)) and given / 60 in marks.values():
        seconds = given
    if key is None and seconds is None:
        return None
    return leads(key.labels if key else pd.Index([(seconds or 0) / 60]), marks)


def share_targets(truth: Floats) -> bool:
    """Whether all columns hold the same readings: a row is then a target, and not an origin."""
    if (np.ptp(truth[:100], axis=1) > 0).any():
        return False
    known = truth[~np.isnan(truth).any(axis=1)]
    return len(np.unique(known[:, 0])) >= _FEWEST_ALIKE and bool((known == known[:, :1]).all())


def at_own_targets(index: Any, times: Any, ahead: Floats) -> tuple[Any, Any]:
    """The index and ``times``, with each row's time moved to that of its own target."""
    horizons = horizon_key(index) if len(ahead) > 1 else None
    column = horizons.codes.astype(np.int64) if horizons else np.zeros(len(index), dtype=np.int64)
    given = time_values(index, times, len(column))
    if given is None:
        return index, times
    key = given if isinstance(given, Key) else Key(*pd.factorize(given))
    if key.codes.min() < 0:
        return index, times
    moved = [earlier(key.labels, seconds) for seconds in ahead]
    codes, labels = pd.factorize(moved[0].append(moved[1:]))
    targets = Key(codes[column * len(key.labels) + key.codes], labels)
    if times is not None:
        return index, targets.at(slice(None))
    if not isinstance(index, pd.MultiIndex):
        return targets.at(slice(None)).rename("time"), times
    dated = (i for i, level in enumerate(index.levels) if isinstance(level, pd.DatetimeIndex))
    level = index.names.index("time") if "time" in index.names else next(dated)
    return _with_level(index, level, targets), times


def untimed_windows(index: Any) -> Ints | None:
    """Where origins cannot be worked out, rows that differ only in their horizon are a window."""
    key = horizon_key(index)
    if key is None or index.nlevels == 1:
        return None
    if time_values(index, None, len(index)) is not None and all(map(duration_or_none, key.labels)):
        return None
    return pd.factorize(index.droplevel("horizon"))[0]


def _with_level(index: pd.MultiIndex, level: int, key: Key) -> pd.MultiIndex:
    levels, codes = list(index.levels), list(index.codes)
    levels[level], codes[level] = key.labels, key.codes
    return pd.MultiIndex(levels=levels, codes=codes, names=index.names, verify_integrity=False)


def _check_agreement(seconds: float, label: Any) -> None:
    # A number may count steps, so only a label with a unit contradicts the option.
    stated = duration_or_none(label) if isinstance(label, str | pd.Timedelta) else None
    if stated and stated != seconds:
        raise InputError(
            f"horizon= says {seconds / 60:g} minutes, but these targets were made for "
            f"{stated / 60:g}. Leave horizon= out, or make the task for that horizon. If you have "
            "shifted the task's targets since, drop its note of their horizon: y.attrs.clear()."
        )
