"""The two ways to carry an ensemble forward and to update it."""

import types
from typing import Any, TypeAlias

import numpy as np

from ..._typing import Floats
from ...physiology import _CompiledIntegrator, _Integrator
from .analysis import square_root_update


class CompiledEngine(_CompiledIntegrator):
    def update(
        self, ensemble: Floats, reading: float, variance: float, rng: np.random.Generator
    ) -> None:
        square_root_update(ensemble, reading, variance)


class FilterpyEngine(_Integrator):
    """The plain-Python model, and filterpy's update with perturbed readings."""

    def update(
        self, ensemble: Floats, reading: float, variance: float, rng: np.random.Generator
    ) -> None:
        def perturbations(mean: Floats, covariance: Floats, size: int) -> Floats:
            draws = rng.multivariate_normal(mean, covariance, size)
            return draws - draws.mean(axis=0)

        members = ensemble.T.copy()
        _update(members, perturbations, np.array([reading]), variance)
        ensemble[:] = members.T


Engine: TypeAlias = CompiledEngine | FilterpyEngine
ENGINES: dict[str, type[Engine]] = {
    "compiled": CompiledEngine,
    "filterpy": FilterpyEngine,
}


def _update(members: Floats, draw: Any, reading: Floats, variance: float) -> None:
    """Run filterpy's update on ``members``, in place.

    filterpy draws from NumPy's global generator, through a name in its module. Its method
    runs here with that name bound to ``draw``, which leaves the module and the generator alone.
    """
    from filterpy.kalman import EnsembleKalmanFilter

    def initialize(self: Any, x: Floats, P: Floats) -> None:
        self.sigmas, self.x, self.P = members, x, P

    kind = type("Ensemble", (EnsembleKalmanFilter,), {"initialize": initialize})
    n_members, n_rows = members.shape
    ensemble = kind(
        members.mean(axis=0), np.zeros((n_rows, n_rows)), 1, 0.0, n_members, lambda x: x[-1:], None
    )
    method = EnsembleKalmanFilter.update
    names = {**method.__globals__, "multivariate_normal": draw}
    update = types.FunctionType(method.__code__, names, argdefs=method.__defaults__)
    update(ensemble, reading, variance)
