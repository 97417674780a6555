"""What the timestamps of one series say: its usual spacing, its gaps, its earlier readings."""

from typing import Any

import numpy as np

from .._compile import compiled, read_only
from .._typing import Bools, Floats, Ints

# Seconds by which a clock may be off without changing a duration's meaning.
JITTER = 60.0
_GAP_IN_STEPS = 3
# Readings that are mostly at most this many seconds apart are continuous monitoring.
_DENSE = 20 * 60.0


def cadence(seconds: Floats) -> float:
    """The median time between readings; 0 for a single reading."""
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def gap_limit(step: Any) -> Any:
    """The longest pause, in seconds, that is no gap among readings usually ``step`` apart."""
    return _GAP_IN_STEPS * step + JITTER


def after_gap(seconds: Floats, max_gap: float | None) -> Bools:
    """Which readings follow a gap (by default, over three usual steps). The first one does."""
    limit = gap_limit(cadence(seconds)) if max_gap is None else max_gap
    return np.diff(seconds, prepend=-np.inf) > limit


def earlier_by(seconds: Floats, shift: Floats | float, tolerance: float) -> tuple[Ints, Ints]:
    """The rows with a reading ``shift`` before them, within ``tolerance``, and those readings."""
    wanted = seconds - shift
    right = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    left = np.maximum(right - 1, 0)
    nearest = np.where(wanted - seconds[left] <= seconds[right] - wanted, left, right)
    rows = np.flatnonzero(np.abs(seconds[nearest] - wanted) <= tolerance)
    return rows, nearest[rows]


def dense_series(seconds: Floats, starts: Ints) -> Bools:
    """Which series come from continuous monitoring. Repeated times play no part."""
    return _mostly_within(read_only(seconds), starts, _DENSE)


@compiled()
def _mostly_within(seconds: Floats, starts: Ints, limit: float) -> Bools:
    found = np.zeros(len(starts) - 1, dtype=np.bool_)
    for series in range(len(found)):
        own, near, far = seconds[starts[series] : starts[series + 1]], 0, 0
        for row in range(len(own) - 1):
            step = own[row + 1] - own[row]
            near += (step > 0) & (step <= limit)
            far += step > limit
        found[series] = near > far
    return found
