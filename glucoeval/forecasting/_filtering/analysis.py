"""The ensemble's Kalman update and its constraints. The last row predicts the reading."""

import math

import numpy as np

from ..._compile import compiled
from ..._typing import Floats

_REGROUPED = {"reassoc", "contract"}
_MOST_SWEEPS = 50


@compiled(fastmath=_REGROUPED, _nrt=False, no_cpython_wrapper=True)
def mean_of(values: Floats) -> float:
    total = 0.0
    for n in range(len(values)):
        total += values[n]
    return total / len(values)


@compiled(fastmath=_REGROUPED, _nrt=False, no_cpython_wrapper=True)
def covariance_of(a: Floats, b: Floats) -> float:
    # Taken about the first member, which keeps the digits and needs only one pass.
    sum_a = sum_b = products = 0.0
    for n in range(len(a)):
        sum_a += a[n] - a[0]
        sum_b += b[n] - b[0]
        products += (a[n] - a[0]) * (b[n] - b[0])
    return (products - sum_a * sum_b / len(a)) / (len(a) - 1)


@compiled(_nrt=False)
def square_root_update(ensemble: Floats, reading: float, noise_variance: float) -> None:
    """Give the ensemble the Kalman filter's mean and covariance, without random draws.

    Whitaker & Hamill, Mon Weather Rev 2002;130:1913.
    """
    predicted = ensemble[-1]  # which moves last
    mean, variance = mean_of(predicted), covariance_of(predicted, predicted) + noise_variance
    shrink = 1 / (1 + math.sqrt(noise_variance / variance))
    for row in range(len(ensemble)):
        gain = covariance_of(ensemble[row], predicted) / variance
        for n in range(len(predicted)):
            ensemble[row, n] += gain * (reading - mean - shrink * (predicted[n] - mean))


@compiled(_nrt=False)
def constrain(
    ensemble: Floats, lowest: Floats, highest: Floats, before: Floats, covariance: Floats
) -> None:
    """Move each member that breaks a bound to the nearest point that keeps them all.

    Nearness is in the metric of the ensemble's covariance, so correlated rows move along
    (Albers et al., Inverse Problems 2019;35:095007). The multipliers of that quadratic
    programme are found one at a time, by Hildreth's method. What the ensemble's spread
    cannot mend is clipped. ``before`` and ``covariance`` are room to work in, from
    :func:`room_to_constrain`.
    """
    n_rows, n_members = ensemble.shape
    pushes, n_broken = covariance[-1], 0
    for i in range(len(lowest)):
        for n in range(n_members):
            n_broken += (ensemble[i, n] < lowest[i]) | (ensemble[i, n] > highest[i])
    if not n_broken:
        return
    for i in range(n_rows):
        covariance[i, i] = 0.0
        for n in range(n_members):
            before[i, n] = ensemble[i, n]
    for n in range(n_members):
        for i in range(len(lowest)):
            pushes[i] = 0.0
        for _ in range(_MOST_SWEEPS):
            largest = 0.0
            for i in range(len(lowest)):
                if pushes[i] == 0 and lowest[i] <= ensemble[i, n] <= highest[i]:
                    continue
                if covariance[i, i] == 0:
                    for j in range(n_rows):
                        covariance[i, j] = covariance_of(before[i], before[j])
                variance = covariance[i, i]
                if not variance > 1e-24:
                    continue
                released = ensemble[i, n] - pushes[i] * variance
                push = (min(max(released, lowest[i]), highest[i]) - released) / variance
                for j in range(n_rows):
                    ensemble[j, n] += (push - pushes[i]) * covariance[i, j]
                largest = max(largest, abs(push - pushes[i]) * math.sqrt(variance))
                pushes[i] = push
            if largest < 1e-7:
                break
        for i in range(len(lowest)):
            ensemble[i, n] = min(max(ensemble[i, n], lowest[i]), highest[i])


def room_to_constrain(ensemble: Floats) -> tuple[Floats, Floats]:
    return np.empty_like(ensemble), np.empty((len(ensemble) + 1, len(ensemble)))


@compiled(_nrt=False)
def drift(rows: Floats, kept: float, draws: Floats, prior: Floats) -> None:
    """One step of a bounded process whose stationary law is the parameters' prior.

    ``prior`` has the columns mean, standard deviation, lowest and highest.
    """
    for i in range(len(rows)):
        centre, spread, lowest, highest = prior[i, 0], prior[i, 1], prior[i, 2], prior[i, 3]
        # Draws of exact mean and variance add no sampling error to those of the ensemble.
        mean = mean_of(draws[i])
        size = spread * math.sqrt((1 - kept * kept) / covariance_of(draws[i], draws[i]))
        for n in range(rows.shape[1]):
            value = centre + kept * (rows[i, n] - centre) + size * (draws[i, n] - mean)
            rows[i, n] = min(max(value, lowest), highest)
