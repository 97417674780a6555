"""The risk scale of Kovatchev et al. (1997), on which lows and highs are equally far from 0."""

from typing import Any

import numpy as np


def _kovatchev(glucose: Any, xp: Any = np) -> Any:
    """0 at 112.5 mg/dL, and ∓√10 at 20 and 600. ``xp`` is the array's namespace."""
    return 1.509 * (xp.log(xp.clip(glucose, 1.0, None)) ** 1.084 - 5.381)
