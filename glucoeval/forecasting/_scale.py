"""The scale on which the filter takes errors to add up."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats

# A model's glucose and every forecast are kept within these limits, in mg/dL.
LOWEST, HIGHEST = 10.0, 3000.0
_TYPICAL = 130.0


@dataclass(frozen=True)
class Scale:
    """A Box–Cox transform, on which 0.1 is about 10 % of a typical glucose at any power."""

    power: float

    def of(self, glucose: Floats) -> Floats:
        ratio = np.minimum(np.maximum(glucose, LOWEST), HIGHEST) / _TYPICAL
        return np.log(ratio) if self.power == 0 else (ratio**self.power - 1.0) / self.power

    def to_glucose(self, values: Floats) -> Floats:
        values = np.clip(values, *self.of(np.array([LOWEST, HIGHEST])))
        ratio = np.exp(values) if self.power == 0 else (1 + self.power * values) ** (1 / self.power)
        return _TYPICAL * ratio
