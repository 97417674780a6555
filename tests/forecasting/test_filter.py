"""The filter's mathematics, against results from elsewhere."""

import dataclasses

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.linalg import block_diag, expm, solve_continuous_lyapunov
from scipy.optimize import minimize

from glucoeval.forecasting._filtering import analysis
from glucoeval.forecasting._filtering.discrepancy import Noise, forecast_errors
from glucoeval.forecasting._filtering.engines import CompiledEngine
from glucoeval.forecasting._filtering.filter import Filter, Settings
from glucoeval.forecasting._filtering.scale import Scale
from glucoeval.forecasting._rows.schedules import NO_EVENTS, assemble, make_itinerary
from glucoeval.physiology import Prior, get_model

# Variances that never adapt make the discrepancy an ordinary linear Gaussian process.
STEADY = Noise(level_sd=0.02, cohort_readings=1e12, spell_caution=1e12)


def constrain(ensemble, lowest, highest):
    analysis.constrain(ensemble, lowest, highest, *analysis.room_to_constrain(ensemble))


def discrepancy_equations(noise):
    """The drift matrix and stationary covariance of its stochastic differential equation."""
    turn, fade = 2 * np.pi / 1440, 1 / 10080
    blocks = [
        (np.array([[-1 / noise.level_minutes]]), [1], noise.level_sd),
        (np.array([[-1 / noise.drift_minutes]]), [1], noise.drift_sd),
        (
            np.array([[-1 / noise.excursion_minutes, 1], [0, -1 / noise.trend_minutes]]),
            [0, 1],
            noise.excursion_sd,
        ),
        (np.array([[-fade, turn], [-turn, -fade]]), [1, 1], noise.rhythm_sd),
    ]
    covariances = []
    for drift, driven, sd in blocks:
        shape = solve_continuous_lyapunov(drift, -np.diag(driven).astype(float))
        covariances.append(shape * sd**2 / shape[0, 0])
    return block_diag(*[block[0] for block in blocks]), block_diag(*covariances)


def exact_filter(noise, pauses, readings, gamma=0.02, spread=0.0):
    """filterpy's predictions of each reading, and their variances.

    The first two states are G, which relaxes to Gb, and Gb, which drifts at each reading.
    """
    drift, stationary = discrepancy_equations(noise)
    seen = np.array([1.0, 0, 1, 1, 1, 0, 1, 0])
    exact = KalmanFilter(len(seen), 1)
    exact.P, exact.H = block_diag(np.full((2, 2), spread**2), stationary), seen[None]
    predictions = []
    for pause, reading in zip(pauses, readings, strict=True):
        if np.isfinite(pause):
            step, rho, kept = expm(drift * pause), np.exp(-gamma * pause), np.exp(-pause / 4320)
            exact.predict(
                F=block_diag([[rho, 1 - rho], [0, kept]], step),
                Q=block_diag(0, spread**2 * (1 - kept**2), stationary - step @ stationary @ step.T),
            )
        predictions.append([(seen @ exact.x).item(), seen @ exact.P @ seen + noise.reading_sd**2])
        exact.update(reading, R=noise.reading_sd**2)
    return np.array(predictions).T


@pytest.fixture
def stay():
    rng = np.random.default_rng(0)
    return np.r_[np.inf, rng.choice([5.0, 5.0, 30.0, 200.0, 900.0], 39)], rng.normal(0.1, 0.2, 40)


@pytest.mark.parametrize("noise", [STEADY, STEADY._replace(trend_minutes=60.0)])
def test_the_discrepancy_is_filtered_exactly(stay, noise):
    pauses, readings = stay
    means, variances = exact_filter(noise, pauses, readings)
    values = np.stack([readings[:-1], readings[1:]], axis=1)[:, :, None]
    errors, ours = forecast_errors(noise, pauses[:-1], pauses[1:, None].copy(), values)
    for at, rows in enumerate([slice(None, -1), slice(1, None)]):
        np.testing.assert_allclose(errors[:, at, 0], (readings - means)[rows], atol=1e-8)
        np.testing.assert_allclose(ours[:, at], variances[rows], rtol=1e-6)


def test_the_ensemble_matches_the_exact_kalman_filter_on_the_linear_model(stay):
    # In mg/dL the decay model is linear in G and in Gb, which is nearly normal at this spread.
    pauses, readings = stay[0], stay[1] / 2.5
    decay, spread = get_model("decay"), 0.08
    narrow = {name: Prior(getattr(decay.parameters, name), 1e-6) for name in decay.estimated}
    model = dataclasses.replace(decay, estimated=narrow | {"Gb": Prior(130, spread)})
    noise = STEADY._replace(drift_sd=0.02, excursion_sd=0.04, rhythm_sd=0.01)
    settings = Settings(
        model, noise, 0.0, 1.0, Scale(1.0), CompiledEngine(model), 4000, 0, calibration=None
    )
    rates, nowhere = np.zeros((len(pauses), 5)), np.empty((len(pauses), 0))
    past = assemble(np.minimum(pauses, 900.0)[:, None], rates, NO_EVENTS)
    way = make_itinerary(past, assemble(nowhere, rates, NO_EVENTS), nowhere)
    ours = Filter(settings).run(way, pauses, readings, nowhere)

    means, variances = exact_filter(noise, pauses, readings, spread=spread)
    without_model = exact_filter(noise, pauses, readings)[0]
    assert np.abs(without_model - means).max() > 0.03
    np.testing.assert_allclose(ours.mean[:, 0], means, atol=0.006)
    np.testing.assert_allclose(ours.sd[:, 0] ** 2, variances, rtol=0.1)


def test_the_update_has_the_kalman_mean_and_covariance():
    ensemble = np.random.default_rng(0).normal(size=(3, 3)) @ np.random.default_rng(1).normal(
        size=(3, 30)
    )
    exact = KalmanFilter(3, 1)
    exact.x, exact.P = ensemble.mean(axis=1), np.cov(ensemble)
    exact.update(2.0, R=0.5, H=np.array([[0, 0, 1.0]]))
    analysis.square_root_update(ensemble, 2.0, 0.5)
    np.testing.assert_allclose(ensemble.mean(axis=1), exact.x)
    np.testing.assert_allclose(np.cov(ensemble), exact.P)


@pytest.mark.parametrize("seed", range(3))
def test_constraints_solve_the_quadratic_programme(seed):
    rng = np.random.default_rng(seed)
    before = (np.eye(4) + 0.4 * rng.normal(size=(4, 4))) @ rng.normal(size=(4, 25))
    lowest, highest = np.array([-0.5, -1.0, -np.inf]), np.array([np.inf, 0.5, 1.0])
    after, precision = before.copy(), np.linalg.inv(np.cov(before))
    constrain(after, lowest, highest)
    assert not np.allclose(after[3], before[3])
    for start, ours in zip(before.T, after.T, strict=True):
        nearest = minimize(
            lambda v, start=start: (v - start) @ precision @ (v - start),
            start,
            method="SLSQP",
            bounds=[*zip(lowest, highest, strict=True), (None, None)],
            tol=1e-12,
        )
        np.testing.assert_allclose(ours, nearest.x, atol=1e-3)


def test_a_bound_that_the_ensemble_cannot_reach_is_clipped():
    ensemble = np.array([[-1.0, -1.0, -1.0], [1.0, 2.0, 3.0]])
    constrain(ensemble, np.zeros(1), np.full(1, np.inf))
    assert ensemble.tolist() == [[0, 0, 0], [1, 2, 3]]
