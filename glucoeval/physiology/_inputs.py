"""Feeds and insulin, as models and integrators see them."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data import _DOSE_COLUMNS, _RATE_OF_DOSE


class Inputs(NamedTuple):
    """What enters the body by each route, in grams or units.

    A model's ``derivatives`` get them per minute, and its ``take_dose`` as amounts.

    Examples
    --------
    >>> Inputs(carbs=45.0).carbs
    45.0
    """

    carbs: float = 0.0
    dextrose: float = 0.0
    insulin: float = 0.0
    long_insulin: float = 0.0
    iv_insulin: float = 0.0


_ROUTES = Inputs._fields
assert _ROUTES == _DOSE_COLUMNS

# A schedule is an array with a row per segment: so many minutes at constant rates (per
# minute), and then the doses.
_MINUTES = 0
FIRST_RATE = 1
FIRST_DOSE = FIRST_RATE + len(_ROUTES)
_RATES = slice(FIRST_RATE, FIRST_DOSE)
_DOSES = slice(FIRST_DOSE, FIRST_DOSE + len(_ROUTES))


def _make_schedule(minutes: Floats, rates: Floats | float, doses: Floats | float = 0.0) -> Floats:
    schedule = np.empty((len(minutes), _DOSES.stop))
    schedule[:, _MINUTES], schedule[:, _RATES], schedule[:, _DOSES] = minutes, rates, doses
    return schedule


def _columns_of(route: str) -> tuple[str, ...]:
    """The columns of the records that take this route."""
    return (route, _RATE_OF_DOSE[route]) if route in _RATE_OF_DOSE else (route,)
