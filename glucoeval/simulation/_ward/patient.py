"""A virtual patient: a model whose parameters are its own and wander over time."""

import math

import numpy as np

from ..._typing import Floats
from ...exceptions import InputError
from ...physiology import (
    _MINUTES,
    _RATES,
    Inputs,
    Model,
    _CompiledIntegrator,
    _Integrator,
    _make_schedule,
    _prior_table,
    _Start,
)
from .._clock import STEP
from .._defence import FLOOR, Defence

# Standard deviations of the log parameters, as shares of their priors' spreads.
_BETWEEN_PATIENTS = 0.5
_OVER_TIME = 0.25
_OVER_TIME_IN_ILLNESS = 0.55  # for the default models, so that they vary as real stays do
_WANDER_MINUTES = 720.0
_WANDER_STEP = 30
_FASTING_MINUTES = 720
_DEFENCE = Defence(threshold=76.0, capacity=0.28)
_DEXTROSE_RATE = _RATES.start + Inputs._fields.index("dextrose")
_ONE_LEG = np.array([[0, 1, _Start.GO_ON, 0]], dtype=np.int64)


def integrator_for(model: Model) -> _Integrator:
    try:
        return _CompiledIntegrator(model)
    except InputError:
        return _Integrator(model)


class Patient:
    """A body that changes, and whose glucose is noted, by the clock and not when someone looks.

    It has fasted before it is admitted at minute 0, and lives until the minute ``end``.
    """

    def __init__(
        self,
        integrator: _Integrator,
        rng: np.random.Generator,
        end: int,
        variation: float = 1.0,
        is_default: bool = True,
    ) -> None:
        self._integrator, self._rng, self.end = integrator, rng, end
        centres, spreads, self._lowest, self._highest = _prior_table(integrator.model).T
        self._usual = rng.normal(centres, variation * _BETWEEN_PATIENTS * spreads)
        self._wander_sd = (
            variation * (_OVER_TIME_IN_ILLNESS if is_default else _OVER_TIME) * spreads
        )
        self._wander = rng.normal(0.0, self._wander_sd)
        self._member = integrator.start(self._usual[:, None])
        self._shares, self._reached = integrator.whole_shares(1), np.empty((1, 1))
        self._minute, self._release = -_FASTING_MINUTES, 0.0
        self.glucose = math.inf
        self.truth: list[float] = []  # every 5 minutes from admission
        self.insulin = 0.0  # U, given so far
        self.live(_FASTING_MINUTES, Inputs())

    def live(self, minutes: int, per_hour: Inputs) -> None:
        stop = min(self._minute + minutes, self.end)
        self.insulin += per_hour.iv_insulin * (stop - self._minute) / 60
        schedule = _make_schedule(np.zeros(1), np.array(per_hour) / 60.0)
        while self._minute < stop:
            if self._minute % _WANDER_STEP == 0:
                self._wander_on()
            if self._minute % STEP == 0 and (self._release or self.glucose < _DEFENCE.threshold):
                self._release = _DEFENCE.release(self._release, self.glucose, STEP)
            span = min(STEP - self._minute % STEP, stop - self._minute)
            schedule[0, _MINUTES] = span
            schedule[0, _DEXTROSE_RATE] = per_hour.dextrose / 60.0 + self._release
            self._follow(schedule)
            self._minute += span
            if self._minute >= 0 and self._minute % STEP == 0:
                self.truth.append(self.glucose)

    def take(self, dose: Inputs) -> None:
        if any(dose):
            self._follow(_make_schedule(np.zeros(1), 0.0, np.array(dose)))
            self.insulin += dose.iv_insulin

    def _wander_on(self) -> None:
        kept = math.exp(-_WANDER_STEP / _WANDER_MINUTES)
        news = self._wander_sd * self._rng.standard_normal(len(self._wander))
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * news
        parameters = np.minimum(np.maximum(self._usual + self._wander, self._lowest), self._highest)
        self._member[self._integrator.n_states :, 0] = parameters

    def _follow(self, schedule: Floats) -> None:
        member = self._member
        self._integrator.follow(member, schedule, _ONE_LEG, self._shares, member, self._reached)
        glucose = self._reached.item()
        if not math.isfinite(glucose):
            raise InputError(
                f"The model {self._integrator.model.name!r} blew up in a simulated patient. "
                "Lower variation, or shorten the model's step."
            )
        self.glucose = max(glucose, FLOOR)
