"""Give forecast distributions the shape that errors really have.

No one shape serves every range. Errors from a low reading are wide and skewed upwards, and a
fall into the lows seldom goes as far as it promises, because lows get treated. So each quantile
of the standardised error is regressed on the origin's glucose, and on how far that quantile
would fall below the subject's usual low. The quantiles become the ensemble's members.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, stdtrit

from ..._typing import Floats, Ints
from .discrepancy import TAILS
from .scale import Scale

_KNOTS = np.array([50.0, 64.0, 76.0, 95.0, 130.0, 180.0, 250.0, 340.0])  # of the origin, mg/dL
_LEVELS = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
# A subject's usual low is a running estimate of this quantile of their readings.
_LOW_LEVEL = 0.1
_FIRST_LOW = 90.0  # mg/dL
_LOW_PACE = 0.03  # mg/dL per minute of readings; it settles in a few days
_LONGEST_READING = 15.0  # minutes
_MOST_HELD_BACK = 0.85  # of a fall, so that a lower forecast always stays lower
# Where errors are few, these decide: what the next knot, and Student's t, are worth at a knot,
# in independent forecasts.
_NEIGHBOUR_FORECASTS = 10.0
_PRIOR_FORECASTS = 5.0
# People differ most in how their lows and highs end, and often a few of them supply most of
# those. This is how much wider a new subject's errors are at each knot than one subject's.
_NEW_SUBJECT_WIDENING = np.array([0.15, 0.15, 0.08, 0.0, 0.0, 0.0, 0.22, 0.28])
_SMOOTHING = 0.08  # of the pinball loss, in standard deviations, so that Newton's method works
_MOST_STEPS = 15
_MOST_COMMON_ROWS = 6000  # of origins that are neither low nor very high


class UsualLow:
    """How low a subject's glucose usually gets, which says how soon their falls are stopped."""

    def __init__(self) -> None:
        self._low = _FIRST_LOW

    def update(self, pauses: Floats, glucose: Floats) -> Floats:
        """The estimate after each of the subject's next readings."""
        low, lows = self._low, []
        steps = _LOW_PACE * np.minimum(pauses, _LONGEST_READING)
        for step, reading in zip(steps.tolist(), glucose.tolist(), strict=True):
            low += step * (_LOW_LEVEL - (reading < low))
            lows.append(low)
        self._low = low
        return np.array(lows)


class ForecastMoments(NamedTuple):
    """Forecasts before calibration, (rows, horizons). ``mean`` and ``sd`` are on the scale."""

    origin: Floats  # (rows,), mg/dL
    usual_low: Floats  # likewise
    ahead: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def gather(cls, parts: Sequence[tuple[Ints, Self]]) -> Self:
        """Join parts, each with the positions of its rows."""
        order = np.argsort(np.concatenate([rows for rows, _ in parts]))
        columns = zip(*(part for _, part in parts), strict=True)
        return cls(*(np.concatenate(column)[order] for column in columns))


@dataclass(frozen=True)
class Calibration:
    minutes: Floats  # the horizons, rising; between them the coefficients are interpolated
    # (horizons, knots + 1, members): the quantiles at each knot, then the share of a fall held back
    coefficients: Floats
    scale: Scale

    @classmethod
    def fit(
        cls,
        forecasts: ForecastMoments,
        errors: Floats,
        weights: Floats,
        n_members: int,
        scale: Scale,
        expects_treatment: bool = True,
    ) -> Self:
        """``weights`` count independent forecasts. Unless it ``expects_treatment``, a forecast
        moves all its quantiles alike, as the answer to "what if" must."""
        origin, usual_low, ahead, mean, sd = forecasts
        rows, thinning = _thinned(origin)
        at_knots = np.zeros((len(rows), len(_KNOTS)))
        for knot, weight in _neighbours(origin[rows], _KNOTS):
            at_knots[np.arange(len(rows)), knot] += weight
        minutes, columns = np.unique(np.median(ahead, axis=0), return_index=True)
        usual, wanted = _student(_LEVELS), _student(_levels_of(n_members))
        edge, tables = scale.of(np.minimum(origin, usual_low)[rows]), []
        for at in columns:
            centre, spread, found = mean[rows, at], sd[rows, at], []
            for level, z in zip(_LEVELS, usual, strict=True):
                depth = expects_treatment * np.maximum((edge - centre) / spread - z, 0.0)
                design, excess = np.column_stack([at_knots, depth]), errors[rows, at] / spread - z
                found.append(_regress(design, excess, thinning * weights[rows, at], level))
            table = np.array([np.interp(wanted, usual, each) for each in np.transpose(found)])
            table[:-1] += wanted
            tables.append(table)
        return cls(minutes, np.array(tables), scale)

    def for_new_subjects(self, origin: Floats, subjects: Ints, share: float = 1.0) -> Self:
        """Widened where few ``subjects`` had such origins; by ``share`` of the usual, if less."""
        counts = np.full((len(_KNOTS), subjects.max() + 1), 1e-9)
        for knot, weight in _neighbours(origin, _KNOTS):
            np.add.at(counts, (knot, subjects), weight)
        # The chance that two such origins are of one subject.
        concentration = (counts**2).sum(axis=1) / counts.sum(axis=1) ** 2
        coefficients = self.coefficients.copy()
        quantiles = coefficients[:, :-1]
        middle = np.median(quantiles, axis=-1, keepdims=True)
        quantiles += (share * _NEW_SUBJECT_WIDENING * concentration)[:, None] * (quantiles - middle)
        return replace(self, coefficients=coefficients)

    def members(self, forecasts: ForecastMoments) -> Floats:
        """Readings in mg/dL, (rows, horizons, members), in rising order."""
        n_members = self.coefficients.shape[-1]
        members = np.empty((*forecasts.mean.shape, n_members))
        usual = _student(_levels_of(n_members))
        for first in range(0, len(members), 1024):  # which keeps the work in the processor's cache
            rows = slice(first, first + 1024)
            origin, usual_low, ahead, mean, sd = (each[rows] for each in forecasts)
            reach = (self.scale.of(np.minimum(origin, usual_low))[:, None] - mean) / sd
            depth, z = np.maximum(reach[:, :, None] - usual, 0.0), np.zeros(members[rows].shape)
            for horizon, share in _neighbours(np.log(ahead), np.log(self.minutes)):
                z += share[:, :, None] * self.coefficients[horizon, -1] * depth
                for knot, weight in _neighbours(origin[:, None], _KNOTS):
                    z += (share * weight)[:, :, None] * self.coefficients[horizon, knot]
            z.sort(axis=-1)
            members[rows] = self.scale.to_glucose(mean[:, :, None] + sd[:, :, None] * z)
        return members


