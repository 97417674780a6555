"""Turn records into a supervised forecasting problem."""

import datetime
import re
from collections.abc import Sequence
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from .._typing import Bools, Floats, Ints
from ..exceptions import InputError, _warn
from ._task_features import LONGEST_PAUSE, breaks_cadence, describe_readings, minutes_since_previous
from ._task_records import _MICROSECONDS_PER_MINUTE, Moments, merge_moments

_Duration: TypeAlias = str | datetime.timedelta | np.timedelta64

_NONE = -1
_CLOCK_JITTER = 5 * _MICROSECONDS_PER_MINUTE // 2  # half the usual interval of a CGM
_WARM_UP = 30 * _MICROSECONDS_PER_MINUTE


def make_forecast_task(
    records: pd.DataFrame,
    horizon: _Duration | Sequence[_Duration] = "next",
    *,
    tolerance: _Duration | None = None,
    max_gap: _Duration | None = "auto",
) -> tuple[pd.DataFrame, pd.Series | pd.DataFrame]:
    """Make one row per forecast: what was known at its origin, and the reading that came.

    Origins and targets are both real readings; nothing is interpolated. Doses and rates
    recorded at the very time of the origin count as known.

    Parameters
    ----------
    records : DataFrame
        Columns ``time`` and ``glucose`` (mg/dL), and optionally ``subject`` and the inputs,
        as :func:`~glucoeval.read_records` returns them. Of several rows at one time, doses
        add up, and the last listed reading and rates hold.
    horizon : "next", duration or list of durations, default="next"
        The next reading, whenever it comes, or the reading a fixed time ahead, such as
        ``"30min"``. With a list, a row needs a reading at every horizon.
    tolerance : duration, optional
        How far a reading may lie from a fixed horizon. The default is 2.5 minutes, or half
        the horizon if that is less.
    max_gap : duration, "auto" or None, default="auto"
        A longer pause between two readings is a gap. No forecast reaches across a gap, and
        at a fixed horizon none starts in the 30 minutes after one, when the trend is still
        unknown. ``"auto"`` is 48 hours for ``"next"``. For a fixed horizon it is 2.5 times
        the median of the nine pauses before, and at least 15 minutes. None keeps every pair.

    Returns
    -------
    X : DataFrame
        Finite numbers, indexed by ``subject`` and the ``time`` of the target (with a list,
        the furthest target). The columns are the same for every file:

        - ``glucose``: the reading at the origin.
        - ``minutes_ahead``: from the origin to the index's time. With a list, also
          ``minutes_ahead_<horizon>`` for each horizon.
        - ``minutes_since_previous``: from the reading before, at most 1440.
        - ``change_1``, ``change_2``: ``glucose`` minus the reading one and two before. They
          reach no further back than the subject's first reading or the last break in cadence.
        - ``rise_<T>``: ``glucose`` minus the mean of the readings so far, each weighted by
          exp(−age/T), for T of 5min, 15min, 1h, 6h and 24h.
        - each rate of the records, as in force at the origin.
        - ``<dose>_<T>`` for T of 1h, 4h and 24h: the mean grams or units per minute, given
          as doses and at the matching rate, with the same weights.

        ``X.attrs`` counts the readings: ``n_readings`` is the number of rows plus
        ``n_without_origin`` (a subject's first readings, and those after a gap) plus
        ``n_repeated`` (further readings at one time).
    y : Series or DataFrame
        The targets, with the index of ``X``; with a list, a column per horizon.

    Notes
    -----
    A later row of ``X`` holds the target of an earlier one, so a forecaster must never look
    at later rows.

    Examples
    --------
    >>> import pandas as pd
    >>> time = pd.to_datetime(["2024-03-01 08:00", "2024-03-01 09:00", "2024-03-01 11:30"])
    >>> X, y = make_forecast_task(pd.DataFrame({"time": time, "glucose": [110, 150, 130]}))
    >>> X[["glucose", "minutes_ahead"]].to_numpy().tolist(), y.tolist()
    ([[110.0, 60.0], [150.0, 150.0]], [150.0, 130.0])
    """
    is_list = pd.api.types.is_list_like(horizon)
    is_next = isinstance(horizon, str) and horizon == "next"
    spans = {} if is_next else _spans(list(cast(Sequence, horizon)) if is_list else [horizon])
    if is_next and tolerance is not None:
        raise InputError("tolerance needs a fixed horizon. With 'next', use max_gap.")
    slack = None if tolerance is None else _microseconds(tolerance, "tolerance", may_be_zero=True)
    slacks = _slacks(list(spans.values()), slack)

    moments = merge_moments(records)
    readings = np.flatnonzero(np.isfinite(moments.glucose))
    subject, clock = moments.subject[readings], moments.clock[readings]
    if not (np.diff(subject) == 0).any():
        raise InputError("No subject has two glucose readings, so there is nothing to forecast.")
    if is_next:
        origins, targets = _pair_with_next(subject)
    else:
        origins, targets = _pair_at_spans(subject, clock, slacks)
    pauses = minutes_since_previous(subject, clock)
    ends_gap = _find_gaps(pauses, max_gap, is_next)
    warm_up = 0 if is_next else _WARM_UP
    is_clear = _is_clear_of_gaps(clock, pauses, ends_gap, origins, targets.max(axis=1), warm_up)
    origins, targets = origins[is_clear], targets[is_clear]
    _check_coverage(moments, subject[origins], pauses, horizon)

    furthest = targets.max(axis=1)
    # As objects, since scikit-learn cannot slice an Index of Arrow strings that is routed to it.
    names = pd.Index(moments.subject_names, dtype=object)
    index = pd.MultiIndex.from_arrays(
        [names[subject[furthest]], moments.time[readings[furthest]]],
        names=["subject", "time"],
    )
    ahead = (clock[targets] - clock[origins, None]) / _MICROSECONDS_PER_MINUTE
    features = describe_readings(moments, readings)
    known = {name: column[origins] for name, column in features.items()}
    columns = {"glucose": known.pop("glucose"), "minutes_ahead": ahead.max(axis=1)}
    came = moments.glucose[readings[targets]]
    if is_list:
        columns.update(zip((f"minutes_ahead_{label}" for label in spans), ahead.T, strict=True))
        y = pd.DataFrame(came, index=index, columns=list(spans))
    else:
        y = pd.Series(came[:, 0], index=index, name="glucose")
    X = pd.DataFrame(columns | known, index=index)
    X.attrs = {
        "n_readings": len(readings) + moments.n_repeated_readings,
        "n_without_origin": len(readings) - len(X),
        "n_repeated": moments.n_repeated_readings,
    }
    if records.attrs.get("simulated"):
        X.attrs["simulated"] = y.attrs["simulated"] = True
    return X, y


