"""Scores and paired gaps with their uncertainty, on resamples that all models share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..._typing import Floats, Ints
from . import bootstrap, halves
from .seeds import SeedError, seed_error_of
from .tallies import Tally, Totals

_MOST_SPLITS = 16_384
MOST_UNITS = 512


def merged_units(count: int, generator: np.random.Generator, most: int = MOST_UNITS) -> Ints:
    """A unit for each of ``count`` things. Very many are dealt at random into ``most`` piles.

    The piles are as independent as their members, and their totals have the same variance. So the
    intervals stay as they were, while time and memory stop growing.
    """
    return np.arange(count) if count <= most else generator.permutation(count) % most


class Resamples:
    """Resamples of some units (subjects, or blocks of days), each drawn within its stratum.

    ``likeness`` is the correlation that is allowed for between each unit and its neighbours.
    """

    def __init__(
        self,
        strata: Ints,
        confidence: float,
        n_bootstrap: int,
        generator: np.random.Generator,
        n_tests: int = 1,
        likeness: float = 0.0,
    ) -> None:
        self.widening = np.sqrt(1 + 2 * likeness)
        self.confidence, self.n_units = confidence, len(strata)
        self.n_strata = len(np.unique(strata))
        self.draws = np.empty((n_bootstrap, len(strata)))
        for stratum in np.unique(strata):
            inside = strata == stratum
            self.draws[:, inside] = bootstrap.draw_subjects(inside.sum(), n_bootstrap, generator)
        # Enough that the smallest p-value stays significant after a correction for n_tests.
        n_splits = max(n_bootstrap, min(int(4 * n_tests / (1 - confidence)), _MOST_SPLITS))
        self.halves = halves.draw_halves(len(strata), n_splits, generator)

    def allowed(self, p_value: float) -> float:
        """A p-value that took the units for independent, with their likeness allowed for."""
        return _rescaled(p_value, 1 / self.widening)

    def stricter(self, level: float) -> float:
        """What such a p-value must fall below for the allowed one to fall below ``level``."""
        return _rescaled(level, self.widening)


def _rescaled(p_value: Any, factor: float) -> Any:
    return p_value if factor == 1 else 2 * special.ndtr(factor * special.ndtri(p_value / 2))


class Gap(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class _MeanTally:
    """The mean of several runs' scores."""

    tallies: Sequence[Any]
    sizes: Floats

    def at(self, weights: Floats) -> Floats:
        return np.mean([tally.at(weights) for tally in self.tallies], axis=0)


