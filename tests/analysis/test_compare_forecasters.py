import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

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
    for _ in range(60):
        scale = 20 * np.exp(rng.normal(0, SPREAD, n_subjects))
        y = (200 + correlated_errors(rng, scale)).ravel()
        forecasts = {name: y + correlated_errors(rng, scale).ravel() for name in "ab"}
        groups = np.arange(n_subjects).repeat(60)
        result = ge.compare_forecasters(y, forecasts, list(truth), groups=groups, n_bootstrap=400)
        expected = result.scores.index.get_level_values("metric").map(truth)
        covered.append((result.scores["low"] <= expected) & (expected <= result.scores["high"]))
        called.append(result.primary["significant"].any())
    assert 0.90 <= np.mean(covered) <= 0.99
    assert np.mean(called) <= 0.1


def unequal_stays(n_subjects, gains, seed=0):
    rng = np.random.default_rng(seed)
    groups = np.arange(n_subjects).repeat(rng.integers(10, 60, n_subjects))
    y = rng.uniform(80, 250, len(groups))
    return y, {m: y + rng.normal(0, 20 * (1 - g), len(y)) for m, g in gains.items()}, groups


@pytest.mark.parametrize("average", ["pooled", "subject"])
def test_the_primary_test_is_scipys_exact_sign_flip_and_the_interval_inverts_it(average):
    y, forecasts, groups = unequal_stays(10, {"new": 0.1, "persistence": 0})
    result = ge.compare_forecasters(y, forecasts, "rms_error", groups=groups, average=average)
    squares = (pd.DataFrame(forecasts).sub(y, axis=0) ** 2).groupby(groups)
    losses, power = (squares.sum(), 2) if average == "pooled" else (squares.mean() ** 0.5, 1)

    def p_value(ratio):
        gaps = (losses["new"] - ratio**power * losses["persistence"]).to_numpy()
        return stats.permutation_test([gaps], np.sum, permutation_type="samples").pvalue

    row = result.primary.loc["new"]
    assert row["ratio"] ** power == pytest.approx(losses["new"].sum() / losses["persistence"].sum())
    assert row["p_adjusted"] == pytest.approx(p_value(1))
    for end, outward in ((row["low"], -1e-6), (row["high"], 1e-6)):
        assert p_value(end + outward) < 0.05 <= p_value(end - outward)
    assert row["n_better"] == (losses["new"] < losses["persistence"]).sum()
    assert {"pooled": "pooled over", "subject": "mean over 10"}[average] in result.statement


@pytest.mark.parametrize(
    ("n_worse", "n_tied", "p"), [(5, 1, 1 / 16), (6, 0, 1 / 32), (3, 0, 1 / 4)]
)
def test_a_metric_of_0_or_1_gets_the_sign_test(n_worse, n_tied, p):
    y = np.full(n_worse + n_tied, 100.0)
    forecasts = {"right": y, "wrong": [300.0] * n_worse + [100.0] * n_tied}
    result = ge.compare_forecasters(y, forecasts, "clarke_a", groups=np.arange(len(y)))
    assert result.differences["p_value"].item() == p == stats.binomtest(0, n_worse).pvalue
    assert result.best_set == (["right"] if p < 0.05 else ["right", "wrong"])
    assert ("no difference can be significant" in result.statement) == (len(y) < 6)


def test_tests_are_corrected_within_the_primary_question_and_within_each_metric():
    y, forecasts, groups = unequal_stays(12, {"persistence": 0, "a": 0.1, "b": 0.3})
    names = ["rms_error", "mard", "rms_g_error"]
    holm, fdr = (
        ge.compare_forecasters(y, forecasts, names, groups=groups, correction=name)
        for name in ("holm", "fdr_bh")
    )
    small, large = sorted(holm.primary["p_value"])
    assert sorted(holm.primary["p_adjusted"]) == [2 * small, max(2 * small, large)]
    for name in names:
        tests = fdr.differences.loc[name]
        expected = stats.false_discovery_control(tests["p_value"])
        assert tests["p_adjusted"].tolist() == pytest.approx(expected)