def _spans(horizons: list[object]) -> dict[str, int]:
    """Each horizon's label and its length in microseconds."""
    if not horizons:
        raise InputError("horizon is an empty list. Give durations, such as ['30min', '60min'].")
    if any(isinstance(each, str) and each == "next" for each in horizons):
        raise InputError("'next' cannot be in a list of horizons. Pass horizon='next' alone.")
    lengths = [_microseconds(each, "horizon") for each in horizons]
    if len(set(lengths)) < len(lengths):
        raise InputError(f"horizon={horizons!r} names one duration twice. Keep one of them.")
    return {
        each if isinstance(each, str) else f"{length / _MICROSECONDS_PER_MINUTE:.10g}min": length
        for each, length in zip(horizons, lengths, strict=True)
    }


def _microseconds(value: object, name: str, *, may_be_zero: bool = False) -> int:
    problem = InputError(
        f"{name}={value!r} is not a positive duration with a unit. Write it as '30min' or '2h'"
        + (", or use 'next'." if name == "horizon" else ".")
    )
    # pandas would read a bare number as nanoseconds.
    has_unit = isinstance(value, str) and re.search(r"[A-Za-z]|:.*:", value)
    if not (has_unit or isinstance(value, datetime.timedelta | np.timedelta64)):
        raise problem
    try:
        length = pd.Timedelta(value) // pd.Timedelta(microseconds=1)
    except (ValueError, OverflowError) as error:
        raise problem from error
    if not length >= (0 if may_be_zero else 1):
        raise problem
    return int(length)


