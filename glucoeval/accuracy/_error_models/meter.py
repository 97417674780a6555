"""A meter's error as a scikit-learn style estimator (Vettoretti et al. 2017)."""

import os
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..._pairs import check_pairs
from ..._pickles import Versioned
from ..._typing import Bools, Floats, NanPolicy, Seed
from ...exceptions import InputError
from ...validation import (
    as_floats,
    as_generator,
    check_choice,
    check_glucose_option,
    check_probability,
    check_scale,
    describe_rows,
)
from .._shared import with_pair_parameters
from .fit import fit_zone
from .meter_file import Interval, damaged, read_model, write_model
from .zone import ErrorUnit, ErrorZone, errors_in, in_zone, mgdl_per_error
from .zone_limit import find_zone_limit

_ONE_ZONE: dict[str, ErrorUnit] = {"all-absolute": "mg/dL", "all-relative": "%"}
METER_PRESETS = {
    # Table 5.1 of the authors' book chapter, "Modeling the SMBG measurement error".
    "one-touch-ultra-2": (
        ErrorZone(0.0, 75.0, "mg/dL", location=-5.37, scale=9.86, skewness=2.72),
        ErrorZone(75.0, np.inf, "%", location=-3.83, scale=13.17, skewness=1.41),
    ),
}


