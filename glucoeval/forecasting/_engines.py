"""The two ways to carry an ensemble forward and to update it."""

import types
from typing import Any

import numpy as np

from .._typing import Floats
from ..physiology import _CompiledIntegrator, _Integrator
from ._analysis import square_root_update


class CompiledEngine(_CompiledIntegrator):
    def update(
        self, ensemble: Floats, reading: float, variance: float, rng: np.random.Generator
    ) -> None:
        square_root_update(ensemble, reading, variance)


class FilterpyEngine(_Integrator):
    """filterpy's ensemble filter, with perturbed readings, on the plain-Python model."""

    def advance(self, ensemble: Floats, schedule: Floats, portions: Floats) -> Floats:
        def fx(member: Floats, _: float) -> Floats:
            member[-1] = self.advance_member(member[:-1], schedule, member[-1])
            return member

        # The extra column takes a member's portion in, and its glucose out.
        members = np.vstack([ensemble, portions]).T.copy()
        with np.errstate(all="ignore"):
            # The caller adds the process noise, as it does for the other engine.
            _run("predict", members, fx, lambda mean, _, size: np.zeros((size, len(mean))))
        ensemble[:] = members.T[:-1]
        return members[:, -1].copy()

    def update(
        self, ensemble: Floats, reading: float, variance: float, rng: np.random.Generator
    ) -> None:
        def perturbations(mean: Floats, covariance: Floats, size: int) -> Floats:
            draws = rng.multivariate_normal(mean, covariance, size)
            return draws - draws.mean(axis=0)

        members = ensemble.T.copy()
        _run("update", members, None, perturbations, np.array([reading]), variance)
        ensemble[:] = members.T


ENGINES: dict[str, type[CompiledEngine | FilterpyEngine]] = {
    "compiled": CompiledEngine,
    "filterpy": FilterpyEngine,
}


def _run(step: str, members: Floats, fx: Any, draw: Any, *arguments: Any) -> None:
    """Run one step of filterpy's filter on ``members``, in place.

    filterpy draws from NumPy's global generator, through a name in its module. Its methods
    run here with that name bound to ``draw``, which leaves the module and the generator alone.
    """
    from filterpy.kalman import EnsembleKalmanFilter

    def rebound(method: Any) -> Any:
        names = {**method.__globals__, "multivariate_normal": draw}
        return types.FunctionType(method.__code__, names, argdefs=method.__defaults__)

    def initialize(self: Any, x: Floats, P: Floats) -> None:
        self.sigmas, self.x, self.P = members, x, P

    kind = type("Ensemble", (EnsembleKalmanFilter,), {"initialize": initialize})
    n_members, n_rows = members.shape
    ensemble = kind(
        members.mean(axis=0), np.zeros((n_rows, n_rows)), 1, 0.0, n_members, lambda x: x[-1:], fx
    )
    rebound(getattr(EnsembleKalmanFilter, step))(ensemble, *arguments)
