"""Carry an ensemble through a schedule of inputs, compiled or in plain Python.

An ensemble has a column per member. Its rows are the model's states, then the logarithms
of the estimated parameters; any further rows are left alone.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numba.core.errors import NumbaError

from .._typing import Floats
from ..exceptions import InputError
from ._inputs import _DOSES, _MINUTES, _RATES, Inputs
from ._kernel import count_steps, get_kernel

if TYPE_CHECKING:
    from ._model import Model


class _Integrator:
    """The classical Runge–Kutta method in plain Python, one member at a time."""

    def __init__(self, model: "Model") -> None:
        self.model = model
        self.n_states = len(model.initial)
        self.lowest = np.array(
            [-np.inf if name in model.signed else 0.0 for name in model.initial._fields]
        )

    def start(self, log_parameters: Floats) -> Floats:
        """Members in the initial state, one per column of ``log_parameters``."""
        states = np.tile(np.array(self.model.initial)[:, None], log_parameters.shape[1])
        return np.vstack([states, log_parameters])

    def advance(self, ensemble: Floats, schedule: Floats, portions: Floats) -> Floats:
        """Move the members in place and return their glucose; NaN for one that blew up.

        That is the glucose before any doses at the very end: a reading precedes the treatment
        that it prompts. Each member eats its own ``portions`` of the carbohydrate doses.
        """
        members = zip(ensemble.T, portions, strict=True)
        return np.array([self.advance_member(each, schedule, portion) for each, portion in members])

    def advance_member(self, member: Floats, schedule: Floats, portion: float) -> float:
        model, as_state = self.model, type(self.model.initial)._make
        own = zip(model.estimated, np.exp(member[self.n_states :]).tolist(), strict=False)
        p = model.parameters._replace(**dict(own))
        x = member[: self.n_states]
        try:
            with np.errstate(all="ignore"):
                for at, segment in enumerate(schedule):
                    x[:] = self._flow(x, p, Inputs(*segment[_RATES].tolist()), segment[_MINUTES])
                    if segment[_MINUTES] > 0 or at == 0:
                        glucose = model.glucose(as_state(x.tolist()), p)
                    if segment[_DOSES].any():
                        carbs, *others = segment[_DOSES].tolist()
                        dose = Inputs(carbs * portion, *others)
                        x[:] = model.take_dose(as_state(x.tolist()), p, dose)
        except (ArithmeticError, ValueError):
            # Where compiled arithmetic gives infinity or NaN, Python's raises.
            return math.nan
        return glucose if np.isfinite(x).all() else math.nan

    def _flow(self, x: Floats, p: Any, rates: Inputs, minutes: float) -> Floats:
        derivatives, as_state = self.model.derivatives, type(self.model.initial)._make

        def slope(x: Floats) -> Floats:
            return np.array(derivatives(as_state(x.tolist()), p, rates))

        n_steps = count_steps(minutes, self.model.step)
        for _ in range(n_steps):
            h = minutes / n_steps
            k1 = slope(x)
            k2 = slope(x + h / 2 * k1)
            k3 = slope(x + h / 2 * k2)
            k4 = slope(x + h * k3)
            if k1.dtype.kind == "c" or k4.dtype.kind == "c":
                raise ArithmeticError("a fractional power of a negative number")
            x = np.maximum(x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4), self.lowest)
        return x


class _CompiledIntegrator(_Integrator):
    """The same method, compiled and vectorised across members."""

    def __init__(self, model: "Model") -> None:
        super().__init__(model)
        nothing = np.empty((0, 0))
        arguments = (nothing, nothing, np.empty(0), model.parameters, self.lowest, 1.0, np.empty(0))
        try:
            kernel: Any = get_kernel(model)
            kernel(*arguments)
        except (NumbaError, TypeError) as error:
            raise InputError(
                f"Numba cannot compile the model {model.name!r} (its reason is above). Use "
                "engine='filterpy', which runs any Python, or keep the equations to arithmetic "
                "and the math module."
            ) from error
        self._kernel = kernel

    def advance(self, ensemble: Floats, schedule: Floats, portions: Floats) -> Floats:
        glucose, model = np.empty(ensemble.shape[1]), self.model
        self._kernel(
            ensemble, schedule, portions, model.parameters, self.lowest, model.step, glucose
        )
        return glucose

    def __reduce__(self) -> tuple:
        return type(self), (self.model,)
