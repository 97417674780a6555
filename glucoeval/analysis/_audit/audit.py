"""Run every check that records or a table of forecasts allow."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Bools, Floats, Ints
from ...data import (
    _UNNAMED_SUBJECT,
    ForecastTable,
    _build_table,
    _origin_seconds,
    _Readings,
    _readings_of,
    _screen,
    _Screening,
    _series_of,
)
from ...exceptions import InputError, Notice, _changed, _warn
from ...validation import unwrapped
from .._evaluate import points_by_seed
from .leaks import FEWEST_TO_COMPARE, FEWEST_TO_REGRESS, Windows, find_leaks, find_windows
from .result import Audit, gather

_SAME_TIME = 30.0  # seconds
# The remedy for filled values in a table, without and with its errors on real origins.
_IF_SCORED = (
    "Forecast again from real readings only.",
    "Go by the error on real origins, or forecast again from real readings only.",
)
_NEEDS_TIMES = "Checking the true values needs their times, and subjects to tell equal times apart."
_READS_LATER = (
    "Its forecasts changed when only later rows of X were altered. Those rows hold its targets, so "
    "its whole lead may be a leak. Look for a centred window, a backward fill or a statistic of "
    "all rows in its predict."
)
_NOT_PROBED = "It needs a model that takes altered rows, and repeats its forecasts for equal ones."
_WHY_NOT = {
    "peeking": f"It needs the horizon, and {FEWEST_TO_REGRESS} forecasts amid evenly spaced raw "
    "readings with their times.",
    "knows_too_much": "It needs 1,000 forecasts amid raw readings at most 5 minutes apart.",
    "too_good": f"It needs the reading at the origin of {FEWEST_TO_COMPARE} forecasts.",
}


def audit(data: Any, *, horizon: Any = None) -> Audit:
    """Look for signs that records or forecasts would flatter a result.

    In records, it finds readings that were interpolated, repeated or smoothed, one person under
    two names, and two people under one. In forecasts, it checks the true values in the same way,
    and finds models that know readings from after their origins. :func:`run_study` and
    :func:`score_forecasts` run it by themselves. No audit can show that there is no leak.

    Parameters
    ----------
    data : DataFrame or ForecastTable
        Records, as :func:`read_records` returns them; or forecasts, as :func:`read_forecasts` or
        :meth:`ForecastTable.from_windows` does.
    horizon : duration, optional
        How far ahead the forecasts are, if the table does not say.

    Returns
    -------
    Audit

    Examples
    --------
    >>> import glucoeval as ge
    >>> records = ge.simulate_cohort(1, setting="home", days=2, random_state=0)
    >>> readings = records.dropna(subset="glucose")[["subject", "time", "glucose"]]
    >>> filled = readings.assign(glucose=readings["glucose"][::3])
    >>> filled["glucose"] = filled["glucose"].interpolate()
    >>> audit(filled).findings[["check", "severity"]]
           check severity
    0  upsampled  warning
    """
    if isinstance(data, ForecastTable):
        return _audit_table(_build_table(data, horizon=horizon, nan_policy="omit"))
    if not isinstance(records := unwrapped(data), pd.DataFrame):
        raise InputError(
            f"audit takes records or a ForecastTable, not {type(data).__name__}. Read a file with "
            "read_records or read_forecasts, or pass ForecastTable(y_true, forecasts)."
        )
    if horizon is not None:
        raise InputError(f"horizon={horizon!r} is for a table of forecasts. Leave it out.")
    screening = _screen(_readings_of(records))
    not_run = _not_screened(screening)
    if alike := _like_glucose(records):
        not_run["forecasts"] = (
            f"A DataFrame is audited as records, so nothing in {', '.join(map(repr, alike))} was "
            "checked. To audit forecasts, pass read_forecasts(frame)."
        )
        _warn(not_run["forecasts"], "forecasts_not_audited")
    return gather(screening.by_subject(), screening.by_check(), not_run)


def _like_glucose(records: pd.DataFrame) -> list[Any]:
    """The other columns that stay near the glucose, as forecasts of it do."""
    numbers = records.iloc[:: len(records) // 2000 + 1].select_dtypes("number").astype(float)
    glucose = numbers.pop("glucose") if "glucose" in numbers else np.nan
    distances = (numbers.div(glucose, axis=0) - 1).abs().mean()
    return list(distances.index[distances < 0.3])


def _audit_table(
    table: ForecastTable,
    records: pd.DataFrame | None = None,
    probes: Mapping[Any, str] | None = None,
) -> Audit:
    """Audit a checked table. Its readings are rebuilt from the truth unless records are known.

    In a study, ``probes`` says how each fitted model that was tried answered to altered later rows.
    """
    series, unknown = _series_of(table), np.full(len(table), np.nan)
    minutes = np.zeros(len(table))  # 0 where there is no fixed horizon
    if series.horizons is not None:
        minutes[series.positions] = series.horizons.repeat(np.diff(series.starts)) / 60
    baseline = unknown if table.origin_glucose is None else table.origin_glucose
    if series.seconds is None or series.tied_times:
        leaks, not_run = _leaks(table, minutes, baseline, unknown, lambda rows: None)
        return gather(leaks, leaks, {"readings": _NEEDS_TIMES} | not_run)

    seconds = np.empty(len(table))
    seconds[series.positions] = series.seconds
    key = table.keys.get("subject") or table.keys.get("group")
    names = pd.Index([_UNNAMED_SUBJECT] if key is None else key.labels).astype(str)
    subject = np.zeros(len(table), np.int64) if key is None else key.codes.astype(np.int64)
    if records is None:
        readings = _Readings.gathered(names, subject, seconds, table.truth)
    else:
        readings = _readings_of(records)
        subject = readings.names.get_indexer(names)[subject]
    screening, ahead, real_origins = _screen(readings), unknown, None
    if (origin_seconds := _origin_seconds(table)) is not None:
        ahead, origins = seconds - origin_seconds, readings.locate(subject, origin_seconds)
        at_origin = np.append(readings.glucose, np.nan)[origins]
        baseline = np.where(np.isnan(baseline), at_origin, baseline)
        if np.append(screening.filled, False)[origins].any():
            real_origins = _errors(table, minutes, np.append(~screening.filled, False)[origins])

    # Filled and smoothed values hold their neighbours, whatever a model knows.
    raw = readings.take(~screening.filled & ~screening.blurred)
    targets = raw.locate(subject, seconds, within=_SAME_TIME)
    leaks, not_run = _leaks(
        table, minutes, baseline, ahead, lambda rows: find_windows(raw, targets[rows], ahead[rows])
    )
    remedy = _IF_SCORED[real_origins is not None] if probes is None else None
    probes = probes or {}
    single, grouped = screening.by_subject(remedy), screening.by_check(remedy)
    not_run = _not_screened(screening) | not_run
    peekers = [name for name, outcome in probes.items() if outcome == "peeks"]
    leaks += [Notice(_READS_LATER, "reads_later_rows", model=n, part="audit") for n in peekers]
    if untried := [repr(n) for n, outcome in probes.items() if outcome not in ("peeks", "causal")]:
        not_run["reads_later_rows"] = f"{_NOT_PROBED} This concerns {', '.join(untried)}."
    return gather([*leaks, *single], [*leaks, *grouped], not_run, real_origins)


def _leaks(
    table: ForecastTable,
    minutes: Floats,
    baseline: Floats,
    ahead: Floats,
    windows_of: Callable[[Ints], Windows | None],
) -> tuple[list[Notice], dict[str, str]]:
    """Each model's findings, once for all horizons, and the checks that could not run."""
    found: dict[tuple[str, Any], list[Notice]] = {}
    untested: dict[str, dict[Any, None]] = {check: {} for check in _WHY_NOT}
    for horizon, rows in _by_horizon(table, minutes):
        forecasts = (
            (name, run[rows]) for name in table.models for run in points_by_seed(table, name)
        )
        # A forecast of the next reading has no horizon, but may have origins.
        usual = horizon or float(np.median(ahead[rows])) / 60
        for leak in find_leaks(
            table.truth[rows], forecasts, baseline[rows], usual, windows_of(rows)
        ):
            if isinstance(leak, Notice):
                found.setdefault((leak.code, leak.model), []).append(leak)
            else:
                untested[leak[0]][leak[1]] = None
    notices = []
    for same in found.values():
        horizons = [f"{each.fields['horizon']:g}" for each in same if each.fields.get("horizon")]
        where = f" This was seen at {', '.join(dict.fromkeys(horizons))} minutes ahead."
        is_partial = bool(horizons) and "horizon" in table.keys and np.ptp(minutes) > 0
        notices.append(_changed(same[-1], text=same[-1].text + where * bool(is_partial)))
    not_run: dict[str, str] = {}
    for check, models in untested.items():
        some = f" This concerns {', '.join(map(repr, models))}." * (len(models) < len(table.models))
        not_run |= {check: _WHY_NOT[check] + some} if models else {}
    return notices, not_run