@dataclass(frozen=True)
class Estimate:
    """A score. ``margin`` is how far one that moves in steps may be off though all units agree.

    A mean over seeds has their scores as ``runs``. Two such means of one ``model`` share its luck.
    """

    value: float
    tally: Tally | _MeanTally
    resamples: Resamples
    margin: float = 0.0
    runs: Sequence["Estimate"] = ()
    model: Any = None
    bounds: tuple[float, float] = (-np.inf, np.inf)
    # Why it gets no rank and no test, if its model passed the metric's budget.
    overspent: str | None = None

    @classmethod
    def mean(cls, runs: Sequence["Estimate"], model: Any) -> "Estimate":
        first, tallies = runs[0], [run.tally for run in runs]
        if len(runs) == 1:
            return first
        tally: Tally | _MeanTally = _MeanTally(tallies, first.tally.sizes)
        if isinstance(first.tally, Totals):
            # Totals average over horizons, and the seeds can be more of those.
            sums = np.concatenate([each.sums for each in tallies], axis=1)  # type: ignore[union-attr]
            tally = Totals(sums, first.tally.value_of)
        value, margin = np.mean([run.value for run in runs]), max(run.margin for run in runs)
        return cls(float(value), tally, first.resamples, margin, runs, model)

    @property
    def sd(self) -> float:
        """Of the seeds' scores; NaN for one run."""
        return float(np.std([run.value for run in self.runs], ddof=1)) if self.runs else np.nan

    @cached_property
    def count(self) -> float:
        """The effective number of units; NaN if there is nothing to resample."""
        return bootstrap.effective_count(self.tally.sizes)

    @cached_property
    def resampled(self) -> Floats:
        plan = self.resamples
        if np.isnan(self.count):
            return np.full(len(plan.draws), np.nan)
        # Each stratum's own mean takes a degree of freedom from the spread.
        widening = plan.widening * np.sqrt((plan.n_units - 1) / (plan.n_units - plan.n_strata))
        return self.value + widening * (self.tally.at(plan.draws) - self.value)

    @cached_property
    def is_positive(self) -> bool:
        """Whether the data rule out 0: a score that moves in steps may be 0 in other people."""
        return self.value > 0 and not self.margin and not (self.resampled <= 0).any()

    @cached_property
    def in_halves(self) -> Floats:
        return self.tally.at(self.resamples.halves)

    @cached_property
    def interval(self) -> Floats:
        seed_error = _seed_error([(1.0, self)])
        return seed_error.widened(self._resampled_interval(), self.value, self.resamples.confidence)

    def _resampled_interval(self) -> Floats:
        plan, tally = self.resamples, self.tally
        count = np.maximum(self.count * (1 - (plan.n_strata - 1) / plan.n_units), 2.0)
        ends = bootstrap.interval(self.value, self.resampled, count, plan.confidence)
        if self.margin:
            return _at_least(ends, self.value, self.margin)
        if isinstance(tally, Totals) and plan.n_strata == 1 and np.isfinite(ends).all():
            skewed = bootstrap.studentized_interval(
                tally.of_flat, tally.flat, plan.draws, self.count, plan.confidence
            )
            return _spanning(ends, skewed if np.isfinite(skewed).all() else ends)
        return ends

    def minus(self, other: "Estimate") -> Gap:
        value, *ends = self._paired(other, _difference)
        ends = _seed_error([(1.0, self), (-1.0, other)]).widened(
            ends, value, self.resamples.confidence
        )
        return Gap(value, *self._ends_of_difference(other, value, ends))

    def _ends_of_difference(self, other: "Estimate", value: float, ends: Any) -> Floats:
        """With the margins, and within what a difference of two such scores can be."""
        (lowest, highest), (other_lowest, other_highest) = self._range, other._range
        ends = _at_least(ends, value, max(self.margin, other.margin))
        possible = _spanning((lowest - other_highest, highest - other_lowest), (value, value))
        return np.clip(ends, *possible)

    @property
    def _range(self) -> tuple[float, float]:
        """The metric's bounds. A score that lies on one in every resample is known to be there."""
        stays = self.value in self.bounds and not self.margin
        return (self.value,) * 2 if stays and (self.resampled == self.value).all() else self.bounds

    def over(self, other: "Estimate") -> Gap:
        """The ratio, for scores that cannot be negative; NaN if the other's is 0."""
        if not (self.value >= 0 and other.value > 0):
            return Gap(np.nan, np.nan, np.nan)
        value, *ends = self._paired(other, _ratio)
        seed_error = _seed_error([(1 / other.value, self), (-value / other.value, other)])
        ends = seed_error.widened(ends, value, self.resamples.confidence)
        margin = max(self.margin, other.margin) / other.value
        return Gap(value, *np.maximum(_at_least(ends, value, margin), 0.0))

    def minus_unpaired(self, other: "Estimate") -> tuple[float, float, float, float]:
        """The difference from a score on other units, its interval's ends, and its p-value."""
        value, counts = float(_difference(self.value, other.value)), [self.count, other.count]
        variances = [pd.Series(score.resampled).var(ddof=0) for score in (self, other)]
        if (seed_error := _seed_error([(1.0, self), (-1.0, other)])).error:
            # As a third group, whose variance is given as a bootstrap would find it.
            variances.append(seed_error.error**2 * seed_error.freedom / (seed_error.freedom + 1))
            counts.append(seed_error.freedom + 1)
        *ends, p_value = bootstrap.welch(
            value, np.array(variances), np.array(counts), self.resamples.confidence
        )
        low, high = self._ends_of_difference(other, value, ends)
        return value, low, high, p_value

    def p_value(self, other: "Estimate") -> float:
        if np.isnan(self.count) or np.isnan(other.count) or self.overspent or other.overspent:
            return np.nan
        whole = float(_difference(self.value, other.value))
        in_halves = _difference(self.in_halves, other.in_halves)
        if whole and (seed_error := _seed_error([(1.0, self), (-1.0, other)])).error:
            of_units, of_seeds = seed_error.p_values(whole, in_halves)
            return float(
                np.maximum(_rescaled(of_units, 1 / self.resamples.widening), of_seeds).min()
            )
        return self.resamples.allowed(halves.p_value(whole, in_halves))

    def _paired(self, other: "Estimate", combine: Callable[[Any, Any], Floats]) -> Gap:
        value, confidence = float(combine(self.value, other.value)), self.resamples.confidence
        count = float(np.minimum(self.count, other.count))
        if np.isnan(count) or np.isnan(value):
            return Gap(value, np.nan, np.nan)
        in_halves = combine(self.in_halves, other.in_halves)
        ends = halves.interval(in_halves, 1 - self.resamples.stricter(1 - confidence))
        if np.isinf(ends).all():
            # Too few units for the test to reject anything. Student's interval assumes more.
            resampled = combine(self.resampled, other.resampled)
            if np.isinf(resampled).any():
                return Gap(value, *ends)
            ends = bootstrap.interval(value, resampled, count, confidence)
            if combine is _ratio and self.is_positive:
                # From 1 at most, so that this never decides whether the interval holds 1.
                ends[0] = bootstrap.above_zero(ends[0], min(value, 1.0))
            ends = _spanning(ends, np.array([np.nanmin(in_halves), np.nanmax(in_halves)]))
        return Gap(value, *ends)


