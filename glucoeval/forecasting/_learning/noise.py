"""The likelihood of forecast errors, and the noise levels that maximise it."""

import numpy as np

from ..._typing import Floats
from .._filtering.discrepancy import TAILS, Noise, forecast_errors
from .sample import TrainingSample

WORTHWHILE_GAIN = 0.5  # in log likelihood

_USUAL = np.log(Noise())
_RANGE = 4.0  # either side of the usual, in the logarithm; the prior's spread is 1
_NUDGE = 1e-4
_MOST_STEPS = 12
# Fisher's information in a Student's t error of variance 1, on its centre and its log variance.
_ON_CENTRE = TAILS * (TAILS + 1) / ((TAILS + 3) * (TAILS - 2))
_ON_VARIANCE = TAILS / (2 * (TAILS + 3))


def errors_of(sample: TrainingSample, noise: Noise, residuals: Floats) -> tuple[Floats, Floats]:
    """The errors in predicting what a model leaves unexplained, and their variances."""
    series = np.ascontiguousarray(residuals)[:, :, None]
    errors, variances = forecast_errors(noise, sample.pauses, sample.ahead, series)
    return errors[:, :, 0], variances


def precisions(errors: Floats, variances: Floats) -> Floats:
    """The weights that make least squares follow Student's t."""
    return (TAILS + 1) / ((TAILS - 2) * variances + errors**2)


def misfit(sample: TrainingSample, errors: Floats, variances: Floats) -> float:
    """The negative log likelihood, up to a constant."""
    tails = (TAILS + 1) * np.log1p(errors**2 / ((TAILS - 2) * variances))
    return float(np.sum(sample.weights * (np.log(variances) + tails)) / 2)


def fit_noise(sample: TrainingSample, residuals: Floats, start: Noise) -> Noise:
    """Fisher scoring on the logarithms, which needs far fewer passes than a general optimiser."""
    residuals, weights = np.ascontiguousarray(residuals), sample.weights.ravel()

    def run(logs: Floats) -> tuple[Floats, Floats]:
        return errors_of(sample, Noise(*np.exp(logs).tolist()), residuals)

    def cost(logs: Floats, outcome: tuple[Floats, Floats]) -> float:
        return misfit(sample, *outcome) + np.sum((logs - _USUAL) ** 2) / 2

    logs = np.log(start)
    outcome = run(logs)
    best = cost(logs, outcome)
    for _ in range(_MOST_STEPS):
        errors, variances = (part.ravel() for part in outcome)
        nudged = np.array([run(each) for each in logs + _NUDGE * np.eye(len(logs))])
        of_error = (nudged[:, 0].reshape(len(logs), -1) - errors) / _NUDGE
        of_variance = (nudged[:, 1].reshape(len(logs), -1) / variances - 1) / _NUDGE
        pulls = precisions(errors, variances) * errors
        slope = np.einsum("in,n->i", of_error, weights * pulls) + logs - _USUAL
        slope += np.einsum("in,n->i", of_variance, weights * (1 - pulls * errors) / 2)
        information = np.eye(len(logs))
        information += np.einsum(
            "in,jn->ij", of_error * (_ON_CENTRE * weights / variances), of_error
        )
        information += np.einsum("in,jn->ij", of_variance * (_ON_VARIANCE * weights), of_variance)
        before = best
        # Where the information is too small, as it is if two time constants are alike, damp it.
        for damping in 0.0, 3.0, 30.0, 300.0, 3000.0:
            step = np.linalg.solve(information + damping * np.eye(len(logs)), -slope)
            step /= max(1.0, np.abs(step).max())
            trial = np.clip(logs + step, _USUAL - _RANGE, _USUAL + _RANGE)
            tried = run(trial)
            if (found := cost(trial, tried)) < best:
                chosen, best = (trial, tried), found
            elif best < before:
                break
        if best < before:
            logs, outcome = chosen
        if not best < before - WORTHWHILE_GAIN:
            break
    return Noise(*np.exp(logs).tolist())
