"""Learn the priors and the noise levels from training subjects.

For fixed parameters the model's course is known, and the exact filter of the discrepancy
gives the likelihood of the forecast errors. The cohort's parameters and the trust in the
model maximise it by Gauss–Newton steps, in turn with the noise levels. The spread between
subjects then follows from the linearised problem.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...physiology import Model, Prior, _Integrator, _prior_table
from .._filtering.discrepancy import Noise, forecast_errors
from .dose_sizes import DoseSizes
from .noise import WORTHWHILE_GAIN, errors_of, fit_noise, misfit, precisions
from .sample import TrainingSample

_LOG_TRUST_PRIOR = (0.0, 0.5, -5.0, 0.0)  # a row of the prior table
# Wide differences, in prior spreads, step over the ripples that oscillating models leave.
_DIFFERENCE = 0.3
_STEPS_PER_ROUND = 4
_SUBJECTS_IN_DEFAULT_SPREAD = 4


class Fit(NamedTuple):
    model: Model
    noise: Noise
    offset: float
    trust: float

    def errors(self, sample: TrainingSample, integrator: _Integrator) -> tuple[Floats, Floats]:
        """The errors of a filter that keeps the cohort's parameters, and their variances."""
        course = sample.follow(integrator, _prior_table(self.model)[:, :1])[:, :, 0]
        return errors_of(sample, self.noise, sample.readings - self.offset - self.trust * course)


class Candidate(NamedTuple):
    """Log parameters followed by the log trust, and the model's course with them."""

    point: Floats
    # (rows, times, 1 + unknowns): what the model leaves unexplained, and its slopes
    columns: Floats
    offset: float
    # (responses, 1 + unknowns): how far each response to a dose falls short, and its slopes
    shortfalls: Floats


class _Problem:
    def __init__(
        self, sample: TrainingSample, integrator: _Integrator, sizes: DoseSizes | None
    ) -> None:
        self.sample, self.integrator, self.sizes = sample, integrator, sizes
        self.prior = np.vstack([_prior_table(integrator.model), _LOG_TRUST_PRIOR])
        self.firmness = sizes.precisions if sizes else np.empty(0)

    def attempt(self, point: Floats) -> Candidate:
        centre, (_, spreads, lowest, highest) = point[:-1, None], self.prior[:-1].T[:, :, None]
        nudges = np.diag(_DIFFERENCE * spreads.ravel())
        up, down = np.minimum(centre + nudges, highest), np.maximum(centre - nudges, lowest)
        tried = np.hstack([centre, up, down])
        if self.sizes:
            courses, ratios = self.sizes.follow(self.integrator, tried)
        else:
            courses, ratios = self.sample.follow(self.integrator, tried), tried[:0]

        def with_slopes(wanted: Floats | float, found: Floats) -> Floats:
            value, above, below = np.split(np.exp(point[-1]) * found, [1, len(point)], axis=-1)
            slopes = (above - below) / np.maximum(np.diag(up - down), 1e-12)
            return np.concatenate([wanted - value, slopes, value], axis=-1)

        columns = with_slopes(self.sample.readings[:, :, None], courses)
        offsets = self.sample.centre(columns)
        return Candidate(point, columns - offsets, float(offsets[0]), with_slopes(1.0, ratios))

    def descend(self, noise: Noise, candidate: Candidate) -> Candidate:
        usual, spreads, lowest, highest = self.prior.T

        def cost(candidate: Candidate) -> float:
            surprise = np.sum(((candidate.point - usual) / spreads) ** 2)
            surprise += self.firmness @ candidate.shortfalls[:, 0] ** 2
            errors = errors_of(self.sample, noise, candidate.columns[:, :, 0])
            return misfit(self.sample, *errors) + surprise / 2

        best, damping = cost(candidate), 1.0
        for _ in range(_STEPS_PER_ROUND):
            products = self.products(noise, candidate).sum(axis=0)
            products += candidate.shortfalls.T * self.firmness @ candidate.shortfalls
            curvature = products[1:, 1:] + np.diag(damping / spreads**2)
            pull = products[1:, 0] + (usual - candidate.point) / spreads**2
            is_free = np.where(pull > 0, candidate.point < highest, candidate.point > lowest)
            step = np.zeros(len(pull))
            step[is_free] = np.linalg.solve(curvature[np.ix_(is_free, is_free)], pull[is_free])
            if step @ pull / 2 < WORTHWHILE_GAIN:
                break
            # The linearisation is not to be trusted beyond one prior spread.
            step /= max(1.0, np.abs(step / spreads).max())
            proposal = self.attempt(np.clip(candidate.point + step, lowest, highest))
            if (found := cost(proposal)) < best:
                candidate, best, damping = proposal, found, max(1.0, damping / 3)
            else:
                damping *= 10
        return candidate

    def products(self, noise: Noise, candidate: Candidate) -> Floats:
        """For each stretch, the weighted products of the errors and their slopes."""
        sample = self.sample
        errors, variances = forecast_errors(noise, sample.pauses, sample.ahead, candidate.columns)
        errors *= np.sqrt(sample.weights * precisions(errors[:, :, 0], variances))[:, :, None]
        parts = [part.reshape(-1, part.shape[2]) for part in np.split(errors, sample.starts[1:])]
        return np.array([np.einsum("ri,rj->ij", part, part) for part in parts])


def fit_cohort(sample: TrainingSample, integrator: _Integrator, sizes: DoseSizes | None) -> Fit:
    """With ``sizes``, the responses to doses are held at a plausible size."""
    problem = _Problem(sample, integrator, sizes)
    prior = problem.prior
    noise = fit_noise(sample, sample.readings - sample.centre(sample.readings), Noise())
    candidate = problem.attempt(prior[:, 0])
    for _ in range(3 if sizes else 2):
        candidate = problem.descend(noise, candidate)
        noise = fit_noise(sample, candidate.columns[:, :, 0], noise)

    spreads = _spreads_between_subjects(problem.products(noise, candidate), prior[:-1, 1])
    if sizes:
        sizes.warn_if_missed(candidate.shortfalls[:, -1])
        spreads = np.minimum(spreads, sizes.widest_spreads(candidate.shortfalls[:, 1:-1]))
    fitted = {}
    for at, name in enumerate(integrator.model.estimated):
        lowest, median, highest = np.exp([prior[at, 2], candidate.point[at], prior[at, 3]]).tolist()
        fitted[name] = Prior(median, float(spreads[at]), (lowest, highest))
    medians = {name: each.median for name, each in fitted.items()}
    parameters = integrator.model.parameters._replace(**medians)
    model = dataclasses.replace(integrator.model, parameters=parameters, estimated=fitted)
    return Fit(model, noise, candidate.offset, float(np.exp(candidate.point[-1])))


def _spreads_between_subjects(products: Floats, widest: Floats) -> Floats:
    """Random-effects variances by expectation–maximisation, drawn towards half the prior's."""
    curvatures, pulls = products[:, 1:-1, 1:-1], products[:, 1:-1, 0]
    variances = default = (widest / 2) ** 2
    for _ in range(20):
        covariances = np.linalg.inv(curvatures + np.diag(1 / variances))
        deviations = np.einsum("sij,sj->si", covariances, pulls)
        squares = np.sum(deviations**2 + np.einsum("sii->si", covariances), axis=0)
        weight = _SUBJECTS_IN_DEFAULT_SPREAD
        variances = np.minimum((squares + weight * default) / (len(pulls) + weight), widest**2)
    return np.sqrt(variances)
