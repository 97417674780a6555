"""A virtual patient: a model whose parameters are its own and wander over time."""

import math

import numpy as np

from ...exceptions import InputError
from ...physiology import (
    Inputs,
    Model,
    _CompiledIntegrator,
    _Integrator,
    _make_schedule,
    _prior_table,
)
from .._home.bodies import LOWEST_SURVIVED

# Standard deviations of the log parameters, as shares of their priors' spreads.
_BETWEEN_PATIENTS = 0.5
_OVER_TIME = 0.25
_WANDER_MINUTES = 720.0
WANDER_STEP = 30


def integrator_for(model: Model) -> _Integrator:
    try:
        return _CompiledIntegrator(model)
    except InputError:
        return _Integrator(model)


class Patient:
    def __init__(self, integrator: _Integrator, variation: float, rng: np.random.Generator) -> None:
        self._integrator, self._rng = integrator, rng
        centres, spreads, self._lowest, self._highest = _prior_table(integrator.model).T
        self._usual = rng.normal(centres, variation * _BETWEEN_PATIENTS * spreads)
        self._wander_sd = variation * _OVER_TIME * spreads
        self._wander = rng.normal(0.0, self._wander_sd)
        self._member = integrator.start(self._usual[:, None])
        self._adopt_parameters()
        self.glucose = math.nan

    def live(self, minutes: float, per_hour: Inputs) -> None:
        n_steps = math.ceil(minutes / WANDER_STEP)
        for _ in range(n_steps):
            self._wander_for(minutes / n_steps)
            self._follow(minutes / n_steps, per_hour, Inputs())

    def take(self, dose: Inputs) -> None:
        self._follow(0.0, Inputs(), dose)

    def _wander_for(self, minutes: float) -> None:
        kept = math.exp(-minutes / _WANDER_MINUTES)
        self._wander = self._rng.normal(
            kept * self._wander, self._wander_sd * math.sqrt(1 - kept**2)
        )
        self._adopt_parameters()

    def _adopt_parameters(self) -> None:
        own = np.clip(self._usual + self._wander, self._lowest, self._highest)
        self._member[self._integrator.n_states :, 0] = own

    def _follow(self, minutes: float, per_hour: Inputs, dose: Inputs) -> None:
        integrator = self._integrator
        schedule = _make_schedule(np.array([minutes]), np.array(per_hour) / 60.0, np.array(dose))
        glucose = float(integrator.advance(self._member, schedule, np.ones(1))[0])
        if not math.isfinite(glucose):
            raise InputError(
                f"The model {integrator.model.name!r} blew up in a simulated patient. "
                "Lower variation, or shorten the model's step."
            )
        self.glucose = max(glucose, LOWEST_SURVIVED)
