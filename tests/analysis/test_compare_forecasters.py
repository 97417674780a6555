import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.multitest import multipletests

import glucoeval as ge
from glucoeval import metrics

SPREAD = 0.25


def correlated_errors(rng, scale):
    """Stationary AR(1) errors with the given SD per subject (rows)."""
    noise = rng.normal(size=(len(scale), 90))
    return scale[:, None] * signal.lfilter([0.6], [1, -0.8], noise)[:, 30:]


def test_intervals_cover_and_equal_models_are_rarely_called_different():
    rng, n_subjects = np.random.default_rng(9), 9
    # Each subject's SD is lognormal, so both metrics have closed forms.
    truth = {
        "rms_error": 20 * np.exp(SPREAD**2),
        "mean_absolute_error": 20 * np.exp(SPREAD**2 / 2) * np.sqrt(2 / np.pi),
    }
    covered, called = [], []
    for _ in range(200):
        scale = 20 * np.exp(rng.normal(0, SPREAD, n_subjects))
        y = (200 + correlated_errors(rng, scale)).ravel()
        forecasts = {name: y + correlated_errors(rng, scale).ravel() for name in "ab"}
        groups = np.arange(n_subjects).repeat(60)
        result = ge.compare_forecasters(y, forecasts, list(truth), groups=groups, n_bootstrap=400)
        expected = result.scores.index.get_level_values("metric").map(truth)
        covered.append((result.scores["low"] <= expected) & (expected <= result.scores["high"]))
        called.append(result.differences["significant"].any())
    assert 0.90 <= np.mean(covered) <= 0.98
    assert np.mean(called) <= 0.06


def test_a_series_metric_is_tested_like_a_paired_t_test(cohort):
    y, p = cohort
    forecasts = {"a": p, "b": y.to_numpy() + 15, "c": p[::-1]}
    result = ge.compare_forecasters(y, forecasts, "max_g_cost", n_bootstrap=40_000)
    runs = ge.evaluate(y, forecasts, "max_g_cost")["max_g_cost"].unstack()
    for (_, a, b), row in result.differences.iterrows():
        assert row["p_value"] == pytest.approx(stats.ttest_rel(runs[a], runs[b]).pvalue, rel=0.05)


@pytest.mark.parametrize("correction", ["holm", "fdr_bh"])
def test_corrections_match_statsmodels(cohort, correction):
    y, p = cohort
    forecasts = {"a": p, "b": y.to_numpy() + 15, "c": p[::-1]}
    tests = ge.compare_forecasters(y, forecasts, correction=correction).differences
    expected = multipletests(tests["p_value"], method=correction)[1]
    assert tests["p_adjusted"].to_numpy() == pytest.approx(expected)


def test_estimates_are_the_metrics_and_row_order_is_moot(cohort):
    y, p = cohort
    names = ["paper", "event_recall", "cg_ega_accurate", "bias"]
    result = ge.compare_forecasters(y, {"m": p, "perfect": y}, names)
    for name, row in result.scores.xs("m", level="model").iterrows():
        assert row["estimate"] == pytest.approx(getattr(metrics, name)(y, p))
        assert row["low"] - 1e-9 <= row["estimate"] <= row["high"] + 1e-9
    assert result.ranks.loc[["rms_error", "cg_ega_accurate"], "perfect"].tolist() == [1, 1]
    assert "bias" not in result.ranks.index
    backward = ge.compare_forecasters(y[::-1], {"m": p[::-1], "perfect": y[::-1]}, names)
    pd.testing.assert_frame_equal(backward.scores, result.scores)


def test_a_users_metric_is_resampled_like_its_built_in_twin(cohort):
    metrics.register_metric(lambda r, p: np.abs(r - p).mean(), name="own_mae")
    try:
        names = ["own_mae", "mean_absolute_error"]
        forecasts = {"a": cohort[1], "b": cohort[0] + 9}
        gaps = ge.compare_forecasters(cohort[0], forecasts, names, n_bootstrap=200).differences
    finally:
        metrics.unregister_metric("own_mae")
    assert gaps.iloc[0].tolist() == pytest.approx(gaps.iloc[1].tolist())


def test_agreement_among_few_subjects_is_not_certainty(cohort):
    y, _ = cohort
    scores = ge.compare_forecasters(y, y, "hold_difference").scores
    wilson = stats.binomtest(0, 5).proportion_ci(method="wilson")
    assert scores[["estimate", "low", "high"]].iloc[0].tolist() == pytest.approx([0, *wilson])


def test_disagreeing_families_are_stated():
    y = np.tile([60.0, 300.0], 40)
    forecasts = {
        "misses lows": np.tile([85.0, 300.0], 40),
        "misses highs": np.tile([60.0, 340], 40),
    }
    result = ge.compare_forecasters(
        y, forecasts, ["rms_error", "rms_g_error"], groups=np.arange(80) // 8
    )
    assert result.winners == {"raw": ["misses lows"], "transformed": ["misses highs"]}
    assert "misses lows on the raw metrics; misses highs on the transformed" in result.statement
    assert "significant for: raw and transformed" in result.statement


def test_identical_models_tie(cohort):
    y, p = cohort
    result = ge.compare_forecasters(y, {"a": p, "b": p})
    assert (result.differences["p_value"] == 1).all()
    assert result.statement == "No metric family tells the models apart."


def test_models_are_compared_on_the_same_rows(cohort):
    y, p = cohort
    with pytest.warns(ge.GlucoevalWarning, match="150 of 600 rows.*'short' lacks 150"):
        result = ge.compare_forecasters(y, {"full": p, "short": y[150:] + 5}, "rms_error")
    assert result.missing.to_dict() == {"full": 0, "short": 150}
    assert (result.n_rows, result.n_left_out, result.n_subjects) == (450, 150, 4)
    assert result.scores["estimate"].iloc[0] == pytest.approx(metrics.rms_error(y[150:], p[150:]))
    with pytest.raises(ge.InputError, match="No row has a forecast from every model"):
        ge.compare_forecasters(y, {"early": y[:100], "late": y[100:]})


def test_one_subject_gives_scores_without_intervals(cohort):
    y, p = cohort[0][:120], cohort[1][:120]
    with pytest.warns(ge.GlucoevalWarning, match="only one subject"):
        result = ge.compare_forecasters(y, {"a": p, "b": y})
    assert result.scores["estimate"].notna().all()
    assert result.scores[["low", "high"]].isna().all(axis=None)
    assert not result.differences["significant"].any()
    assert "no lead can be tested" in result.statement
    assert ge.compare_forecasters(y, {"a": p}, groups=np.arange(120) // 30).n_subjects == 4
