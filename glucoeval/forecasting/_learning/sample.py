"""The stretches of the training data that fitting uses, and the model's course through them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._typing import Floats, Ints
from ...physiology import _Integrator, _Leg, _Start
from .._filtering.calibration import UsualLow
from .._filtering.scale import HIGHEST, Scale
from .._filtering.tracker import itinerary_of
from .._rows.daily_insulin import DailyInsulin
from .._rows.dosing import coming_events
from .._rows.schedules import LONGEST_RUN, Itinerary
from .._rows.series import Series

# A few dozen numbers are fitted. More data than this would cost time and change little.
_MOST_ROWS = 16_000
_MOST_MINUTES = 1_000_000
_STRETCHES_TO_FILL = 8
# Calibration needs the rare lows too, and costs only one pass. It takes this many times as much.
_CALIBRATION_SHARE = 4.0
# The error at the horizon is what counts; that at the next reading drives the volatility.
_NEXT_READING_WEIGHT = 0.2


@dataclass(frozen=True)
class TrainingSample:
    """Stretches of subjects' rows, end to end, each filtered as if it were a new subject."""

    pauses: Floats
    ahead: Floats
    glucose: Floats  # (rows, 1 + horizons): at the origin and the targets
    usual_low: Floats
    subjects: Ints
    way: Itinerary  # whose legs report to those, flattened
    scale: Scale

    def __len__(self) -> int:
        return len(self.pauses)

    def head(self, n_rows: int) -> Self:
        names = ("pauses", "ahead", "glucose", "usual_low", "subjects")
        way = self.way._replace(legs=self.way.legs[:n_rows])
        return replace(self, way=way, **{name: getattr(self, name)[:n_rows] for name in names})

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.isinf(self.pauses))

    @cached_property
    def readings(self) -> Floats:
        return self.scale.of(self.glucose)

    @cached_property
    def weights(self) -> Floats:
        """Of the errors in predicting the readings."""
        share = novelty(self.pauses, self.ahead) / self.ahead.shape[1]
        return np.c_[_NEXT_READING_WEIGHT * share.sum(axis=1), (1 - _NEXT_READING_WEIGHT) * share]

    def centre(self, values: Floats) -> Floats:
        """The typical subject's mean at the origins; long stays count little more than short."""
        lengths = np.diff(np.r_[self.starts, len(values)])
        return (
            (1 / (lengths + 10))
            @ np.add.reduceat(values[:, 0], self.starts)
            / np.sum(lengths / (lengths + 10))
        )

    def follow(self, integrator: _Integrator, log_parameters: Floats) -> Floats:
        """The model's unfiltered glucose, like ``readings``, for each column of parameters."""
        legs = self.way.legs.reshape(-1, len(_Leg))
        course = follow_legs(integrator, log_parameters, self.way.schedule, legs)
        return self.scale.for_model.of(course).reshape(*self.glucose.shape, -1)


def follow_legs(
    integrator: _Integrator, log_parameters: Floats, schedule: Floats, legs: Ints
) -> Floats:
    members, n_members = integrator.start(log_parameters), log_parameters.shape[1]
    glucose = np.zeros((legs[:, _Leg.REPORT].max() + 1, n_members))
    integrator.follow(members, schedule, legs, integrator.whole_shares(n_members), members, glucose)
    # Parameters that blow up thereby fit badly.
    glucose[np.isnan(glucose)] = HIGHEST
    return glucose


def novelty(pauses: Floats, ahead: Floats) -> Floats:
    """The share of each forecast that is news: those that overlap in time repeat the evidence."""
    return np.minimum(pauses[:, None] / ahead, 1.0)


def draw_samples(
    subjects: Iterable[Series],
    targets: Floats,
    scale: Scale,
    daily_insulin: float | None,
    rng: np.random.Generator,
    effort: float,
) -> tuple[TrainingSample, TrainingSample]:
    """A sample to fit on, and a longer one to calibrate on.

    Each takes one stretch of every subject before a second of any, until ``effort`` is spent.
    """
    candidates: list[tuple[float, float, Series, Ints]] = []
    for subject, series in enumerate(subjects):
        series = series[series.pauses() > 0]
        lows = UsualLow().update(series.pauses(), series.glucose)
        series = replace(series, features=np.c_[lows, np.full(len(lows), subject)])
        minutes = np.minimum(series.pauses(), LONGEST_RUN)
        minutes += np.minimum(series.ahead.max(axis=1), LONGEST_RUN)
        spent = np.cumsum(np.maximum(1 / _MOST_ROWS, minutes / _MOST_MINUTES)) / effort
        cuts = np.flatnonzero(np.diff(np.floor(spent * _STRETCHES_TO_FILL))) + 1
        costs = np.diff(np.r_[0.0, spent[cuts - 1], spent[-1]])
        turns = rng.permutation(len(costs)) + rng.random()
        parts = np.split(np.arange(len(series)), cuts)
        candidates += zip(turns, costs, [series] * len(parts), parts, strict=True)
    candidates.sort(key=lambda candidate: candidate[0])
    spent = np.cumsum([cost for _, cost, _, _ in candidates])
    n_to_fit, n_in_all = np.searchsorted(spent, [1.0, _CALIBRATION_SHARE]) + 1
    stretches = [series[part] for _, _, series, part in candidates[:n_in_all]]
    lows, numbers = np.concatenate([each.features for each in stretches]).T
    whole = TrainingSample(
        pauses=np.concatenate([each.pauses() for each in stretches]),
        ahead=np.concatenate([each.ahead for each in stretches]),
        glucose=np.concatenate([np.c_[each.glucose, targets[each.rows]] for each in stretches]),
        usual_low=lows,
        subjects=numbers.astype(np.int64),
        way=_end_to_end(
            itinerary_of(each, each.ahead, coming_events(each), DailyInsulin(daily_insulin))
            for each in stretches
        ),
        scale=scale,
    )
    return whole.head(sum(map(len, stretches[:n_to_fit]))), whole


def _end_to_end(ways: Iterable[Itinerary]) -> Itinerary:
    schedules, parts, n_segments = [], [], 0
    for schedule, legs in ways:
        legs[:, :, [_Leg.FIRST, _Leg.STOP]] += n_segments
        legs[0, 0, _Leg.START] = _Start.AFRESH
        schedules.append(schedule)
        parts.append(legs)
        n_segments += len(schedule)
    legs = np.concatenate(parts)
    legs[:, :, _Leg.REPORT] += legs.shape[1] * np.arange(len(legs))[:, None]
    return Itinerary(np.concatenate(schedules), legs)
