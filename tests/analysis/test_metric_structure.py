"""What compare_metrics reports, against SciPy, NumPy and the algebra of factor models."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval.analysis import tucker_congruence

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
NAMES = ["rms_error", "mard", "mean_absolute_error", "zone_a", "mean_zone", "dts_risk"]
LOADINGS = np.array([[0.9, 0], [0.8, 0], [0.7, 0], [0, -0.7], [0, 0.6], [0, 0.5]])
PHI = np.array([[1, 0.4], [0.4, 1]])
IMPLIED = np.where(np.eye(6), 1, LOADINGS @ PHI @ LOADINGS.T)


def runs_with(correlation, n_runs):
    """Runs whose correlation is exactly that."""
    noise = np.random.default_rng(0).normal(size=(n_runs, len(correlation)))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0]
    return pd.DataFrame(
        white @ np.linalg.cholesky(correlation).T, columns=NAMES[: len(correlation)]
    )


@pytest.fixture(scope="module")
def exact():
    return ge.compare_metrics(runs_with(IMPLIED, 200), coverage=0.6)


def test_an_exact_factor_model_is_recovered(exact):
    model = exact.factor_models[2]
    assert (exact.n_factors, exact.suggested_n_factors, list(exact.factor_models)) == (
        2,
        2,
        [1, 2, 3],
    )
    assert list(model.loadings) == ["factor_1", "factor_2"]
    np.testing.assert_allclose(model.loadings, LOADINGS, atol=2e-3)
    np.testing.assert_allclose(model.factor_correlation, PHI, atol=2e-3)
    np.testing.assert_allclose(model.communalities, (LOADINGS**2).sum(axis=1), atol=2e-3)
    expected = [[1.94, 1.94 / 6, 1.94 / 6], [1.1, 1.1 / 6, 3.04 / 6]]
    np.testing.assert_allclose(model.variance, expected, atol=5e-3)
    assert model.notes == exact.notes == ()
    assert repr(model) == "<FactorModel of 6 metrics on 2 factors>"
    assert repr(exact) == "<MetricComparison of 6 metrics over 200 runs, with 2 factors>"


def test_mean_correlations_turn_every_metric_into_a_loss(exact):
    np.testing.assert_allclose(exact.mean_correlation, (IMPLIED.sum(axis=1) - 1) / 5)
    within_raw, within_grid = (0.72 + 0.63 + 0.56) / 3, (0.42 + 0.35 + 0.3) / 3
    between = 0.8 * 0.4 * 0.6
    np.testing.assert_allclose(exact.families, [[within_raw, between], [between, within_grid]])


def test_the_covering_sets_are_the_best_regressors(exact):
    runs = runs_with(IMPLIED, 200)

    def share(names):
        return 1 - np.linalg.lstsq(runs[list(names)], runs)[1].mean()

    for size, row in exact.covering_sets.iterrows():
        best = max(combinations(NAMES, size), key=share)
        assert (row["metrics"], row["share"]) == (best, pytest.approx(share(best)))
    assert exact.covering_sets["share"].ge(0.6).tolist() == [False, False, True]
    assert exact.covering_set == best


def test_parallel_analysis_has_the_eigenvalues_of_noise(exact):
    noise = np.random.default_rng(1).normal(size=(600, 6, 200))
    chance = np.quantile([np.linalg.eigvalsh(np.corrcoef(draw)) for draw in noise], 0.95, axis=0)
    table = exact.parallel_analysis
    assert table.index.tolist() == [1, 2, 3, 4, 5, 6]
    np.testing.assert_allclose(table["eigenvalue"], np.linalg.eigvalsh(IMPLIED)[::-1])
    np.testing.assert_allclose(table["chance"], chance[::-1], atol=0.03)


def test_the_intervals_of_correlations_are_near_fishers(exact):
    runs = runs_with(IMPLIED, 200)
    low, high = (end.loc["rms_error", "mard"] for end in exact.correlation_interval)
    fisher = stats.pearsonr(runs["rms_error"], runs["mard"]).confidence_interval()
    assert [low, high] == pytest.approx(fisher, abs=0.02)


@pytest.mark.parametrize(("n_metrics", "n_runs", "n_factors"), [(2, 9, 0), (3, 5, 0), (3, 6, 1)])
def test_factors_take_three_metrics_and_two_runs_for_each(n_metrics, n_runs, n_factors):
    runs = runs_with(IMPLIED[:n_metrics, :n_metrics], n_runs)
    result = ge.compare_metrics(runs, n_bootstrap=0)
    assert (result.n_factors, result.correlation_interval) == (n_factors, None)


def test_three_runs_are_enough_and_half_may_lack_a_value():
    runs = runs_with(IMPLIED[:2, :2], 6)
    runs.loc[:2, "mard"] = np.nan
    result = ge.compare_metrics(runs, nan_policy="omit", n_bootstrap=0)
    assert (result.n_runs, list(result.correlation)) == (3, NAMES[:2])


def test_congruence_is_the_cosine_whatever_the_order_and_sign():
    target = np.array([[1, 0], [0, 1], [0, 0.0]])
    np.testing.assert_allclose(
        tucker_congruence([[0, -0.3], [0.12, 0], [0.05, 0.4]], target), [0.6, 12 / 13]
    )


def test_the_correlation_with_outcomes_is_that_of_the_models_means():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([list("abc"), range(40)], names=["subject", "model"])
    quality = np.tile(rng.normal(size=40), 3)
    scores = pd.DataFrame({"rms_error": quality, "mard": rng.normal(size=120)}, index)
    outcomes = pd.DataFrame({"lows": quality + np.tile(rng.normal(size=40), 3)}, index)
    row = ge.compare_metrics(scores, outcomes=outcomes).outcomes.loc["lows", "rms_error"]
    pearson = stats.pearsonr(quality[:40], outcomes["lows"][:40])
    assert (row["correlation"], row["n_models"]) == (pytest.approx(pearson.statistic), 40)
    assert [row["low"], row["high"]] == pytest.approx(pearson.confidence_interval(), abs=0.06)


@pytest.mark.parametrize(("n_models", "is_rough"), [(4, True), (19, True), (20, False)])
def test_the_notes_on_outcomes(n_models, is_rough):
    rng, models = np.random.default_rng(0), pd.Index(range(n_models), name="model")
    scores = pd.DataFrame(rng.normal(size=(n_models, 2)), models, NAMES[:2])
    outcomes = pd.DataFrame({"lows": rng.normal(size=n_models), "highs": 1.0}, models)
    result = ge.compare_metrics(scores, outcomes=outcomes, n_bootstrap=0)
    notes = " ".join(result.notes)
    assert ("so they are rough" in notes) == is_rough
    assert "the models are equal or lack it: highs." in notes
    assert result.outcomes[["low", "high"]].isna().all(axis=None)


def test_a_large_table_gets_the_same_intervals_for_any_origin_and_scale():
    runs = runs_with(IMPLIED[:2, :2], 2500)
    low, high = ge.compare_metrics(1e3 * runs + 50).correlation_interval
    fisher = stats.pearsonr(runs["rms_error"], runs["mard"]).confidence_interval()
    assert [low.iloc[0, 1], high.iloc[0, 1]] == pytest.approx(fisher, abs=0.005)
    np.testing.assert_allclose([np.diag(low), np.diag(high)], 1)
