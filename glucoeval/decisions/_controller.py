"""A rule stepped reading by reading, for many patients at once."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._pairs import Clock, gap_limit
from .._typing import Floats
from ..exceptions import InputError
from ..validation import as_floats, as_seconds, check_count, check_glucose_option
from ._conditions import Calls, called_for
from ._memory import advance, fresh_memory
from ._orders import Decisions, spell_out
from ._tables import Dose, RuleTables


class RuleController:
    """The state of one rule for each of many patients. Get one from :meth:`Rule.controller`.

    Examples
    --------
    >>> from glucoeval.decisions import load_rule
    >>> controller = load_rule("basal-iq").controller(2, cutoff=[80, 100])
    >>> controller.step([120, 120], [90, 90], minutes=0).suspended.tolist()
    [False, True]
    """

    def __init__(
        self,
        tables: RuleTables,
        n_patients: int,
        interval: Any,
        cutoff: Any,
        correction_factor: Any,
    ) -> None:
        check_count("n_patients", n_patients, 1)
        self._tables, self._size = tables, n_patients
        self._steps = np.full(n_patients, as_seconds("interval", interval))
        self._shift: Any = tables.shift
        if cutoff is not None:
            cutoffs = self._amounts("cutoff", cutoff)
            check_glucose_option("cutoff", float(cutoffs.min()))
            self._shift = shift_for(tables, cutoffs)
        self._dose = self._with(tables.dose, correction_factor=correction_factor)
        self._memory = fresh_memory(tables, n_patients)
        self._minutes = -math.inf
        self._last_seen = np.full(n_patients, -math.inf)
        self._last_action = np.full(n_patients, tables.default, dtype=np.int8)

    def __repr__(self) -> str:
        return f"<RuleController {self._tables.name!r} for {self._size} patients>"

    def step(
        self,
        reading: ArrayLike,
        forecast: ArrayLike,
        minutes: float,
        *,
        insulin_on_board: ArrayLike | None = None,
        minutes_since_bolus: ArrayLike | None = None,
        carbs: ArrayLike | None = None,
        carb_ratio: ArrayLike | None = None,
    ) -> Decisions:
        """Decide for every patient. Each array has a value per patient, or one for all.

        Parameters
        ----------
        reading : array-like
            The sensor's reading now, in mg/dL. At a NaN nothing new is decided, and a hold goes
            on until the readings have been missing for long enough to be a gap.
        forecast : array-like
            The forecast for the rule's horizon. At a NaN only the reading's own conditions apply.
        minutes : float
            The time on any steady clock.
        insulin_on_board, carbs, carb_ratio : array-like, optional
            In U, g and g/U. They replace the rule's own terms of the dose.
        minutes_since_bolus : array-like, optional
            An action that doses and waits also waits after a bolus from elsewhere.

        Returns
        -------
        Decisions

        Examples
        --------
        >>> from glucoeval.decisions import load_rule
        >>> controller = load_rule("control-iq").controller()
        >>> controller.step(170, 200, minutes=0, insulin_on_board=0.5).dose.round(2).tolist()
        [0.78]
        """
        if not self._minutes < minutes < math.inf:
            raise InputError(f"minutes={minutes!r} must be later than the last step's.")
        tables, now = self._tables, 60.0 * minutes
        reading = self._glucose("reading", reading)
        if (reading < 0).any():
            raise InputError("reading is negative. Pass NaN where there is no reading.")
        forecast = np.maximum(self._glucose("forecast", forecast), 0.0)
        dose = self._with(
            self._dose, insulin_on_board=insulin_on_board, carbs=carbs, carb_ratio=carb_ratio
        )
        if carbs is not None and dose and np.any((dose.carbs > 0) & np.isinf(dose.carb_ratio)):
            raise InputError("carbs needs a carb_ratio, in grams per unit.")

        seen = ~np.isnan(reading)
        after_gap = now - self._last_seen > gap_limit(self._steps)
        calls = called_for(tables, reading, forecast, self._shift)
        if minutes_since_bolus is not None:
            since = 60 * self._per_patient("minutes_since_bolus", minutes_since_bolus)
            for code, action in enumerate(tables.actions):
                if action.doses:
                    calls.action[(calls.action == code) & (since < action.wait)] = action.otherwise
        # A patient without a reading is a series without a row.
        rows = np.flatnonzero(seen)
        starts = np.concatenate(([0], np.cumsum(seen)))
        steps = self._steps
        clock = Clock(np.full(len(rows), now), after_gap[rows], starts, steps[rows], steps)
        holding = (self._last_action == tables.held) & ~after_gap
        actions = np.where(holding, self._last_action, np.int8(tables.default))
        calls = Calls(calls.action[rows], calls.release[rows])
        actions[rows] = advance(tables, calls, reading[rows], clock, memory=self._memory).action
        self._minutes, self._last_seen[rows], self._last_action = minutes, now, actions.copy()
        return spell_out(tables, dose, actions, reading, np.where(seen, forecast, np.nan))

    def _with(self, dose: Dose | None, **terms: Any) -> Dose | None:
        """The dose's terms with the patients' own. A rule without a dose has no use for them."""
        if dose is None:
            return None
        given: Any = {name: self._amounts(name, v) for name, v in terms.items() if v is not None}
        for name in given.keys() & {"correction_factor", "carb_ratio"}:
            if given[name].min() == 0:
                raise InputError(f"{name} must be above 0.")
        return dose._replace(**given)

    def _amounts(self, argument: str, values: Any) -> Floats:
        array = self._per_patient(argument, values)
        if not 0 <= array.min() <= array.max() < math.inf:
            raise InputError(f"{argument} must be finite, and 0 or more.")
        return array

    def _glucose(self, argument: str, values: Any) -> Floats:
        array = self._per_patient(argument, values)
        if np.isinf(array).any():
            raise InputError(f"{argument} is infinite. Pass NaN where there is none.")
        return array

    def _per_patient(self, argument: str, values: Any) -> Floats:
        array = as_floats(argument, np.atleast_1d(values))
        if array.shape not in ((1,), (self._size,)):
            raise InputError(
                f"{argument} has shape {array.shape}. Give one value for each of the "
                f"{self._size} patients, or one for all."
            )
        return array if len(array) == self._size else np.full(self._size, array[0])


def shift_for(tables: RuleTables, cutoff: Any) -> Any:
    """How far to raise the limits on the forecast, so that the rule acts at ``cutoff``."""
    if tables.cutoff is None:
        raise InputError(
            f"The rule {tables.name!r} neither suspends nor alarms on a low forecast, so it has "
            "no cutoff to move. Leave cutoff out."
        )
    return tables.shift + (cutoff - tables.cutoff)