def _levels_of(n_members: int) -> Floats:
    """Member k of n stands for the quantile k / (n + 1), as in ``metrics.Ensemble``."""
    return np.arange(1, n_members + 1) / (n_members + 1)


def _student(levels: Floats) -> Floats:
    return stdtrit(TAILS, levels) * np.sqrt(1 - 2 / TAILS)


def _neighbours(values: Floats, knots: Floats) -> list[tuple[Ints, Floats]]:
    """The knots on either side of each value, with their weights in a linear interpolation."""
    position = np.interp(values, knots, np.arange(len(knots)))
    below = position.astype(np.int64)
    if (position == below).all():
        return [(below, np.ones(values.shape))]
    return [(below, 1 - (position - below)), (np.ceil(position).astype(np.int64), position - below)]


def _thinned(origin: Floats) -> tuple[Ints, Floats]:
    """The rare origins and an even part of the common ones, and how many each stands for."""
    is_common = (origin > _KNOTS[3]) & (origin < _KNOTS[-2])
    stride = 1 + np.count_nonzero(is_common) // _MOST_COMMON_ROWS
    rows = np.flatnonzero(~is_common | (np.cumsum(is_common) % stride == 0))
    return rows, np.where(is_common[rows], stride, 1.0)


def _regress(design: Floats, excess: Floats, weights: Floats, level: float) -> Floats:
    """Smoothed quantile regression, drawn towards 0 and towards a flat course over the knots."""
    n_terms = design.shape[1]
    steps = np.diff(np.eye(n_terms)[:-1], axis=0)
    # One forecast's worth of curvature is the density at the quantile.
    density = (
        0.02
        * level
        * (1 - level)
        / np.diff(_student(level + np.array([-0.01, 0.01]) * level * (1 - level)))
    )
    penalty = density * (
        _PRIOR_FORECASTS * np.eye(n_terms) + _NEIGHBOUR_FORECASTS * steps.T @ steps
    )
    expected = density * (design.T * weights) @ design
    found = np.zeros(n_terms)
    for _ in range(_MOST_STEPS):
        below = expit((np.einsum("ri,i->r", design, found) - excess) / _SMOOTHING)
        slope = np.einsum("ri,r->i", design, weights * (below - level)) + penalty @ found
        seen = (design.T * (weights * below * (1 - below) / _SMOOTHING)) @ design
        # Few errors lie near an outer quantile, and their curvature alone would overshoot.
        curvature = seen + expected / 2 + penalty
        step = np.linalg.solve(curvature, slope)
        held_back = found[-1] - step[-1]
        if not 0 <= held_back <= _MOST_HELD_BACK:
            step[-1] = found[-1] - np.clip(held_back, 0.0, _MOST_HELD_BACK)
            step[:-1] = np.linalg.solve(
                curvature[:-1, :-1], (slope - curvature[-1] * step[-1])[:-1]
            )
        found -= step
        if np.abs(step).max() < 0.01:
            break
    return found
