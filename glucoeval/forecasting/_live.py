"""The filter, fed one record at a time."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Duration, Floats
from ..data import _INPUT_COLUMNS, _RATE_OF_DOSE
from ..exceptions import InputError
from ..physiology import _ROUTES, _Events, _make_schedule
from ..units import _looks_like_mmol
from ..validation import as_seconds
from ._base import warn_of_ignored, warn_of_replacements
from ._filtering.calibration import ForecastMoments, UsualLow
from ._filtering.filter import Filter, Predictions, Settings
from ._filtering.intervals import Intervals
from ._results import Forecast
from ._rows.daily_insulin import DailyInsulin
from ._rows.schedules import (
    NO_EVENTS,
    SETTLING,
    Schedules,
    assemble,
    make_itinerary,
    most_recent,
    read_plan,
)

_NO_TIME = _make_schedule(np.zeros(1), 0.0)


class LiveFilter:
    """One subject's filter, record by record. Get one from :meth:`EnKFForecaster.start`.

    It can be pickled between readings. Its distributions are calibrated at the horizons that
    the forecaster was fitted at, and keep the shape of the longest beyond it.

    Parameters
    ----------
    settings, intervals : object
        What the forecaster learned. :meth:`EnKFForecaster.start` passes them.

    Attributes
    ----------
    parameters : dict of str to float
        The geometric mean of each estimated parameter.
    n_replaced : int
        How many times a member blew up and was replaced.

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

    def __init__(self, settings: Settings, intervals: Intervals | None = None) -> None:
        self._intervals = intervals or Intervals(settings.scale, is_sensor=False)
        self._settings, self._filter = settings, Filter(settings)
        self._insulin, self._usual_low = DailyInsulin(settings.daily_insulin), UsualLow()
        self._time: pd.Timestamp | None = None
        self._rates = np.zeros(len(_ROUTES))
        self._pending = _make_schedule(np.array([SETTLING]), 0.0)  # inputs since the last reading
        self._pause = math.inf
        self._n_readings, self._lowest_reading, self._highest_reading = 0, math.inf, 0.0
        self._reading = self._low = np.full(1, math.nan)
        self._n_replaced = 0

    def __repr__(self) -> str:
        return f"<LiveFilter on {self._settings.model.name!r} after {self._n_readings} reading(s)>"

    @property
    def parameters(self) -> dict[str, float]:
        """The geometric mean of each estimated parameter."""
        means = np.exp(self._filter.log_parameters.mean(axis=1))
        return dict(zip(self._settings.model.estimated, means.tolist(), strict=True))

    @property
    def n_replaced(self) -> int:
        """How many times a member blew up and was replaced."""
        return self._n_replaced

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
        warn_of_ignored(model, tuple(name for name in model.ignored_inputs if given.pop(name, 0)))

        doses = np.array([given.get(route, 0.0) for route in _ROUTES])
        segment = _make_schedule(np.array([minutes]), self._rates, doses)
        self._pending = most_recent(np.vstack([self._pending, segment]))
        self._time, self._pause = now, self._pause + minutes
        for dose, rate in _RATE_OF_DOSE.items():
            if rate in given:
                self._rates[_ROUTES.index(dose)] = given[rate] / 60.0
        if reading is not None:
            self._assimilate(reading)

    def forecast(
        self, horizon: Duration | Sequence[Duration], *, plan: _Events | None = None
    ) -> Forecast:
        """The reading at ``horizon`` after the last update.

        Parameters
        ----------
        horizon : duration or list of durations
        plan : DataFrame or dict of lists, optional
            What is given meanwhile: a column ``minutes``, counted from the last update, and any
            input columns of the records. Without it, rates hold and no dose is given.

        Returns
        -------
        Forecast
            With a list of horizons, its ensemble has a row for each.
        """
        if not self._n_readings:
            raise InputError("There is no reading to forecast from. Call update(time, glucose).")
        is_list = pd.api.types.is_list_like(horizon)
        horizons: Any = horizon if is_list else [horizon]
        if not len(horizons):
            raise InputError("horizon is an empty list. Give durations, such as ['30min', '1h'].")
        ahead = np.array([[as_seconds("horizon", each) / 60 for each in horizons]])
        model, is_sized = self._settings.model, self._settings.daily_insulin is not None
        events = NO_EVENTS if plan is None else read_plan(plan, model, ahead.max(), is_sized)
        onward = assemble(np.sort(ahead), self._rates[None], events)
        bounds = onward.bounds + len(self._pending)
        bounds[0, 0] = 0
        future = Schedules(np.vstack([self._pending, onward.segments]), bounds)
        ahead += self._pause
        mean, sd, _ = self._run(_NO_TIME, future, 0.0, ahead)
        moments = ForecastMoments(self._reading, self._low, ahead, mean[:, 1:], sd[:, 1:])
        members = self._settings.calibration.members(moments)
        point, extremes = members.mean(axis=-1), [[self._lowest_reading, self._highest_reading]]
        members = self._intervals.finish(members, moments, np.array(extremes))
        asked = (0, slice(None) if is_list else 0)
        return Forecast(members[asked], point=point[asked])

    def _assimilate(self, reading: float) -> None:
        past, pause, nowhere = self._pending, self._pause, np.empty((1, 0))
        self._pending, self._pause, self._reading = self._pending[:0], 0.0, np.array([reading])
        self._low = self._usual_low.update(np.array([pause]), self._reading)
        self._n_readings += 1
        self._lowest_reading = min(self._lowest_reading, reading)
        self._highest_reading = max(self._highest_reading, reading)
        self._run(past, assemble(nowhere, self._rates[None], NO_EVENTS), pause, nowhere)

    def _run(self, past: Floats, future: Schedules, pause: float, ahead: Floats) -> Predictions:
        pauses = np.array([pause])
        sized = self._insulin.size(Schedules.of_one_row(past), future, pauses)
        reading = self._settings.scale.of(self._reading)
        predictions = self._filter.run(make_itinerary(*sized, ahead), pauses, reading, ahead)
        n_replaced = self._filter.take_count_of_replaced()
        self._n_replaced += n_replaced
        warn_of_replacements(n_replaced)
        return predictions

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


def _checked_amount(name: str, value: Any) -> float:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{name}={value!r} must be a finite number of at least 0.")
    return float(value)
