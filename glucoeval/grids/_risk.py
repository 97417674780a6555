"""Two smooth scales of clinical risk, for arrays and tensors alike. ``xp`` is NumPy or PyTorch."""

from typing import Any

import numpy as np

# Values below the floor (mg/dL) count as the floor. The weights are those of an overestimate
# and of an underestimate.
_DTS_FLOOR, _DTS_OVER, _DTS_UNDER = 50.0, 2.75, 2.25


def _dts_risk(reference: Any, forecast: Any, xp: Any = np) -> Any:
    """The signed risk behind the DTS grid, positive for an overestimate (Klonoff et al. 2024)."""
    ratio = xp.log(xp.clip(forecast, _DTS_FLOOR, None) / xp.clip(reference, _DTS_FLOOR, None))
    return (_DTS_OVER + _DTS_UNDER) / 2 * ratio + (_DTS_OVER - _DTS_UNDER) / 2 * xp.abs(ratio)


def _kovatchev(glucose: Any, xp: Any = np) -> Any:
    """The scale of Kovatchev et al. (1997): 0 at 112.5 mg/dL, and ∓√10 at 20 and 600."""
    return 1.509 * (xp.log(xp.clip(glucose, 1.0, None)) ** 1.084 - 5.381)
