"""What a rule's actions mean for the pump and the person."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import compiled, read_only
from .._typing import Bools, Floats
from ._conditions import Actions, marked
from ._tables import Dose, RuleTables

_BASAL = {"suspend": -1, "decrease": -1, "increase": 1}


class Decisions(NamedTuple):
    """What a rule decides at one step, with a value for each patient.

    Attributes
    ----------
    action : ndarray of int
        Positions in :attr:`Rule.actions`.
    suspended : ndarray of bool
        Whether basal insulin is off until the next step.
    basal : ndarray of int
        −1 where basal insulin is lowered or off, 1 where it is raised, and else 0.
    alarm : ndarray of bool
        Whether an alarm sounds.
    dose : ndarray of float
        The bolus to give, in U.

    Examples
    --------
    >>> from glucoeval.decisions import load_rule
    >>> load_rule("control-iq").controller(2).step([100, 170], [90, 200], minutes=0).basal.tolist()
    [-1, 1]
    """

    action: Actions
    suspended: Bools
    basal: NDArray[np.int8]
    alarm: Bools
    dose: Floats


def with_effect(tables: RuleTables, actions: Actions, effect: str) -> Bools:
    return marked(actions, [action.effect == effect for action in tables.actions])


def doses(
    tables: RuleTables, dose: Dose, actions: Actions, reading: Floats, forecast: Floats
) -> Floats:
    """The bolus in U at each row. The patient's terms in ``dose`` may hold a value per row."""
    # Minus infinity ends as no dose.
    width = len(dose.columns) + 1
    added = np.array([a.add or [0.0 if a.doses else -math.inf] * width for a in tables.actions])
    column = np.searchsorted(dose.columns, dose.correction_factor, side="right")
    glucose = reading if dose.correct_from == "reading" else forecast
    meal = dose.carbs / dose.carb_ratio - dose.insulin_on_board
    if column.ndim or np.ndim(meal):
        amounts = (glucose - dose.target) / dose.correction_factor + (added[actions, column] + meal)
        return np.minimum(np.fmax(dose.share * amounts, 0.0), dose.largest_dose)
    terms = dose.target, dose.correction_factor, dose.share, dose.largest_dose
    return _doses_with_shared_terms(read_only(glucose), actions, added[:, column] + meal, *terms)


@compiled()
def _doses_with_shared_terms(
    glucose: Floats,
    actions: Actions,
    added: Floats,
    target: float,
    correction_factor: float,
    share: float,
    largest: float,
) -> Floats:
    """As :func:`doses`, for rows that share their terms. It makes no temporary arrays."""
    amounts = np.empty(len(glucose))
    # Apart, since a look-up keeps the processor from working on several rows at once.
    for row in range(len(amounts)):
        amounts[row] = added[np.uint8(actions[row])]
    for row in range(len(amounts)):
        amount = share * ((glucose[row] - target) / correction_factor + amounts[row])
        # A NaN, from a missing value, is no dose either.
        amount = amount if amount > 0 else 0.0
        amounts[row] = amount if amount < largest else largest
    return amounts


def spell_out(
    tables: RuleTables, dose: Dose | None, actions: Actions, reading: Floats, forecast: Floats
) -> Decisions:
    return Decisions(
        actions,
        with_effect(tables, actions, "suspend"),
        np.array([_BASAL.get(a.effect, 0) for a in tables.actions], np.int8).take(actions),
        with_effect(tables, actions, "alarm"),
        np.zeros(len(actions)) if dose is None else doses(tables, dose, actions, reading, forecast),
    )
