"""Counter-regulation: the liver releases glucose when the blood runs low.

The published models lack it. Their equations stay as they are, and the glucose enters them as
dextrose does, without a record.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..exceptions import _warn

# True glucose is never reported below this, in mg/dL. The models say nothing of such a state.
FLOOR = 20.0
_ONSET_MINUTES = 8.0
_FULL_DEPTH = 30.0  # mg/dL below the threshold, at which the liver gives all that it can


class Defence(NamedTuple):
    """How a body answers a low."""

    threshold: float  # mg/dL
    capacity: float  # g/min

    def release(self, before: Any, glucose: Any, minutes: float) -> Any:
        """The release in g/min for the coming minutes, which lags behind what glucose calls for."""
        depth = np.minimum(np.maximum(self.threshold - glucose, 0.0) / _FULL_DEPTH, 1.0)
        return before - math.expm1(-minutes / _ONSET_MINUTES) * (self.capacity * depth - before)


def warn_of_floor(lowest: ArrayLike, where: str = "") -> None:
    """Tell of the patients whose ``lowest`` true glucose had to be held up."""
    count, total = int(np.less_equal(lowest, FLOOR).sum()), np.size(lowest)
    if count:
        text = (
            f"{count} of {total} virtual patients fell to {FLOOR:g} mg/dL{where}, which can kill. "
            "Their glucose is held there, and they go on as if unharmed."
        )
        _warn(text, "glucose_at_floor", count=count, total=total)
