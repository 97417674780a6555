"""The distribution of a meter's error within one zone of constant SD."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._typing import Bools, Floats, Seed
from ...units import _DUST
from ...validation import as_generator

ErrorUnit = Literal["mg/dL", "%"]


@dataclass(frozen=True)
class ExponentialTail:
    """Outliers: with ``probability``, an error lies beyond ``threshold`` by Exponential(``rate``).

    Attributes
    ----------
    threshold : float
        In the zone's unit.
    probability : float
    rate : float
        Per unit of error.

    Examples
    --------
    >>> ExponentialTail(threshold=15.5, probability=0.02, rate=0.25).rate
    0.25
    """

    threshold: float
    probability: float
    rate: float


@dataclass(frozen=True)
class ErrorZone:
    """One zone of a :class:`MeterErrorModel`: a range of glucose and the law of the error in it.

    The error is skew-normal, (2/ω)·φ(z)·Φ(αz) with z = (e − ξ)/ω, mixed with exponential tails
    if it has any (Vettoretti et al. 2017). The skew-normal part is not cut off at the tails.

    Attributes
    ----------
    low, high : float
        The zone holds true glucose above ``low`` and up to ``high``, in mg/dL.
    unit : {"mg/dL", "%"}
        Whether the error is reading − true, or that as a percentage of true.
    location, scale, skewness : float
        ξ, ω and α. A skewness of 0 is a Gaussian.
    left_tail, right_tail : ExponentialTail or None
    n_pairs : int or None
        The pairs that it was fitted to.
    lilliefors_p : float or None
        The p-value of the normality test, held between 0.001 and 0.99.

    Examples
    --------
    >>> from glucoeval.accuracy import MeterErrorModel
    >>> zone = MeterErrorModel.from_preset("one-touch-ultra-2").zones_[0]
    >>> round(zone.mean, 3), round(zone.sd, 3), round(float(zone.cdf(1.236)), 3)
    (2.014, 6.534, 0.5)
    """

    low: float
    high: float
    unit: ErrorUnit
    location: float
    scale: float
    skewness: float = 0.0
    left_tail: ExponentialTail | None = None
    right_tail: ExponentialTail | None = None
    n_pairs: int | None = None
    lilliefors_p: float | None = None

    @property
    def family(self) -> str:
        """The distribution in words, such as "skew-normal with exponential tails"."""
        core = "skew-normal" if self.skewness else "Gaussian"
        return core + ("", " with an exponential tail", " with exponential tails")[len(self._tails)]

    @property
    def mean(self) -> float:
        """The mean error, tails included."""
        return float(sum(share * mean for share, mean, _ in self._parts()))

    @property
    def sd(self) -> float:
        """The SD of the error, tails included."""
        spread = (share * (var + (mean - self.mean) ** 2) for share, mean, var in self._parts())
        return float(np.sqrt(sum(spread)))

    def logpdf(self, error: ArrayLike) -> Floats:
        """The log of the density of the error.

        Parameters
        ----------
        error : array-like
            In the zone's unit.

        Returns
        -------
        ndarray
        """
        error = np.asarray(error, dtype=np.float64)
        result = np.log(self._core_share) + skew_normal_logpdf(
            error, self.location, self.scale, self.skewness
        )
        for sign, tail in self._tails:
            beyond = sign * (error - tail.threshold)
            term = np.log(tail.probability * tail.rate) - tail.rate * beyond
            result = np.logaddexp(result, np.where(beyond > 0, term, -np.inf))
        return result

    def pdf(self, error: ArrayLike) -> Floats:
        """The density of the error.

        Parameters
        ----------
        error : array-like
            In the zone's unit.

        Returns
        -------
        ndarray
        """
        return np.exp(self.logpdf(error))

    def cdf(self, error: ArrayLike) -> Floats:
        """The probability of an error of at most this.

        Parameters
        ----------
        error : array-like
            In the zone's unit.

        Returns
        -------
        ndarray
        """
        error = np.asarray(error, dtype=np.float64)
        z = (error - self.location) / self.scale
        # scipy.stats.skewnorm integrates point by point in the short tail, which takes minutes.
        result = self._core_share * (special.ndtr(z) - 2 * special.owens_t(z, self.skewness))
        for sign, tail in self._tails:
            further = np.exp(-tail.rate * np.maximum(sign * (error - tail.threshold), 0.0))
            result = result + tail.probability * (further if sign < 0 else 1 - further)
        return np.clip(result, 0.0, 1.0)

    def sample(self, size: int, *, random_state: Seed = None) -> Floats:
        """Draw ``size`` independent errors.

        Parameters
        ----------
        size : int
        random_state : int, Generator, RandomState or None, default=None

        Returns
        -------
        ndarray
        """
        generator = as_generator(random_state)
        u, v = generator.standard_normal((2, size))
        delta = self._delta
        errors = self.location + self.scale * (delta * np.abs(u) + np.sqrt(1 - delta**2) * v)
        if self._tails:
            lot = generator.random(size)
            for sign, tail in self._tails:
                drawn = lot < tail.probability if sign < 0 else lot >= 1 - tail.probability
                distance = generator.exponential(1 / tail.rate, np.count_nonzero(drawn))
                errors[drawn] = tail.threshold + sign * distance
        return errors

    def _holds(self, truth: Floats) -> Bools:
        return in_zone(truth, self.low, self.high)

    def _describe_range(self) -> str:
        return describe_range(self.low, self.high)

    @property
    def _tails(self) -> list[tuple[int, ExponentialTail]]:
        sides = ((-1, self.left_tail), (1, self.right_tail))
        return [(sign, tail) for sign, tail in sides if tail is not None]

    @property
    def _core_share(self) -> float:
        return 1 - sum(tail.probability for _, tail in self._tails)

    @property
    def _delta(self) -> float:
        return float(self.skewness / np.hypot(1, self.skewness))

    def _parts(self) -> list[tuple[float, float, float]]:
        """The share, mean and variance of each part of the mixture."""
        shift = self.scale * self._delta * np.sqrt(2 / np.pi)
        return [(self._core_share, self.location + shift, self.scale**2 - shift**2)] + [
            (tail.probability, tail.threshold + sign / tail.rate, tail.rate**-2)
            for sign, tail in self._tails
        ]


def skew_normal_logpdf(error: Floats, location: float, scale: float, skewness: float) -> Floats:
    z = (error - location) / scale
    return np.log(np.sqrt(2 / np.pi) / scale) - z * z / 2 + special.log_ndtr(skewness * z)


def in_zone(truth: Floats, low: float, high: float) -> Bools:
    """Zones are closed above; the lowest one also holds 0."""
    return (truth <= high + _DUST) & ((truth > low + _DUST) | (low == 0))


def describe_range(low: float, high: float) -> str:
    if np.isinf(high):
        return f"above {low:g} mg/dL" if low else "all glucose"
    return f"up to {high:g} mg/dL"


def mgdl_per_error(truth: Floats, unit: ErrorUnit) -> Floats:
    """What one unit of error is in mg/dL."""
    return truth / 100 if unit == "%" else np.ones_like(truth)


def errors_in(unit: ErrorUnit, truth: Floats, readings: Floats) -> Floats:
    return (readings - truth) / mgdl_per_error(truth, unit)
