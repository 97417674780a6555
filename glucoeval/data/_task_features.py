"""The columns of X: what was known at each reading."""

import numpy as np
import pandas as pd

from .._compile import compiled
from .._typing import Bools, Floats, Ints
from ._schema import _DOSE_COLUMNS, RATE_COLUMNS
from ._task_records import _MICROSECONDS_PER_MINUTE, Moments

# Time constants in minutes. Weights follow the clock, not the row count, so no cadence is
# assumed and whatever lies before a gap has faded by its end.
GLUCOSE_MEMORIES = {"5min": 5.0, "15min": 15.0, "1h": 60.0, "6h": 360.0, "24h": 1440.0}
# Unlike running totals, fading means do not grow with the length of a stay, which would
# mislead a regression. Three of them fix the size and time of a dose between two rows.
_INPUT_MEMORIES = {"1h": 60.0, "4h": 240.0, "24h": 1440.0}
# A dose and the rate that takes the same way into the body share their fading means.
_RATE_OF_DOSE = {
    "carbs": "carb_rate",
    "dextrose": "dextrose_rate",
    "insulin": "insulin_rate",
    "iv_insulin": "iv_insulin_rate",
}
LONGEST_PAUSE = 2880.0


def describe_readings(moments: Moments, readings: Ints) -> dict[str, Floats]:
    """The features of a forecast made at each of ``readings`` (positions in ``moments``)."""
    pauses = minutes_since_previous(moments.subject[readings], moments.clock[readings])
    return {
        **_glucose_features(moments.glucose[readings], pauses),
        **{name: column[readings] for name, column in _input_features(moments).items()},
    }


def minutes_since_previous(subject: Ints, clock: Ints) -> Floats:
    """The pause before each row; infinite at a subject's first."""
    minutes = np.diff(clock) / _MICROSECONDS_PER_MINUTE
    return np.r_[np.inf, np.where(np.diff(subject) == 0, minutes, np.inf)]


def breaks_cadence(pauses: Floats) -> Bools:
    """Whether each pause is far longer than those before it. Later pauses play no part."""
    is_first = np.isinf(pauses)
    previous = pd.Series(np.where(is_first, np.nan, pauses)).shift().mask(is_first)
    usual = previous.groupby(np.cumsum(is_first)).rolling(9, min_periods=1).median().to_numpy()
    return pauses > np.fmin(np.maximum(2.5 * usual, 15.0), LONGEST_PAUSE)


def _glucose_features(glucose: Floats, pauses: Floats) -> dict[str, Floats]:
    features = {"glucose": glucose, "minutes_since_previous": np.minimum(pauses, 1440.0)}
    position = np.arange(len(glucose))
    run_start = np.maximum.accumulate(np.where(breaks_cadence(pauses), position, 0))
    for lag in (1, 2):
        features[f"change_{lag}"] = glucose - glucose[np.maximum(position - lag, run_start)]
    value_and_weight = np.column_stack([glucose, np.ones_like(glucose)])
    for tag, memory in GLUCOSE_MEMORIES.items():
        total, weight = _fading_sums(value_and_weight, np.exp(-pauses / memory)).T
        features[f"rise_{tag}"] = glucose - total / weight
    return features


def _input_features(moments: Moments) -> dict[str, Floats]:
    features = dict(zip(RATE_COLUMNS, moments.rates.T, strict=True))
    pauses = minutes_since_previous(moments.subject, moments.clock)
    per_minute = np.zeros_like(moments.doses)  # during the pause before each moment
    for dose, rate in _RATE_OF_DOSE.items():
        per_minute[1:, _DOSE_COLUMNS.index(dose)] = features[rate][:-1] / 60.0
    per_minute[np.isinf(pauses)] = 0.0
    means = {}
    for tag, memory in _INPUT_MEMORIES.items():
        infused = per_minute * -np.expm1(-pauses / memory)[:, None]
        means[tag] = _fading_sums(moments.doses / memory + infused, np.exp(-pauses / memory))
    for column, dose in enumerate(_DOSE_COLUMNS):
        features.update({f"{dose}_{tag}": means[tag][:, column] for tag in _INPUT_MEMORIES})
    return features


@compiled()
def _fading_sums(added: Floats, kept: Floats) -> Floats:
    sums = added.copy()
    for row in range(1, sums.shape[0]):
        for column in range(sums.shape[1]):
            carried = kept[row] * sums[row - 1, column]
            # Long-faded remains would turn subnormal, which slows every later product.
            if carried > 1e-30:
                sums[row, column] += carried
    return sums