def test_the_best_set_keeps_equals_and_drops_the_clearly_worse():
    y, forecasts, groups = unequal_stays(30, {"persistence": 0, "a": 0.4, "b": 0.4, "c": 0.2})
    result = ge.compare_forecasters(y, forecasts, "rms_error", groups=groups)
    assert sorted(result.best_set) == ["a", "b"]
    assert f"cannot tell {result.best} from {result.best_set[1]}" in result.statement
    assert "for new people like these" in result.statement
    higher = ge.compare_forecasters(y, forecasts, "mard", primary="r_squared", groups=groups)
    assert sorted(higher.best_set) == ["a", "b"]
    assert higher.primary["ratio"].isna().all()


def test_the_reference_is_persistence_where_it_is_known():
    y, forecasts, groups = unequal_stays(10, {"a": 0, "b": 0.2, "last": 0.5})
    last = forecasts.pop("last")

    def compare(models, **options):
        return ge.compare_forecasters(y, models, "rms_error", groups=groups, **options)

    assert compare(forecasts).against == "a"
    assert compare(forecasts | {"naive": last}, baseline=last).against == "naive"
    result = compare(forecasts, baseline=last)
    skill = metrics.persistence_skill(y, forecasts["b"], baseline=last)
    assert result.primary.loc["b", "ratio"] == pytest.approx(1 - skill)
    assert (result.best, result.scores.index.unique("model").tolist()) == ("b", ["a", "b"])
    assert "% above that of persistence" in result.statement
    with pytest.raises(ge.InputError, match="against='c' is not among the models"):
        compare(forecasts, against="c")
    with pytest.raises(ge.InputError, match="primary='bias' only describes"):
        compare(forecasts, primary="bias")


def test_no_family_is_won_without_timing_or_with_a_significant_loss():
    y, _, groups = unequal_stays(12, {})
    rng = np.random.default_rng(1)
    shuffled = pd.Series(y).groupby(groups).transform(lambda own: rng.permutation(own.to_numpy()))
    forecasts = {"shuffled": shuffled.to_numpy(), "honest": y + 9}
    result = ge.compare_forecasters(y, forecasts, ["transformed", "variability"], groups=groups)
    assert result.ranks.loc["peak_max_cost", "shuffled"] == 1
    assert result.winners == {"transformed": ["honest"], "variability": []}

    spiky = {"steady": y + 10, "spiky": y + 80 * (np.arange(len(y)) % 10 == 0) * 0.7}
    result = ge.compare_forecasters(y, spiky, ["rms_error", "mean_absolute_error"], groups=groups)
    assert result.winners == {"raw": []}
    assert "No model wins on the raw metrics" in result.statement


@pytest.mark.parametrize("average", ["pooled", "subject", "window"])
def test_several_horizons_score_as_the_function_and_answer_at_one(cohort, average):
    y, p = cohort
    both = pd.DataFrame({"1h": y, "30min": y})
    forecasts = {"near": np.column_stack([y + 40, p]), "far": np.column_stack([p, y + 35])}
    result = ge.compare_forecasters(both, forecasts, "rms_error", average=average)
    expected = [metrics.rms_error(both, own, average=average) for own in forecasts.values()]
    assert result.scores["estimate"].tolist() == pytest.approx(expected)
    assert (result.scores["low"] < expected).all()
    assert (result.scores["high"] > expected).all()
    assert result.by_horizon.loc[("1h", "near"), "estimate"] == pytest.approx(40)
    if average == "window":
        assert result.statement.startswith("At 30 to 60 min ahead")
        # Each subject has 120 targets, and so 126 origins over both horizons.
        assert "median over 630 windows of 5 subjects" in result.statement
        return
    assert (result.primary_horizon, result.best) == ("30min", "near")
    assert result.primary.loc["far", "estimate"] == pytest.approx(35)
    later = ge.compare_forecasters(both, forecasts, "rms_error", primary_horizon=60)
    assert later.statement.startswith("At 60 min ahead, far has the lowest")
    with pytest.raises(ge.InputError, match="not among the horizons"):
        ge.compare_forecasters(both, forecasts, "rms_error", primary_horizon="2h")


@pytest.mark.filterwarnings("ignore:.*only 3 quantiles")
def test_scores_that_cannot_be_compared_get_no_rank_or_test(cohort):
    y, p = cohort
    normal, levels = metrics.Normal(p, 20), [0.1, 0.5, 0.9]
    three = metrics.Quantiles(np.column_stack([normal.quantile(q) for q in levels]), levels)
    with pytest.warns(ge.GlucoevalWarning, match="crps cannot be compared"):
        result = ge.compare_forecasters(y, {"normal": normal, "three": three}, "crps")
    assert result.scores["rank"].isna().all()
    assert result.differences.empty
    assert result.primary.empty
    assert (result.best, result.best_set, result.winners) == (None, [], {})
    assert "crps cannot be compared" in result.statement


