"""The error of a continuous glucose monitor (Vettoretti et al. 2019)."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from ..._typing import Floats, Seed
from ...exceptions import InputError
from ...validation import as_generator, check_choice, check_count
from .meter import METER_PRESETS, MeterErrorModel, check_truth

_STEP = 5.0  # minutes between readings
_PARAMETERS = ("a0", "a1", "a2", "b0", "alpha1", "alpha2", "sigma")
_NOISIEST = 10.0  # mg/dL, the largest stationary SD of a sensor that is kept
_MEMORY = 288  # readings after which the noise has forgotten an impulse

_G6_MEAN = (0.94228768, 0.0049398821, -0.00058487486, 6.3826022, 1.2604070, -0.40222289, 3.2516361)
_G6_COVARIANCE = (  # the lower triangle
    (0.013245828,),
    (-0.0039513025, 0.0018527976),
    (0.00031276743, -0.00015580332, 0.000013745962),
    (0.15717912, -0.10288008, 0.0080685864, 29.005838),
    (0.0026876560, -0.0013902328, 0.00012074975, 0.12408344, 0.020793527),
    (-0.0028904634, 0.0011591852, -0.00010042135, -0.10193645, -0.018431109, 0.018700868),
    (-0.0031801707, -0.0027284927, 0.0001113029, 0.60075381, -0.015721847, 0.015523336, 0.72356838),
)
_G6_SHRINKAGE = 0.9  # of the covariance, as in the authors' own simulator


@dataclass(frozen=True, repr=False)
class SensorErrorModel:
    """How a continuous glucose monitor errs: it lags, its calibration drifts, its noise persists.

    Get one from :meth:`from_preset`. With t in days since insertion and a reading every 5 minutes,

    - the tissue follows the blood: dIG/dt = (BG − IG)/τ;
    - reading = (a0 + a1·t + a2·t²)·IG + b0 + v;
    - v[k] = alpha1·v[k−1] + alpha2·v[k−2] + sigma·z[k], where z is standard normal.

    Every sensor has its own seven parameters (Vettoretti et al., Sensors 2019;19:5320).

    Parameters
    ----------
    name : str
    mean : tuple of 7 floats
        Of a0, a1, a2, b0, alpha1, alpha2 and sigma over sensors, with glucose in mg/dL.
    covariance : tuple of 7 tuples of 7 floats
        Of the same. With zeros, every sensor is the mean one.
    lag_minutes : float
        The time constant τ.
    wear_days : float
        How long a sensor is worn before a new one replaces it.

    Examples
    --------
    >>> import numpy as np
    >>> sensor = SensorErrorModel.from_preset("dexcom-g6")
    >>> error = sensor.sample(np.full(2000, 150.0), random_state=0) - 150
    >>> bool(np.corrcoef(error[1:], error[:-1])[0, 1] > 0.8)
    True
    """

    name: str
    mean: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]
    lag_minutes: float
    wear_days: float

    interval_minutes: ClassVar[float] = _STEP

    def __post_init__(self) -> None:
        if np.shape(self.mean) != (7,) or np.shape(self.covariance) != (7, 7):
            raise InputError(f"mean and covariance must be those of {', '.join(_PARAMETERS)}.")
        if not (0 < self.lag_minutes < math.inf and 1 <= self.wear_days < math.inf):
            raise InputError("lag_minutes must be positive, and wear_days at least 1.")
        if not _is_plausible(np.array(self.mean)):
            raise InputError(
                f"The mean sensor's noise must be stationary, with an SD of at most {_NOISIEST:g} "
                "mg/dL. Check alpha1, alpha2 and sigma."
            )

    def __repr__(self) -> str:
        return f"<SensorErrorModel {self.name!r}>"

    @classmethod
    def from_preset(cls, name: str) -> Self:
        """A published model.

        Parameters
        ----------
        name : {"dexcom-g6"}

        Returns
        -------
        SensorErrorModel
        """
        check_choice("name", name, ["dexcom-g6"])
        covariance = tuple(
            tuple(_G6_SHRINKAGE * _G6_COVARIANCE[max(i, j)][min(i, j)] for j in range(7))
            for i in range(7)
        )
        return cls(name, _G6_MEAN, covariance, lag_minutes=3.8, wear_days=10.0)

    def draw_sensors(self, n_sensors: int, *, random_state: Seed = None) -> pd.DataFrame:
        """Draw the parameters of single sensors.

        A draw is repeated if its noise would not be stationary, or its SD above 10 mg/dL.

        Parameters
        ----------
        n_sensors : int
        random_state : int, Generator, RandomState or None, default=None

        Returns
        -------
        DataFrame
            A row per sensor, and a column per parameter.
        """
        check_count("n_sensors", n_sensors, 1)
        rng = as_generator(random_state)
        return pd.DataFrame([_draw(self, rng) for _ in range(n_sensors)], columns=_PARAMETERS)

    def sample(
        self, true_glucose: ArrayLike, *, random_state: Seed = None, units: str | None = None
    ) -> Floats:
        """Draw what one person's sensors would read, starting with a new sensor.

        Parameters
        ----------
        true_glucose : array-like of shape (n,)
            Blood glucose every 5 minutes, in time order and without gaps.
        random_state : int, Generator, RandomState or None, default=None
        units : {"mg/dL", "mmol/L"}, optional
            Those of ``true_glucose``.

        Returns
        -------
        ndarray of shape (n,)
            In mg/dL, neither rounded nor held to the sensor's range.
        """
        truth = check_truth("true_glucose", true_glucose, units)
        if truth.ndim != 1 or not len(truth):
            raise InputError(
                f"true_glucose has shape {truth.shape}. A sensor's errors follow one another, so "
                "give one person's series, with a value every 5 minutes."
            )
        now, before, kept = _lag_weights(self)
        tissue = truth[0] + lfilter([now, before], [1, -kept], truth - truth[0])
        gain, offset = _wear_sensors(self, len(truth), as_generator(random_state))
        return gain * tissue + offset

    def sample_new_error(
        self,
        minutes_ahead: ArrayLike,
        *,
        minutes: ArrayLike | None = None,
        series: ArrayLike | None = None,
        random_state: Seed = None,
    ) -> Floats:
        """Draw the part of each reading's error that no forecaster could have foreseen.

        A forecaster of sensor readings sees the lag and the calibration error in its inputs, and
        can predict some of the noise. What is left is the noise that arises after the origin.

        Parameters
        ----------
        minutes_ahead : array-like of shape (n,)
            The horizon of each forecast.
        minutes : array-like of shape (n,), optional
            The time of each target, on any steady clock. Forecasts whose spans overlap share
            noise. The default is 5 minutes from each row of a series to its next.
        series : array-like of shape (n,), optional
            A label for each person. The default is one person.
        random_state : int, Generator, RandomState or None, default=None

        Returns
        -------
        ndarray of shape (n,)
            Errors in mg/dL, with a mean of 0.
        """
        ahead = np.asarray(minutes_ahead, dtype=np.float64)
        if ahead.ndim != 1 or not (np.isfinite(ahead) & (ahead > 0)).all():
            raise InputError("minutes_ahead must hold a positive number for each forecast.")
        labels = np.zeros(len(ahead)) if series is None else np.asarray(series)
        clock = None if minutes is None else np.asarray(minutes, dtype=np.float64)
        if labels.shape != ahead.shape or (clock is not None and clock.shape != ahead.shape):
            raise InputError("minutes and series need one value for each of minutes_ahead.")
        if clock is not None and not np.isfinite(clock).all():
            raise InputError("minutes holds NaN or infinity. Give the time of every target.")
        rng, errors = as_generator(random_state), np.empty(len(ahead))
        reach = np.clip(np.round(ahead / _STEP), 1, _MEMORY).astype(np.int64)
        for rows in pd.Series(labels).groupby(labels, dropna=False).indices.values():
            ticks = np.arange(len(rows)) if clock is None else np.round(clock[rows] / _STEP)
            sensor_of_row = (ticks - ticks.min()) // _readings_per_sensor(self)
            for worn in pd.Series(rows).groupby(sensor_of_row).indices.values():
                sensor_rows = rows[worn]
                errors[sensor_rows] = _new_noise(
                    _draw(self, rng), ticks[worn], reach[sensor_rows], rng
                )
        return errors


def _load_error_model(meter: Any) -> Any:
    """A meter's or a sensor's model, from a preset's name, a saved file or the model itself."""
    if isinstance(meter, str) and not (meter.endswith(".json") or Path(meter).is_file()):
        check_choice("meter", meter, [*METER_PRESETS, "dexcom-g6"])
        return (MeterErrorModel if meter in METER_PRESETS else SensorErrorModel).from_preset(meter)
    if isinstance(meter, str | os.PathLike):
        return MeterErrorModel.load(meter)
    if not callable(getattr(meter, "sample", None)):
        raise InputError(
            f"meter={meter!r} must be a fitted MeterErrorModel, a SensorErrorModel, or a preset's "
            "name."
        )
    return meter


