"""The stretches of the training data that fitting uses, and the model's course through them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ..physiology import _Integrator
from ._dosing import LONGEST_RUN, holding, rebuild_schedules
from ._filter import IMPOSSIBLE
from ._scale import HIGHEST, Scale
from ._series import Series

# A few dozen numbers are fitted. More data than this would cost time and change little.
_MOST_ROWS = 16_000
_MOST_MINUTES = 1_000_000
_STRETCHES_TO_FILL = 8
# The error at the horizon is what counts; that at the next reading drives the volatility.
_NEXT_READING_WEIGHT = 0.2


@dataclass(frozen=True)
class Sample:
    """Stretches of subjects' rows, end to end, each filtered as if it were a new subject."""

    starts: Ints
    pauses: Floats
    ahead: Floats
    readings: Floats  # (rows, 1 + horizons): at the origin and the targets, on the scale
    weights: Floats  # of the errors in predicting those
    schedules: list[Floats]
    legs: Floats
    scale: Scale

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
        at_rest = integrator.start(log_parameters)
        members, portions = at_rest.copy(), np.ones(at_rest.shape[1])
        glucose = np.empty((*self.readings.shape, len(portions)))
        order = (1 + np.argsort(self.ahead, axis=1)).tolist()
        future, followed = members, b""
        for row, schedule in enumerate(self.schedules):
            if self.pauses[row] == np.inf:
                members, followed = at_rest.copy(), b""
            # Often the last forecast has already followed this very schedule.
            if schedule.tobytes() == followed:
                members, now = future, glucose[row - 1, 1]
            else:
                now = integrator.advance(members, schedule, portions)
            glucose[row, 0] = now
            if not np.abs(now).max() < IMPOSSIBLE:
                members = np.where(np.abs(now) < IMPOSSIBLE, members, at_rest)
            future = members.copy()
            for at, leg in zip(order[row], self.legs[row], strict=True):
                glucose[row, at] = integrator.advance(future, leg, portions)
            followed = leg.tobytes() if len(order[row]) == 1 else b""
        # Parameters that blow up thereby fit badly.
        return self.scale.of(np.where(np.abs(glucose) < IMPOSSIBLE, glucose, HIGHEST))


def draw_sample(
    subjects: Iterable[Series],
    targets: Floats,
    scale: Scale,
    rng: np.random.Generator,
    effort: float,
) -> Sample:
    """Take one stretch of every subject before a second of any, until ``effort`` is spent."""
    candidates: list[tuple[float, float, Series, Ints]] = []
    for series in subjects:
        series = series[series.pauses > 0]
        minutes = np.minimum(series.pauses, LONGEST_RUN)
        minutes += np.minimum(series.ahead.max(axis=1), LONGEST_RUN)
        spent = np.cumsum(np.maximum(1 / _MOST_ROWS, minutes / _MOST_MINUTES)) / effort
        cuts = np.flatnonzero(np.diff(np.floor(spent * _STRETCHES_TO_FILL))) + 1
        costs = np.diff(np.r_[0.0, spent[cuts - 1], spent[-1]])
        turns = rng.permutation(len(costs)) + rng.random()
        parts = np.split(np.arange(len(series)), cuts)
        candidates += zip(turns, costs, [series] * len(parts), parts, strict=True)
    candidates.sort(key=lambda candidate: candidate[0])
    count = np.searchsorted(np.cumsum([cost for _, cost, _, _ in candidates]), 1.0) + 1
    stretches = [series[part] for _, _, series, part in candidates[:count]]

    def joined(name: str) -> Floats:
        return np.concatenate([getattr(stretch, name) for stretch in stretches])

    pauses, ahead = joined("pauses"), joined("ahead")
    # Forecasts that overlap in time repeat the same evidence.
    share = np.minimum(pauses[:, None] / ahead, 1.0) / ahead.shape[1]
    weights = np.c_[_NEXT_READING_WEIGHT * share.sum(axis=1), (1 - _NEXT_READING_WEIGHT) * share]
    return Sample(
        starts=np.flatnonzero(np.isinf(pauses)),
        pauses=pauses,
        ahead=ahead,
        readings=scale.of(np.c_[joined("glucose"), targets[joined("rows").astype(np.int64)]]),
        weights=weights,
        schedules=[schedule for each in stretches for schedule in rebuild_schedules(each)],
        legs=holding(joined("rates"), ahead),
        scale=scale,
    )
