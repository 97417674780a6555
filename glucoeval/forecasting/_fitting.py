"""Learn the priors and the noise levels from training subjects.

For fixed parameters the model's course is known, and the exact filter of the discrepancy
gives the likelihood of the forecast errors. The cohort's parameters and the trust in the
model maximise it by Gauss–Newton steps, in turn with the noise levels. The spread between
subjects then follows from the linearised problem.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .._typing import Floats
from ..physiology import Model, Prior, _Integrator
from ._discrepancy import TAILS, Noise, forecast_errors
from ._filter import _prior_table
from ._training import Sample

_LOG_TRUST_PRIOR = (0.0, 0.5, -5.0, 0.0)  # a row of the prior table
_USUAL_LOG_NOISE = np.log(Noise())
_NOISE_RANGE = 4.0  # either side of the usual, in the logarithm; its prior's spread is 1
# Wide differences, in prior spreads, step over the ripples that oscillating models leave.
_DIFFERENCE = 0.3
_STEPS_PER_ROUND = 4
_WORTHWHILE_GAIN = 0.5  # in log likelihood
_SUBJECTS_IN_DEFAULT_SPREAD = 4


class Fit(NamedTuple):
    model: Model
    noise: Noise
    offset: float
    trust: float


class Trial(NamedTuple):
    """Log parameters followed by the log trust, and the model's course with them."""

    point: Floats
    # (rows, times, 1 + unknowns): what the model leaves unexplained, and its slopes
    columns: Floats
    offset: float


def fit_cohort(sample: Sample, integrator: _Integrator) -> Fit:
    prior = np.vstack([_prior_table(integrator.model), _LOG_TRUST_PRIOR])
    without_model = sample.readings - sample.centre(sample.readings)
    noise = _fit_noise(sample, without_model[:, :, None], Noise())
    trial = _try(sample, integrator, prior, prior[:, 0])
    for _ in range(2):
        trial = _descend(sample, integrator, prior, noise, trial)
        noise = _fit_noise(sample, trial.columns, noise)

    spreads = _spreads_between_subjects(sample, noise, trial, prior[:-1, 1])
    fitted = {}
    for at, name in enumerate(integrator.model.estimated):
        lowest, median, highest = np.exp([prior[at, 2], trial.point[at], prior[at, 3]]).tolist()
        fitted[name] = Prior(median, float(spreads[at]), (lowest, highest))
    medians = {name: each.median for name, each in fitted.items()}
    parameters = integrator.model.parameters._replace(**medians)
    model = dataclasses.replace(integrator.model, parameters=parameters, estimated=fitted)
    return Fit(model, noise, trial.offset, float(np.exp(trial.point[-1])))


def _try(sample: Sample, integrator: _Integrator, prior: Floats, point: Floats) -> Trial:
    centre, (_, spreads, lowest, highest) = point[:-1, None], prior[:-1].T[:, :, None]
    nudges = np.diag(_DIFFERENCE * spreads.ravel())
    up, down = np.minimum(centre + nudges, highest), np.maximum(centre - nudges, lowest)
    courses = np.exp(point[-1]) * sample.follow(integrator, np.hstack([centre, up, down]))
    course, above, below = np.split(courses, [1, 1 + len(centre)], axis=2)
    slopes = (above - below) / np.maximum(np.diag(up - down), 1e-12)
    columns = np.concatenate([sample.readings[:, :, None] - course, slopes, course], axis=2)
    offsets = sample.centre(columns)
    return Trial(point, columns - offsets, float(offsets[0]))


def _descend(
    sample: Sample, integrator: _Integrator, prior: Floats, noise: Noise, trial: Trial
) -> Trial:
    usual, spreads, lowest, highest = prior.T

    def cost(trial: Trial) -> float:
        surprise = np.sum(((trial.point - usual) / spreads) ** 2) / 2
        return _misfit(sample, noise, trial.columns) + surprise

    best, damping = cost(trial), 1.0
    for _ in range(_STEPS_PER_ROUND):
        products = _products(sample, noise, trial).sum(axis=0)
        curvature = products[1:, 1:] + np.diag(damping / spreads**2)
        pull = products[1:, 0] + (usual - trial.point) / spreads**2
        is_free = np.where(pull > 0, trial.point < highest, trial.point > lowest)
        step = np.zeros(len(pull))
        step[is_free] = np.linalg.solve(curvature[np.ix_(is_free, is_free)], pull[is_free])
        if step @ pull / 2 < _WORTHWHILE_GAIN:
            break
        # The linearisation is not to be trusted beyond one prior spread.
        step /= max(1.0, np.abs(step / spreads).max())
        proposal = _try(sample, integrator, prior, np.clip(trial.point + step, lowest, highest))
        if cost(proposal) < best:
            trial, best, damping = proposal, cost(proposal), max(1.0, damping / 3)
        else:
            damping *= 10
    return trial


def _products(sample: Sample, noise: Noise, trial: Trial) -> Floats:
    """For each stretch, the weighted products of the errors and their slopes."""
    errors, variances = forecast_errors(noise, sample.pauses, sample.ahead, trial.columns)
    precisions = (TAILS + 1) / ((TAILS - 2) * variances + errors[:, :, 0] ** 2)
    errors *= np.sqrt(sample.weights * precisions)[:, :, None]
    parts = [part.reshape(-1, part.shape[2]) for part in np.split(errors, sample.starts[1:])]
    return np.array([np.einsum("ri,rj->ij", part, part) for part in parts])


def _misfit(sample: Sample, noise: Noise, columns: Floats) -> float:
    """The negative log likelihood of the errors, up to a constant."""
    residuals = np.ascontiguousarray(columns[:, :, :1])
    errors, variances = forecast_errors(noise, sample.pauses, sample.ahead, residuals)
    tails = (TAILS + 1) * np.log1p(errors[:, :, 0] ** 2 / ((TAILS - 2) * variances))
    return float(np.sum(sample.weights * (np.log(variances) + tails)) / 2)


def _fit_noise(sample: Sample, columns: Floats, start: Noise) -> Noise:
    residuals, size = np.ascontiguousarray(columns[:, :, :1]), sample.weights.sum()

    def cost(logs: Floats) -> float:
        surprise = np.sum((logs - _USUAL_LOG_NOISE) ** 2) / 2
        return (_misfit(sample, Noise(*np.exp(logs).tolist()), residuals) + surprise) / size

    bounds = np.c_[_USUAL_LOG_NOISE - _NOISE_RANGE, _USUAL_LOG_NOISE + _NOISE_RANGE]
    options = {"maxiter": 20, "ftol": 1e-5, "eps": 1e-5}
    best = minimize(cost, np.log(start), method="L-BFGS-B", bounds=bounds, options=options)
    return Noise(*np.exp(best.x).tolist())


def _spreads_between_subjects(sample: Sample, noise: Noise, trial: Trial, widest: Floats) -> Floats:
    """Random-effects variances by expectation–maximisation, drawn towards half the prior's."""
    products = _products(sample, noise, trial)
    curvatures, pulls = products[:, 1:-1, 1:-1], products[:, 1:-1, 0]
    variances = default = (widest / 2) ** 2
    for _ in range(20):
        covariances = np.linalg.inv(curvatures + np.diag(1 / variances))
        deviations = np.einsum("sij,sj->si", covariances, pulls)
        squares = np.sum(deviations**2 + np.einsum("sii->si", covariances), axis=0)
        weight = _SUBJECTS_IN_DEFAULT_SPREAD
        variances = np.minimum((squares + weight * default) / (len(pulls) + weight), widest**2)
    return np.sqrt(variances)
