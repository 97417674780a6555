import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from glucoeval import accuracy
from glucoeval.exceptions import GlucoevalWarning, InputError


def test_real_pairs(real):
    curve = accuracy.ls_mad_curve(*real).table
    assert curve.index.tolist() == list(range(35, 221))
    values = curve.loc[[35, 100, 220], ["ls_mad", "n"]].to_numpy().tolist()
    assert values == [[27, 83], [11, 1245], [21, 293]]
    predictive = accuracy.bracket_predictive_values(*real)
    assert predictive[["correct", "n"]].to_numpy().tolist() == [[678, 1019], [3538, 4053]]
    assert accuracy.discrepancies(*real)["class"].value_counts().to_dict() == {"I": 94, "II": 15}
    assert len(accuracy.erroneous_results(*real)) == 5072 - 165 - 3474
    assert accuracy.differences_by_range(*real).loc["all", "mard"] == pytest.approx(
        20.816, abs=5e-4
    )


def test_table_2():
    table = accuracy.discrepancies([72.95, 74.95, 115, 132.5, 145], [123, 113, 79, 77, 77])
    assert table["class"].tolist() == ["I", "I", "II", "II", "II"]
    assert table["difference"].tolist() == pytest.approx([50.05, 38.05, -36, -55.5, -68])
    in_mmol = accuracy.discrepancies(
        [4.05, 4.16, 6.39, 7.36, 8.05], [6.83, 6.28, 4.39, 4.28, 4.28], units="mmol/L"
    )
    assert in_mmol["class"].equals(table["class"])


def test_the_brackets_ends_are_inside_despite_dust():
    r, p = [80 - 1e-12, 110 + 1e-12], [110 + 1e-12, 80 - 1e-12]
    assert accuracy.discrepancies(r, p).empty
    percent = accuracy.bracket_predictive_values(r, p)["percent"]
    assert percent.tolist() == pytest.approx([100, np.nan], nan_ok=True)


@pytest.mark.parametrize("n", [1, 2, 16, 64, 65, 700])
def test_ls_mad_is_the_median_of_each_band(n):
    rng = np.random.default_rng(n)
    r = rng.integers(20, 260, n)
    p = r + rng.integers(-12, 12, n)
    table = accuracy.ls_mad_curve(r, p, bandwidth=7, min_pairs=1, units="mg/dL").table
    bands = [np.abs(p - r)[np.abs(r - x) <= 7] for x in table.index]
    np.testing.assert_equal(
        table["ls_mad"].to_numpy(), [np.median(b) if len(b) else np.nan for b in bands]
    )


@pytest.mark.parametrize("n", [5, 6, 9, 20, 100, 1001])
def test_ls_mad_interval_is_scipys(n):
    sizes = np.random.default_rng(n).exponential(5, n)
    row = accuracy.ls_mad_curve(np.full(n, 100), 100 + sizes, min_pairs=1).table.loc[100]
    expected = stats.quantile_test(sizes).confidence_interval(0.95)
    np.testing.assert_allclose(row[["ci_low", "ci_high"]], expected)


def test_breakouts_lie_at_crossings_and_never_in_gaps():
    r = np.arange(20.0, 260)
    curve = accuracy.ls_mad_curve(r, r + np.abs(r - 120.5) / 10)
    assert curve.breakouts["reference"].tolist() == pytest.approx([70.5, 170.5])
    assert curve.breakouts["direction"].tolist() == ["falls", "rises"]
    apart = accuracy.ls_mad_curve([60] * 6 + [130] * 5 + [200] * 6, [61] * 6 + [150] * 11)
    assert apart.breakouts.empty
    assert apart.table.loc[130].tolist() == pytest.approx([5, *[np.nan] * 3], nan_ok=True)


