"""Turn records into a supervised forecasting problem."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._typing import Duration, Floats, Ints
from ...exceptions import InputError, _NoPairsError, _warn
from ...validation import check_choice, unwrapped
from .._screening.screening import warn_of_filling
from .covariates import check_covariates, covariate_columns, known_covariates
from .features import COMING_COLUMNS, RunningSummary, coming_inputs
from .lags import LagGrid
from .layout import CLOCK_COLUMNS, assemble, clock_features, default_columns
from .moments import _MICROSECONDS_PER_MINUTE, Moments, merge_moments
from .pairing import OriginTargets, TaskHorizons, TaskReadings, pair


def make_forecast_task(
    records: Any,
    horizon: Duration | Sequence[Duration] = "next",
    *,
    tolerance: Duration | None = None,
    max_gap: Duration | None = "auto",
    every_reading: bool = False,
    lags: Duration | None = None,
    lag_step: Duration = "5min",
    clock: bool = False,
    covariates: Sequence[str] | None = None,
    inputs_until: Literal["origin", "target"] = "origin",
) -> tuple[pd.DataFrame, pd.Series | pd.DataFrame]:
    """Make one row per forecast: what was known at its origin, and the reading that came.

    Origins and targets are both real readings. Doses and rates recorded at the very time of
    the origin count as known. A duration is text such as ``"30min"`` or ``"00:30:00"``, a
    timedelta, or a number of minutes.

    Parameters
    ----------
    records : DataFrame
        Columns ``time`` and ``glucose`` (mg/dL), and optionally ``subject`` and the inputs,
        as :func:`~glucoeval.read_records` returns them. A polars or Arrow table serves too.
        Of several rows at one time, the first reading and the last rate hold, a dose that is
        repeated with the same amount counts once, and different doses add up.
    horizon : "next", duration or list of durations, default="next"
        The next reading, whenever it comes, or the reading a fixed time ahead, such as
        ``"30min"``. With a list, a row needs a reading at every horizon.
    tolerance : duration, optional
        How far a reading may lie from a fixed horizon. The default is 2.5 minutes, or half
        the horizon if that is less.
    max_gap : duration, "auto", "sensor" or None, default="auto"
        A longer pause between two readings is a gap. No forecast reaches across a gap, and
        at a fixed horizon none starts in the 30 minutes after one, when the trend is still
        unknown. For a fixed horizon, ``"auto"`` and ``"sensor"`` are 2.5 times the median of
        the nine pauses before, and at least 15 minutes. For ``"next"``, ``"auto"`` is 48
        hours, and ``"sensor"`` also leaves out the forecasts across a gap in the trace of a
        subject who wears a continuous sensor. None keeps every pair.
    every_reading : bool, default=False
        Forecast every reading, as the BGLP challenge requires, also just after a gap. Where
        no reading lies one horizon before a target, the origin is the last one before that,
        and ``minutes_ahead`` is longer. Only the start of each record is left out.
    lags : duration, optional
        Add the readings and doses of this long before the origin, on a regular grid. See
        also :func:`~glucoeval.data.lag_sequences`.
    lag_step : duration, default="5min"
        The spacing of that grid.
    clock : bool, default=False
        Add the origin's time of day, in the time zone of the records, or by their column
        ``utc_offset`` (minutes east of UTC) if they have one.
    covariates : list of str, optional
        Further numeric columns of ``records`` to add, each as last recorded at or before the
        origin.
    inputs_until : {"origin", "target"}, default="origin"
        ``"target"`` adds the food and insulin given between the origin and the target. That
        suits a forecast that stands in for the next finger-stick, and is no forecast of the
        future. Where a pump or a person reacted to glucose meanwhile, it reveals the target.

    Returns
    -------
    X : DataFrame
        Finite numbers, indexed by ``subject`` and the ``time`` of the target (with a list,
        the furthest target); :func:`~glucoeval.data.forecast_origins` gives the origins.
        The columns are the same for every file:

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

        The options add, in this order:

        - ``glucose_lag_<m>min``: glucose m minutes before the origin, on the line between
          the readings around that time, or the first reading if there was none before.
          ``observed_lag_<m>min`` is 1 if a reading lies within half a step, and 0 in a gap.
          ``<dose>_lag_<m>min`` is the amount given, rates included, in the step ending then.
        - ``time_of_day`` in hours, ``time_of_day_sin`` and ``time_of_day_cos``.
        - each covariate, and ``minutes_since_<covariate>``, at most 1440. Before a
          covariate's first value they are 0 and 1440.
        - ``coming_<rate>``, in force just before the target, and ``coming_<dose>_<T>``, the
          means at the target of what was given after the origin and before the target.

        ``X.attrs["n_readings"]`` is the number of rows plus the counts in
        ``X.attrs["left_out"]``, a dict by reason. Those counts are also given as
        ``n_repeated`` (further readings at one time) and ``n_without_origin`` (the rest).
    y : Series or DataFrame
        The targets, with the index of ``X``; with a list, a column per horizon.
        ``y.attrs["horizons"]`` maps each fixed horizon's label to its minutes; without any,
        ``y.attrs["horizon"]`` is ``"next"``. With
        ``inputs_until="target"``, the ``attrs`` of both say so.

    Warns
    -----
    GlucoevalWarning
        If glucose values seem to be filled in; see :func:`~glucoeval.audit`.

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
    horizons = TaskHorizons.checked(horizon, tolerance)
    _check_options(horizons, max_gap, every_reading, clock, inputs_until)

    def find_pairs(moments: Moments, readings: TaskReadings) -> OriginTargets:
        pairs = pair(readings, horizons, max_gap, every_reading)
        _check_coverage(moments, readings, pairs, horizon)
        is_auto = isinstance(max_gap, str) and max_gap == "auto"
        if is_auto and not (horizons.spans or every_reading):
            _warn_of_sensor_gaps(readings, pairs)
        return pairs

    return _build(records, horizons, find_pairs, lags, lag_step, clock, covariates, inputs_until)