class MeterErrorModel(Versioned, BaseEstimator):
    """The distribution of a meter's reading, given the true glucose g.

    Up to a limit, reading = g + e with e in mg/dL; above it, reading = g·(1 + e/100). In each
    zone e is Gaussian or skew-normal, with exponential tails where there are outliers, and is
    independent between readings (Vettoretti et al. 2017).

    Parameters
    ----------
    zone_limit : "auto", float, "all-relative" or "all-absolute"
        The limit in mg/dL. "auto" finds it by likelihood, in steps of 5 mg/dL. The last two fit
        a single zone, in percent or in mg/dL. A zone needs 30 pairs.
    distribution : {"auto", "gaussian", "skew-normal"}
        "auto" takes the Gaussian unless the Lilliefors test rejects it.
    tails : "auto" or bool
        Whether errors more than 1.5 interquartile ranges outside the quartiles get exponential
        tails. "auto" adds them where they lower the Bayesian information criterion.
    significance : float
        The level of the Lilliefors test, above 0.001.

    Attributes
    ----------
    zones_ : tuple of ErrorZone
        From low glucose to high.
    zone_limit_ : float or None
        None for a single zone.
    zone_limit_interval_ : (float, float) or None
        For a limit that was found, the range that holds 95 % of its likelihood. It is too narrow
        where the model fits badly.

    Examples
    --------
    >>> import numpy as np
    >>> meter = MeterErrorModel.from_preset("one-touch-ultra-2")
    >>> true = np.linspace(40, 400, 6000)
    >>> fitted = MeterErrorModel().fit(true, meter.sample(true, random_state=0))
    >>> abs(fitted.zone_limit_ - 75) <= 15, fitted.zones_[1].family
    (True, 'skew-normal')
    >>> meter.cdf(60, [45, 75]).round(3).tolist()
    [0.0, 0.961]
    """

    def __init__(
        self,
        zone_limit: float | str = "auto",
        *,
        distribution: str = "auto",
        tails: bool | str = "auto",
        significance: float = 0.05,
    ) -> None:
        self.zone_limit = zone_limit
        self.distribution = distribution
        self.tails = tails
        self.significance = significance

    @classmethod
    def from_preset(cls, name: str) -> Self:
        """A published model, ready to use. There is one: "one-touch-ultra-2".

        Parameters
        ----------
        name : {"one-touch-ultra-2"}

        Returns
        -------
        MeterErrorModel
        """
        check_choice("name", name, METER_PRESETS)
        zones = METER_PRESETS[name]
        return cls(zones[0].high, distribution="skew-normal", tails=False)._adopt(zones, None)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that :meth:`save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : path

        Returns
        -------
        MeterErrorModel
        """
        options, zones, interval = read_model(path)
        model = cls(**options)
        try:
            model._check_options()
        except InputError as error:
            raise damaged(path, str(error).rstrip(".")) from None
        return model._adopt(zones, interval)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model as versioned JSON. The file holds none of the pairs.

        Parameters
        ----------
        path : path
        """
        check_is_fitted(self)
        self._check_options()
        write_model(path, self.get_params(), self.zones_, self.zone_limit_interval_)

    @with_pair_parameters
    def fit(
        self,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        *,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Self:
        """Fit to reference values and the meter's readings.

        Returns
        -------
        self
        """
        self._check_options()
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        truth, readings = pairs.truth, pairs.forecast
        limit, interval = self.zone_limit, None
        if limit == "auto":
            limit, interval = find_zone_limit(truth, readings)
        layout: list[tuple[float, float, ErrorUnit]]
        if isinstance(limit, str):
            layout = [(0.0, np.inf, _ONE_ZONE[limit])]
        else:
            layout = [(0.0, float(limit), "mg/dL"), (float(limit), np.inf, "%")]
        zones = []
        for low, high, unit in layout:
            rows = in_zone(truth, low, high)
            zones.append(
                fit_zone(
                    _errors(unit, truth[rows], readings[rows]),
                    low,
                    high,
                    unit,
                    distribution=self.distribution,
                    tails=self.tails,
                    significance=self.significance,
                )
            )
        return self._adopt(tuple(zones), interval)

    @with_pair_parameters
    def sample(
        self, true_glucose: ArrayLike, *, random_state: Seed = None, units: str | None = None
    ) -> Floats:
        """Draw one reading, in mg/dL, for each true value.

        Readings are neither rounded nor held to a meter's range, so one can be negative.
        ``units`` is that of ``true_glucose``.

        Parameters
        ----------
        true_glucose : array-like
        random_state : int, Generator, RandomState or None, default=None

        Returns
        -------
        ndarray
        """
        truth = check_truth("true_glucose", true_glucose, units)
        generator = as_generator(random_state)
        readings = truth.copy()
        for zone, rows in self._split(truth):
            errors = zone.sample(int(np.count_nonzero(rows)), random_state=generator)
            readings[rows] += errors * mgdl_per_error(truth[rows], zone.unit)
        return readings

    @with_pair_parameters
    def logpdf(self, y_true: ArrayLike, y_pred: ArrayLike, *, units: str | None = None) -> Floats:
        """The log of :meth:`pdf`.

        Returns
        -------
        ndarray
        """
        truth, readings = _broadcast(y_true, y_pred, units)
        result = np.empty(truth.shape)
        for zone, rows in self._split(truth):
            density = zone.logpdf(_errors(zone.unit, truth[rows], readings[rows]))
            result[rows] = density - np.log(mgdl_per_error(truth[rows], zone.unit))
        return result

    @with_pair_parameters
    def pdf(self, y_true: ArrayLike, y_pred: ArrayLike, *, units: str | None = None) -> Floats:
        """The density, per mg/dL, of the reading ``y_pred`` when the true value is ``y_true``.

        Either may be a single number.

        Returns
        -------
        ndarray
        """
        return np.exp(self.logpdf(y_true, y_pred, units=units))

    @with_pair_parameters
    def cdf(self, y_true: ArrayLike, y_pred: ArrayLike, *, units: str | None = None) -> Floats:
        """The probability of a reading of at most ``y_pred`` when the true value is ``y_true``.

        Either may be a single number.

        Returns
        -------
        ndarray
        """
        truth, readings = _broadcast(y_true, y_pred, units)
        result = np.empty(truth.shape)
        for zone, rows in self._split(truth):
            result[rows] = zone.cdf(_errors(zone.unit, truth[rows], readings[rows]))
        return result

    @with_pair_parameters
    def score(
        self,
        y_true: ArrayLike,
        y_pred: ArrayLike,
        *,
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> float:
        """The mean log density of the pairs, which scikit-learn's searches maximise.

        Returns
        -------
        float
        """
        pairs = check_pairs(y_true, y_pred, units=units, nan_policy=nan_policy)
        return float(self.logpdf(pairs.truth, pairs.forecast, units="mg/dL").mean())

    def summary(self) -> pd.DataFrame:
        """A row per zone: its range, unit, family, moments and parameters.

        Returns
        -------
        DataFrame
        """
        check_is_fitted(self)
        fields = "low high unit n_pairs family mean sd location scale skewness lilliefors_p"
        rows = [
            {name: getattr(zone, name) for name in fields.split()}
            | {
                f"{side}_{name}": getattr(getattr(zone, f"{side}_tail"), name, np.nan)
                for side in ("left", "right")
                for name in ("threshold", "probability", "rate")
            }
            for zone in self.zones_
        ]
        return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="zone"))

    def _adopt(self, zones: tuple[ErrorZone, ...], interval: Interval) -> Self:
        self.zones_ = zones
        self.zone_limit_ = zones[0].high if len(zones) > 1 else None
        self.zone_limit_interval_ = interval
        return self

    def _split(self, truth: Floats) -> Iterator[tuple[ErrorZone, Bools]]:
        check_is_fitted(self)
        return ((zone, zone._holds(truth)) for zone in self.zones_)

    def _check_options(self) -> None:
        if isinstance(self.zone_limit, str):
            check_choice("zone_limit", self.zone_limit, ("auto", *_ONE_ZONE))
        else:
            check_glucose_option("zone_limit", self.zone_limit)
        check_choice("distribution", self.distribution, ("auto", "gaussian", "skew-normal"))
        if not isinstance(self.tails, np.bool_):
            check_choice("tails", self.tails, ("auto", True, False))
        check_probability("significance", self.significance)
        if not 0.001 < self.significance < 0.99:
            raise InputError(
                f"significance={self.significance!r} is outside the range of the Lilliefors test. "
                "Use a level between 0.001 and 0.99, or choose the distribution yourself."
            )


def _errors_by_zone(
    model: MeterErrorModel, truth: Floats, readings: Floats
) -> list[tuple[ErrorZone, Floats]]:
    """Each zone with its pairs' errors, in its own unit."""
    return [(z, _errors(z.unit, truth[rows], readings[rows])) for z, rows in model._split(truth)]


def _errors(unit: ErrorUnit, truth: Floats, readings: Floats) -> Floats:
    if unit == "%" and not truth.all():
        raise InputError("y_true holds 0, and a relative error divides by it. Remove those pairs.")
    return errors_in(unit, truth, readings)


def _check_finite(argument: str, values: Any, units: str | None) -> Floats:
    """Finite values of any shape, a single number included."""
    single = np.isscalar(values) or getattr(values, "ndim", None) == 0
    array = as_floats(argument, np.reshape(values, 1) if single else values, units)
    if not np.isfinite(array).all():
        raise InputError(
            f"{argument} is NaN or infinite in {describe_rows(~np.isfinite(array))}. "
            "Remove those values."
        )
    return array.reshape(()) if single else array


def check_truth(argument: str, values: Any, units: str | None) -> Floats:
    truth = _check_finite(argument, values, units)
    if truth.size:
        if truth.min() < 0:
            raise InputError(f"{argument} holds {truth.min():g}. Glucose cannot be negative.")
        check_scale(truth.ravel(), truth.max(), units)
    return truth


def _broadcast(y_true: ArrayLike, y_pred: ArrayLike, units: str | None) -> tuple[Floats, Floats]:
    truth, readings = check_truth("y_true", y_true, units), _check_finite("y_pred", y_pred, units)
    if truth.size == 1 and readings.size != 1:
        return np.broadcast_to(truth.reshape(()), readings.shape), readings
    if readings.size == 1:
        return truth, np.broadcast_to(readings.reshape(()), truth.shape)
    if truth.squeeze().shape != readings.squeeze().shape:
        raise InputError(
            f"y_true has shape {truth.shape} and y_pred has shape {readings.shape}. "
            "Give one reading for each true value, or a single number for either."
        )
    return truth, readings.reshape(truth.shape)
