"""Learn the filter's settings from training subjects."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...exceptions import InputError
from ...physiology import Model, _CompiledIntegrator, _Integrator
from .._filtering.calibration import Calibration, ForecastMoments
from .._filtering.engines import ENGINES
from .._filtering.filter import Settings
from .._filtering.scale import Scale
from .._rows.daily_insulin import typical_daily_insulin
from .._rows.series import Subjects
from .cohort import Fit, fit_cohort
from .dose_sizes import DoseSizes
from .sample import TrainingSample, draw_samples, novelty

# A model that cannot be compiled is fitted on this share of the usual sample.
_PLAIN_PYTHON_EFFORT = 0.1


class FitOptions(NamedTuple):
    n_members: int
    engine: str = "compiled"
    power: float = 0.5
    is_physiological: bool = False


def fit_filter(
    subjects: Subjects, targets: Floats, model: Model, options: FitOptions, rng: np.random.Generator
) -> Settings:
    try:
        integrator: _Integrator = _CompiledIntegrator(model)
        effort = 1.0
    except InputError:
        if options.engine == "compiled":
            raise
        integrator, effort = _Integrator(model), _PLAIN_PYTHON_EFFORT
    everyone = [series for _, series in subjects]
    scale = Scale(options.power, takes_model_linearly=options.is_physiological)
    daily = typical_daily_insulin(everyone) if options.is_physiological else None
    seed = int(rng.integers(2**63))
    sample, longer = draw_samples(everyone, targets, scale, daily, rng, effort)
    sizes = DoseSizes(sample, model) if options.is_physiological else None
    fit = fit_cohort(sample, integrator, sizes)
    engine = ENGINES[options.engine](fit.model)
    calibration = _calibrate(longer, fit, integrator, options)
    return Settings(*fit, scale, engine, options.n_members, seed, calibration, daily)


def _calibrate(
    sample: TrainingSample, fit: Fit, integrator: _Integrator, options: FitOptions
) -> Calibration:
    errors, variances = fit.errors(sample, integrator)
    columns = np.array([errors, sample.readings - errors, np.sqrt(variances)])
    ahead, weights = sample.ahead, novelty(sample.pauses, sample.ahead)
    # The error at the next reading shows the shape at horizons much shorter than the task's.
    has_next = np.append(sample.pauses[1:] < np.inf, False)
    cadence = np.median(sample.pauses[1:][has_next[:-1]]) if has_next.any() else np.inf
    if 2 * cadence < np.median(ahead, axis=0).min():
        columns[:, :, 0] = np.roll(columns[:, :, 0], -1, axis=1)
        ahead, weights = np.c_[np.full(len(sample), cadence), ahead], np.c_[has_next, weights]
    else:
        columns = columns[:, :, 1:]
    return Calibration.fit(
        ForecastMoments(sample.glucose[:, 0], sample.usual_low, ahead, *columns[1:]),
        columns[0],
        weights,
        options.n_members,
        sample.scale,
        expects_treatment=not options.is_physiological,
    ).for_new_subjects(sample.glucose[:, 0], sample.subjects)