def test_very_many_subjects_get_the_normal_interval():
    rng = np.random.default_rng(0)
    y, errors = np.full(20_000, 150.0), np.abs(rng.normal(0, 20, (2, 20_000)))
    forecasts = {"a": y + errors[0], "b": y + errors[1]}
    result = ge.compare_forecasters(y, forecasts, "mean_absolute_error", groups=np.arange(20_000))
    expected = stats.ttest_rel(*errors).confidence_interval()
    assert result.differences[["low", "high"]].iloc[0].tolist() == pytest.approx(expected, abs=0.03)
    assert result.n_units == 20_000


def test_a_rank_metric_gets_delongs_standard_error():
    rng = np.random.default_rng(0)
    y = np.where(np.arange(4000) % 10 == 0, 60.0, 150.0)
    forecast = 0.2 * y + 100 + rng.normal(0, 15, 4000)
    row = ge.compare_forecasters(y, forecast, "hypo_auroc", groups=np.arange(4000) // 100).scores
    right = forecast[y < 70, None] < forecast[y > 70]
    error = np.sqrt(right.mean(axis=1).var() / 400 + right.mean(axis=0).var() / 3600)
    assert row["estimate"].item() == pytest.approx(right.mean())
    assert (row["high"] - row["low"]).item() == pytest.approx(2 * 1.96 * error, rel=0.3)


def test_the_answer_is_in_the_users_units_and_names_stay_text(cohort):
    y = cohort[0] / 18
    result = ge.compare_forecasters(y, {"<b>": y + 1, "c": y + 2}, "rms_error", units="mmol/L")
    assert "<b> has the lowest RMS error: 1.00 mmol/L" in result.statement
    assert "<b>" not in result._repr_html_()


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
    assert result.statement.endswith("No metric family tells the models apart.")
    assert "a and b share the lowest" in result.statement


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
    with pytest.warns(ge.GlucoevalWarning, match="groups= cuts this subject's record"):
        cut = ge.compare_forecasters(y, {"a": p}, groups=np.arange(120) // 30)
    assert cut.n_subjects == 4
    assert "for this person, not for new people" in cut.statement


def test_with_few_subjects_a_loss_does_not_reach_zero_unless_some_have_none():
    sizes = [2000, 50, 50]
    groups, y = np.arange(3).repeat(sizes), np.full(2100, 150.0)
    forecasts = {"a": y + np.repeat([20, 10, 45], sizes), "persistence": y + 30}
    result = ge.compare_forecasters(y, forecasts, "rms_error", groups=groups)
    score = result.scores.loc["rms_error", "a"]
    # No higher than the best subject's own error, which three subjects cannot rule out.
    assert 0 < score["low"] < 10
    assert result.by_horizon["low"].iloc[0] == score["low"]
    assert f"interval {score['low']:#.3g} to" in result.statement
    assert 0 < result.primary.loc["a", "low"] < 10 / 30
    # Here two subjects of three have no error, so 0 stays possible.
    exact = ge.compare_forecasters(y, y + 9 * (groups == 1), "rms_error", groups=groups)
    assert exact.scores["low"].item() == 0


def test_a_tie_with_persistence_in_the_lead_is_said_once():
    y, forecasts, groups = unequal_stays(10, {"new": 0, "persistence": 0.02})
    result = ge.compare_forecasters(y, forecasts, "rms_error", groups=groups)
    assert result.best_set == ["persistence", "new"]
    assert "could be chance" in result.statement
    assert "cannot tell" not in result.statement


def test_a_model_that_never_wins_is_better_in_none():
    y, forecasts, groups = unequal_stays(4, {"new": 0, "persistence": 0.9})
    result = ge.compare_forecasters(y, forecasts, "rms_error", groups=groups)
    assert "in none of the 4 subjects" in result.statement


def test_tuples_as_names_are_refused_with_a_remedy():
    with pytest.raises(ge.InputError, match="single name, such as 'ridge_1'"):
        ge.compare_forecasters([100, 120], {("ridge", 1): [90, 110], ("ridge", 2): [95, 115]})