def geometric_mean_ratio(pairs: Sequence[tuple[Estimate, Estimate]]) -> Gap:
    """Of positive scores to their references, in data sets that are resampled independently."""
    weight, confidence = 1 / len(pairs), pairs[0][0].resamples.confidence
    value = weight * sum(np.log(score.value / other.value) for score, other in pairs)
    with np.errstate(divide="ignore", invalid="ignore"):
        spreads = [np.var(np.log(score.resampled / other.resampled)) for score, other in pairs]
    counts = np.array([np.minimum(score.count, other.count) for score, other in pairs])
    ends = np.array(bootstrap.welch(value, weight**2 * np.array(spreads), counts, confidence)[:2])
    terms = [
        (sign * weight / e.value, e)
        for pair in pairs
        for sign, e in zip((1, -1), pair, strict=True)
    ]
    return Gap(*np.exp([value, *_seed_error(terms).widened(ends, value, confidence)]))


def _seed_error(terms: Iterable[tuple[float, Estimate]]) -> SeedError:
    """The luck of training in a weighted sum of scores."""
    values: dict[Any, Any] = {}
    resampled: dict[Any, dict[Resamples, Any]] = {}
    for weight, score in terms:
        if score.runs:
            by_seed = weight * np.array([run.value for run in score.runs])
            values[score.model] = values.get(score.model, 0.0) + by_seed
            parts = resampled.setdefault(score.model, {})
            draws = weight * np.array([run.resampled for run in score.runs])
            parts[score.resamples] = parts.get(score.resamples, 0.0) + draws
    return seed_error_of((values[model], list(resampled[model].values())) for model in values)


def _difference(a: Any, b: Any) -> Floats:
    gap = np.subtract(a, b)
    return np.where(np.abs(gap) <= halves.DUST * np.abs(b), 0.0, gap)


def _ratio(a: Any, b: Any) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(a, b)


def _at_least(ends: Any, value: float, margin: float) -> Floats:
    return _spanning(ends, (value - margin, value + margin))


def _spanning(a: Any, b: Any) -> Floats:
    return np.array([np.minimum(a[0], b[0]), np.maximum(a[1], b[1])])
