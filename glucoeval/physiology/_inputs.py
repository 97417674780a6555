"""Feeds and insulin, as models and integrators see them."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import Floats
from ..data import _DOSE_COLUMNS, _INPUT_COLUMNS, _RATE_OF_DOSE
from ..exceptions import InputError, _warn

_Events: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]


class Inputs(NamedTuple):
    """What enters the body by each route, in grams or units.

    A model's ``derivatives`` get them per minute, and its ``take_dose`` as amounts.

    Parameters
    ----------
    carbs, dextrose : float, default=0.0
        Grams by mouth or tube, and into a vein.
    insulin, long_insulin, iv_insulin : float, default=0.0
        Units of rapid and of long-acting insulin under the skin, and of insulin into a vein.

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


def _checked_events(
    argument: str, table: _Events | None, model: str, unused: tuple[str, ...]
) -> pd.DataFrame:
    """A user's doses and rates by the minute, with every input column and none of ``unused``."""
    try:
        events = pd.DataFrame({"minutes": []} if table is None else table).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{argument} must be a table of numbers, such as {{'minutes': [0], 'carbs': [40]}}."
        ) from error
    if "minutes" not in events or not set(events) <= {"minutes", *_INPUT_COLUMNS}:
        raise InputError(
            f"{argument} has the columns {list(events)}. It needs 'minutes', and may have "
            f"{list(_INPUT_COLUMNS)}."
        )
    events = events.reindex(columns=["minutes", *_INPUT_COLUMNS])
    if events["minutes"].isna().any() or ((events < 0) | np.isinf(events)).any(axis=None):
        raise InputError(f"{argument} must be finite and at least 0, with minutes in every row.")
    ignored = [name for name in unused if events[name].any()]
    if ignored:
        _warn(f"The model {model!r} ignores {', '.join(ignored)}.", "inputs_ignored")
        events[ignored] = 0.0
    return events
