"""The ensemble filter of one subject. It knows nothing of any one model.

On the filter's scale, a reading is

    offset + trust · (the model's glucose) + discrepancy + noise.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from .._compile import compiled
from .._typing import Floats
from ..physiology import Model
from . import _discrepancy
from ._analysis import constrain, drift
from ._discrepancy import TAILS, Noise
from ._engines import ENGINES
from ._scale import Scale, box_cox

# A member beyond this, in mg/dL, has blown up.
IMPOSSIBLE = 1e4
_PARAMETER_MINUTES = 4320.0  # how long a subject's parameters keep their values
_PORTION_SPREAD = 0.3  # of the logarithm of what was eaten against what was recorded


@dataclass(frozen=True)
class Settings:
    """All that a filter starts from. The model's priors are the fitted ones."""

    model: Model
    noise: Noise
    offset: float
    trust: float
    scale: Scale
    engine: str
    n_members: int
    seed: int


def _prior_table(model: Model) -> Floats:
    """A row per estimated parameter: the mean, spread and bounds of its logarithm."""
    rows = [(math.log(p.median), p.spread, *p._log_bounds()) for p in model.estimated.values()]
    return np.array(rows).reshape(-1, 4)


@compiled(_nrt=False)
def _put_on_scale(glucose: Floats, offset: float, trust: float, power: float, out: Floats) -> bool:
    """Write the model's share of the reading; return whether every member is sound."""
    is_sound = True
    for n in range(len(glucose)):
        is_sound &= abs(glucose[n]) < IMPOSSIBLE
        out[n] = offset + trust * box_cox(glucose[n], power)
    return is_sound


class Filter:
    """The ensemble's rows are the states, log parameters, discrepancy and predicted reading."""

    def __init__(self, settings: Settings) -> None:
        self._settings, n = settings, settings.n_members
        self._engine = ENGINES[settings.engine](settings.model)
        self._prior = _prior_table(settings.model)
        n_states, n_own = self._engine.n_states, self._engine.n_states + len(self._prior)
        self._parameters, self._unexplained = slice(n_states, n_own), slice(n_own, -1)
        self._lowest = np.r_[self._engine.lowest, self._prior[:, 2]]
        self._highest = np.r_[np.full(n_states, np.inf), self._prior[:, 3]]
        # Even quantiles in place of draws leave no sampling error in a forecast's noise.
        self._errors = stdtrit(TAILS, (np.arange(n) + 0.5) / n) * math.sqrt(1 - 2 / TAILS)
        self._whole_portions = np.ones(n)
        self.restart()

    def restart(self) -> None:
        """Begin a new subject."""
        self._rng = np.random.default_rng(self._settings.seed)
        self._ensemble = self._fresh_members(self._rng)
        self._known = np.zeros((_discrepancy.N_STATES, _discrepancy.N_STATES))
        self._record = np.zeros(4)
        self._foreseen: dict[bytes, Floats] = {}
        self.n_replaced = 0

    @property
    def log_parameters(self) -> Floats:
        return self._ensemble[self._parameters]

    def assimilate(self, schedule: Floats, pause: float, reading: float) -> tuple[float, float]:
        """Follow the schedule to a reading and learn from it.

        Returns the prediction of that reading and its variance, on the filter's scale.
        """
        noise, rng = self._settings.noise, self._rng
        draws = rng.standard_normal((len(self._prior) + 1, self._settings.n_members))
        # Often the last forecast has already followed this very schedule.
        ensemble = self._foreseen.get(schedule.tobytes())
        if ensemble is None:
            portions = np.exp(_PORTION_SPREAD * draws[-1] - _PORTION_SPREAD**2 / 2)
            ensemble = self._advanced(self._ensemble, schedule, portions)
        self._ensemble, self._foreseen = ensemble, {}
        predicted, unexplained = ensemble[-1], ensemble[self._unexplained]
        if pause < math.inf:
            kept = math.exp(-pause / _PARAMETER_MINUTES)
            drift(ensemble[self._parameters], kept, draws, self._prior)
        mean, total, variance, factor = _discrepancy.anticipate(
            noise, pause, reading, unexplained, self._known, self._record, predicted
        )
        self._engine.update(ensemble, reading, factor * variance, rng)
        constrain(ensemble, self._lowest, self._highest)
        _discrepancy.learn(noise, reading - predicted, variance, unexplained, self._known)
        return mean, total

    def forecast(self, legs: Floats | list[Floats], ahead: list[float], out: Floats) -> None:
        """Write the members' readings at each horizon to ``out``, on the filter's scale.

        ``legs`` are the schedules from each horizon to the next longer one. Nothing is drawn,
        so asking for a forecast never changes a later one.
        """
        noise, ensemble = self._settings.noise, self._ensemble
        for leg, at in zip(legs, sorted(range(len(ahead)), key=ahead.__getitem__), strict=True):
            is_first = ensemble is self._ensemble
            ensemble = self._advanced(ensemble, leg, self._whole_portions)
            if is_first and len(leg) == 1:
                self._foreseen = {leg.tobytes(): ensemble}
            out[at], unexplained = ensemble[-1], ensemble[self._unexplained]
            _discrepancy.spread(
                noise, ahead[at], unexplained, self._known, self._record, self._errors, out[at]
            )

    def _advanced(self, ensemble: Floats, schedule: Floats, portions: Floats) -> Floats:
        """A copy at the end of the schedule, with the model's share of the reading last."""
        settings, ensemble = self._settings, ensemble.copy()
        glucose = self._engine.advance(ensemble, schedule, portions)
        terms = settings.offset, settings.trust, settings.scale.power
        if not _put_on_scale(glucose, *terms, ensemble[-1]):
            self._replace_blown_up(ensemble, glucose)
            _put_on_scale(glucose, *terms, ensemble[-1])
        return ensemble

    def _replace_blown_up(self, ensemble: Floats, glucose: Floats) -> None:
        is_sound = np.abs(glucose) < IMPOSSIBLE
        sound, blown = np.flatnonzero(is_sound), np.flatnonzero(~is_sound)
        self.n_replaced += len(blown)
        if len(sound):
            donors = np.resize(sound, len(blown))
            ensemble[:, blown], glucose[blown] = ensemble[:, donors], glucose[donors]
        else:
            own, model = slice(self._parameters.stop), self._settings.model
            ensemble[own] = self._fresh_members(np.random.default_rng(self._settings.seed))[own]
            glucose[:] = model.glucose(model.initial, model.parameters)

    def _fresh_members(self, rng: np.random.Generator) -> Floats:
        n = self._settings.n_members
        log_parameters = np.zeros((len(self._prior), n))
        drift(log_parameters, 0.0, rng.standard_normal(log_parameters.shape), self._prior)
        rest = np.zeros((_discrepancy.N_STATES + 1, n))
        return np.vstack([self._engine.start(log_parameters), rest])
