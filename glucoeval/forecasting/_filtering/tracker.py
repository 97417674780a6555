"""Follow one subject through the rows of a task, all at once or a few at a time."""

import numpy as np

from ..._typing import Floats
from ...exceptions import InputError
from .._rows.daily_insulin import DailyInsulin
from .._rows.dosing import coming_events, past_schedules
from .._rows.schedules import NO_EVENTS, Events, Itinerary, assemble, make_itinerary
from .._rows.series import Series
from .calibration import ForecastMoments, UsualLow
from .filter import Filter, Predictions, Settings


class Tracker:
    """A subject's filter, and what it must remember of the rows so far."""

    def __init__(self, settings: Settings) -> None:
        self.filter, self._scale = Filter(settings), settings.scale
        self._insulin = DailyInsulin(settings.daily_insulin)
        self._usual_low = UsualLow()
        self.last: Series | None = None

    def catch_up(self, history: Series) -> None:
        """Learn from earlier rows without forecasting."""
        if len(history):
            self._run(history, history.ahead[:, :0], NO_EVENTS, trace=False)

    def extend(
        self, series: Series, plan: Events | None = None, trace: bool = False
    ) -> tuple[ForecastMoments, Predictions]:
        """Take the subject's next rows. A ``plan`` is followed from each of their origins."""
        events = coming_events(series) if plan is None else plan.in_each_of(len(series))
        return self._run(series, series.ahead, events, trace)

    def _run(
        self, series: Series, ahead: Floats, events: Events, trace: bool
    ) -> tuple[ForecastMoments, Predictions]:
        pauses = series.pauses(self.last)
        if pauses[0] < 0:
            raise InputError("A subject's rows must come in the order of their origins.")
        way = itinerary_of(series, ahead, events, self._insulin, self.last)
        self.last = series[-1:]
        predictions = self.filter.run(way, pauses, self._scale.of(series.glucose), ahead, trace)
        lows = self._usual_low.update(pauses, series.glucose)
        mean, sd = predictions.mean[:, 1:], predictions.sd[:, 1:]
        return ForecastMoments(series.glucose, lows, ahead, mean, sd), predictions


def itinerary_of(
    series: Series,
    ahead: Floats,
    events: Events,
    insulin: DailyInsulin,
    previous: Series | None = None,
) -> Itinerary:
    past = past_schedules(series, previous)
    future = assemble(np.sort(ahead, axis=1), series.rates, events)
    return make_itinerary(*insulin.size(past, future, series.pauses(previous)), ahead)
