"""The scale on which the filter takes errors to add up."""

import math
from dataclasses import dataclass

import numpy as np

from .._compile import compiled
from .._typing import Floats

# A model's glucose and every forecast are kept within these limits, in mg/dL.
LOWEST, HIGHEST = 10.0, 3000.0
_TYPICAL = 130.0


@dataclass(frozen=True)
class Scale:
    """A Box–Cox transform, on which 0.1 is about 10 % of a typical glucose at any power."""

    power: float

    def of(self, glucose: Floats) -> Floats:
        return _box_cox(glucose.ravel(), self.power).reshape(glucose.shape)

    def to_glucose(self, values: Floats) -> Floats:
        values = np.clip(values, *self.of(np.array([LOWEST, HIGHEST])))
        ratio = np.exp(values) if self.power == 0 else (1 + self.power * values) ** (1 / self.power)
        return _TYPICAL * ratio


@compiled()
def _box_cox(glucose: Floats, power: float) -> Floats:
    values = np.empty(len(glucose))
    for n in range(len(glucose)):
        ratio = min(max(glucose[n], LOWEST), HIGHEST) / _TYPICAL
        raised = math.sqrt(ratio) if power == 0.5 else ratio**power
        values[n] = math.log(ratio) if power == 0 else (raised - 1) / power
    return values