def _task_of_pairs(
    records: Any,
    horizon: Duration,
    pairing: Callable[[Ints, Ints], tuple[Ints, Ints]],
    **features: Any,
) -> tuple[pd.DataFrame, pd.Series | pd.DataFrame]:
    """A task whose rows follow the caller's rules. Two origins may share a target.

    ``pairing`` is given each reading's subject, as a position among the sorted labels, and its
    time in microseconds. It gives the positions of the origins and of their targets.
    """

    def find_pairs(moments: Moments, readings: TaskReadings) -> OriginTargets:
        origins, targets = pairing(readings.subject, readings.clock)
        left_out = {"not among the chosen rows": len(readings.clock) - len(origins)}
        return OriginTargets(origins, targets[:, None], left_out)

    return _build(records, TaskHorizons.checked(horizon, None), find_pairs, **features)


def _build(
    records: Any,
    horizons: TaskHorizons,
    find_pairs: Callable[[Moments, TaskReadings], OriginTargets],
    lags: Duration | None = None,
    lag_step: Duration = "5min",
    clock: bool = False,
    covariates: Sequence[str] | None = None,
    inputs_until: str = "origin",
) -> tuple[pd.DataFrame, pd.Series | pd.DataFrame]:
    grid, covariate_names = LagGrid.checked(lags, lag_step), check_covariates(covariates)
    columns = default_columns(horizons.spans if horizons.is_list else ())
    columns += [*(grid.columns() if grid else ()), *(CLOCK_COLUMNS if clock else ())]
    columns += covariate_columns(covariate_names, {*columns, *COMING_COLUMNS})

    records = unwrapped(records)
    moments = merge_moments(records, covariate_names)
    at = np.flatnonzero(np.isfinite(moments.glucose))
    readings = TaskReadings(moments.subject[at], moments.clock[at])
    if not (np.diff(readings.subject) == 0).any():
        raise InputError("No subject has two glucose readings, so there is nothing to forecast.")
    pairs = find_pairs(moments, readings)
    warn_of_filling(moments)

    origins, targets = at[pairs.origins], at[pairs.targets]
    extras = _further_features(moments, origins, grid, clock)
    marks: dict[str, Any] = {"simulated": True} if records.attrs.get("simulated") else {}
    if inputs_until == "target":
        extras.append(coming_inputs(moments, origins, targets[:, 0].copy()))
        columns += COMING_COLUMNS
        marks["inputs_until"] = "target"
        _warn_of_feedback(readings, pairs, extras[-1])
    running = RunningSummary.empty(len(moments.subject_names))
    summary = running.advance(*moments.arrays)[pairs.origins]
    ahead = (moments.clock[targets] - moments.clock[origins, None]) / _MICROSECONDS_PER_MINUTE
    index = _index(moments, targets.max(axis=1))
    values = assemble(summary, ahead, horizons.is_list, extras)
    X = pd.DataFrame(values, index=index, columns=columns, copy=False)
    X.attrs = _counts(moments, pairs) | marks

    came = moments.glucose[targets]
    if horizons.is_list:
        y = pd.DataFrame(came, index=index, columns=list(horizons.spans))
    else:
        y = pd.Series(came[:, 0], index=index, name="glucose")
    minutes = {label: span / _MICROSECONDS_PER_MINUTE for label, span in horizons.spans.items()}
    y.attrs = ({"horizons": minutes} if minutes else {"horizon": "next"}) | marks
    if len(minutes) > 1:
        X.attrs["n_horizons"] = len(minutes)
    if offsets := moments.offset_changes():
        y.attrs["utc_offsets"] = offsets
    return X, y


