"""A reference and a device, each as values with their own subjects and times."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, NanPolicy
from ...exceptions import InputError
from ...validation import (
    Key,
    as_columns,
    check_choice,
    check_scale,
    describe_rows,
    parse_times,
    row_seconds,
    series_keys,
    time_values,
)

TIME_DUST = 1e-3  # seconds


@dataclass(frozen=True)
class Timed:
    values: Floats
    seconds: Floats
    rows_of: dict[Any, np.ndarray]
    layout: str


def check_both(
    reference: Any, readings: Any, units: str | None, nan_policy: NanPolicy
) -> tuple[Timed, Timed]:
    check_choice("nan_policy", nan_policy, ("raise", "omit"))
    samples = _check_series("reference", reference, units, nan_policy)
    meter = _check_series("readings", readings, units, nan_policy)
    if samples.layout != meter.layout:
        raise InputError(
            f"reference is indexed by {samples.layout}, but readings by {meter.layout}. "
            "Index both in the same way."
        )
    if (samples.values <= 0).any():
        raise InputError(
            f"reference is 0 or less in {describe_rows(samples.values <= 0)}. Remove error codes."
        )
    known = samples.values[~np.isnan(samples.values)]
    check_scale(known, known.max(), units)
    return samples, meter


def _check_series(argument: str, series: Any, units: str | None, nan_policy: NanPolicy) -> Timed:
    times = None
    if isinstance(series, pd.Series):
        values = as_columns(argument, series, units)
        times = time_values(series.index, None, len(series))
    if times is None:
        raise InputError(
            f"{argument} must be a Series with a DatetimeIndex, an index named 'time', or the "
            "levels 'subject' and 'time'. Use DataFrame.set_index."
        )
    bad = np.isinf(values) if nan_policy == "omit" else ~np.isfinite(values)
    if bad.any() or np.isnan(values).all():
        raise InputError(
            f"{argument} is NaN or infinite in {describe_rows(~np.isfinite(values))}. "
            "Remove those rows; nan_policy='omit' leaves out NaN."
        )
    parsed = parse_times(times.labels if isinstance(times, Key) else times)
    layout = "elapsed time"
    if isinstance(parsed, pd.DatetimeIndex):
        layout = f"timestamps {'without' if parsed.tz is None else 'with'} a time zone"
    rows = np.flatnonzero(~np.isnan(values))
    subject = series_keys(series.index, None, len(series)).get("subject")
    rows_of: dict[Any, np.ndarray] = {None: rows}
    if subject is not None:
        groups = pd.Series(rows).groupby(subject.codes[rows])
        rows_of = {subject.labels[code]: group.to_numpy() for code, group in groups}
        layout = f"subject and {layout}"
    seconds: Any = row_seconds(series.index, None, len(series))
    return Timed(values, seconds, rows_of, layout)