def _slacks(spans: list[int], slack: int | None) -> dict[int, int]:
    """The tolerance at each span."""
    if slack is None:
        return {span: min(_CLOCK_JITTER, span // 2) for span in spans}
    if 2 * slack > min(spans):
        raise InputError("tolerance is more than half the horizon. Make it smaller.")
    return dict.fromkeys(spans, slack)


def _find_gaps(pauses: Floats, max_gap: _Duration | None, is_next: bool) -> Bools:
    if max_gap is None:
        return np.zeros(len(pauses), dtype=bool)
    if isinstance(max_gap, str) and max_gap == "auto":
        return pauses > LONGEST_PAUSE if is_next else breaks_cadence(pauses)
    return pauses > _microseconds(max_gap, "max_gap") / _MICROSECONDS_PER_MINUTE


def _is_clear_of_gaps(
    clock: Ints, pauses: Floats, ends_gap: Bools, origins: Ints, targets: Ints, warm_up: int
) -> Bools:
    is_first = np.isinf(pauses)
    run_start = np.maximum.accumulate(np.where(is_first | ends_gap, np.arange(len(clock)), 0))
    start = run_start[targets]
    return is_first[start] | (clock[origins] - clock[start] >= warm_up)


def _pair_with_next(subject: Ints) -> tuple[Ints, Ints]:
    origins = np.flatnonzero(np.diff(subject) == 0)
    return origins, origins[:, None] + 1


def _pair_at_spans(subject: Ints, clock: Ints, slacks: dict[int, int]) -> tuple[Ints, Ints]:
    """Origins, and their targets at each span.

    The search starts from the furthest target, so that the index has no duplicates.
    """
    reach = max(slacks)
    origins = _nearest(subject, clock, -reach, slacks[reach])
    furthest = np.flatnonzero(origins != _NONE)
    origins = origins[furthest]
    targets = np.column_stack(
        [
            furthest if span == reach else _nearest(subject, clock, span, slack)[origins]
            for span, slack in slacks.items()
        ]
    )
    is_complete = ((targets != _NONE) & (targets <= furthest[:, None])).all(axis=1)
    return origins[is_complete], targets[is_complete]


def _nearest(subject: Ints, clock: Ints, shift: int, slack: int) -> Ints:
    """For each reading, the subject's reading nearest to ``shift`` later, within ``slack``."""
    found = np.full(len(clock), _NONE)
    for rows in np.split(np.arange(len(clock)), np.flatnonzero(np.diff(subject)) + 1):
        own, wanted = clock[rows], clock[rows] + shift
        after = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
        before = np.maximum(after - 1, 0)
        early, late = np.abs(own[before] - wanted), np.abs(own[after] - wanted)
        # A tie goes to the longer horizon, which cannot flatter a forecaster.
        best = np.where(early <= late if shift < 0 else early < late, before, after)
        found[rows] = np.where(np.minimum(early, late) <= slack, rows[best], _NONE)
    return found


def _check_coverage(moments: Moments, row_subjects: Ints, pauses: Floats, horizon: object) -> None:
    """Speak up when more is lost than the readings after gaps."""
    n_rows, n_readings = len(row_subjects), len(pauses)
    pauses = pauses[np.isfinite(pauses)]
    advice = (
        f"Readings are typically {np.median(pauses):g} min apart; choose a horizon, "
        "tolerance or max_gap to suit."
    )
    if not n_rows:
        raise InputError(f"No two readings fit horizon={horizon!r}. {advice}")
    if 2 * n_rows < len(pauses):
        _warn(
            f"Only {n_rows} of {n_readings} readings are targets at horizon={horizon!r}. " + advice
        )
    lost = moments.subject_names.delete(np.unique(row_subjects))
    if len(lost):
        shown = ", ".join(lost[:5]) + (", ..." if len(lost) > 5 else "")
        _warn(
            f"{len(lost)} subject(s) have no two readings that fit horizon={horizon!r} "
            f"and are left out: {shown}."
        )
