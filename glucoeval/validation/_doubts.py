"""Signs that rows are not the series, or not as far ahead, as they are taken to be."""

import numpy as np

from .._typing import Floats
from ..exceptions import InputError, _warn
from ._pairs import Pairs

# The head of the first series is enough to see a pattern that every row would follow.
_SAMPLE = 1000
_FEWEST = 24
_LONGEST_PATH = 48


def doubt_series(pairs: Pairs) -> None:
    """Warn if a series seems to hold several, as when horizons were flattened into one column."""
    if pairs.doubted:
        return
    if pairs.tied_times:
        ties = pairs.describe_ties()
        _warn(f"{ties} Until then, tied readings are taken from low to high.", shared=True)
    elif pairs.seconds is None and (width := pairs.shared("path", lambda: _path_width(pairs))):
        _warn(
            f"The readings repeat as if overlapping windows of {width} steps had been flattened, "
            f"so they are no series in time. Reshape both inputs to (-1, {width}).",
            shared=True,
        )


def check_lag(pairs: Pairs) -> None:
    """Refuse a baseline that plainly is the reading from another time than one horizon before."""
    pairs.shared("lag", lambda: _check_lag(pairs))


def _check_lag(pairs: Pairs) -> None:
    horizons, baseline = pairs.horizons, pairs.extras.get("baseline")
    if horizons is None or baseline is None or pairs.seconds is None:
        return
    longest = int(np.diff(pairs.starts).argmax())
    rows = slice(
        pairs.starts[longest], min(pairs.starts[longest + 1], pairs.starts[longest] + _SAMPLE)
    )
    truth, baseline, seconds = pairs.truth[rows], baseline[rows], pairs.seconds[rows]
    lags = range(1, min(_LONGEST_PATH, len(truth) - _FEWEST) + 1)
    shares = np.array([_same(baseline[k:], truth[:-k]) for k in lags])
    if not len(shares) or shares.max() < 0.8:
        return
    waits = np.array([np.median(seconds[k:] - seconds[:-k]) for k in lags])
    best, stated = shares.argmax(), np.abs(waits - horizons[longest]).argmin()
    # No reading at all lies one horizon back, as when hourly readings are called 30 minutes ahead.
    none_there = (
        horizons[longest] < waits.max() and abs(waits[stated] / horizons[longest] - 1) > 0.34
    )
    if shares[stated] < shares[best] - 0.3 or (none_there and np.ptp(truth) > 0):
        raise InputError(
            f"The horizon is given as {horizons[longest] / 60:g} minutes, but baseline is the "
            f"reading from {waits[best] / 60:g} minutes before each target. Give the real horizon."
        )


def _path_width(pairs: Pairs) -> int:
    """The width of the windows that the first series was flattened from, or 0."""
    size = int(pairs.starts[1])
    head = pairs.truth[: min(size, _SAMPLE)]
    for width in range(2, min(_LONGEST_PATH, len(head) // 4) + 1):
        if size % width == 0 and len(head) >= _FEWEST and head[1] == head[width]:
            windows = head[: len(head) // width * width].reshape(-1, width)
            overlap = _same(windows[1:, :-1], windows[:-1, 1:])
            if overlap > 0.9 and _same(head[1:], head[:-1]) < 0.7 and len(np.unique(head)) > width:
                return width
    return 0


def _same(a: Floats, b: Floats) -> float:
    return float(np.mean(np.abs(a - b) < 1e-6))
