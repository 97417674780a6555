"""Check a records table and reduce it to one row per subject and moment."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._typing import Bools, Floats, Ints
from ...exceptions import InputError, _warn
from ...units import _looks_like_mmol
from ...validation import as_seconds, suggest
from .._schema import _DOSE_COLUMNS, _RECORD_COLUMNS, RATE_COLUMNS
from .._simultaneous import Merged, merge_column

_UNNAMED_SUBJECT = "1"
_MICROSECONDS_PER_MINUTE = 60_000_000
MICROSECONDS_PER_HOUR = 60 * _MICROSECONDS_PER_MINUTE
# Longer ones would overflow the clock.
_LONGEST_SECONDS = 100 * 365.25 * 86400


def microseconds(value: object, name: str, *, may_be_zero: bool = False) -> int:
    """A duration in the unit of the task's clock."""
    seconds = as_seconds(name, value, allow_zero=may_be_zero)
    if seconds > _LONGEST_SECONDS or (seconds and seconds < 1e-6):
        raise InputError(f"{name}={value!r} is out of range. Give a duration such as '30min'.")
    return round(seconds * 1e6)


def label_of(duration: int) -> str:
    return f"{duration / _MICROSECONDS_PER_MINUTE:.10g}min"


@dataclass(frozen=True)
class Moments:
    """Records sorted by subject and time, with the rows of one moment merged."""

    subject_names: pd.Index
    subject: Ints  # positions in subject_names
    time: pd.DatetimeIndex
    clock: Ints  # microseconds; nanoseconds would overflow across a mistyped year
    glucose: Floats  # NaN where the moment holds only an event
    doses: Floats  # (moments, _DOSE_COLUMNS)
    rates: Floats  # (moments, RATE_COLUMNS), in force from the moment on
    covariates: dict[str, Floats]  # NaN where not recorded
    n_repeated_readings: int
    utc_offsets: Floats  # minutes; NaN unless the records hold subjects of several zones

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """What the kernels read."""
        return self.subject, self.clock, self.glucose, self.doses, self.rates

    @property
    def firsts(self) -> Ints:
        """For each moment, the position of its subject's first."""
        return latest(np.diff(self.subject, prepend=-1) != 0)

    def wall_clock(self, at: Ints) -> Ints:
        """The local time of the moments ``at``, in microseconds."""
        in_zone = self.time[at].tz_localize(None).as_unit("us").asi8
        if self.time.tz is None:
            return in_zone
        offsets = self.utc_offsets[at] * _MICROSECONDS_PER_MINUTE
        shifted = self.clock[at] + np.nan_to_num(offsets).astype(np.int64)
        return np.where(np.isnan(offsets), in_zone, shifted)

    def offset_changes(self) -> dict[str, list[list[float]]]:
        """Each subject's offsets from UTC: from when (Unix seconds), and how many minutes."""
        changes: dict[str, list[list[float]]] = {}
        at = np.flatnonzero(~np.isnan(self.utc_offsets) & (self.time.tz is not None))
        offsets, subject = self.utc_offsets[at], self.subject[at]
        is_new = (np.diff(offsets, prepend=np.inf) != 0) | (np.diff(subject, prepend=-1) != 0)
        for row in at[is_new]:
            listed = changes.setdefault(self.subject_names[self.subject[row]], [])
            listed.append([float(self.clock[row] / 1e6), float(self.utc_offsets[row])])
        return changes


