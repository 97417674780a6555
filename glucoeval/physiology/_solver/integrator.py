"""Carry an ensemble through a schedule of inputs, compiled or in plain Python.

An ensemble has a column per member. Its rows are the model's states, then the logarithms
of the estimated parameters; any further rows are left alone.
"""

import math
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from ..._typing import Floats, Ints
from ...exceptions import InputError
from .._inputs import _DOSES, _MINUTES, _RATES, _ROUTES, Inputs
from .kernel import Equations, get_kernel
from .legs import IMPOSSIBLE, _Leg, _Start, count_steps, follow_legs


class _Integrator:
    """The classical Runge–Kutta method in plain Python, one member at a time."""

    def __init__(self, model: Equations) -> None:
        self.model: Any = model
        self.n_states = len(model.initial)
        self.lowest = np.array(
            [-np.inf if name in model.signed else 0.0 for name in model.initial._fields]
        )

    def start(self, log_parameters: Floats) -> Floats:
        """Members in the initial state, one per column of ``log_parameters``."""
        states = np.tile(np.array(self.model.initial)[:, None], log_parameters.shape[1])
        return np.vstack([states, log_parameters])

    @staticmethod
    def whole_shares(n_members: int) -> Floats:
        """The ``shares`` of members that get just what a schedule says."""
        return np.ones((2 * len(_ROUTES), n_members))

    def advance(self, ensemble: Floats, schedule: Floats, portions: Floats) -> Floats:
        """Move the members in place and return their glucose, as :meth:`follow` does.

        Each member eats its own ``portions`` of the carbohydrate doses.
        """
        shares = self.whole_shares(ensemble.shape[1])
        shares[len(_ROUTES) + _ROUTES.index("carbs")] = portions
        return self._in_one_leg(ensemble, schedule, shares)

    def follow(
        self,
        members: Floats,
        schedule: Floats,
        legs: Ints,
        shares: Floats,
        ends: Floats,
        glucose: Floats,
    ) -> None:
        """Take the members along ``legs`` of the schedule, and write their states to ``ends``.

        ``shares`` has each member's factors on the rates, and then on the doses. Each leg writes
        a row of ``glucose``, with NaN for a member that blew up. That is the glucose before any
        doses at the leg's very end: a reading precedes the treatment that it prompts.
        """
        # Only the legs' own segments are scaled for each member.
        used = slice(legs[:, _Leg.FIRST].min(), legs[:, _Leg.STOP].max())
        schedule, legs = schedule[used], legs - [used.start, used.start, 0, 0]
        for at in range(members.shape[1]):
            scaled = schedule * np.r_[1.0, shares[:, at]]
            member, is_sound = members[:, at].copy(), True
            marked = member.copy()
            for first, stop, start, report in legs.tolist():
                if start == _Start.AFRESH or (start == _Start.MARK and not is_sound):
                    member[:] = members[:, at]
                if start == _Start.MARK:
                    marked[:] = member
                elif start == _Start.RETURN:
                    member[:] = marked
                reached = self.advance_member(member, scaled[first:stop])
                is_sound = abs(reached) < IMPOSSIBLE
                glucose[report, at] = reached if is_sound else math.nan
            ends[: self.n_states, at] = member[: self.n_states]

    def advance_member(self, member: Floats, schedule: Floats) -> float:
        model, as_state = self.model, type(self.model.initial)._make
        estimates = zip(model.estimated, np.exp(member[self.n_states :]).tolist(), strict=False)
        p = model.parameters._replace(**dict(estimates))
        x = member[: self.n_states]
        try:
            with np.errstate(all="ignore"):
                for at, segment in enumerate(schedule):
                    x[:] = self._flow(x, p, Inputs(*segment[_RATES].tolist()), segment[_MINUTES])
                    if segment[_MINUTES] > 0 or at == 0:
                        glucose = model.glucose(as_state(x.tolist()), p)
                    if segment[_DOSES].any():
                        dose = Inputs(*segment[_DOSES].tolist())
                        x[:] = model.take_dose(as_state(x.tolist()), p, dose)
        except (ArithmeticError, ValueError):
            # Where compiled arithmetic gives infinity or NaN, Python's raises.
            x[:] = math.nan
        return glucose if np.isfinite(x).all() else math.nan

    def _in_one_leg(self, ensemble: Floats, schedule: Floats, shares: Floats) -> Floats:
        glucose = np.empty((1, ensemble.shape[1]))
        leg = np.array([[0, len(schedule), _Start.GO_ON, 0]], dtype=np.int64)
        # Another layout in memory would be compiled anew, and would run slowly.
        members = np.ascontiguousarray(ensemble)
        self.follow(members, np.ascontiguousarray(schedule), leg, shares.copy(), members, glucose)
        ensemble[:] = members
        return glucose[0]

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

    def __init__(self, model: Equations) -> None:
        super().__init__(model)
        try:
            self._kernel = get_kernel(model)
        except (NumbaError, TypeError) as error:
            raise InputError(
                f"Numba cannot compile the model {model.name!r} (its reason is above). Use "
                "engine='filterpy', which runs any Python, or keep the equations to arithmetic "
                "and the math module."
            ) from error
        self._nominal = np.array(model.parameters)
        self._call = (self._kernel.address, len(model.estimated), model.step)

    def follow(
        self,
        members: Floats,
        schedule: Floats,
        legs: Ints,
        shares: Floats,
        ends: Floats,
        glucose: Floats,
    ) -> None:
        follow_legs(
            members, schedule, legs, shares, ends, glucose, self._call, self._nominal, self.lowest
        )

    def __reduce__(self) -> tuple:
        return type(self), (self.model,)
