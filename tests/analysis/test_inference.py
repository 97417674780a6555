"""Intervals, tests and tables against SciPy, statsmodels and textbook formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import average_precision_score
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint

import glucoeval as ge

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
MAE = "mean_absolute_error"


def compare(errors, metric=MAE, **options):
    """One reading of 120 mg/dL for each subject, which each model misses by its ``errors``."""
    size = len(next(iter(errors.values())))
    forecasts = {name: 120 + np.asarray(error, float) for name, error in errors.items()}
    return ge.compare_forecasters(
        np.full(size, 120.0), forecasts, metric, groups=np.arange(size), **options
    )


def sign_flip(differences):
    test = stats.permutation_test((differences,), np.mean, permutation_type="samples")
    return test.pvalue


def by_day(errors, rows=2):
    """Readings and forecasts from ``errors`` of shape (subjects, days)."""
    errors = np.asarray(errors, float)
    hours = 24 * np.arange(errors.shape[1])[:, None] + 6 + np.arange(rows)
    times = pd.Timestamp("2024-03-01") + pd.to_timedelta(hours.ravel(), "h")
    index = pd.MultiIndex.from_product([range(len(errors)), times], names=["subject", "time"])
    return pd.Series(120.0, index), 120 + errors.ravel().repeat(rows)


@pytest.mark.parametrize("correction", ["holm", "fdr_bh"])
def test_corrections_are_those_of_statsmodels(correction):
    gains = np.array([9, 8, 7, 6, 5, 4, 3, -2, -1.5])
    errors = {"old": np.full(9, 20), "a": 20 - gains, "b": 20 - 1.1 * gains, "c": 22 - gains}
    result = compare(errors, correction=correction)
    for table in (result.primary, result.differences):
        expected = multipletests(table["p_value"], method=correction)[1]
        np.testing.assert_allclose(table["p_adjusted"], expected)
    assert result.primary.loc["a", "p_value"] == pytest.approx(sign_flip(gains))


def test_two_groups_of_subjects_get_welchs_test():
    errors = np.array([10, 14, 19, 25, 6, 7, 9, 10, 12, 13, 15.0])
    wards = pd.Series(["east"] * 4 + ["west"] * 7, name="ward")
    table = ge.compare_subgroups(
        np.full(11, 120.0),
        {"m": 120 + errors},
        wards,
        metric=MAE,
        groups=range(11),
        n_bootstrap=20_000,
    )
    east = table.loc["ward", "east", "m"]
    welch = stats.ttest_ind(errors[:4], errors[4:], equal_var=False)
    assert east["gap"] == pytest.approx(17 - 72 / 7)
    assert [east["gap_low"], east["gap_high"]] == pytest.approx(
        welch.confidence_interval(), abs=0.2
    )
    assert east[["p_value", "p_adjusted"]].tolist() == pytest.approx([welch.pvalue] * 2, rel=0.04)
    assert not east["significant"]


@pytest.mark.parametrize(("west", "expected"), [(9, 2 / 35), (4, 1)])
def test_groups_that_do_not_vary_get_the_chance_of_so_neat_a_split(west, expected):
    wards = pd.Series(["east"] * 3 + ["west"] * 4, name="ward")
    forecast = 120.0 + np.repeat([4, west], [3, 4])
    table = ge.compare_subgroups([120] * 7, {"m": forecast}, wards, metric=MAE, groups=range(7))
    assert table["p_value"].tolist() == pytest.approx([expected] * 2)


def test_a_skewed_score_gets_the_bootstrap_t_above_and_the_expanded_percentile_below():
    errors = 20 + 8 * stats.lognorm.ppf((np.arange(16) + 0.5) / 16, 0.8)
    drawn = np.random.default_rng(1).choice(errors, (40_000, 16))
    mean, means = errors.mean(), drawn.mean(axis=1)
    t = (means - mean) / stats.sem(drawn, axis=1)
    stretch = np.sqrt(16 / 15) * stats.t.ppf(0.975, 15) / stats.norm.ppf(0.975)
    score = compare({"m": errors}, n_bootstrap=20_000).scores.iloc[0]
    assert score["high"] - mean == pytest.approx(
        -np.quantile(t, 0.025) * stats.sem(errors), rel=0.05
    )
    assert score["low"] - mean == pytest.approx(
        stretch * (np.quantile(means, 0.025) - mean), rel=0.025
    )


def test_days_get_the_interval_of_a_stratified_sample():
    rng = np.random.default_rng(0)
    errors = rng.uniform(20, 60, (9, 1)) + rng.uniform(2, 4, (9, 1)) * [-1, 1]
    y, forecast = by_day(errors)
    result = ge.compare_forecasters(y, {"m": forecast}, MAE, resample="days", n_bootstrap=10_000)
    standard_error = np.sqrt((errors.var(axis=1, ddof=1) / 2).sum()) / 9
    # The manual allows for a correlation of 0.1 between neighbouring days.
    reach = stats.t.ppf(0.975, 18 - 9) * standard_error * np.sqrt(1 + 2 * 0.1)
    score = result.scores.iloc[0]
    assert (score["high"] - score["low"]) / 2 == pytest.approx(reach, rel=0.04)


def test_a_test_on_days_allows_for_their_likeness():
    gains = np.array([[9, 8, 7, 6, 5, 4, 3, -2, -1.5]])
    (y, old), (_, new) = by_day(np.full((1, 9), 20)), by_day(20 - gains)
    result = ge.compare_forecasters(y, {"old": old, "new": new}, MAE)
    z = stats.norm.isf(sign_flip(gains[0]) / 2) / np.sqrt(1.2)
    assert result.primary.loc["new", "p_value"] == pytest.approx(2 * stats.norm.sf(z))
    assert (
        result.answer[-1]
        == "9 days were resampled, so the answer is for this person, not for new people."
    )


@pytest.mark.parametrize(
    ("n_subjects", "n_days", "resample", "n_units"),
    [
        (1, 2, "days", 2),
        (1, 19, "days", 12),
        (1, 20, "days", 10),
        (2, 2, "subjects", 2),
        (2, 3, "days", 6),
        (2, 40, "days", 20),
        (3, 2, "days", 6),
        (3, 30, "days", 21),
        (7, 3, "days", 14),
        (7, 12, "days", 28),
        (8, 12, "subjects", 8),
    ],
)
def test_how_many_blocks_a_record_gives(n_subjects, n_days, resample, n_units):
    y, forecast = by_day(np.random.default_rng(0).uniform(5, 30, (n_subjects, n_days)))
    result = ge.compare_forecasters(y, {"m": forecast}, MAE, n_bootstrap=100)
    assert (result.resample, result.n_units) == (resample, n_units)


@pytest.mark.parametrize(("kept", "n_units"), [(1, 3), (2, 4)])
def test_a_sliver_of_a_day_joins_its_neighbour(kept, n_units):
    y, forecast = by_day([[5, 9, 7, 8]], rows=10)
    rows = slice(10 - kept, None)
    assert ge.compare_forecasters(y[rows], {"m": forecast[rows]}, MAE).n_units == n_units


def test_the_best_set_shares_its_level_with_the_tests_against_a_reference_in_it():
    gains = np.array([9, 8, 7, 6, 5, 4, 3, -2, -4.5])
    assert 0.025 < sign_flip(gains) < 0.05
    rivals = {"a": 20 - gains, "b": np.full(9, 20)}
    assert compare({"far": np.full(9, 90), **rivals}).best_set == ["a", "b"]
    assert compare(rivals, baseline=np.full(9, 210.0)).best_set == ["a"]


@pytest.mark.parametrize(
    ("metric", "step"),
    [("max_parkes", 1), ("hold_difference", 1), ("notify_difference", 1), ("bolus_difference", 50)],
)
def test_a_step_that_no_subject_took_gets_wilsons_bound(metric, step):
    result = compare({"a": np.ones(12), "b": np.full(12, 2)}, metric)
    reach = step * proportion_confint(0, 12, method="wilson")[1]
    assert result.scores.iloc[0][["low", "high"]].tolist() == pytest.approx([0, reach])
    assert result.differences.iloc[0][["low", "high"]].tolist() == pytest.approx([-reach, reach])


def test_too_few_subjects_for_the_test_get_the_expanded_percentile_interval():
    gains = np.array([1.0, 2.5, 3.0, 4.5, 7.0])
    result = compare({"old": np.full(5, 20), "new": 20 - gains}, n_bootstrap=20_000)
    means = -np.random.default_rng(1).choice(gains, (40_000, 5)).mean(axis=1)
    stretch = np.sqrt(5 / 4) * stats.t.ppf(0.975, 4) / stats.norm.ppf(0.975)
    low, high = -3.6 + stretch * (np.quantile(means, [0.025, 0.975]) + 3.6)
    row = result.primary.loc["new"]
    ends = [min(low, -7), max(high, -1)]
    assert [row["difference_low"], row["difference_high"]] == pytest.approx(ends, abs=0.17)
    assert [row["low"], row["high"]] == pytest.approx(1 + np.array(ends) / 20, abs=0.01)
    assert (
        "With only 5 subjects no difference can be significant: that takes 6, for 1 comparison."
        in result.answer
    )


@pytest.mark.parametrize("n_windows", [6, 100, 450])
def test_the_median_of_windows_is_resampled_by_subject(n_windows):
    rng = np.random.default_rng(0)
    errors = rng.uniform(20, 30, (10, 1)) + rng.uniform(0, 20, (10, n_windows))
    y = pd.DataFrame(120.0, range(errors.size), ["30min", "60min"])
    forecasts = {"a": y + errors.reshape(-1, 1) + [-1, 1], "b": y + 34}
    result = ge.compare_forecasters(
        y,
        forecasts,
        MAE,
        average="window",
        groups=np.arange(10).repeat(n_windows),
        n_bootstrap=4000,
    )
    medians = np.median(errors[rng.integers(10, size=(1500, 10))].reshape(1500, -1), axis=1)
    stretch, median = np.sqrt(10 / 9) * stats.t.ppf(0.975, 9) / 1.96, np.median(errors)
    ends = median + stretch * (np.quantile(medians, [0.025, 0.975]) - median)
    score = result.scores.loc[MAE, "a"]
    assert score["estimate"] == pytest.approx(median)
    assert [score["low"], score["high"]] == pytest.approx(ends, abs=0.1 * np.ptp(ends))
    each = result.by_subject.xs("a", level="model")
    np.testing.assert_allclose(each["estimate"], np.median(errors, axis=1))
    assert (each["n"] == 2 * n_windows).all()
    assert result.horizon == "30 to 60 min"
    assert result.answer[0].endswith(f"as the median over {errors.size:,} windows of 10 subjects.")


@pytest.mark.parametrize("n_subjects", [25, 60])
def test_average_precision_gets_the_jackknifes_standard_error(n_subjects):
    rng, groups = np.random.default_rng(0), np.arange(n_subjects).repeat(30)
    y = rng.uniform(40, 160, len(groups))
    forecast = np.round(y + rng.normal(0, 30, len(y)))
    result = ge.compare_forecasters(y, {"m": forecast}, "hypo_average_precision", groups=groups)
    without = [
        average_precision_score(y[groups != one] < 70, -forecast[groups != one])
        for one in range(n_subjects)
    ]
    reach = stats.t.ppf(0.975, n_subjects - 1) * np.sqrt((n_subjects - 1) * np.var(without))
    score = result.scores.iloc[0]
    assert score["estimate"] == pytest.approx(average_precision_score(y < 70, -forecast))
    assert (score["high"] - score["low"]) / 2 == pytest.approx(reach, rel=0.15)


def test_the_tables_by_subject_and_by_horizon():
    old = np.array([[4, 8], [0, 10], [6, 12.0]])
    new = np.array([[2, 9], [0, 5], [3, 6.0]])
    y = pd.DataFrame(120.0, range(3), ["30min", "60min"])
    result = ge.compare_forecasters(y, {"old": y + old, "new": y + new}, MAE, groups=list("abc"))
    each = result.by_subject.xs("new", level="model")
    expected = [[1, 2, 0.5, -2], [1, 0, np.nan, 0], [1, 3, 0.5, -3]]
    np.testing.assert_allclose(each[["n", "estimate", "ratio", "difference"]], expected)
    assert result.primary.loc["new", ["n_better", "n_subjects"]].tolist() == [2, 3]
    curve = result.by_horizon.xs("new", level="model")[["minutes", "estimate", "ratio", "p_value"]]
    np.testing.assert_allclose(curve, [[30, 5 / 3, 0.5, 0.5], [60, 20 / 3, 2 / 3, 0.5]])
    assert result.by_horizon.xs("old", level="model")["p_value"].isna().all()
    assert (result.primary_horizon, result.n_rows, result.n_left_out) == ("30min", 6, 0)


def test_a_slice_is_paired_with_the_rest_and_its_skill_is_the_share_removed():
    gaps = np.array([9, 8, 7, 6, 5, 4, 3, -2, -4.5])
    y = np.tile([69.0, 70.0], 9)
    errors = np.column_stack([10 + gaps, np.full(9, 10)]).ravel()
    table = ge.compare_subgroups(
        y,
        {"m": y + errors},
        slices={"low": y < 70},
        metric=MAE,
        groups=np.arange(18) // 2,
        baseline=y + 40,
    )
    row = table.iloc[0]
    assert row[["n_subjects", "n", "n_lows"]].tolist() == [9, 9, 9]
    assert row["p_value"] == pytest.approx(sign_flip(gaps))
    assert row["significant"]
    for end in ("low", "high"):
        other = {"low": "high", "high": "low"}[end]
        assert row[f"skill_{end}"] == pytest.approx(1 - (10 + row[f"gap_{other}"]) / 40)
    assert row["skill"] == pytest.approx(1 - (10 + gaps.mean()) / 40)


def test_a_mean_over_subjects_resampled_by_days_is_the_pooled_score_where_they_are_alike():
    y, forecast = by_day(np.tile([20, 22, 25, 21, 27, 24], (3, 1)))
    pooled, mean = (
        ge.compare_forecasters(y, {"m": forecast}, "rms_error", average=average).scores
        for average in ("pooled", "subject")
    )
    np.testing.assert_allclose(mean, pooled, atol=0.06)


# Ten subjects, whose gains are all of one size, so that every half gives the same answer.
def ten(*errors):
    return {name: np.full(10, error) for name, error in zip("abcd", errors, strict=False)}


def test_the_answer_in_words():
    assert compare(ten(20, 15)).answer == (
        "At a horizon that was not given, b has the lowest mean absolute error: 15.0 mg/dL "
        "(95 % interval 15.0 to 15.0). The score is pooled over 10 forecasts of 10 subjects.",
        "The mean absolute error of b is 25.0 % below that of a (95 % interval 25.0 to 25.0 %). "
        "The difference is significant (p = 0.002).",
        "Person by person, b beats a in 10 of the 10 subjects.",
        "There is one run of a and b, so the answer is about these fitted models. It leaves out "
        "any luck in training.",
        "Whole subjects were resampled, so the answer is for new people like these, if no model "
        "was trained on them.",
    )


@pytest.mark.parametrize(
    ("errors", "options", "words"),
    [
        (ten(20, 15), {"horizon": "30min"}, "At 30 min ahead, b has"),
        (ten(20, 15), {"horizon": "next"}, "For the next reading, b has"),
        (ten(20), {}, "the mean absolute error of a is 20.0 mg/dL"),
        (ten(20, 15), {"average": "subject"}, "as the mean over 10 subjects (10 forecasts)."),
        (ten(20, 15), {"confidence": 0.9}, "(90 % interval 15.0 to 15.0)"),
        (ten(20, 40), {}, "error of b is 100 % above that of a"),
        (ten(100, 100.5), {}, "error: 100 mg/dL"),
        (ten(100, 100.5), {}, "is 0.5 % above that of a"),
        (ten(100, 100.02), {}, "is 0.02 % above that of a"),
        (ten(20, 30, 25), {}, "of c, the next best, is 25.0 % above that of a"),
        (ten(20, 30, 25), {}, "(p = 0.004, corrected for 2 comparisons)."),
        (ten(20, 30, 25), {"correction": "none"}, "(p = 0.002)."),
        (ten(20, 30, 25), {}, "Every other model is worse than a by more than chance."),
        (ten(20, 15, 15), {}, "b and c share the lowest"),
        (ten(20, 15, 15), {}, "The data cannot tell b from c."),
        (ten(24, 12), {"metric": "mard"}, "The MARD of b is 10.0 points below that of a"),
        (ten(20, 0), {}, "error: 0 mg/dL"),
        (ten(24, 12), {"metric": "mard"}, "(95 % interval 10.0 to 10.0 points)"),
        (
            ten(20, 15, 10),
            {"metric": [MAE, "rms_g_error", "dts_risk"]},
            "families all rank c first",
        ),
        (ten(20, 15), {"metric": "absolute_bias"}, "This metric ignores timing"),
        (ten(40, 15), {"metric": "clarke_a"}, "b has the highest clarke_a: 100 %"),
        ({"a": [20] * 12, "b": [15] * 12}, {}, "significant (p < 0.001)."),
        ({"a": [20] * 10, "b": [15] * 8 + [25] * 2}, {}, "could be chance (p = 0.11)."),
        ({"a": [20] * 6, "b": [15] * 6}, {}, "significant (p = 0.031)."),
        ({"a": [20] * 6, "b": [15] * 6, "c": [9] * 6}, {}, "that takes 7, for 2 comparisons."),
        (ten(20, 15), {"metric": [MAE, "rms_g_error"]}, "raw and transformed families both rank b"),
        (ten(20, 15), {"metric": [MAE, "mard"]}, "The raw family ranks b first. In secondary"),
        (ten(20, 20), {"metric": [MAE, "mard"]}, "No metric family tells the models apart."),
        ({"a": [20] * 6, "b": [15] * 6}, {"metric": [MAE, "mard"]}, "No family's winner is shown"),
        (ten(20), {"metric": "bias"}, "There is one model, so there is nothing to rank."),
        (ten(20, 15), {"metric": "bias"}, "None of these metrics ranks the models."),
    ],
)
def test_what_the_statement_says(errors, options, words):
    assert words in compare(errors, **options).statement


def test_the_fewest_resamples_and_the_default_seed():
    errors = {"a": np.random.default_rng(0).uniform(5, 30, 15)}
    explicit = compare(errors, n_bootstrap=2000, random_state=0, confidence=0.95)
    pd.testing.assert_frame_equal(compare(errors).scores, explicit.scores, rtol=1e-12)
    assert len(compare(errors, n_bootstrap=100).scores) == 1
    with pytest.raises(ge.InputError, match="n_bootstrap"):
        compare(errors, n_bootstrap=99)


@pytest.mark.parametrize(
    ("values", "groups"),
    [
        ([1, 2, 3, 4, 5, 5], ["1", "2", "3", "4", "5"]),
        ([1, 2, 3, 4, 5, 6], ["1 to 2", "3 to 4", "5 to 6"]),
        ([*"abcdefghijklmnopqrst"], [*"abcdefghijklmnopqrst"]),
    ],
)
def test_which_attributes_are_cut(values, groups):
    y, age = np.full(len(values), 120.0), pd.Series(values, name="age")
    table = ge.compare_subgroups(y, {"m": y + 5}, age, groups=range(len(y)), n_bootstrap=100)
    assert table.index.unique("group").tolist() == groups


def test_a_reading_of_70_is_no_low():
    y, everything = np.array([69.9, 70, 120]), {"all": [True] * 3}
    assert ge.compare_subgroups(y, {"m": y + 1}, slices=everything)["n_lows"].tolist() == [1]


def test_a_series_mean_is_split_into_days_though_records_differ_in_length():
    y, forecast = by_day(np.random.default_rng(0).uniform(0, 150, (2, 6)), rows=4)
    result = ge.compare_forecasters(y[8:], {"m": forecast[8:]}, "mean_insulin_difference")
    low, estimate, high = result.scores.iloc[0][["low", "estimate", "high"]]
    assert (result.resample, result.n_units) == ("days", 10)
    assert low < estimate < high


def test_the_night_is_from_midnight_to_six():
    times = pd.to_datetime(
        ["2024-03-01 23:59", "2024-03-02 00:00", "2024-03-02 05:59", "2024-03-02 06:00"]
    )
    y = pd.Series(120.0, times)
    table = ge.evaluate_by(y, {"m": y + np.array([1, 2, 4, 8])}, "night", MAE)
    assert table.droplevel("model")[MAE].to_dict() == {False: 4.5, True: 3}


def test_records_of_unequal_length_each_give_their_own_days():
    rng = np.random.default_rng(0)
    errors = rng.uniform(20, 60, (150, 1)) + rng.normal(0, 3, (150, 4))
    y, forecast = by_day(np.tile(errors, 2).reshape(150, 2, 4).transpose(0, 2, 1).reshape(150, 8))
    kept = (y.index.get_level_values("subject") > 0) | (y.index.get_level_values("time").day < 3)
    result = ge.compare_forecasters(y[kept], {"m": forecast[kept]}, MAE, resample="days")
    standard_error = np.sqrt((errors.var(axis=1, ddof=1) / 4).sum()) / 150
    score = result.scores.iloc[0]
    assert result.n_units == 149 * 4 + 2
    assert (score["high"] - score["low"]) / 2 == pytest.approx(
        1.96 * standard_error * np.sqrt(1.2), rel=0.15
    )


@pytest.mark.parametrize(
    ("average", "resample", "count"),
    [
        ("pooled", "subjects", 24),
        ("pooled", "days", 24),
        ("subject", "subjects", 3),
        ("subject", "days", 12),
    ],
)
def test_wilsons_bound_counts_episodes_when_pooled_and_else_units(average, resample, count):
    y, _ = by_day(np.zeros((3, 4)), rows=8)
    y = y.where(np.arange(len(y)) % 4 != 2, 60)
    result = ge.compare_forecasters(y, {"m": y}, "event_recall", average=average, resample=resample)
    low = 100 * proportion_confint(count, count, method="wilson")[0]
    assert result.scores.iloc[0][["low", "high"]].tolist() == pytest.approx([low, 100])


def test_subjects_without_a_score_are_no_evidence_for_the_best_set():
    y = np.array([60.0] * 3 + [120] * 9)
    forecasts = {"none": y + 30, "all": y, "same": y + 1}
    result = ge.compare_forecasters(y, forecasts, "hypo_sensitivity", groups=range(12))
    assert result.best_set == ["all", "same", "none"]
    assert result.primary.loc["all", "n_subjects"] == 3


def test_a_model_that_only_some_halves_can_score_stays_in_the_best_set():
    y = np.tile([60.0, 120], 12)
    wrong, rare = y[::-1], np.where(np.arange(24) == 1, 60, 120)
    forecasts = {"right": y, "wrong": wrong, "rare": rare}
    result = ge.compare_forecasters(y, forecasts, "hypo_precision", groups=np.arange(24) // 2)
    assert "rare" in result.best_set


def test_the_notes_name_the_metrics_that_are_counted_another_way():
    y, forecast = by_day(np.random.default_rng(0).uniform(5, 30, (2, 6)))
    paths, names = pd.DataFrame({"30min": y, "60min": y}), [MAE, "max_g_cost"]
    days = ge.compare_forecasters(y, {"m": forecast}, names)
    assert days.methods.to_numpy().tolist() == [["pooled", "days"], ["subject", "subjects"]]
    assert days.notes[0].endswith("so whole subjects are resampled: max_g_cost.")
    windows = ge.compare_forecasters(
        paths, {"m": paths + 5}, names, average="window", resample="subjects"
    )
    assert windows.notes == ("These follow a whole series, so are not by window: max_g_cost.",)


def test_the_short_form_holds_the_score_the_gain_and_the_test():
    result = compare(ten(20, 15))
    assert repr(result) == f"<ForecasterComparison of 10 rows. {' '.join(result.answer[:3])}>"


def test_missing_forecasts_and_readings_are_counted_apart():
    y = np.array([np.nan, *[120] * 5])
    forecasts = {"a": [np.nan, np.nan, np.nan, 125, 125, 125], "b": [130] * 6}
    with pytest.warns(ge.GlucoevalWarning, match="3 of 6 rows .* 'a' lacks 2; 1 have no reading"):
        result = ge.compare_forecasters(y, forecasts, MAE, groups=range(6))
    assert (result.missing.to_dict(), result.n_rows, result.n_left_out) == ({"a": 2, "b": 0}, 3, 3)


def test_a_subjects_ratio_holds_for_errors_below_one():
    result = compare({"old": [0.5, 0.25], "new": [0.25, 0]})
    assert result.by_subject.xs("new", level="model")["ratio"].tolist() == [0.5, 0]


def test_the_median_of_one_subjects_windows_varies_with_the_days_drawn():
    y, forecast = by_day([[5, 10, 15, 20, 25, 30, 35]])
    paths, forecasts = (pd.DataFrame({"30min": v, "60min": v}, y.index) for v in (y, forecast))
    score = ge.compare_forecasters(paths, {"m": forecasts}, MAE, average="window").scores.iloc[0]
    assert score["estimate"] == 20
    assert score["low"] < 15
    assert score["high"] > 25
