"""The ensemble filter of one subject. It knows nothing of any one model.

On the filter's scale, a reading is

    offset + trust · (the model's glucose) + discrepancy + noise.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...physiology import _DOSES, _ROUTES, Model, _Leg, _prior_table, _Start
from .._rows.schedules import Itinerary
from . import discrepancy
from .analysis import constrain, drift, room_to_constrain
from .calibration import Calibration
from .discrepancy import Noise
from .engines import Engine
from .scale import Scale, put_on_scale

_PARAMETER_MINUTES = 4320.0  # how long a subject's parameters keep their values
_PORTION_SPREAD = 0.3  # of the logarithm of what was eaten against what was recorded
_CARBS = _ROUTES.index("carbs")


@dataclass(frozen=True)
class Settings:
    """All that a filter starts from. The model's priors are the fitted ones."""

    model: Model
    noise: Noise
    offset: float
    trust: float
    scale: Scale
    engine: Engine  # for this model
    n_members: int
    seed: int
    calibration: Calibration
    # The cohort's units of insulin a day, if doses are to be sized by each subject's own.
    daily_insulin: float | None = None


class Predictions(NamedTuple):
    """What the filter expects, on its scale and of shape (rows, 1 + horizons).

    The first column is for the reading at the origin, just before it came.
    """

    mean: Floats
    sd: Floats
    log_parameters: Floats  # (rows, 2, parameters): mean and standard deviation, if traced


class Filter:
    """The ensemble's rows are the states, log parameters, discrepancy and predicted reading."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._engine = engine = settings.engine
        self._prior = _prior_table(settings.model)
        n_states, n_of_model = engine.n_states, engine.n_states + len(self._prior)
        self._parameters, self._unexplained = slice(n_states, n_of_model), slice(n_of_model, -1)
        self._lowest = np.append(engine.lowest, self._prior[:, 2])
        self._highest = np.append(np.full(n_states, np.inf), self._prior[:, 3])
        self._rng = np.random.default_rng(settings.seed)
        self._ensemble = self._fresh_members(self._rng)
        self._known = np.zeros((discrepancy.N_STATES, discrepancy.N_STATES))
        self._record = np.zeros(4)
        self._expected = (math.nan, math.nan)
        self._n_replaced = 0

    @property
    def log_parameters(self) -> Floats:
        return self._ensemble[self._parameters]

    def take_count_of_replaced(self) -> int:
        """How many members blew up and were replaced since this was last asked."""
        count, self._n_replaced = self._n_replaced, 0
        return count

    def run(
        self, way: Itinerary, pauses: Floats, readings: Floats, ahead: Floats, trace: bool = False
    ) -> Predictions:
        """Row by row, follow the way to a reading, learn from it, and forecast.

        A reading counts only after a pause, since two targets can share an origin. Forecasts
        draw nothing, so asking for one never changes a later one.
        """
        settings, engine, ensemble, rng = self._settings, self._engine, self._ensemble, self._rng
        noise, known, record, prior = settings.noise, self._known, self._record, self._prior
        terms, n = (
            (settings.offset, settings.trust, settings.scale.for_model.power),
            settings.n_members,
        )
        states, parameters = ensemble[: engine.n_states], ensemble[self._parameters]
        unexplained, predicted, report = ensemble[self._unexplained], ensemble[-1], ensemble[-1:]
        limits = (self._lowest, self._highest, *room_to_constrain(ensemble))
        whole, portioned = engine.whole_shares(n), engine.whole_shares(n)
        portions = portioned[len(_ROUTES) + _CARBS]
        draws, future = np.empty((len(prior), n)), np.empty_like(states)
        coming = np.empty((way.legs.shape[1], n))
        at_horizons = list(coming[1:])

        schedule, first = way.schedule, way.legs[:, 0]
        meals = np.append(0, np.cumsum(schedule[:, _DOSES.start + _CARBS] > 0))
        rows = zip(
            way.legs[:, :1],
            way.legs[:, 1:],
            (first[:, _Leg.START] == _Start.GO_ON).tolist(),
            (meals[first[:, _Leg.STOP]] > meals[first[:, _Leg.FIRST]]).tolist(),
            pauses.tolist(),
            readings.tolist(),
            ahead.tolist(),
            strict=True,
        )
        moments: list[float] = []
        traced = []
        for leg, trip, is_foreseen, has_meal, pause, reading, horizons in rows:
            if pause > 0:
                rng.random(out=draws)  # cheaper than normal draws, and their sum is soon normal
                if has_meal:
                    portions[:] = rng.lognormal(-(_PORTION_SPREAD**2) / 2, _PORTION_SPREAD, n)
                if is_foreseen:
                    states[:] = future
                shares = portioned if has_meal else whole
                engine.follow(ensemble, schedule, leg, shares, states, report)
                if not put_on_scale(predicted, *terms):
                    self._replace_blown_up(ensemble)
                if pause < math.inf:
                    drift(parameters, math.exp(-pause / _PARAMETER_MINUTES), draws, prior)
                mean, total, variance, factor = discrepancy.anticipate(
                    noise, pause, reading, unexplained, known, record, predicted
                )
                engine.update(ensemble, reading, factor * variance, rng)
                constrain(ensemble, *limits)
                discrepancy.learn(noise, reading, predicted, variance, unexplained, known)
                self._expected = mean, total
            moments += self._expected
            if horizons:
                engine.follow(ensemble, schedule, trip, whole, future, coming)
            for minutes, members in zip(horizons, at_horizons, strict=True):
                if not put_on_scale(members, *terms):
                    self._replace_blown_up(members[None])
                moments += discrepancy.foresee(noise, minutes, unexplained, known, record, members)
            if trace:
                traced.append((parameters.mean(axis=1), parameters.std(axis=1, ddof=1)))
        means, variances = np.reshape(moments, (len(pauses), -1, 2)).transpose(2, 0, 1)
        return Predictions(means, np.sqrt(variances), np.array(traced))

    def _replace_blown_up(self, members: Floats) -> None:
        """Mend an ensemble, or only its last row, the glucose, and put that on the scale."""
        settings, is_blown = self._settings, np.isnan(members[-1])
        sound, blown = np.flatnonzero(~is_blown), np.flatnonzero(is_blown)
        self._n_replaced += len(blown)
        if len(sound):
            members[:, blown] = members[:, np.resize(sound, len(blown))]
        else:
            rows, model = slice(min(self._parameters.stop, len(members) - 1)), settings.model
            members[rows] = self._fresh_members(np.random.default_rng(settings.seed))[rows]
            members[-1] = model.glucose(model.initial, model.parameters)
        put_on_scale(members[-1], settings.offset, settings.trust, settings.scale.for_model.power)

    def _fresh_members(self, rng: np.random.Generator) -> Floats:
        n = self._settings.n_members
        log_parameters = np.zeros((len(self._prior), n))
        drift(log_parameters, 0.0, rng.standard_normal(log_parameters.shape), self._prior)
        rest = np.zeros((discrepancy.N_STATES + 1, n))
        return np.vstack([self._engine.start(log_parameters), rest])
