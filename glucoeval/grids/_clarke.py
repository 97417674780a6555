"""The Clarke error grid (Clarke et al. 1987). Its zones are not nested, so it is rules."""

import numpy as np

from .._compile import compiled
from .._typing import Floats, Zones
from ..units import _DUST
from ._grid import Grid

_CLARKE_A, _CLARKE_B, C, D, E = range(5)


class ClarkeGrid(Grid):
    title = "Clarke error grid"

    def _classify(self, truth: Floats, forecast: Floats) -> Zones:
        return _classify(truth, forecast)


CLARKE = ClarkeGrid()


def _widened_clarke_zones(truth: Floats, forecast: Floats, up: Floats, down: Floats) -> Zones:
    """Zones with the upper and lower borders moved outward, as the continuous grid needs."""
    # Moving a border outward is moving the forecast toward the reference.
    nearer = np.clip(truth, forecast - up, forecast + down)
    return _classify(truth, nearer)


@compiled(inline="always")
def _below(a: float, b: float) -> bool:
    return a < b - _DUST


@compiled(inline="always")
def _at_most(a: float, b: float) -> bool:
    return a <= b + _DUST


@compiled()
def _classify(truth: Floats, forecast: Floats) -> Zones:
    zones = np.empty(len(truth), dtype=np.int8)
    for i in range(len(truth)):
        r, p = truth[i], forecast[i]
        # "&" and "|" rather than "and" and "or": without branches the loop is vectorised.
        in_e = (_at_most(r, 70) & _at_most(180, p)) | (_at_most(180, r) & _at_most(p, 70))
        in_a = _at_most(abs(p - r), 0.2 * r) | (_below(r, 70) & _below(p, 70))
        in_c = (_below(70, r) & _below(r + 110, p)) | (
            _at_most(130, r) & _at_most(r, 180) & _below(p, 1.4 * (r - 130))
        )
        in_d = (_below(r, 70) | _below(240, r)) & _at_most(70, p) & _below(p, 180)
        zone = D if in_d else _CLARKE_B
        zone = C if in_c else zone
        zone = _CLARKE_A if in_a else zone
        zones[i] = E if in_e else zone
    return zones
