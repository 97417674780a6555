"""The scale on which the filter takes errors to add up."""

import math
from dataclasses import dataclass

import numpy as np

from .._compile import compiled, inlined
from .._typing import Floats

# A model's glucose and every forecast are kept within these limits, in mg/dL.
LOWEST, HIGHEST = 10.0, 3000.0
_TYPICAL = 130.0


@dataclass(frozen=True)
class Scale:
    """A Box–Cox transform, on which 0.1 is about 10 % of a typical glucose at any power."""

    power: float

    def of(self, glucose: Floats) -> Floats:
        values = np.empty(glucose.size)
        _transform(glucose.ravel(), self.power, values)
        return values.reshape(glucose.shape)

    def to_glucose(self, values: Floats) -> Floats:
        values = np.clip(values, *self.of(np.array([LOWEST, HIGHEST])))
        ratio = np.exp(values) if self.power == 0 else (1 + self.power * values) ** (1 / self.power)
        return _TYPICAL * ratio


@inlined
def box_cox(glucose: float, power: float) -> float:
    ratio = min(max(glucose, LOWEST), HIGHEST) / _TYPICAL
    if power == 0.5:
        return 2 * (math.sqrt(ratio) - 1)
    return math.log(ratio) if power == 0 else (ratio**power - 1) / power


@compiled(_nrt=False)
def _transform(glucose: Floats, power: float, out: Floats) -> None:
    for n in range(len(glucose)):
        out[n] = box_cox(glucose[n], power)
