"""Forecast distributions: an ensemble, quantiles, or a mean and SD."""

import copy
import functools
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from .._typing import Floats
from ..exceptions import InputError, _warn
from ..validation import (
    as_columns,
    as_floats,
    by_label,
    column_labels,
    describe_rows,
    index_of,
    unwrapped,
)
from ._crps import normal_crps_on_g, quantile_crps

# The relative error in a CRPS from quantiles that is worth a warning.
_COARSE = 0.1


class Distribution(ABC):
    """A forecast distribution for each row, at one horizon or several.

    Metrics take one in place of ``y_pred``. A row that holds a NaN is a missing forecast.

    Attributes
    ----------
    point : ndarray of shape (n,) or (n, h)
        The forecast that point metrics score: by default the mean, or the median of quantiles.
    alarm : ndarray or None
        The score that alarms for lows watch, shaped like ``point``. Without one, they watch a low
        quantile.
    index, columns : pandas.Index or None
        The labels of the rows and of the horizons, if it has any. They pair as a DataFrame's do.
    """

    point: Floats
    alarm: Floats | None = None
    index: pd.Index | None = None
    columns: pd.Index | None = None
    _source: tuple[Floats, np.ndarray]

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, rows: Any) -> Self:
        rows = [rows] if isinstance(rows, numbers.Integral) else rows
        index = None if self.index is None else self.index[rows]
        if isinstance(rows, slice):
            return self._mapped(lambda values: values[rows], index, self.columns)
        # Most metrics never look at the members, so they are copied only when one does.
        other, chosen = copy.copy(self), np.arange(len(self))[rows]
        if "_values" in vars(other):
            other._source = vars(other).pop("_values"), chosen
        else:
            other._source = self._source[0], self._source[1][chosen]
        other.point, other.index = self.point[chosen], index
        other.alarm = None if self.alarm is None else self.alarm[chosen]
        return other

    @functools.cached_property
    def _values(self) -> Floats:
        """Along the last axis: sorted members, quantiles, or the mean and the SD."""
        values, rows = vars(self).pop("_source")
        return values[rows]

    def __getstate__(self) -> dict[str, Any]:
        return {"_values": self._values} | vars(self)

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __repr__(self) -> str:
        horizons = f" and {self.point.shape[1]} horizons" if self.point.ndim > 1 else ""
        return f"<{type(self).__name__} for {len(self)} rows{horizons}>"

    @abstractmethod
    def quantile(self, level: float) -> Floats:
        """Each forecast's quantile.

        Parameters
        ----------
        level : float
            Between 0 and 1.

        Returns
        -------
        ndarray of the shape of ``point``
        """

    @abstractmethod
    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats: ...

    @abstractmethod
    def _crps(self, truth: Floats, *, on_g: bool) -> Floats: ...

    def _mapped(
        self, function: Callable[[Floats], Floats], index: Any = None, columns: Any = None
    ) -> Self:
        """A copy with these labels, and ``function`` applied to each array of rows."""
        values, other = self._values, copy.copy(self)
        other.point, other._values = function(self.point), function(values)
        other.alarm = None if self.alarm is None else function(self.alarm)
        other.index, other.columns = index, columns
        return other

    def _set_alarm(self, source: Any, alarm: Any) -> None:
        if alarm is not None:
            self.alarm = as_columns("alarm", by_label("alarm", alarm, index_of(source)))
            if self.alarm.shape != self.point.shape:
                raise InputError(
                    f"alarm has shape {self.alarm.shape}. Give one of shape {self.point.shape}."
                )
            self.point = np.where(np.isnan(self.alarm), np.nan, self.point)

    def _finish(self, source: Any, centre: Floats, point: Any, index: Any, columns: Any) -> None:
        if point is not None:
            given = as_columns("point", by_label("point", point, index_of(source)))
            if given.shape != centre.shape:
                raise InputError(
                    f"point has shape {given.shape}. Give one of shape {centre.shape}."
                )
            centre = given
        self.point = np.where(np.isnan(self._values).any(axis=-1), np.nan, centre)
        self.index = index_of(source) if index is None else _labels("index", index, len(centre))
        if columns is not None and centre.ndim > 1:
            self.columns = _labels("columns", columns, centre.shape[1])


class Ensemble(Distribution):
    """Equally likely members.

    Parameters
    ----------
    members : array-like of shape (n, members) or (n, horizons, members)
    point : array-like, optional
        The point forecast, if it is not the members' mean.
    alarm : array-like, optional
        A score in glucose units for alarms of lows to watch; lower is more urgent.
    index, columns : array-like, optional
        Labels of the rows and of the horizons. A DataFrame's own index is kept.

    Examples
    --------
    >>> Ensemble([[90, 100, 140]]).point.tolist()
    [110.0]
    """

    def __init__(
        self,
        members: ArrayLike,
        *,
        point: Any = None,
        alarm: Any = None,
        index: Any = None,
        columns: Any = None,
    ) -> None:
        self._values = np.sort(_check_matrix("members", members), axis=-1)
        self._finish(members, self._values.mean(axis=-1), point, index, columns)
        self._set_alarm(members, alarm)

    def quantile(self, level: float) -> Floats:
        # The k-th of m sorted members is exceeded by a further draw with probability
        # 1 - k/(m + 1); with NumPy's default rule a small ensemble's intervals are too narrow.
        size = self._values.shape[-1]
        return _between(self._values, min(max(level * (size + 1) - 1, 0.0), size - 1.0))

    def _probability_below(self, value: Floats | float, *, inclusive: bool = False) -> Floats:
        limit = np.reshape(value, (-1, 1))
        return (self._values <= limit if inclusive else self._values < limit).mean(axis=1)

    def _crps(self, truth: Floats, *, on_g: bool) -> Floats:
        size = self._values.shape[1]
        return quantile_crps(truth, self._values, (np.arange(size) + 0.5) / size, on_g)


