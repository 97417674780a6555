"""What the timestamps of one series say: its usual spacing, its gaps, its earlier readings."""

import numpy as np

from .._typing import Bools, Floats, Ints

# Seconds by which a clock may be off without changing a duration's meaning.
JITTER = 60.0
_GAP_IN_STEPS = 3


def _cadence(seconds: Floats) -> float:
    """The median time between readings; 0 for a single reading."""
    return float(np.median(np.diff(seconds))) if len(seconds) > 1 else 0.0


def _after_gap(seconds: Floats, max_gap: float | None) -> Bools:
    """Which readings follow a gap (by default, over three usual steps). The first one does."""
    limit = _GAP_IN_STEPS * _cadence(seconds) + JITTER if max_gap is None else max_gap
    return np.diff(seconds, prepend=-np.inf) > limit


def earlier_by(seconds: Floats, shift: float, tolerance: float) -> tuple[Ints, Ints]:
    """The rows with a reading ``shift`` before them, within ``tolerance``, and those readings."""
    wanted = seconds - shift
    right = np.minimum(np.searchsorted(seconds, wanted), len(seconds) - 1)
    left = np.maximum(right - 1, 0)
    nearest = np.where(wanted - seconds[left] <= seconds[right] - wanted, left, right)
    rows = np.flatnonzero(np.abs(seconds[nearest] - wanted) <= tolerance)
    return rows, nearest[rows]
