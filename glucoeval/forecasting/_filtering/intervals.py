"""The last step of a forecast's distribution, which leaves its point forecast as it is."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats
from .calibration import ForecastMoments
from .scale import HIGHEST, LOWEST, Scale

# What devices can show, in mg/dL: most sensors, then the Libre, a meter and a laboratory. A
# subject has the first limit that their readings so far have not passed.
_SENSOR_FLOORS, _SENSOR_CEILINGS = (40.0, LOWEST), (400.0, 500.0, 600.0, HIGHEST)
_METER_FLOORS, _METER_CEILINGS = (LOWEST,), (600.0, HIGHEST)
_ROUNDING = 2.0  # a limit is exported as 39, 39.6, 401 or 500.4 too
# How a low ends differs between people by more than a few training subjects show, and more so
# the further ahead. These widen the lower and the upper half of a distribution.
_WIDENING = (0.15, 0.3)
_FULL_AND_NO_WIDENING = (70.0, 90.0)  # at these origins, mg/dL
_NO_AND_FULL_WIDENING = (15.0, 60.0)  # at these minutes ahead


@dataclass(frozen=True)
class Intervals:
    scale: Scale
    is_sensor: bool

    def finish(self, members: Floats, forecasts: ForecastMoments, extremes: Floats) -> Floats:
        """Widen ``members`` (rows, horizons, members) after lows, and keep them within what the
        device can show. ``extremes`` (rows, 2) are the subject's lowest and highest so far."""
        if self.is_sensor:
            self._widen_after_lows(members, forecasts)
        floors = _SENSOR_FLOORS if self.is_sensor else _METER_FLOORS
        ceilings = _SENSOR_CEILINGS if self.is_sensor else _METER_CEILINGS
        floor = -_limit(-np.array(floors), -extremes[:, 0])
        ceiling = _limit(np.array(ceilings), extremes[:, 1])
        return np.clip(members, floor[:, None, None], ceiling[:, None, None], out=members)

    def _widen_after_lows(self, members: Floats, forecasts: ForecastMoments) -> None:
        rows = np.flatnonzero(forecasts.origin < _FULL_AND_NO_WIDENING[1])
        share = np.interp(forecasts.origin[rows, None], _FULL_AND_NO_WIDENING, [1, 0])
        share = share * np.interp(forecasts.ahead[rows], _NO_AND_FULL_WIDENING, [0, 1])
        values = self.scale.of(members[rows])
        spread = values - np.median(values, axis=-1, keepdims=True)
        values += share[:, :, None] * np.where(spread < 0, *_WIDENING) * spread
        members[rows] = self.scale.to_glucose(values)


def _limit(limits: Floats, furthest: Floats) -> Floats:
    at = np.minimum(np.searchsorted(limits + _ROUNDING, furthest), len(limits) - 1)
    return np.maximum(limits[at], furthest)