class Quantiles(Distribution):
    """Quantiles at given levels.

    Between levels the distribution is linear. Nothing is assumed beyond the outer levels, so an
    interval must lie within them, and a probability beyond them is half of that tail's.

    Parameters
    ----------
    values : array-like of shape (n, levels) or (n, horizons, levels)
    levels : array-like
        Rising, and between 0 and 1.
    point : array-like, optional
        The point forecast, if it is not the median.
    index, columns : array-like, optional
        Labels of the rows and of the horizons. A DataFrame's own index is kept.

    Examples
    --------
    >>> Quantiles([[80, 100, 140]], [0.1, 0.5, 0.9]).quantile(0.7).round(6).tolist()
    [120.0]
    """

    def __init__(
        self,
        values: ArrayLike,
        levels: ArrayLike,
        *,
        point: Any = None,
        index: Any = None,
        columns: Any = None,
    ) -> None:
        self._values = _check_matrix("values", values)
        self.levels = as_floats("levels", levels)
        if self.levels.shape != self._values.shape[-1:] or not (
            (np.diff(self.levels, prepend=0.0, append=1.0) > 0).all()
        ):
            raise InputError(
                f"levels={levels!r} must rise strictly between 0 and 1, with one level for each "
                f"of the {self._values.shape[-1]} columns."
            )
        crossing = np.diff(self._values, axis=-1) < 0
        if crossing.any():
            raise InputError(
                f"The quantiles cross in {describe_rows(crossing)}: a higher level has a lower "
                "value. Sorting each row, with numpy.sort(values, axis=-1), is the usual repair."
            )
        median = self.quantile(float(np.clip(0.5, self.levels[0], self.levels[-1])))
        self._finish(values, median, point, index, columns)

    def quantile(self, level: float) -> Floats:
        if not self.levels[0] - 1e-9 <= level <= self.levels[-1] + 1e-9:
            raise InputError(
                f"The {level:g} quantile is needed, but the forecast's levels only span "
                f"{self.levels[0]:g} to {self.levels[-1]:g}. Choose a level within them."
            )
        position = round(float(np.interp(level, self.levels, np.arange(len(self.levels)))), 9)
        return _between(self._values, position)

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
        if len(self.levels) == 1:
            raise InputError(
                "One quantile says nothing of a forecast's spread, so it has no CRPS. "
                "Use pinball_loss, or give more levels."
            )
        if abs(bias := self._crps_bias()) > _COARSE:
            _warn(
                f"The CRPS of only {len(self.levels)} quantiles is about {abs(bias):.0%} too "
                f"{'high' if bias > 0 else 'low'}, and compares only with that of the same levels. "
                "Give more levels, or use pinball_loss or interval_score.",
                "few_quantiles",
                n_levels=len(self.levels),
            )
        return quantile_crps(truth, self._values, self.levels, on_g)

    def _crps_bias(self) -> float:
        """The relative error that these levels give in the CRPS of a calibrated normal forecast."""
        return float(np.sqrt(2) * np.exp(-0.5 * ndtri(self.levels) ** 2).mean() - 1)


class Normal(Distribution):
    """A normal distribution per row, as ``predict(X, return_std=True)`` gives it.

    Parameters
    ----------
    mean : array-like of shape (n,) or (n, horizons)
    sd : float or array-like of the same shape
    index, columns : array-like, optional
        Labels of the rows and of the horizons. Those of ``mean`` are kept.

    Examples
    --------
    >>> Normal([100], [10]).quantile(0.975).round(1).tolist()
    [119.6]
    """

    def __init__(
        self, mean: ArrayLike, sd: ArrayLike, *, index: Any = None, columns: Any = None
    ) -> None:
        centre, sd = as_columns("mean", mean), by_label("sd", unwrapped(sd), index_of(mean))
        spread = as_columns("sd", np.full(centre.shape, sd) if np.ndim(sd) == 0 else sd)
        if spread.shape != centre.shape:
            raise InputError(
                f"mean has shape {centre.shape} and sd {spread.shape}. Give one of each per row "
                "and horizon."
            )
        if (spread < 0).any():
            raise InputError(f"sd is negative in {describe_rows(spread < 0)}. Use 0 or more.")
        self._values = _check_matrix("mean or sd", np.stack([centre, spread], axis=-1))
        self._finish(mean, centre, None, index, column_labels(mean) if columns is None else columns)

    def quantile(self, level: float) -> Floats:
        return self._values[..., 0] + ndtri(level) * self._values[..., 1]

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


def _between(values: Floats, position: float) -> Floats:
    low, high = values[..., int(position)], values[..., int(np.ceil(position))]
    return low + (position - int(position)) * (high - low)


def _labels(argument: str, values: Any, expected: int) -> pd.Index:
    labels = values if isinstance(values, pd.Index) else pd.Index(values)
    if len(labels) != expected:
        raise InputError(f"{argument} has {len(labels)} labels. Give {expected}.")
    return labels


def _check_matrix(argument: str, values: ArrayLike) -> Floats:
    matrix = as_floats(argument, values)
    if matrix.ndim not in (2, 3) or matrix.size == 0:
        raise InputError(
            f"{argument} has shape {matrix.shape}. Give a row per forecast and a column per "
            "member or level, with any horizons on an axis between the two."
        )
    if matrix.ndim == 3 and matrix.shape[1] == 1:
        matrix = matrix[:, 0]
    if np.isinf(matrix).any():
        raise InputError(
            f"{argument} is infinite in {describe_rows(np.isinf(matrix))}. Mend those forecasts."
        )
    return matrix
