"""The scale on which the filter takes errors to add up."""

import math
from dataclasses import dataclass

import numpy as np

from ..._compile import compiled
from ..._typing import Floats

# A model's glucose and every forecast are kept within these limits, in mg/dL.
LOWEST, HIGHEST = 10.0, 3000.0
_TYPICAL = 130.0


@dataclass(frozen=True)
class Scale:
    """A Box–Cox transform, on which 0.1 is about 10 % of a typical glucose at any power."""

    power: float
    # Whether a model's glucose enters as it is. On a curved scale, a dose's effect would grow
    # as the model's own level falls, and that level is arbitrary.
    takes_model_linearly: bool = False

    @property
    def for_model(self) -> "Scale":
        return Scale(1.0) if self.takes_model_linearly else self

    def of(self, glucose: Floats) -> Floats:
        ratio = np.clip(glucose, LOWEST, HIGHEST) / _TYPICAL
        return np.log(ratio) if self.power == 0 else (ratio**self.power - 1) / self.power

    def centre_of(self, mean: Floats, sd: Floats) -> Floats:
        """Where on the scale a spread of ``sd`` lies, if its mean in mg/dL is about ``mean``."""
        bend = (1 - self.power) * (np.maximum(mean, LOWEST) / _TYPICAL) ** -self.power
        return self.of(mean) - np.minimum(bend * sd**2 / 2, sd / 2)

    def to_glucose(self, values: Floats) -> Floats:
        values = np.clip(values, *self.of(np.array([LOWEST, HIGHEST])))
        ratio = np.exp(values) if self.power == 0 else (1 + self.power * values) ** (1 / self.power)
        return _TYPICAL * ratio


@compiled(_nrt=False)
def put_on_scale(glucose: Floats, offset: float, trust: float, power: float) -> bool:
    """Turn a model's glucose into its part of the reading, unless a member has blown up."""
    n_blown = 0
    for n in range(len(glucose)):
        n_blown += math.isnan(glucose[n])
    if n_blown:
        return False
    for n in range(len(glucose)):
        ratio = min(max(glucose[n], LOWEST), HIGHEST) / _TYPICAL
        if power == 0.5:
            value = 2 * (math.sqrt(ratio) - 1)
        else:
            value = math.log(ratio) if power == 0 else (ratio**power - 1) / power
        glucose[n] = offset + trust * value
    return True
