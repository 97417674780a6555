"""Pairs from finger-sticks and the readings of a continuous sensor."""

from typing import Any

import numpy as np
import pandas as pd

from ..._pairs import is_dense
from ..._typing import Floats, Ints, NanPolicy
from ...exceptions import InputError, _warn
from ...validation import as_seconds, check_choice
from .timed import TIME_DUST, Timed, check_both

_NONE = -1


def pair_with_sensor(
    reference: pd.Series,
    readings: pd.Series,
    *,
    tolerance: Any = "5min",
    direction: str = "nearest",
    units: str | None = None,
    nan_policy: NanPolicy = "raise",
) -> pd.DataFrame:
    """Pair each finger-stick or laboratory value with the sensor reading nearest in time.

    Nothing is interpolated, and no reading is used twice: the closest pairs are made first. A
    warning counts the references that find no reading. For a reference sampled every few minutes,
    see :func:`pair_with_reference`.

    Parameters
    ----------
    reference, readings : Series
        Each with a DatetimeIndex, an index named ``time`` (in minutes), or the levels ``subject``
        and ``time``.
    tolerance : str, timedelta or minutes, default="5min"
        How far apart the two may be. A sensor that reports every 15 minutes needs "7.5min".
    direction : {"nearest", "before", "after"}, default="nearest"
        Where the reading may lie; one at the very time always counts, and of two equally near the
        earlier is taken. Use "before" if the finger-sticks were used to calibrate the sensor,
        since a reading after a calibration has been pulled towards it.
    units : {"mg/dL", "mmol/L"}, optional
        The units of both.
    nan_policy : {"raise", "omit"}, default="raise"

    Returns
    -------
    DataFrame
        A row per pair, indexed as ``reference``: ``y_true`` and ``y_pred`` in mg/dL,
        ``minutes_later`` (the reading's time less the reference's), and ``rate``, the sensor's
        change in mg/dL a minute since its previous reading (NaN if none within 20 minutes).

    Examples
    --------
    >>> import pandas as pd
    >>> sticks = pd.Series([104], pd.Index([12], name="time"))
    >>> sensor = pd.Series([90, 95, 100, 105], pd.Index([0, 5, 10, 15], name="time"))
    >>> pair_with_sensor(sticks, sensor)
          y_true  y_pred  minutes_later  rate
    time
    12     104.0   100.0           -2.0   1.0
    """
    check_choice("direction", direction, ("nearest", "before", "after"))
    reach = as_seconds("tolerance", tolerance, allow_zero=True)
    sticks, sensor = check_both(reference, readings, units, nan_policy)
    partner, rate = np.full(len(reference), _NONE), np.full(len(readings), np.nan)
    for subject in sticks.rows_of.keys() & sensor.rows_of.keys():
        wanted, offered = _in_time_order(sticks, subject), _in_time_order(sensor, subject)
        offered = offered[np.r_[True, np.diff(sensor.seconds[offered]) > TIME_DUST]]
        found = _match(sticks.seconds[wanted], sensor.seconds[offered], reach, direction)
        partner[wanted] = np.where(found == _NONE, _NONE, offered[found])
        pauses = np.diff(sensor.seconds[offered])
        slopes = 60 * np.diff(sensor.values[offered]) / pauses
        rate[offered[1:]] = np.where(is_dense(pauses), slopes, np.nan)

    is_paired = partner != _NONE
    _report(sticks, sensor, int(is_paired.sum()), reach)
    rows = partner[is_paired]
    return pd.DataFrame(
        {
            "y_true": sticks.values[is_paired],
            "y_pred": sensor.values[rows],
            "minutes_later": (sensor.seconds[rows] - sticks.seconds[is_paired]) / 60,
            "rate": rate[rows],
        },
        index=reference.index[is_paired],
    )


def _in_time_order(series: Timed, subject: Any) -> Ints:
    rows = series.rows_of[subject]
    return rows[np.argsort(series.seconds[rows], kind="stable")]


def _match(wanted: Floats, offered: Floats, reach: float, direction: str) -> Ints:
    """For each wanted time, the position of an offered one: the nearest first, and none twice."""
    early, late = reach * (direction != "after"), reach * (direction != "before")
    first = np.searchsorted(offered, wanted - early - TIME_DUST)
    stop = np.searchsorted(offered, wanted + late + TIME_DUST)
    candidates = sorted(
        (abs(offered[j] - wanted[i]), j, i)
        for i in range(len(wanted))
        for j in range(first[i], stop[i])
    )
    found, is_used = np.full(len(wanted), _NONE), np.zeros(len(offered), dtype=bool)
    for _, j, i in candidates:
        if found[i] == _NONE and not is_used[j]:
            found[i], is_used[j] = j, True
    return found


def _report(sticks: Timed, sensor: Timed, n_pairs: int, reach: float) -> None:
    n_sticks = sum(map(len, sticks.rows_of.values()))
    alone = [str(subject) for subject in sticks.rows_of if subject not in sensor.rows_of]
    cause = f"no sensor reading of their own within {reach / 60:g} minutes"
    if alone:
        cause += f"; {len(alone)} subject(s), such as {alone[0]!r}, have no readings at all"
    if not n_pairs:
        raise InputError(
            f"The {n_sticks} reference value(s) have {cause}. Check that both name the same "
            "subjects and use the same clock, or raise the tolerance."
        )
    if n_pairs < n_sticks:
        _warn(
            f"{n_sticks - n_pairs} of {n_sticks} reference values are left out, with {cause}.",
            "pairs_left_out",
            count=n_sticks - n_pairs,
            total=n_sticks,
        )
    if len(sticks.values) > n_sticks:
        _warn(
            f"{len(sticks.values) - n_sticks} reference value(s) are NaN and are left out.",
            "pairs_left_out",
            count=len(sticks.values) - n_sticks,
        )