def _lag_weights(model: SensorErrorModel) -> tuple[float, float, float]:
    """The tissue's glucose as weights of the blood's now, the blood's before and its own before.

    They are exact for blood glucose that runs straight from one reading to the next.
    """
    kept = math.exp(-_STEP / model.lag_minutes)
    mean_kept = model.lag_minutes / _STEP * (1 - kept)
    return 1 - mean_kept, mean_kept - kept, kept


def _wear_sensors(
    model: SensorErrorModel, n_readings: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each reading's gain on the tissue's glucose, and what is added to that."""
    life = _readings_per_sensor(model)
    days = np.arange(life) * _STEP / 1440
    gains, offsets = [], []
    for _ in range(-(-n_readings // life)):
        a0, a1, a2, b0, alpha1, alpha2, sigma = _draw(model, rng)
        noise = lfilter([sigma], [1, -alpha1, -alpha2], rng.standard_normal(_MEMORY + life))
        gains.append(a0 + a1 * days + a2 * days**2)
        offsets.append(b0 + noise[_MEMORY:])
    return np.concatenate(gains)[:n_readings], np.concatenate(offsets)[:n_readings]


def _readings_per_sensor(model: SensorErrorModel) -> int:
    return round(model.wear_days * 1440 / _STEP)


def _draw(model: SensorErrorModel, rng: np.random.Generator) -> Floats:
    # The symmetric root is unique, so a seed gives the same sensor with any linear algebra library.
    values, vectors = np.linalg.eigh(model.covariance)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    for _ in range(10_000):
        sensor = model.mean + root @ rng.standard_normal(7)
        if _is_plausible(sensor):
            return sensor
    raise InputError("Almost no sensor drawn has stationary noise. Make covariance smaller.")


def _is_plausible(sensor: Floats) -> bool:
    alpha1, alpha2, sigma = sensor[4:]
    if not (sigma >= 0 and -1 < alpha2 <= 0.98 - abs(alpha1)):
        return False
    variance = sigma**2 * (1 - alpha2) / ((1 + alpha2) * ((1 - alpha2) ** 2 - alpha1**2))
    return bool(variance <= _NOISIEST**2)


def _new_noise(
    sensor: Floats, ticks: Floats, reach: np.ndarray, rng: np.random.Generator
) -> Floats:
    """The noise at each tick that stems from the last ``reach`` impulses."""
    alpha1, alpha2, sigma = sensor[4:]
    longest = int(reach.max())
    response = lfilter([sigma], [1, -alpha1, -alpha2], np.eye(1, longest)[0])
    at = (ticks - ticks.min()).astype(np.int64) + longest - 1
    impulses, noise = rng.standard_normal(at.max() + 1), np.empty(len(at))
    for steps in np.unique(reach):
        rows = reach == steps
        noise[rows] = np.convolve(impulses, response[:steps])[at[rows]]
    return noise
