"""Which columns X has, and how its rows are put together and read back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Ints
from ...exceptions import InputError
from .features import _INPUT_MEMORIES, SUMMARY_COLUMNS
from .lags import find_lags, lag_column
from .moments import _MICROSECONDS_PER_MINUTE, MICROSECONDS_PER_HOUR

# In a task of several horizons, this and a label name the column of minutes to each target.
_AHEAD_PREFIX = "minutes_ahead_"
CLOCK_COLUMNS = ("time_of_day", "time_of_day_sin", "time_of_day_cos")


def default_columns(labels: Iterable[str]) -> list[str]:
    """The columns of every task, given the labels of a list of horizons."""
    first, *others = SUMMARY_COLUMNS
    return [first, "minutes_ahead", *(f"{_AHEAD_PREFIX}{label}" for label in labels), *others]


def assemble(
    summary: Floats, ahead: Floats, is_list: bool, extras: Sequence[Floats] = ()
) -> Floats:
    """The values under ``default_columns``, and then ``extras``. ``ahead`` is (rows, horizons)."""
    each = [ahead] if is_list else []
    return np.hstack([summary[:, :1], ahead.max(axis=1)[:, None], *each, summary[:, 1:], *extras])


def clock_features(wall_clock: Ints) -> Floats:
    """``CLOCK_COLUMNS``, from local times in microseconds."""
    hours = wall_clock % (24 * MICROSECONDS_PER_HOUR) / MICROSECONDS_PER_HOUR
    angle = hours * (2 * math.pi / 24)
    return np.column_stack([hours, np.sin(angle), np.cos(angle)])


def forecast_origins(X: pd.DataFrame) -> pd.MultiIndex:
    """When each forecast of a task is made.

    A task is indexed by the time of its targets, so ``X.join(features)`` would hand a model the
    future. Look your own features up at the origins instead.

    Parameters
    ----------
    X : DataFrame
        Any rows of a task.

    Returns
    -------
    MultiIndex
        The ``subject`` and the ``time`` of the origin, for each row of ``X``.

    Examples
    --------
    >>> import pandas as pd
    >>> from glucoeval import make_forecast_task
    >>> time = pd.to_datetime(["2024-03-01 08:00", "2024-03-01 09:00", "2024-03-01 11:30"])
    >>> records = pd.DataFrame({"subject": "a", "time": time, "glucose": [110, 150, 130]})
    >>> X, y = make_forecast_task(records)
    >>> highest = records.set_index(["subject", "time"])["glucose"].cummax()
    >>> X["highest_so_far"] = highest.reindex(forecast_origins(X)).to_numpy()
    >>> X["highest_so_far"].tolist()
    [110, 150]
    """
    is_task = isinstance(X, pd.DataFrame) and "minutes_ahead" in X
    if not (is_task and {"subject", "time"} <= set(X.index.names)):
        raise InputError(
            "X needs the column 'minutes_ahead' and the index levels 'subject' and 'time'. "
            "Pass it as make_forecast_task returns it."
        )
    targets = pd.DatetimeIndex(X.index.get_level_values("time"))
    ahead = np.round(X["minutes_ahead"].to_numpy(dtype=np.float64) * _MICROSECONDS_PER_MINUTE)
    origins = (targets - ahead.astype("timedelta64[us]")).as_unit(targets.unit)
    return pd.MultiIndex.from_arrays(
        [X.index.get_level_values("subject"), origins], names=["subject", "time"]
    )


def _with_dose(X: pd.DataFrame, dose: str, amounts: Floats | float) -> pd.DataFrame:
    """Each row as it would be if the records held that much more of ``dose`` at its origin."""
    gains: Mapping[str, float] = {
        **{f"{dose}_{tag}": 1 / memory for tag, memory in _INPUT_MEMORIES.items()},
        lag_column(dose, "0min"): 1.0,
    }
    return X.assign(**{name: X[name] + amounts * gain for name, gain in gains.items() if name in X})


def _task_options(columns: Iterable[Any]) -> dict[str, Any]:
    """The ``lags``, ``lag_step`` and ``clock`` of the task that has these columns."""
    columns = list(columns)
    options: dict[str, Any] = {"clock": True} if set(columns) & set(CLOCK_COLUMNS) else {}
    ages = sorted({0.0}.union(*find_lags(columns).values()))
    if find_lags(columns):
        # Some of the columns may have been dropped.
        step = math.gcd(*(round(60 * age) for age in ages)) / 60 or 5.0
        options |= {"lags": max(ages[-1], step) + step, "lag_step": step}
    return options
