"""What the model cannot explain: a linear Gaussian process added to its glucose.

Its six states are a subject's level, a slow drift, an excursion with the trend that drives
it, and two for a daily rhythm. Being linear, they need no sampling: each ensemble member
carries their mean, given its physiology, and all members share one exact covariance. That
is kept as ``known``, the stationary covariance minus the present one, which is 0 for a new
subject and fades to 0 in a gap.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._compile import compiled, inlined
from ..._typing import Floats
from .analysis import covariance_of, mean_of

LEVEL, DRIFT, EXCURSION, TREND, RHYTHM, QUADRATURE = range(6)
N_STATES = 6
# Errors have the tails of Student's t with this many degrees of freedom.
TAILS = 5.0

_DAY = 1440.0
_RHYTHM_MINUTES = 7 * _DAY
_SUBJECT_READINGS = 500.0  # the memory of a subject's own variance
_NO_TIME = (1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 0.0)  # the transition that changes nothing


class Noise(NamedTuple):
    """Standard deviations are on the filter's scale. The defaults are where fitting starts."""

    level_sd: float = 0.2
    level_minutes: float = 7000.0
    drift_sd: float = 0.12
    drift_minutes: float = 400.0
    excursion_sd: float = 0.2
    excursion_minutes: float = 60.0
    trend_minutes: float = 30.0
    rhythm_sd: float = 0.06
    reading_sd: float = 0.04
    # Variances are scaled up or down by a subject's own errors, and by the most recent ones.
    cohort_readings: float = 10.0  # how many readings the cohort's variance is worth
    spell_readings: float = 4.0  # the memory of a calm or stormy spell
    spell_caution: float = 2.0  # how many readings the subject's variance is worth against it
    spell_minutes: float = 300.0  # how far ahead a spell is felt


@inlined
def _transition(noise: Noise, minutes: float) -> tuple:
    minutes = min(minutes, 1e9)
    excursion = math.exp(-minutes / noise.excursion_minutes)
    trend = math.exp(-minutes / noise.trend_minutes)
    spacing = 1 / noise.trend_minutes - 1 / noise.excursion_minutes
    push = (excursion - trend) / spacing if abs(spacing) > 1e-9 else minutes * trend
    rhythm, angle = math.exp(-minutes / _RHYTHM_MINUTES), 2 * math.pi * minutes / _DAY
    level, drift = (
        math.exp(-minutes / noise.level_minutes),
        math.exp(-minutes / noise.drift_minutes),
    )
    return level, drift, excursion, push, trend, rhythm * math.cos(angle), rhythm * math.sin(angle)


@inlined
def _apply(transition: tuple, states: Floats) -> None:
    level, drift, excursion, push, trend, cos, sin = transition
    for n in range(states.shape[1]):
        states[LEVEL, n] *= level
        states[DRIFT, n] *= drift
        states[EXCURSION, n] = excursion * states[EXCURSION, n] + push * states[TREND, n]
        states[TREND, n] *= trend
        a, b = states[RHYTHM, n], states[QUADRATURE, n]
        states[RHYTHM, n], states[QUADRATURE, n] = cos * a + sin * b, cos * b - sin * a


@inlined
def _move(transition: tuple, means: Floats, known: Floats) -> None:
    _apply(transition, means)
    _apply(transition, known)
    for i in range(N_STATES):
        for j in range(i):
            known[i, j], known[j, i] = known[j, i], known[i, j]
    _apply(transition, known)


@inlined
def _project(noise: Noise, transition: tuple, means: Floats, known: Floats, out: Floats) -> float:
    """Add each member's coming discrepancy to ``out``; return a reading's variance."""
    level, drift, excursion, push, _, cos, sin = transition
    weights = (level, drift, excursion, push, cos, sin)
    variance = noise.level_sd**2 + noise.drift_sd**2 + noise.excursion_sd**2
    variance += noise.rhythm_sd**2 + noise.reading_sd**2
    for i in range(N_STATES):
        for j in range(N_STATES):
            variance -= weights[i] * known[i, j] * weights[j]
        for n in range(len(out)):
            out[n] += weights[i] * means[i, n]
    return max(variance, noise.reading_sd**2)


@inlined
def _learn(noise: Noise, errors: Floats, variance: float, means: Floats, known: Floats) -> None:
    """The Kalman update, from each member's error in predicting a reading."""
    excursion = noise.excursion_sd**2
    with_reading = (
        noise.level_sd**2 - _explained(known, LEVEL),
        noise.drift_sd**2 - _explained(known, DRIFT),
        excursion - _explained(known, EXCURSION),
        excursion / noise.excursion_minutes - _explained(known, TREND),
        noise.rhythm_sd**2 - _explained(known, RHYTHM),
        -_explained(known, QUADRATURE),
    )
    for i in range(N_STATES):
        gain = with_reading[i] / variance
        for n in range(len(errors)):
            means[i, n] += gain * errors[n]
        for j in range(N_STATES):
            known[i, j] += gain * with_reading[j]


