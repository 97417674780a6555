"""Forecast distributions: an ensemble, quantiles, or a mean and SD."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .._typing import Floats
from ..exceptions import InputError
from ..units import to_mgdl
from ..validation import as_columns, as_floats, describe_rows
from ._crps import normal_crps_on_g, quantile_crps


class Distribution(ABC):
    """A forecast distribution for each row. Metrics take one in place of ``y_pred``.

    ``point`` is the forecast that point metrics score: the mean, or the median of quantiles.
    A row that holds a NaN is a missing forecast.
    """

    point: Floats
    _values: Floats

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, rows: Any) -> Self:
        other = copy.copy(self)
        other.point = np.atleast_1d(self.point[rows])
        other._values = np.atleast_2d(self._values[rows])
        return other

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {len(self)} rows>"

    @abstractmethod
    def quantile(self, level: float) -> Floats:
        """Each row's quantile at ``level``."""

    @abstractmethod
    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats: ...

    @abstractmethod
    def _crps(self, truth: Floats, *, on_g: bool) -> Floats: ...

    def _in_mgdl(self, units: str | None) -> Self:
        other = copy.copy(self)
        other.point, other._values = to_mgdl(self.point, units), to_mgdl(self._values, units)
        return other


class Ensemble(Distribution):
    """Equally likely members, of shape (n, members).

    Examples
    --------
    >>> Ensemble([[90, 100, 140]]).point.tolist()
    [110.0]
    """

    def __init__(self, members: ArrayLike) -> None:
        self._values = np.sort(_check_matrix("members", members), axis=1)
        self.point = self._values.mean(axis=1)

    def quantile(self, level: float) -> Floats:
        # The k-th of m sorted members is exceeded by a further draw with probability
        # 1 - k/(m + 1); with NumPy's default rule a small ensemble's intervals are too narrow.
        size = self._values.shape[1]
        position = min(max(level * (size + 1) - 1, 0.0), size - 1.0)
        low, high = self._values[:, int(position)], self._values[:, int(np.ceil(position))]
        return low + (position - int(position)) * (high - low)

    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats:
        limit = np.reshape(value, (-1, 1))
        return (self._values <= limit if inclusive else self._values < limit).mean(axis=1)

    def _crps(self, truth: Floats, *, on_g: bool) -> Floats:
        size = self._values.shape[1]
        return quantile_crps(truth, self._values, (np.arange(size) + 0.5) / size, on_g)


class Quantiles(Distribution):
    """Quantiles of shape (n, levels), at rising ``levels`` between 0 and 1.

    Between levels the distribution is linear. Nothing is assumed beyond the outer levels, so an
    interval must lie within them, and a probability beyond them is half of that tail's.

    Examples
    --------
    >>> Quantiles([[80, 100, 140]], [0.1, 0.5, 0.9]).quantile(0.7).round(6).tolist()
    [120.0]
    """

    def __init__(self, values: ArrayLike, levels: ArrayLike) -> None:
        self._values = _check_matrix("values", values)
        self.levels = as_floats("levels", levels)
        if self.levels.shape != self._values.shape[1:] or not (
            (np.diff(self.levels, prepend=0.0, append=1.0) > 0).all()
        ):
            raise InputError(
                f"levels={levels!r} must rise strictly between 0 and 1, with one level for each "
                f"of the {self._values.shape[1]} columns."
            )
        crossing = np.diff(self._values, axis=1) < 0
        if crossing.any():
            raise InputError(
                f"The quantiles cross in {describe_rows(crossing)}: a higher level has a lower "
                "value. Sorting each row, with numpy.sort(values, axis=1), is the usual repair."
            )
        median = self.quantile(float(np.clip(0.5, self.levels[0], self.levels[-1])))
        self.point = np.where(np.isnan(self._values).any(axis=1), np.nan, median)

    def quantile(self, level: float) -> Floats:
        if not self.levels[0] - 1e-9 <= level <= self.levels[-1] + 1e-9:
            raise InputError(
                f"The {level:g} quantile is needed, but the forecast's levels only span "
                f"{self.levels[0]:g} to {self.levels[-1]:g}. Choose a level within them."
            )
        position = round(float(np.interp(level, self.levels, np.arange(len(self.levels)))), 9)
        low, high = self._values[:, int(position)], self._values[:, int(np.ceil(position))]
        return low + (position - int(position)) * (high - low)

    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats:
        limit = np.broadcast_to(value, len(self))
        below = self._values <= limit[:, None] if inclusive else self._values < limit[:, None]
        count, last = below.sum(axis=1), len(self.levels) - 1
        left, right = np.maximum(count - 1, 0), np.minimum(count, last)
        rows = np.arange(len(self))
        low, high = self._values[rows, left], self._values[rows, right]
        share = np.divide(limit - low, high - low, out=np.zeros(len(self)), where=high > low)
        inside = self.levels[left] + share * (self.levels[right] - self.levels[left])
        tails = [self.levels[0] / 2, (1 + self.levels[-1]) / 2]
        return np.select([count == 0, count > last], tails, inside)

    def _crps(self, truth: Floats, *, on_g: bool) -> Floats:
        return quantile_crps(truth, self._values, self.levels, on_g)


