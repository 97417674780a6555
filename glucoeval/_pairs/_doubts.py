"""Signs that rows are not the series, or not as far ahead, as they are taken to be."""

import numpy as np

from .._typing import Floats
from ..exceptions import InputError, _warn
from ..validation import Key
from ._pairs import Pairs

# The head of the first series is enough to see a pattern that every row would follow.
_SAMPLE = 1000
_FEWEST = 24
_LONGEST_PATH = 48
_SENSOR_MINUTES = (5, 15)
_PER_MINUTE = {"milliseconds": 60_000, "seconds": 60, "hours": 1 / 60, "days": 1 / 1440}


def doubt_series(pairs: Pairs) -> None:
    """Warn if a series seems to hold several, as when horizons were flattened into one column."""
    if pairs.doubted:
        return
    if pairs.tied_times:
        ties = pairs.describe_ties()
        _warn(
            f"{ties} Until then, tied readings are taken from low to high.",
            "tied_times",
            shared=True,
        )
    elif pairs.seconds is None and (width := pairs.shared("path", lambda: _path_width(pairs))):
        _warn(
            f"The readings repeat as if overlapping windows of {width} steps had been flattened, "
            f"so they are no series in time. Reshape both inputs to (-1, {width}).",
            "flattened_windows",
            shared=True,
        )
    elif pairs.shared("interleaved", lambda: _is_interleaved(pairs)):
        _warn(
            "In time order the readings jump about far more than in the order given, as if "
            "several subjects had been merged into one series. Pass groups=.",
            "interleaved_subjects",
            shared=True,
        )


def doubt_time_unit(pairs: Pairs) -> None:
    """Warn if times that were given as numbers are spaced as a sensor's, but not in minutes."""
    times = pairs.times.labels if isinstance(pairs.times, Key) else pairs.times
    if times is None or pairs.seconds is None or times.dtype.kind not in "fiu":
        return
    steps = np.diff(pairs.seconds[_head_of_longest(pairs)]) / 60
    if len(steps) < _FEWEST:
        return
    step = np.median(steps)
    if np.mean(np.abs(steps - step) <= 0.02 * step) < 0.8:
        return
    for unit, per_minute in _PER_MINUTE.items():
        if any(abs(step / per_minute / usual - 1) < 0.02 for usual in _SENSOR_MINUTES):
            _warn(
                f"Numbers in times are minutes, and these are {step:.4g} apart, which looks like "
                f"a sensor's readings in {unit}. Say which they are, as with "
                f"pandas.to_timedelta(times, unit={unit!r}).",
                "doubtful_time_unit",
                shared=True,
            )


def check_lag(pairs: Pairs) -> None:
    if reason := lag_conflict(pairs):
        raise InputError(reason)


def lag_conflict(pairs: Pairs) -> str | None:
    """Why the baseline plainly is not the reading one horizon before its target, if it is not."""
    return pairs.shared("lag", lambda: _lag_conflict(pairs))


def _head_of_longest(pairs: Pairs) -> slice:
    longest = np.diff(pairs.starts).argmax()
    first, stop = pairs.starts[longest : longest + 2]
    return slice(first, min(stop, first + _SAMPLE))


def _lag_conflict(pairs: Pairs) -> str | None:
    horizons, baseline = pairs.horizons, pairs.extras.get("baseline")
    if horizons is None or baseline is None or pairs.seconds is None:
        return None
    horizon, rows = horizons[np.diff(pairs.starts).argmax()], _head_of_longest(pairs)
    truth, baseline, seconds = pairs.truth[rows], baseline[rows], pairs.seconds[rows]
    if len(truth) <= _FEWEST or np.ptp(truth) == 0:
        return None
    if np.array_equal(baseline, truth):
        return (
            "baseline equals y_true. It must be the reading at each forecast's origin, as "
            "X['glucose'] is, and not the reading at its target."
        )
    lags = range(1, min(_LONGEST_PATH, len(truth) - _FEWEST) + 1)
    shares = np.array([_same(baseline[k:], truth[:-k]) for k in lags])
    if shares.max() < 0.8:
        return None
    waits = np.array([np.median(seconds[k:] - seconds[:-k]) for k in lags])
    best, stated = shares.argmax(), np.abs(waits - horizon).argmin()
    # No reading at all lies one horizon back, as when hourly readings are called 30 minutes ahead.
    none_there = horizon < waits.max() and abs(waits[stated] / horizon - 1) > 0.34
    if shares[stated] < shares[best] - 0.3 or none_there:
        return (
            f"The horizon is given as {horizon / 60:g} minutes, but baseline is the reading from "
            f"{waits[best] / 60:g} minutes before each target. Give the real horizon."
        )
    return None


def _is_interleaved(pairs: Pairs) -> bool:
    """Whether sorting unlabelled rows by time has made the first series twice as rough."""
    size = int(pairs.starts[1])
    if pairs.rows is None or size < _FEWEST or pairs.keys.keys() & {"subject", "group"}:
        return False
    by_time = pairs.truth[:size]
    as_given = by_time[np.argsort(pairs.rows[:size])]
    return bool(np.abs(np.diff(by_time)).sum() > 2 * np.abs(np.diff(as_given)).sum())


def _path_width(pairs: Pairs) -> int:
    """The width of the windows that the first series was flattened from, or 0."""
    size = int(pairs.starts[1])
    head = pairs.truth[: min(size, _SAMPLE)]
    if len(head) < _FEWEST:
        return 0
    widths = [w for w in range(2, min(_LONGEST_PATH, len(head) // 4) + 1) if size % w == 0]
    found = []
    for width in widths:
        windows = head[: len(head) // width * width].reshape(-1, width)
        # A window's second value opens the window that starts one horizon's step later.
        later = windows[1 : min(_LONGEST_PATH, len(windows) // 2), 0] == windows[0, 1]
        for lag in np.flatnonzero(later) + 1:
            overlap = _same(windows[lag:, :-1], windows[:-lag, 1:])
            if overlap > 0.9 and _same(head[1:], head[:-1]) < 0.7 and len(np.unique(head)) > width:
                found.append((lag, width))
    return min(found, default=(0, 0))[1]


def _same(a: Floats, b: Floats) -> float:
    return float(np.mean(np.abs(a - b) < 1e-6))
