"""The filter, fed one record at a time."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data import _INPUT_COLUMNS, _MICROSECONDS_PER_MINUTE, _RATE_OF_DOSE, _Duration, _microseconds
from ..exceptions import InputError, _warn
from ..physiology import _ROUTES, _make_schedule
from ..units import _looks_like_mmol
from ._dosing import holding, most_recent, settling
from ._filter import Filter, Settings
from ._results import Forecast


class LiveFilter:
    """One subject's filter, record by record. Get one from :meth:`EnKFForecaster.start`.

    It can be pickled between readings.

    Examples
    --------
    >>> from glucoeval import EnKFForecaster, make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(2, days=1, random_state=0))
    >>> live = EnKFForecaster("decay", random_state=0).fit(X, y).start()
    >>> live.update("2024-03-01 08:00", 210, iv_insulin_rate=2)
    >>> live.update("2024-03-01 09:00", 185)
    >>> live.forecast(["30min", "1h"]).quantiles([0.05, 0.5, 0.95]).shape
    (2, 3)
    """

    def __init__(self, settings: Settings) -> None:
        self._settings, self._filter = settings, Filter(settings)
        self._time: pd.Timestamp | None = None
        self._rates = np.zeros(len(_ROUTES))
        self._pending = settling()  # the inputs since the last reading
        self._pause = math.inf
        self._n_readings, self._highest_reading = 0, 0.0

    @property
    def parameters(self) -> dict[str, float]:
        """The geometric mean of each estimated parameter."""
        means = np.exp(self._filter.log_parameters.mean(axis=1))
        return dict(zip(self._settings.model.estimated, means.tolist(), strict=True))

    @property
    def n_replaced(self) -> int:
        """How many times a member blew up and was replaced."""
        return self._filter.n_replaced

    def update(self, time: Any, glucose: float | None = None, **inputs: float | None) -> None:
        """Take in one row of the records. A refused row changes nothing.

        Parameters
        ----------
        time : timestamp
            No earlier than the last; a reading must be later than the last reading.
        glucose : float, optional
            A reading in mg/dL. None or NaN for a row that holds only inputs.
        **inputs : float
            Doses and rates, named as in the records, such as ``carbs=45``.
        """
        now, minutes = self._checked_time(time)
        unknown = sorted(set(inputs) - set(_INPUT_COLUMNS))
        if unknown:
            raise InputError(f"{unknown} are not inputs. Choose from {list(_INPUT_COLUMNS)}.")
        given = {
            name: _checked_amount(name, value)
            for name, value in {"glucose": glucose, **inputs}.items()
            if value is not None and not pd.isna(value)
        }
        reading = given.pop("glucose", None)
        if reading is not None:
            self._check_reading(reading, self._pause + minutes)
        model = self._settings.model
        ignored = [name for name in model.ignored_inputs if given.pop(name, 0)]
        if ignored:
            _warn(f"The model {model.name!r} ignores {', '.join(ignored)}.")

        doses = np.array([given.get(route, 0.0) for route in _ROUTES])
        segment = _make_schedule(np.array([minutes]), self._rates, doses)
        self._pending = most_recent(np.vstack([self._pending, segment]))
        self._time, self._pause = now, self._pause + minutes
        for dose, rate in _RATE_OF_DOSE.items():
            if rate in given:
                self._rates[_ROUTES.index(dose)] = given[rate] / 60.0
        if reading is not None:
            self._assimilate(reading)

    def forecast(self, horizon: _Duration | Sequence[_Duration]) -> Forecast:
        """The reading at ``horizon`` after the last update, if rates hold and no dose is given.

        With a list of horizons, the ensemble has a row for each.
        """
        if not self._n_readings:
            raise InputError("There is no reading to forecast from. Call update(time, glucose).")
        is_list = pd.api.types.is_list_like(horizon)
        horizons: Any = horizon if is_list else [horizon]
        if not len(horizons):
            raise InputError("horizon is an empty list. Give durations, such as ['30min', '1h'].")
        ahead = np.array([[_microseconds(each, "a horizon") for each in horizons]], dtype=float)
        ahead /= _MICROSECONDS_PER_MINUTE
        legs = list(holding(self._rates[None], ahead)[0])
        legs[0] = np.vstack([self._pending, legs[0]])
        members, n_replaced = np.empty((len(legs), self._settings.n_members)), self.n_replaced
        self._filter.forecast(legs, (self._pause + ahead[0]).tolist(), members)
        warn_of_replacements(self.n_replaced - n_replaced)
        members = self._settings.scale.to_glucose(members)
        return Forecast(members if is_list else members[0])

    def _assimilate(self, reading: float) -> None:
        on_scale, n_replaced = self._settings.scale.of(np.array([reading]))[0], self.n_replaced
        self._filter.assimilate(self._pending, self._pause, on_scale)
        self._pending, self._pause = self._pending[:0], 0.0
        self._n_readings += 1
        self._highest_reading = max(self._highest_reading, reading)
        warn_of_replacements(self.n_replaced - n_replaced)

    def _checked_time(self, time: Any) -> tuple[pd.Timestamp, float]:
        """The time, and the minutes since the last update."""
        try:
            if isinstance(time, numbers.Number) or pd.isna(time):
                raise TypeError("not a point in time")
            now = pd.to_datetime(time, format="ISO8601").as_unit("us")
            minutes = (now - (self._time or now)) / pd.Timedelta(minutes=1)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                f"time={time!r} must be a timestamp or ISO 8601 text, with a time zone only "
                "if every time has one."
            ) from error
        if minutes < 0:
            raise InputError(
                f"time={time!r} is before the last update, {self._time}. Sort by time."
            )
        return now, minutes

    def _check_reading(self, reading: float, pause: float) -> None:
        if reading == 0:
            raise InputError("glucose=0 is not a reading. Pass None where there is none.")
        if pause == 0:
            raise InputError(f"There is already a reading at {self._time}. Pass each only once.")
        if _looks_like_mmol(self._n_readings + 1, max(self._highest_reading, reading)):
            raise InputError("These readings look like mmol/L. Start again, in mg/dL (× 18).")


def warn_of_replacements(count: int) -> None:
    if count:
        _warn(
            f"{count} ensemble member(s) blew up and were replaced. Check the inputs for a "
            "wrong unit, or the model for too long a step."
        )


def _checked_amount(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name}={value!r} must be a finite number of at least 0.")
    return float(value)
