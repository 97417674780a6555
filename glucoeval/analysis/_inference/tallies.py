"""One model's score as a function of how much each unit (a subject, or some days) counts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Ints

_MEDIAN_BINS = 512
_MOST_LEFT_OUT = 40


@dataclass(frozen=True)
class Totals:
    """A score that is a function of sums over units, averaged over horizons.

    ``sums`` has the shape (terms, horizons, units), and its last term is the weight.
    """

    sums: Floats
    value_of: Callable[[Floats], Floats]

    @property
    def sizes(self) -> Floats:
        return self.sums[-1].sum(axis=0)

    def at(self, weights: Floats) -> Floats:
        """The score for each row of ``weights``."""
        return self.of_flat(self.flat @ weights.T)

    @property
    def flat(self) -> Floats:
        return self.sums.reshape(-1, self.sums.shape[-1])

    def of_flat(self, sums: Floats) -> Floats:
        return self.value_of(sums.reshape(*self.sums.shape[:2], -1)).mean(axis=0)


def plain_mean(sums: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return sums[0] / sums[1]


@dataclass(frozen=True)
class Median:
    """The median of many values, each of which belongs to a unit.

    Neighbours in rank share a bin, so a resample costs the same for any number of values.
    """

    running_counts: Floats
    centres: Floats

    @classmethod
    def of(cls, values: Floats, units: Ints, n_units: int) -> "Median":
        order = np.flatnonzero(~np.isnan(values))
        order = order[np.argsort(values[order], kind="stable")]
        n_bins = max(min(len(order), _MEDIAN_BINS), 1)
        ranks = (np.arange(len(order)) + 0.5) / max(len(order), 1)
        if len(order) > 8 * n_bins:
            # Narrow bins in the middle, where the medians fall.
            ranks = 0.5 + np.sign(ranks - 0.5) * np.sqrt(np.abs(ranks - 0.5) / 2)
        bins = np.unique((ranks * n_bins).astype(np.int64), return_inverse=True)[1]
        counts = np.bincount(units[order] * n_bins + bins, minlength=n_units * n_bins)
        centres = plain_mean(
            np.array([np.bincount(bins, w, n_bins) for w in (values[order], None)])
        )
        return cls(counts.reshape(n_units, n_bins).cumsum(axis=1).astype(np.float64), centres)

    @property
    def sizes(self) -> Floats:
        return self.running_counts[:, -1]

    def at(self, weights: Floats) -> Floats:
        running = weights @ self.running_counts
        half = running[:, -1:] / 2
        lower, upper = (running >= half).argmax(axis=1), (running > half).argmax(axis=1)
        return np.where(half[:, 0] > 0, (self.centres[lower] + self.centres[upper]) / 2, np.nan)


@dataclass(frozen=True)
class Recomputed:
    """A score that is no function of sums, and so is worked out from the rows each time.

    ``compute`` gives a value for each row of counts, which says how often each unit is taken.
    """

    compute: Callable[[Ints], Floats]
    sizes: Floats

    def at(self, weights: Floats) -> Floats:
        return self.compute(weights.astype(np.int64))

    def linearised(self) -> tuple[float, Totals]:
        """The score, and a weighted mean that moves as it does if it is smooth (the jackknife).

        It takes some tens of computations where resampling takes thousands.
        """
        present = np.flatnonzero(self.sizes)
        piles = [present[first::_MOST_LEFT_OUT] for first in range(len(present))[:_MOST_LEFT_OUT]]
        weights = np.ones((len(piles) + 1, len(self.sizes)))
        for row, pile in enumerate(piles, 1):
            weights[row, pile] = 0
        values = self.at(weights)
        shares = 1 - weights[1:] @ self.sizes / self.sizes.sum()
        influences = (1 - shares) * (values[0] - values[1:])
        sums = np.zeros((2, 1, len(self.sizes)))
        # If the score hangs on one unit, there is nothing to resample.
        if np.isfinite(influences).all():
            sums[:, 0, present[: len(piles)]] = (
                shares * (values[0] - influences.sum()) + influences,
                shares,
            )
        return float(values[0]), Totals(sums, plain_mean)


Tally = Totals | Median | Recomputed