def _by_horizon(table: ForecastTable, minutes: Floats) -> list[tuple[float, Ints]]:
    """Each horizon in minutes, and its rows that have a reading."""
    rows, key = np.flatnonzero(np.isfinite(table.truth)), table.keys.get("horizon")
    parts = [rows] if key is None else [rows[at] for at in _groups(key.codes[rows])]
    return sorted(((float(minutes[part[0]]), part) for part in parts), key=lambda pair: pair[0])


def _groups(codes: Ints) -> Iterable[Ints]:
    return pd.Series(codes).groupby(codes).indices.values()


def _errors(table: ForecastTable, minutes: Floats, is_real: Bools) -> pd.DataFrame:
    """The RMS error of all forecasts beside that of those from real origins. Seeds are averaged."""
    found = {}
    for horizon, rows in _by_horizon(table, minutes):
        for name in table.models:
            squares = pd.DataFrame(
                dict(enumerate(run[rows] for run in points_by_seed(table, name)))
            )
            squares = squares.sub(table.truth[rows], axis=0) ** 2
            found[horizon or np.nan, name] = [
                value
                for part in (squares, squares[is_real[rows]])
                for value in (part[0].count(), np.sqrt(part.mean()).mean())
            ]
    columns = ["n_forecasts", "rms_error", "n_real", "rms_error_real"]
    index = pd.MultiIndex.from_tuples(found, names=["horizon", "model"])
    return pd.DataFrame(found.values(), index, columns)


def _not_screened(screening: _Screening) -> dict[str, str]:
    if not screening.n_unchecked:
        return {}
    return {
        "filling": f"{screening.n_unchecked:,} of {screening.n_subjects:,} subjects have too few "
        "evenly spaced readings to show whether they were filled or smoothed."
    }