def merge_moments(records: pd.DataFrame, covariates: Sequence[str] = ()) -> Moments:
    """Check the records, and make one moment of the rows that share a subject and a time."""
    time, names, order, subject, clock, is_new = _in_order(records, covariates)
    moment = np.cumsum(is_new) - 1

    def merged(name: str) -> Merged:
        return merge_column(moment, _numbers(records, name)[order], name)

    subject = subject[is_new]
    readings = merged("glucose")
    _check_readings(readings.values, subject, names)
    doses = [merged(name) for name in _DOSE_COLUMNS]
    _warn_of_merges(len(readings.overruled), sum(len(each.repeated) for each in doses))
    starts_subject = np.diff(subject, prepend=-1) != 0

    def in_force(name: str) -> Floats:
        values = merged(name).values
        return values[latest(starts_subject | ~np.isnan(values))]

    return Moments(
        subject_names=names,
        subject=subject,
        time=time[order[is_new]],
        clock=clock[is_new],
        glucose=readings.values,
        doses=np.nan_to_num(np.column_stack([each.values for each in doses]), copy=False),
        rates=np.nan_to_num(np.column_stack([in_force(name) for name in RATE_COLUMNS]), copy=False),
        covariates={name: merged(name).values for name in covariates},
        n_repeated_readings=len(readings.repeated) + len(readings.overruled),
        utc_offsets=in_force("utc_offset"),
    )


def merge_readings(records: pd.DataFrame) -> tuple[pd.Index, Ints, Ints, Floats]:
    """The names, subject, clock and glucose of :func:`merge_moments`, without the inputs' cost."""
    _, names, order, subject, clock, is_new = _in_order(records, ())
    glucose = merge_column(np.cumsum(is_new) - 1, _numbers(records, "glucose")[order], "glucose")
    _check_readings(glucose.values, subject[is_new], names)
    return names, subject[is_new], clock[is_new], glucose.values


def _in_order(
    records: pd.DataFrame, covariates: Sequence[str]
) -> tuple[pd.DatetimeIndex, pd.Index, Ints, Ints, Ints, Bools]:
    """The times, names and order; then the sorted subjects and clock, and where moments begin."""
    _check_columns(records, covariates)
    time = _times(records["time"])
    subject, names = _subjects(records)
    clock = time.as_unit("us").asi8
    order = np.lexsort((clock, subject))
    subject, clock = subject[order], clock[order]
    is_new = np.r_[True, (np.diff(subject) != 0) | (np.diff(clock) != 0)]
    return time, names, order, subject, clock, is_new


def latest(is_marked: Bools) -> Ints:
    """For each position, the last marked one at or before it, or else 0."""
    return np.maximum.accumulate(np.where(is_marked, np.arange(len(is_marked)), 0))


def _check_columns(records: pd.DataFrame, covariates: Sequence[str]) -> None:
    if not isinstance(records, pd.DataFrame):
        raise InputError(
            f"records must be a DataFrame, not {type(records).__name__}. "
            "Read a file with glucoeval.read_records first."
        )
    missing = [name for name in ("time", "glucose") if name not in records.columns]
    if missing:
        raise InputError(
            f"records has no column {' or '.join(map(repr, missing))}; it has "
            f"{list(records.columns)}. Rename the columns, or call reset_index() if the "
            "time is in the index."
        )
    if "subject" in records.index.names and "subject" not in records.columns:
        raise InputError("records has 'subject' in its index. Call reset_index() first.")
    for name in records.columns[records.columns.duplicated()]:
        if name in _RECORD_COLUMNS or name in covariates:
            raise InputError(f"records has several columns named {name!r}. Keep one.")
    for name in covariates:
        if name not in records.columns:
            raise InputError(
                f"covariates names {name!r}, but records has no such column."
                f"{suggest(name, records.columns)} To keep it when a file is read, use "
                f"read_records(..., covariates=[{name!r}])."
            )
    if records.empty:
        raise InputError("records has no rows. Pass at least two readings of one subject.")
    absent = [name for name in _RECORD_COLUMNS if name not in records.columns]
    for name in records.columns.difference([*_RECORD_COLUMNS, *covariates], sort=False):
        meant = difflib.get_close_matches(str(name).strip().lower(), absent, n=1, cutoff=0.8)
        if meant:
            _warn(
                f"The column {name!r} is ignored. If it means {meant[0]!r}, rename it.",
                "column_ignored",
                column=name,
            )
    if "subject" in absent and _time_runs_back_over_itself(records):
        _warn(
            "records has no 'subject' column and is read as one person, but its readings "
            "are not in time order. If they are of several people, add the column.",
            "no_subject_column",
        )


