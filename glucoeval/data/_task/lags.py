"""Readings and doses on a regular grid that ends at the origin."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._compile import compiled
from ..._typing import Floats, Ints
from ...exceptions import InputError
from ...validation import check_choice
from .._schema import _DOSE_COLUMNS
from .durations import _MICROSECONDS_PER_MINUTE, _microseconds, label_of
from .features import RATE_AT

CHANNELS = ("glucose", "observed", *_DOSE_COLUMNS)
_GLUCOSE, _OBSERVED, _FIRST_DOSE, _N_CHANNELS = 0, 1, 2, len(CHANNELS)
_COLUMN = re.compile(rf"({'|'.join(CHANNELS)})_lag_(\d+(?:\.\d+)?)min")
_MICROSECONDS_PER_HOUR = 60.0 * _MICROSECONDS_PER_MINUTE
_MOST_STEPS = 2016  # a week of a 5-minute sensor


@dataclass(frozen=True)
class Grid:
    """The times 0, 1, ... ``n_steps`` - 1 steps before an origin."""

    n_steps: int
    step: int  # microseconds

    @classmethod
    def checked(cls, lags: Any, lag_step: Any) -> Self | None:
        step = _microseconds(lag_step, "lag_step")
        if lags is None:
            return None
        n_steps, rest = divmod(_microseconds(lags, "lags"), step)
        if rest or not 2 <= n_steps <= _MOST_STEPS:
            raise InputError(
                f"lags={lags!r} must be a whole number of steps of lag_step={lag_step!r}, from 2 "
                f"to {_MOST_STEPS}. It is how far to look back, not a count: '2h' is 24 steps of "
                "'5min'."
            )
        return cls(n_steps, step)

    @property
    def columns(self) -> list[str]:
        ages = [label_of(k * self.step) for k in range(self.n_steps)]
        return [lag_column(channel, age) for channel in CHANNELS for age in ages]

    def fill(
        self,
        clock: Ints,
        glucose: Floats,
        doses: Floats,
        rates: Floats,
        firsts: Ints,
        origins: Ints,
    ) -> Floats:
        """``columns`` for each origin, from the moments between ``firsts`` and itself."""
        grids = _fill(clock, glucose, doses, rates, firsts, origins, self.n_steps, self.step)
        return grids.reshape(len(origins), _N_CHANNELS * self.n_steps)


def lag_column(channel: str, age: str) -> str:
    return f"{channel}_lag_{age}"


def find_lags(columns: Iterable[Any]) -> dict[str, dict[float, str]]:
    """The columns that hold lags, by channel and by their age in minutes."""
    found: dict[str, dict[float, str]] = {}
    for name in columns:
        if match := _COLUMN.fullmatch(str(name)):
            found.setdefault(match[1], {})[float(match[2])] = name
    return found


def lag_sequences(X: pd.DataFrame, channels: Sequence[str] | None = None) -> Floats:
    """The lags of a task as an array for a sequence model.

    Parameters
    ----------
    X : DataFrame
        Any rows of a task made with ``lags=``.
    channels : list of str, optional
        Which channels to give, and their order. By default, those that ``X`` has of
        ``glucose``, ``observed``, ``carbs``, ``dextrose``, ``insulin``, ``long_insulin`` and
        ``iv_insulin``, in this order.

    Returns
    -------
    ndarray of shape (rows, steps, channels)
        The oldest step comes first, and the last step is the origin.

    Examples
    --------
    >>> import pandas as pd
    >>> from glucoeval import make_forecast_task
    >>> time = pd.date_range("2024-03-01", periods=4, freq="5min")
    >>> records = pd.DataFrame({"time": time, "glucose": [100, 104, 110, 118]})
    >>> X, y = make_forecast_task(records, "5min", lags="15min")
    >>> lag_sequences(X).shape
    (3, 3, 7)
    >>> lag_sequences(X, ["glucose"])[-1, :, 0].tolist()
    [100.0, 104.0, 110.0]
    """
    found = find_lags(X.columns) if isinstance(X, pd.DataFrame) else {}
    if not found:
        raise InputError(
            "X has no columns of lags. Pass the DataFrame from make_forecast_task(..., lags='2h')."
        )
    if channels is None:
        channels = [channel for channel in CHANNELS if channel in found]
    channels = [channels] if isinstance(channels, str) else list(channels)
    for channel in channels:
        check_choice("channels", channel, found)
    if len({tuple(sorted(found[channel])) for channel in channels}) != 1:
        raise InputError(
            f"channels={channels!r} must name one or more channels that have the same steps in X. "
            "Drop a channel's columns all together, or not at all."
        )
    ages = sorted(found[channels[0]], reverse=True)
    names = [found[channel][age] for age in ages for channel in channels]
    values = np.array(X[names], dtype=np.float64, order="C")
    return values.reshape(len(X), len(ages), len(channels))


@compiled()
def _fill(
    clock: Ints,
    glucose: Floats,
    doses: Floats,
    rates: Floats,
    firsts: Ints,
    origins: Ints,
    n_steps: int,
    step: int,
) -> Floats:
    grids, reach = np.zeros((len(origins), _N_CHANNELS, n_steps)), n_steps * step
    for row, origin in enumerate(origins):
        grid, n_filled = grids[row], 0
        newer, newer_age, until = glucose[origin], 0, 0
        # Walking back from the origin, nothing later can be seen.
        for moment in range(origin, firsts[row] - 1, -1):
            age, reading = clock[origin] - clock[moment], glucose[moment]
            if not math.isnan(reading):
                nearest = (age + step // 2) // step
                if nearest < n_steps:
                    grid[_OBSERVED, nearest] = 1.0
                while n_filled < n_steps and n_filled * step < age:
                    share = (n_filled * step - newer_age) / (age - newer_age)
                    grid[_GLUCOSE, n_filled] = newer + share * (reading - newer)
                    n_filled += 1
                newer, newer_age = reading, age
            for route, rate_at in enumerate(RATE_AT):
                if age < reach and doses[moment, route] > 0:
                    grid[_FIRST_DOSE + route, age // step] += doses[moment, route]
                if rate_at >= 0 and rates[moment, rate_at] > 0:
                    per_microsecond = rates[moment, rate_at] / _MICROSECONDS_PER_HOUR
                    for k in range(until // step, min(age // step + 1, n_steps)):
                        overlap = min(age, (k + 1) * step) - max(until, k * step)
                        grid[_FIRST_DOSE + route, k] += per_microsecond * overlap
            until = age
            if newer_age >= reach:
                break
        for k in range(n_filled, n_steps):
            grid[_GLUCOSE, k] = newer
    return grids
