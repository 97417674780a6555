"""A ridge regression per subject on the errors of their own earlier forecasts.

It never sees ``y``. An error is known once a later row has the target as its origin.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..._typing import Floats, Ints
from ...data import _MICROSECONDS_PER_MINUTE

_REFIT_EVERY = 180 * _MICROSECONDS_PER_MINUTE
_MEMORY = 30 * 1440 * _MICROSECONDS_PER_MINUTE
_PRIOR_FORECASTS = 150.0  # the evidence that makes a subject's own coefficient count half
_LARGEST_FEATURE = 4.0  # of a feature, in standard deviations
_LARGEST_ERROR = 3.0
_SAME_TIME = 500_000  # microseconds


@dataclass(frozen=True)
class Basis:
    """Standardises features, and half undoes their correlations, so that one penalty suits all."""

    centre: Floats
    size: Floats
    rotation: Floats

    @classmethod
    def fit(cls, features: Floats) -> Self:
        centre, size = features.mean(axis=0), features.std(axis=0)
        size = np.where(size > 1e-6, size, np.inf)
        standard = np.clip((features - centre) / size, -_LARGEST_FEATURE, _LARGEST_FEATURE)
        variances, axes = np.linalg.eigh(np.einsum("ri,rj->ij", standard, standard) / len(standard))
        return cls(centre, size, axes / (np.abs(variances) + 0.02) ** 0.25)

    def terms(self, features: Floats) -> Floats:
        standard = np.clip(
            (features - self.centre) / self.size, -_LARGEST_FEATURE, _LARGEST_FEATURE
        )
        # Unlike a matrix product, this gives a row the same digits whatever rows come with it.
        rotated = np.einsum("ri,ij->rj", np.ascontiguousarray(standard), self.rotation)
        return np.c_[rotated, np.ones(len(features))]


class Issued(NamedTuple):
    """Forecasts at one horizon, before their correction."""

    due: Ints  # the target's time, in microseconds
    forecast: Floats
    sd: Floats  # mg/dL
    weight: Floats
    terms: Floats
    reading: Floats  # NaN until it comes


class Correction:
    def __init__(self, n_terms: int) -> None:
        self._prior = _PRIOR_FORECASTS * np.eye(n_terms)
        self._products = np.zeros((n_terms, n_terms + 1))  # of the terms, and with the errors
        self._coefficients: Floats = np.zeros(n_terms)
        self._period: int | None = None
        self._waiting: Issued | None = None

    def extend(self, clock: Ints, glucose: Floats, new: Issued) -> Floats:
        """Take the subject's next rows, and return their corrected forecasts."""
        parts = [new] if self._waiting is None else [self._waiting, new]
        issued = Issued(*map(np.concatenate, zip(*parts, strict=True)))
        at = np.minimum(np.searchsorted(clock, issued.due - _SAME_TIME), len(clock) - 1)
        has_come = (np.abs(clock[at] - issued.due) <= _SAME_TIME) & np.isnan(issued.reading)
        issued.reading[has_come] = glucose[at[has_come]]
        limit = _LARGEST_ERROR * issued.sd
        errors = np.clip(issued.reading - issued.forecast, -limit, limit)
        weighted = issued.terms * np.where(np.isnan(errors), 0.0, issued.weight)[:, None]
        outcomes = np.c_[issued.terms, np.nan_to_num(errors)]

        periods = clock // _REFIT_EVERY
        bounds = np.r_[0, np.flatnonzero(np.diff(periods)) + 1, len(clock)]
        known_by = np.maximum.accumulate(issued.due)
        corrections, n_learned = np.empty(len(clock)), 0
        for first, stop in pairwise(bounds.tolist()):
            if periods[first] != self._period:
                # Never a forecast from this very origin, however short its horizon.
                n_issued = len(issued.due) - len(clock) + first
                n_known = np.searchsorted(known_by[:n_issued], clock[first] + _SAME_TIME, "right")
                fresh, n_learned = slice(n_learned, n_known), n_known
                self._refit(periods[first], weighted[fresh].T @ outcomes[fresh])
            corrections[first:stop] = (new.terms[first:stop] * self._coefficients).sum(axis=1)
        self._waiting = Issued._make(values[n_learned:].copy() for values in issued)
        return new.forecast + corrections

    def _refit(self, period: int, products: Floats) -> None:
        if self._period is not None:
            self._products *= np.exp((self._period - period) * _REFIT_EVERY / _MEMORY)
        self._products += products
        self._period = period
        gram, pull = self._products[:, :-1] + self._prior, self._products[:, -1]
        self._coefficients = np.linalg.solve(gram, pull).astype(np.float64)