def _time_runs_back_over_itself(records: pd.DataFrame) -> bool:
    time = _times(records["time"])[records["glucose"].notna().to_numpy()]
    return not (time.is_monotonic_increasing or time.is_monotonic_decreasing)


def _times(column: pd.Series) -> pd.DatetimeIndex:
    remedy = "Convert it with pandas.to_datetime, stating the format (and utc=True if mixed)."
    if column.dtype.kind in "biufm":
        raise InputError(f"records['time'] holds {column.dtype}, not timestamps. {remedy}")
    try:
        # Any other text could have its day and month either way round.
        is_parsed = column.dtype.kind == "M"
        time = pd.DatetimeIndex(column if is_parsed else pd.to_datetime(column, format="ISO8601"))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"records['time'] is neither timestamps of one time zone nor ISO 8601 text. {remedy}"
        ) from error
    if time.hasnans:
        raise InputError(
            f"records['time'] is empty in {time.isna().sum()} row(s), first at index "
            f"{column.index[time.isna()][0]}. Fill in or drop those rows."
        )
    return time


def _subjects(records: pd.DataFrame) -> tuple[Ints, pd.Index]:
    if "subject" not in records.columns:
        return np.zeros(len(records), dtype=np.int64), pd.Index([_UNNAMED_SUBJECT])
    column = records["subject"]
    if column.isna().any():
        raise InputError(
            f"records['subject'] is empty in {column.isna().sum()} row(s), first at index "
            f"{column.index[column.isna()][0]}. Fill in or drop those rows."
        )
    codes, names = pd.factorize(column.astype(str), sort=True)
    return codes.astype(np.int64), pd.Index(names)


def _numbers(records: pd.DataFrame, name: str) -> Floats:
    if name not in records.columns:
        return np.full(len(records), np.nan)
    column = records[name]
    is_covariate = name not in _RECORD_COLUMNS
    if column.dtype.kind in ("mM" if is_covariate else "bmM"):
        raise InputError(f"records[{name!r}] holds {column.dtype}. Give amounts as numbers.")
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    is_good, needed = np.isfinite(values), ""
    if name == "glucose":
        is_good, needed = is_good & (values > 0), " above 0"
    elif not is_covariate:
        is_good, needed = is_good & (values >= 0), " of at least 0"
    is_bad = column.notna().to_numpy() & ~is_good
    if is_bad.any():
        row = int(np.argmax(is_bad))
        raise InputError(
            f"records[{name!r}] must hold finite numbers{needed}, but {is_bad.sum()} do not, "
            f"first '{column.iloc[row]}' at index {column.index[row]}. Correct or empty them."
            + " Turn categories into numbers with pandas.get_dummies."
            * is_covariate
        )
    return values


def _check_readings(glucose: Floats, subject: Ints, names: pd.Index) -> None:
    summary = pd.Series(glucose).groupby(subject).agg(["count", "max"])
    suspects = [
        f"of subject {name!r}"
        for name, count, largest in zip(names, summary["count"], summary["max"], strict=True)
        if _looks_like_mmol(count, largest)
    ]
    if _looks_like_mmol(summary["count"].sum(), summary["max"].max()):
        suspects = ["in records"]
    if suspects:
        raise InputError(
            f"The readings {suspects[0]} look like mmol/L, but records are in mg/dL. "
            "Convert them with glucoeval.units.to_mgdl(values, 'mmol/L')."
        )


def _warn_of_merges(n_conflicts: int, n_repeated_doses: int) -> None:
    if n_conflicts:
        _warn(
            f"{n_conflicts} reading(s) differ from another of the same subject and time. "
            "The first listed at each time is used; drop the others to choose yourself.",
            "conflicting_readings",
            count=n_conflicts,
        )
    if n_repeated_doses:
        _warn(
            f"{n_repeated_doses} dose(s) repeat another of the same subject, time and amount, and "
            "are counted once. If both were given, add them up in one row.",
            "repeated_doses",
            count=n_repeated_doses,
        )
