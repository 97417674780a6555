"""Feeds and insulin, as models and integrators see them."""

from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ..data._schema import DOSE_COLUMNS
from ..data._task_features import RATE_OF_DOSE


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


ROUTES = Inputs._fields
assert ROUTES == DOSE_COLUMNS

# A schedule is an array with a row per segment: so many minutes at constant rates (per
# minute), and then the doses.
MINUTES = 0
FIRST_RATE = 1
FIRST_DOSE = FIRST_RATE + len(ROUTES)
RATES = slice(FIRST_RATE, FIRST_DOSE)
DOSES = slice(FIRST_DOSE, FIRST_DOSE + len(ROUTES))


def make_schedule(minutes: Floats, rates: Floats | float, doses: Floats | float = 0.0) -> Floats:
    schedule = np.empty((len(minutes), DOSES.stop))
    schedule[:, MINUTES], schedule[:, RATES], schedule[:, DOSES] = minutes, rates, doses
    return schedule


def columns_of(route: str) -> tuple[str, ...]:
    """The columns of the records that take this route."""
    return (route, RATE_OF_DOSE[route]) if route in RATE_OF_DOSE else (route,)
