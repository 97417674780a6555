"""Hold a model's response to doses at a plausible size while its parameters are fitted.

People take insulin when they expect a rise, so a fit to their records alone learns too small
an effect. Here trial doses are added along the training records, and the fit is pulled
towards the response of the published type 1 meal model (Dalla Man et al., J Diabetes Sci
Technol 2007;1:323), which stands for the reference person of ``daily_insulin``.
"""

import functools

import numpy as np

from ..._typing import Floats
from ...exceptions import InputError, _warn
from ...physiology import (
    _DOSES,
    _RATES,
    _ROUTES,
    Model,
    _Integrator,
    _Leg,
    _make_schedule,
    _Start,
    get_model,
)
from .sample import TrainingSample, follow_legs

_TRIAL_DOSES = {"insulin": 2.0, "iv_insulin": 2.0, "carbs": 40.0}
_MINUTES = np.array([60.0, 180.0])
# Of the published response. People differ by a factor of several, and each step towards the
# larger effects costs accuracy on real records, so this is a little below it.
_SHARE = 0.8
# How firmly a response is held at each time, as the precision that each forecast in the sample
# adds. The size counts; the speed differs between people, and may follow the data.
_FIRMNESS = np.array([0.02, 3.0])
_LEAST_FORECASTS = 400.0
_N_ORIGINS = 60
# What one parameter's spread between subjects may do to the logarithm of a response.
_MOST_SWAY = 0.07
_TOLERATED_FACTOR = 2.0
_FAINT = 0.1  # a ratio below about this, or of the wrong sign, counts as merely small


class DoseSizes:
    """Trial doses along a sample. A ratio is a typical response over the plausible one."""

    def __init__(self, sample: TrainingSample, model: Model) -> None:
        routes = [route for route in _TRIAL_DOSES if route in model.inputs]
        if "insulin" in routes and "iv_insulin" in routes:
            routes.remove("iv_insulin")
        if not routes:
            raise InputError(
                f"The model {model.name!r} takes neither insulin nor carbohydrate, so it has no "
                "dose effects. Leave dose_effects='fitted'."
            )
        self._routes, self._sample, self._name = routes, sample, model.name
        responses = np.array([_published_response(route) for route in routes])
        at_rest = _published_response(None)
        self._wanted = _SHARE * (sample.scale.of(responses) - sample.scale.of(at_rest))
        n_forecasts = sample.weights.sum() + _LEAST_FORECASTS
        self.precisions = n_forecasts * np.tile(_FIRMNESS, len(routes))
        self._schedule, self._legs = self._with_trials()

    def follow(self, integrator: _Integrator, log_parameters: Floats) -> tuple[Floats, Floats]:
        """What :meth:`TrainingSample.follow` gives, and the ratios, (doses × times, columns)."""
        sample, n_columns = self._sample, log_parameters.shape[1]
        glucose = sample.scale.for_model.of(
            follow_legs(integrator, log_parameters, self._schedule, self._legs)
        )
        course, trials = np.split(glucose, [sample.glucose.size])
        trials = trials.reshape(-1, 1 + len(self._routes), len(_MINUTES), n_columns)
        ratios = (trials[:, 1:] - trials[:, :1]) / self._wanted[:, :, None]
        # A geometric mean, so that a few origins at a model's steepest cannot stand for all.
        ratios = np.exp(np.log((ratios + np.hypot(ratios, _FAINT)) / 2).mean(axis=0))
        return course.reshape(*sample.glucose.shape, -1), ratios.reshape(-1, n_columns)

    def widest_spreads(self, slopes: Floats) -> Floats:
        """Limits that keep a subject's own records from undoing the sizes."""
        return _MOST_SWAY / np.maximum(np.abs(self._at_the_end(slopes)).max(axis=0), 1e-9)

    def warn_if_missed(self, ratios: Floats) -> None:
        for route, ratio in zip(self._routes, self._at_the_end(ratios), strict=True):
            if not 1 / _TOLERATED_FACTOR < ratio < _TOLERATED_FACTOR:
                _warn(
                    f"The model {self._name!r} could not be given a plausible response to {route}: "
                    f"after {_MINUTES[-1] / 60:g} hours it is {ratio:.2f} times the usual. "
                    "Use 'meal-type1', or let the model estimate a parameter that sets that size.",
                    "implausible_dose_effect",
                    route=route,
                    ratio=float(ratio),
                )

    def _at_the_end(self, values: Floats) -> Floats:
        return values[len(_MINUTES) - 1 :: len(_MINUTES)]

    def _with_trials(self) -> tuple[Floats, np.ndarray]:
        """The sample's way, with side trips at some origins: without a dose, and with each."""
        (schedule, legs), n_times = self._sample.way, len(_MINUTES)
        origins = np.unique(np.linspace(0, len(legs) - 1, _N_ORIGINS).astype(np.int64))
        n_trips = len(origins) * (1 + len(self._routes))
        minutes = np.tile(np.diff(_MINUTES, prepend=[0.0, 0.0]), n_trips)
        segments = _make_schedule(minutes, 0.0).reshape(len(origins), -1, 1 + n_times, _DOSES.stop)
        segments[..., _RATES] = schedule[legs[origins, 1, _Leg.FIRST], _RATES][:, None, None]
        for at, route in enumerate(self._routes, start=1):
            segments[:, at, 0, _DOSES.start + _ROUTES.index(route)] = _TRIAL_DOSES[route]

        trips = np.zeros((n_trips, n_times, len(_Leg)), dtype=np.int64)
        firsts = len(schedule) + (1 + n_times) * np.arange(n_trips)
        trips[..., _Leg.STOP] = firsts[:, None] + 2 + np.arange(n_times)
        trips[..., _Leg.FIRST] = np.c_[firsts, trips[:, :-1, _Leg.STOP]]
        trips[:, 0, _Leg.START] = _Start.RETURN
        trips[:: 1 + len(self._routes), 0, _Leg.START] = _Start.MARK
        extra = trips.reshape(-1, len(_Leg))
        extra[:, _Leg.REPORT] = self._sample.glucose.size + np.arange(len(extra))

        legs = legs.copy()
        legs[origins, 1, _Leg.START] = _Start.RETURN
        places = np.repeat(origins * legs.shape[1] + 1, len(extra) // len(origins))
        joined = np.insert(legs.reshape(-1, len(_Leg)), places, extra, axis=0)
        return np.concatenate([schedule, segments.reshape(-1, _DOSES.stop)]), joined


@functools.cache
def _published_response(route: str | None) -> Floats:
    """The reference person's glucose after a trial dose."""
    dose = {route: [_TRIAL_DOSES[route]]} if route else {}
    inputs = {"minutes": [0.0], "insulin_rate": [1.0], **dose}
    return get_model("meal-type1").simulate(_MINUTES, inputs)["glucose"].to_numpy()