@inlined
def _explained(known: Floats, state: int) -> float:
    return (
        known[state, LEVEL] + known[state, DRIFT] + known[state, EXCURSION] + known[state, RHYTHM]
    )


@inlined
def _volatility(noise: Noise, minutes: float, record: Floats) -> float:
    """The factor on variances ``minutes`` ahead, from a subject's ``record`` of errors."""
    subject = (noise.cohort_readings + record[0]) / (noise.cohort_readings + record[1])
    spell = (noise.spell_caution * subject + record[2]) / (noise.spell_caution + record[3])
    return subject + (spell - subject) * math.exp(-minutes / noise.spell_minutes)


@inlined
def _note_error(noise: Noise, squared_z: float, factor: float, record: Floats) -> None:
    """Add a standardised error, made with the volatility ``factor``, to the record."""
    # The weight that Student's t gives an error, so that one bad reading counts for little.
    evidence = factor * squared_z * (TAILS + 1) / (TAILS - 2 + squared_z)
    for at, memory in ((0, _SUBJECT_READINGS), (2, noise.spell_readings)):
        kept = memory / (memory + 1)
        record[at] = kept * record[at] + evidence
        record[at + 1] = kept * record[at + 1] + 1


@compiled(_nrt=False)
def learn(
    noise: Noise, reading: float, predicted: Floats, variance: float, means: Floats, known: Floats
) -> None:
    """Update the discrepancy from a reading. This overwrites ``predicted``."""
    for n in range(len(predicted)):
        predicted[n] = reading - predicted[n]
    _learn(noise, predicted, variance, means, known)


@compiled(_nrt=False)
def anticipate(
    noise: Noise,
    pause: float,
    reading: float,
    means: Floats,
    known: Floats,
    record: Floats,
    predicted: Floats,
) -> tuple[float, float, float, float]:
    """Let a pause pass, add each member's discrepancy to ``predicted``, and note the error.

    Returns the prediction's mean and whole variance, a member's variance and the volatility.
    """
    _move(_transition(noise, pause), means, known)
    variance = _project(noise, _NO_TIME, means, known, predicted)
    factor = _volatility(noise, pause, record)
    mean, total = mean_of(predicted), covariance_of(predicted, predicted) + factor * variance
    _note_error(noise, (reading - mean) ** 2 / total, factor, record)
    return mean, total, variance, factor


@compiled(_nrt=False)
def foresee(
    noise: Noise, minutes: float, means: Floats, known: Floats, record: Floats, predicted: Floats
) -> tuple[float, float]:
    """Add each member's discrepancy ``minutes`` ahead; return the reading's mean and variance."""
    variance = _project(noise, _transition(noise, minutes), means, known, predicted)
    variance *= _volatility(noise, minutes, record)
    return mean_of(predicted), covariance_of(predicted, predicted) + variance


def forecast_errors(
    noise: Noise, pauses: Floats, ahead: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """Run the exact filter on several series at once, which share their times.

    ``values`` is (rows, 1 + horizons, series): at each origin, then at its targets. Returns
    the errors in predicting them, and the variances that the first series sets.
    """
    errors, variances = np.zeros(values.shape), np.zeros(values.shape[:2])
    means, known = np.zeros((N_STATES, values.shape[2])), np.zeros((N_STATES, N_STATES))
    _run_exact_filter(noise, pauses, ahead, values, means, known, np.zeros(4), errors, variances)
    return errors, variances


@compiled(_nrt=False)
def _run_exact_filter(
    noise: Noise,
    pauses: Floats,
    ahead: Floats,
    values: Floats,
    means: Floats,
    known: Floats,
    record: Floats,
    errors: Floats,
    variances: Floats,
) -> None:
    # A pause is usually as long as the last pause or the last horizon.
    step = reach = _NO_TIME
    step_minutes = reach_minutes = 0.0
    for row in range(len(pauses)):
        if pauses[row] == math.inf:
            record[0] = record[1] = record[2] = record[3] = 0.0
        if pauses[row] != step_minutes:
            step_minutes = pauses[row]
            step = reach if step_minutes == reach_minutes else _transition(noise, step_minutes)
        _move(step, means, known)
        for at in range(values.shape[1]):
            minutes = ahead[row, at - 1] if at else pauses[row]
            if at and minutes != reach_minutes:
                reach_minutes, reach = minutes, _transition(noise, minutes)
            error = errors[row, at]
            variance = _project(noise, reach if at else _NO_TIME, means, known, error)
            factor = _volatility(noise, minutes, record)
            variances[row, at] = factor * variance
            for n in range(len(error)):
                error[n] = values[row, at, n] - error[n]
            if not at:
                _note_error(noise, error[0] ** 2 / variances[row, 0], factor, record)
                _learn(noise, error, variance, means, known)
