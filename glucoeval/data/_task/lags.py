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
from .features import RATE_AT
from .moments import MICROSECONDS_PER_HOUR, label_of, microseconds

CHANNELS = ("glucose", "observed", *_DOSE_COLUMNS)
_COLUMN = re.compile(rf"({'|'.join(CHANNELS)})_lag_(\d+(?:\.\d+)?)min")
MOST_STEPS = 8192  # four weeks of a 5-minute sensor


@dataclass(frozen=True)
class LagGrid:
    """The times 0, 1, ... ``n_steps`` - 1 steps before an origin."""

    n_steps: int
    step: int  # microseconds

    @classmethod
    def checked(cls, lags: Any, lag_step: Any) -> Self | None:
        step = microseconds(lag_step, "lag_step")
        if lags is None:
            return None
        n_steps, rest = divmod(microseconds(lags, "lags"), step)
        if rest or not 2 <= n_steps <= MOST_STEPS:
            raise InputError(
                f"lags={lags!r} must be a whole number of steps of lag_step={lag_step!r}, from 2 "
                f"to {MOST_STEPS}. It is how far to look back, not a count: '2h' is 24 steps of "
                "'5min'."
            )
        return cls(n_steps, step)

    def columns(self, channels: Sequence[str] = CHANNELS) -> list[str]:
        ages = [label_of(k * self.step) for k in range(self.n_steps)]
        return [lag_column(channel, age) for channel in channels for age in ages]

    def lags(self, moments: Sequence[Any], firsts: Ints, origins: Ints) -> Floats:
        """``columns`` for each origin."""
        lags = np.empty((len(origins), len(CHANNELS), self.n_steps))
        for at, channel in enumerate(CHANNELS):
            lags[:, at, ::-1] = self.fill(channel, moments, firsts, origins)
        return lags.reshape(len(origins), len(CHANNELS) * self.n_steps)

    def fill(self, channel: str, moments: Sequence[Any], firsts: Ints, origins: Ints) -> Floats:
        """One channel as (origins, steps), oldest first, from ``firsts`` up to each origin.

        ``moments`` are the clock, the readings, the doses and the rates.
        """
        clock, glucose, doses, rates = moments
        if channel in _DOSE_COLUMNS:
            route = _DOSE_COLUMNS.index(channel)
            return _amounts(clock, doses, rates, route, firsts, origins, self.n_steps, self.step)
        kernel = _interpolated if channel == "glucose" else _observed
        return kernel(clock, glucose, firsts, origins, self.n_steps, self.step)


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


# Each kernel walks back from the origin, so that nothing later can be seen.


@compiled()
def _interpolated(
    clock: Ints, glucose: Floats, firsts: Ints, origins: Ints, n_steps: int, step: int
) -> Floats:
    grids = np.empty((len(origins), n_steps))
    for row, origin in enumerate(origins):
        grid, now, n_filled = grids[row, ::-1], clock[origin], 0
        newer, newer_age = glucose[origin], 0
        for moment in range(origin, firsts[row] - 1, -1):
            # Unsigned positions spare each look-up the test for a negative one.
            age, reading = now - clock[np.uint64(moment)], glucose[np.uint64(moment)]
            if math.isnan(reading):
                continue
            while n_filled < n_steps and n_filled * step < age:
                share = (n_filled * step - newer_age) / (age - newer_age)
                grid[n_filled] = newer + share * (reading - newer)
                n_filled += 1
            if n_filled < n_steps and n_filled * step == age:
                grid[np.uint64(n_filled)] = reading
                n_filled += 1
            newer, newer_age = reading, age
            if n_filled == n_steps:
                break
        grid[n_filled:] = newer
    return grids


@compiled()
def _observed(
    clock: Ints, glucose: Floats, firsts: Ints, origins: Ints, n_steps: int, step: int
) -> Floats:
    grids = np.zeros((len(origins), n_steps))
    for row, origin in enumerate(origins):
        for moment in range(origin, firsts[row] - 1, -1):
            nearest = (clock[origin] - clock[moment] + step // 2) // step
            if nearest >= n_steps:
                break
            if not math.isnan(glucose[moment]):
                grids[row, n_steps - 1 - nearest] = 1.0
    return grids


@compiled()
def _amounts(
    clock: Ints,
    doses: Floats,
    rates: Floats,
    route: int,
    firsts: Ints,
    origins: Ints,
    n_steps: int,
    step: int,
) -> Floats:
    grids, reach, rate_at = np.zeros((len(origins), n_steps)), n_steps * step, RATE_AT[route]
    for row, origin in enumerate(origins):
        newer_age = 0
        for moment in range(origin, firsts[row] - 1, -1):
            age = clock[origin] - clock[moment]
            if age < reach and doses[moment, route] > 0:
                grids[row, n_steps - 1 - age // step] += doses[moment, route]
            if rate_at >= 0 and rates[moment, rate_at] > 0:
                per_microsecond = rates[moment, rate_at] / MICROSECONDS_PER_HOUR
                for k in range(newer_age // step, min(age // step + 1, n_steps)):
                    overlap = min(age, (k + 1) * step) - max(newer_age, k * step)
                    grids[row, n_steps - 1 - k] += per_microsecond * overlap
            newer_age = age
            if age >= reach:
                break
    return grids