class Normal(Distribution):
    """A normal distribution per row, as ``predict(X, return_std=True)`` gives it.

    Examples
    --------
    >>> Normal([100], [10]).quantile(0.975).round(1).tolist()
    [119.6]
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        centre = as_columns("mean", mean)
        spread = as_columns("sd", [sd] * len(centre) if np.ndim(sd) == 0 else sd)
        if centre.ndim != 1 or spread.shape != centre.shape:
            raise InputError(
                f"mean has shape {centre.shape} and sd {spread.shape}. Give one of each per row, "
                "for one horizon at a time."
            )
        if (spread < 0).any():
            raise InputError(f"sd is negative in {describe_rows(spread < 0)}. Use 0 or more.")
        self._values = _check_matrix("mean or sd", np.column_stack([centre, spread]))
        self.point = np.where(np.isnan(spread), np.nan, centre)

    def quantile(self, level: float) -> Floats:
        return self._values[:, 0] + ndtri(level) * self._values[:, 1]

    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats:
        mean, sd = self._values.T
        certain = mean <= value if inclusive else mean < value
        return np.where(sd > 0, ndtr((value - mean) / np.where(sd > 0, sd, 1.0)), certain)

    def _crps(self, truth: Floats, *, on_g: bool) -> Floats:
        mean, sd = self._values.T
        if on_g:
            return normal_crps_on_g(truth, self._values)
        z = (truth - mean) / np.where(sd > 0, sd, 1.0)
        density = np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)
        score = sd * (z * (2 * ndtr(z) - 1) + 2 * density - 1 / np.sqrt(np.pi))
        return np.where(sd > 0, score, np.abs(truth - mean))


def _in_mgdl(distribution: Distribution, units: str | None) -> Distribution:
    return distribution._in_mgdl(units)


def _join_distributions(parts: Sequence[Distribution]) -> Distribution:
    """The rows of several distributions of one kind, one part after another."""
    joined = copy.copy(parts[0])
    joined.point = np.concatenate([part.point for part in parts])
    joined._values = np.concatenate([part._values for part in parts])
    return joined


def _distribution_values(distribution: Distribution) -> Floats:
    """Along the last axis: the sorted members, the quantiles, or the mean and the SD."""
    return distribution._values


def _check_matrix(argument: str, values: ArrayLike) -> Floats:
    matrix = as_floats(argument, values)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(
            f"{argument} has shape {matrix.shape}. Give a row per forecast and a column per "
            "member or level, for one horizon at a time."
        )
    if np.isinf(matrix).any():
        raise InputError(
            f"{argument} is infinite in {describe_rows(np.isinf(matrix))}. Mend those forecasts."
        )
    return matrix