def _check_options(
    horizons: TaskHorizons, max_gap: Any, every_reading: Any, clock: Any, inputs_until: Any
) -> None:
    check_choice("inputs_until", inputs_until, ["origin", "target"])
    for name, value in {"every_reading": every_reading, "clock": clock}.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}={value!r} must be True or False.")
    if every_reading and not (max_gap is None or max_gap in ("auto", "sensor")):
        raise InputError("every_reading=True forecasts across every gap. Leave max_gap out.")
    if len(horizons.spans) > 1 and every_reading:
        raise InputError(
            "every_reading=True takes one horizon, since a reading just after a gap has another "
            "origin at each. Make a task for each horizon."
        )
    if len(horizons.spans) > 1 and inputs_until == "target":
        raise InputError(
            "inputs_until='target' takes one horizon, since the inputs up to a later target would "
            "reveal an earlier one. Make a task for each horizon."
        )


def _further_features(
    moments: Moments, origins: Ints, grid: LagGrid | None, clock: bool
) -> list[Floats]:
    blocks = []
    if grid:
        blocks.append(grid.lags(moments.arrays[1:], moments.firsts[origins], origins))
    if clock:
        blocks.append(clock_features(moments.wall_clock(origins)))
    if moments.covariates:
        blocks.append(known_covariates(moments, origins))
    return blocks


def _index(moments: Moments, targets: Ints) -> pd.MultiIndex:
    # As objects, since scikit-learn cannot slice an Index of Arrow strings that is routed to it.
    names = pd.Index(moments.subject_names, dtype=object)
    return pd.MultiIndex.from_arrays(
        [names[moments.subject[targets]], moments.time[targets]], names=["subject", "time"]
    )


def _counts(moments: Moments, pairs: OriginTargets) -> dict[str, Any]:
    left_out = {"a second reading at one time": moments.n_repeated_readings} | pairs.left_out
    return {
        "n_readings": len(pairs.origins) + sum(left_out.values()),
        "n_without_origin": sum(pairs.left_out.values()),
        "n_repeated": moments.n_repeated_readings,
        "left_out": {reason: count for reason, count in left_out.items() if count},
    }


def _check_coverage(
    moments: Moments, readings: TaskReadings, pairs: OriginTargets, horizon: Any
) -> None:
    """Warn when more is lost than the readings after gaps."""
    n_rows, n_readings = len(pairs.origins), len(readings.clock)
    pauses = readings.pauses[np.isfinite(readings.pauses)]
    advice = (
        f"Readings are typically {np.median(pauses):g} min apart; choose a horizon, "
        "tolerance or max_gap to suit."
    )
    if not n_rows:
        raise _NoPairsError(f"No two readings fit horizon={horizon!r}. {advice}")
    if 2 * n_rows < len(pauses):
        _warn(
            f"Only {n_rows} of {n_readings} readings are targets at horizon={horizon!r}. {advice}",
            "few_targets",
            count=n_rows,
            total=n_readings,
        )
    lost = moments.subject_names.delete(np.unique(readings.subject[pairs.origins]))
    if len(lost):
        shown = ", ".join(lost[:5]) + (", ..." if len(lost) > 5 else "")
        _warn(
            f"{len(lost)} subject(s) have no two readings that fit horizon={horizon!r} "
            f"and are left out: {shown}.",
            "subjects_left_out",
            subjects=list(lost),
        )


def _warn_of_sensor_gaps(readings: TaskReadings, pairs: OriginTargets) -> None:
    targets = pairs.targets[:, 0]
    gaps = readings.pauses[targets[readings.ends_sensor_gap[targets]]]
    if len(gaps):
        longest = f"{gaps.max() / 60:.0f} hours" if gaps.max() >= 120 else f"{gaps.max():.0f} min"
        _warn(
            f"With horizon='next', {len(gaps)} of {len(targets)} forecasts reach across a gap in "
            f"a sensor's trace, the longest of {longest}, and their errors can outweigh the "
            "rest. Leave them out with max_gap='sensor', or choose a horizon such as '30min'.",
            "forecasts_across_gaps",
            count=len(gaps),
            total=len(targets),
        )


def _warn_of_feedback(readings: TaskReadings, pairs: OriginTargets, coming: Floats) -> None:
    """Warn of inputs after an origin that someone who saw the glucose may have dosed by it."""
    saw_glucose = readings.is_from_sensor[pairs.origins] | (pairs.targets[:, 0] > pairs.origins + 1)
    n_rows = np.count_nonzero(saw_glucose & coming.any(axis=1))
    if n_rows:
        _warn(
            f"With inputs_until='target', {n_rows} of {len(coming)} rows hold food or insulin that "
            "was given while glucose could be seen. On closed loop, or wherever doses follow the "
            "readings, those inputs reveal the target, and scores are better than any real "
            "forecast's. Use it only where a forecast stands in for the next finger-stick.",
            "inputs_reveal_target",
            count=int(n_rows),
            total=len(coming),
        )