def test_bias_interval_of_table_1():
    z = stats.zscore(np.sin(np.arange(613)), ddof=1)
    result = accuracy.bland_altman(np.full(613, 150), 150 - 3.38 + 12.49 * z)
    assert (result.bias_ci_low, result.bias_ci_high) == pytest.approx((-4.37, -2.39), abs=0.005)
    assert result.agreement_high == pytest.approx(-3.38 + 1.96 * 12.49, abs=0.001)


def test_regression_is_statsmodels(real):
    r, p = (values[:40] for values in real)
    line, expected = accuracy.regression(r, p, confidence=0.9), sm.OLS(p, sm.add_constant(r)).fit()
    assert (line.intercept, line.slope) == pytest.approx(expected.params)
    assert line.r_squared == pytest.approx(expected.rsquared)
    intervals = line.intercept_ci_low, line.intercept_ci_high, line.slope_ci_low, line.slope_ci_high
    assert intervals == pytest.approx(expected.conf_int(0.1).ravel())


def test_mountain_uses_mean_ranks(real):
    r, p = real
    percentile = 100 * stats.rankdata(p - r) / (len(r) + 1)
    folded = accuracy.mountain_curve(r / 18, p / 18, units="mmol/L").loc[p - r, "folded"]
    np.testing.assert_allclose(folded, np.minimum(percentile, 100 - percentile))


def test_differences_by_range_are_pandas(real):
    r, p = real
    ranges = pd.cut(r, [0, 69, 110, 150, 180, 999])
    terms = pd.DataFrame({"d": p - r, "a": abs(p - r), "m": 100 * abs(p - r) / r})
    expected = terms.groupby(ranges, observed=True).agg(["mean", "std"])
    np.testing.assert_allclose(accuracy.differences_by_range(r, p).iloc[1:, 1:], expected)


def test_a_zero_reference_is_not_hidden():
    with pytest.warns(GlucoevalWarning, match="1 references are 0"):
        table = accuracy.differences_by_range([0, 50, 100], [5, 55, 110])
    assert table["mard"].tolist()[:3] == pytest.approx([np.nan, np.nan, 10], nan_ok=True)


@pytest.mark.parametrize(
    ("covariate", "bins", "expected"),
    [
        (["b", "x", "all", None, "b"], None, {"'all'": 2, "b": 2.5, "missing": 3}),
        ([20, 99, 40, 41, 55], [40], {"≤ 40": 1.5, "> 40": 3.5}),
        (pd.Series([1, 9, 2, 3, 4], [4, 3, 2, 1, 0]), 2, {"≤ 2": 1.5, "> 2": 3.5}),
        (pd.array([1, 9, 1, None, 2], "Int64"), None, {"1": 1.5, "2": 4, "missing": 3}),
        ([1, 9, "a", "a", 1], None, {"1": 2.5, "a": 2.5}),
    ],
)
def test_covariates_follow_their_pairs(covariate, bins, expected):
    table = accuracy.differences_by_covariate(
        [100] * 5, [101, np.nan, 102, 103, 104], covariate=covariate, bins=bins, nan_policy="omit"
    )
    assert table["bias"].to_dict() == {"all": 2.5, **expected}


def test_a_continuous_covariate_is_cut_at_its_quartiles():
    table = accuracy.differences_by_covariate([100] * 40, [99] * 40, covariate=np.arange(40) / 3)
    assert table["n"].tolist() == [40, 10, 10, 10, 10]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (accuracy.bland_altman, {}, "needs 2 pairs"),
        (accuracy.regression, {}, "needs 3 pairs"),
        (accuracy.discrepancies, {"bracket": (4.4, 6.1)}, "multiply by 18"),
        (accuracy.discrepancies, {"bracket": (110, 80)}, "low to high"),
        (accuracy.ls_mad_curve, {"bandwidth": 0}, "positive"),
        (accuracy.ls_mad_curve, {"start": 300}, "Raise stop"),
        (accuracy.differences_by_covariate, {"covariate": [1, 2]}, "one value per row"),
    ],
)
def test_bad_input(function, options, message):
    with pytest.raises(InputError, match=message):
        function([100], [100], **options)
