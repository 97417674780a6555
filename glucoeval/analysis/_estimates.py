"""One metric's value for one model, with its uncertainty over subjects."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._typing import Floats, Ints
from ..metrics import _Measure
from ..validation import Pairs
from ._inference.bootstrap import (
    effective_count,
    interval,
    p_value,
    studentized_interval,
    unseen_margin,
)


class Estimate(NamedTuple):
    value: float
    ends: Floats
    resampled: Floats
    n_effective: float
    margin: float = 0.0


@dataclass(frozen=True)
class Bootstrap:
    """Resamples that all models share, so that their differences are paired."""

    draws: Floats
    subject_of_series: Ints
    confidence: float

    def estimate(
        self, entry: _Measure, options: dict[str, Any], pairs: Pairs, sums: Floats
    ) -> Estimate:
        """``sums`` is the metric's totals per series."""
        if entry.opaque and entry.scope == "pointwise":
            return self._by_recomputing(entry, options, pairs)
        totals = np.array([np.bincount(self.subject_of_series, row) for row in sums])
        value, count = float(entry.from_totals(sums.sum(axis=1))), effective_count(totals[-1])
        if np.isnan(value) or (entry.scope == "series" and not sums[-1].all()):
            entry.warn_undefined(int(np.isnan(entry.from_totals(sums)).sum()), pairs.n_series)
        resampled = entry.from_totals(totals @ self.draws.T)
        ends = interval(value, resampled, count, self.confidence)
        n_units = count if entry.scope == "series" else totals[-1].sum()
        margin = unseen_margin(entry.step, n_units, self.confidence)
        if entry.step:
            ends = _spanning(ends, value + np.array([-margin, margin]))
        elif np.isfinite(ends).all():
            skewed = studentized_interval(
                entry.from_totals, totals, self.draws, count, self.confidence
            )
            ends = _spanning(ends, skewed if np.isfinite(skewed).all() else ends)
        return Estimate(value, ends, resampled, count, margin)

    def difference(self, a: Estimate, b: Estimate) -> tuple[float, float, float, float]:
        """a − b, the ends of its interval, and its p-value."""
        gap = (
            a.value - b.value,
            a.resampled - b.resampled,
            float(np.minimum(a.n_effective, b.n_effective)),
        )
        margin = max(a.margin, b.margin)
        low, high = _spanning(interval(*gap, self.confidence), gap[0] + np.array([-margin, margin]))
        return gap[0], low, high, p_value(*gap)

    def _by_recomputing(self, entry: _Measure, options: dict[str, Any], pairs: Pairs) -> Estimate:
        subject_of_row = np.repeat(self.subject_of_series, np.diff(pairs.starts))
        value, count = entry.value(pairs, options), effective_count(np.bincount(subject_of_row))
        resampled = np.full(len(self.draws), np.nan)
        for i, counts in enumerate(self.draws.astype(np.int64) if count > 1 else []):
            rows = np.repeat(np.arange(len(pairs)), counts[subject_of_row])
            resampled[i] = entry.kernel(pairs.take(rows, np.array([0, len(rows)])), **options)
        return Estimate(value, interval(value, resampled, count, self.confidence), resampled, count)


def _spanning(a: Floats, b: Floats) -> Floats:
    return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])
