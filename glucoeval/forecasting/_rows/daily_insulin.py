"""Size a subject's insulin by how much of it they take in a day.

Someone who needs twice as much a day gets about half the effect from one unit, which is the
basis of the clinical rule of 1800. So each dose reaches the model as the dose that would
mean the same to a reference person.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..._typing import Floats
from ...physiology import _ROUTES
from .schedules import Schedules
from .series import Series

# The type 1 meal model rests on 1 U/h, and basal insulin is about half of the whole.
REFERENCE_UNITS = 48.0
IS_INSULIN = np.array(["insulin" in route for route in _ROUTES])

_DAY = 1440.0
_MEMORY_DAYS = 7.0
_COHORT_DAYS = 0.25  # how much of a subject's own record the cohort's figure is worth
# Whoever takes much less than this a day makes their own insulin, or has it unrecorded. They
# are not extremely sensitive, and count as the reference person.
_TOO_FEW_UNITS = 10.0


class DailyInsulin:
    """A running mean over the last week. With ``typical=None`` it leaves doses as they are."""

    def __init__(self, typical: float | None) -> None:
        self._typical, self._daily, self._units, self._days = typical, typical, 0.0, 0.0

    def size(
        self, past: Schedules, future: Schedules, pauses: Floats
    ) -> tuple[Schedules, Schedules]:
        """Scale each row by what was known before its past, so no dose alters its own size."""
        if self._typical is None:
            return past, future
        minutes, amounts = past.totals()
        is_timed = (pauses > 0) & (pauses < math.inf)
        days, units = is_timed * minutes / _DAY, is_timed * (amounts @ IS_INSULIN)
        known = []
        for pause, span, given in zip(pauses.tolist(), days.tolist(), units.tolist(), strict=True):
            if pause > 0:
                total = self._units + _COHORT_DAYS * self._typical
                self._daily = total / (self._days + _COHORT_DAYS)
            known.append(self._daily)
            kept = math.exp(-span / _MEMORY_DAYS)
            self._units, self._days = kept * self._units + given, kept * self._days + span
        daily = np.array(known)[:, None]
        daily += REFERENCE_UNITS * np.exp(-((daily / _TOO_FEW_UNITS) ** 2))
        factors = np.where(IS_INSULIN, REFERENCE_UNITS / daily, 1.0)
        return past.scaled(factors), future.scaled(factors)


def typical_daily_insulin(subjects: Iterable[Series]) -> float:
    """The median subject's units a day, from the slowest fading mean."""
    return _DAY * float(
        np.median([np.mean(series.inputs[:, 0, :, -2] @ IS_INSULIN) for series in subjects])
    )
