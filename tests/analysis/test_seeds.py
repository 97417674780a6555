"""Seeds and data sets in comparisons, against textbook tests and sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucoeval as ge
from glucoeval import InputError, Seeds, metrics

MAE = "mean_absolute_error"
PEOPLE = np.arange(30)
Y = np.full(30, 100.0)


def seeds(*errors):
    """Each run is off by that much: one number for everyone, or one for each subject."""
    return Seeds([Y + error for error in errors])


def compare(forecasts, **options):
    return ge.compare_forecasters(Y, forecasts, MAE, groups=PEOPLE, **options)


def test_a_score_is_the_mean_of_the_seeds_and_not_the_ensembles():
    model = seeds(10, -20, 30)
    assert metrics.mean_absolute_error(Y, model) == 20
    assert ge.evaluate(Y, {"m": model}, MAE, groups=PEOPLE)[MAE].tolist() == [20] * 30
    assert ge.evaluate_by(Y, {"m": model}, "glucose_range", MAE).iloc[0].tolist() == [30, 20]
    result = compare({"m": model, "fixed": Y + 5})
    row = result.scores.loc[(MAE, "m")]
    assert row[["estimate", "sd", "n_seeds"]].tolist() == [20, 10, 3]
    assert "means over seeds: 3 for m (SD 10.0 mg/dL)" in result.statement
    assert "one run of fixed, so the answer is about this fitted model" in result.statement
    with pytest.raises(InputError, match="for one run of a model"):
        metrics.pit(Y, model)


def test_where_subjects_are_alike_the_test_is_welchs_on_the_seeds():
    a, b = np.array([20.0, 21, 23.5]), np.array([17.0, 19.5, 18, 18.4, 20])
    result = compare({"a": seeds(*a), "b": seeds(*b)})
    expected, row = stats.ttest_ind(b, a, equal_var=False), result.primary.loc["b"]
    assert row["p_value"] == pytest.approx(expected.pvalue)
    ends = row[["difference_low", "difference_high"]].tolist()
    assert ends == pytest.approx(list(expected.confidence_interval()))
    own = result.scores.loc[(MAE, "b"), ["low", "high"]].tolist()
    assert own == pytest.approx(stats.t.interval(0.95, 4, b.mean(), stats.sem(b)))
    assert result.best_set == ["b", "a"]


def test_equal_seeds_change_no_interval():
    a, b = np.random.default_rng(0).uniform(10, 30, (2, 30))
    once, thrice = compare({"a": Y + a, "b": Y + b}), compare({"a": Y + a, "b": seeds(b, b, b)})
    for name in ("scores", "primary", "differences"):
        expected = getattr(once, name)
        pd.testing.assert_frame_equal(getattr(thrice, name)[expected.columns], expected)


@pytest.mark.parametrize("seed", range(4))
def test_the_interval_ends_at_zero_where_the_p_value_says(seed):
    rng = np.random.default_rng(seed)
    a, b = (
        seeds(*(mean + rng.normal(0, 0.4, (4, 1)) + rng.normal(0, 2, (4, 30)))) for mean in (20, 19)
    )
    p = compare({"a": a, "b": b}).primary.loc["b", "p_value"]
    for level, is_clear in [(1.1 * p, True), (0.9 * p, False)]:
        row = compare({"a": a, "b": b}, confidence=1 - level).primary.loc["b"]
        assert (row["difference_low"] * row["difference_high"] > 0) == is_clear


def test_lucky_seeds_of_one_procedure_are_seldom_called_different():
    rng, as_seeds, as_models = np.random.default_rng(0), 0, 0
    for _ in range(25):
        errors = 20 + rng.normal(0, 1, (6, 1)) + rng.normal(0, 1, (6, 30))
        for forecasts in (
            {"a": seeds(*errors[:3]), "b": seeds(*errors[3:])},
            dict(enumerate(Y + errors[:2])),
        ):
            called = compare(forecasts, n_bootstrap=100).primary["significant"].item()
            as_seeds += called and "a" in forecasts
            as_models += called and 0 in forecasts
    assert as_seeds <= 3
    assert as_models >= 12


def test_luck_that_two_groups_share_is_not_in_their_gap():
    west = 4.0 * (PEOPLE >= 15) + np.resize([0.0, 1, 2], 30)
    ward = pd.Series(np.where(PEOPLE >= 15, "west", "east"), name="ward")
    once, lucky = (
        ge.compare_subgroups(Y, {"m": model}, ward, metric=MAE, groups=PEOPLE).iloc[1]
        for model in (Y + 20 + west, seeds(10 + west, 20 + west, 30 + west))
    )
    gap = ["gap", "gap_low", "gap_high"]
    assert lucky[gap].tolist() == pytest.approx(once[gap].tolist())
    assert lucky["high"] - lucky["estimate"] > stats.t.ppf(0.975, 2) * stats.sem([10, 20, 30])


@pytest.mark.parametrize("runs", [[], [100, 120], 5, "abc"])
def test_seeds_must_be_runs(runs):
    with pytest.raises(InputError, match="Seeds takes a list"):
        Seeds(runs)


def test_data_sets_count_alike_across_whatever_their_size():
    rng, sizes = np.random.default_rng(0), {"large": 200, "small": 12, "other": 20}
    names = np.repeat(list(sizes), list(sizes.values()))
    late = rng.uniform(15, 25, len(names))
    shares = {
        "a": {"large": 0.7, "small": 1.0, "other": 0.9},
        "b": {"large": 0.8, "small": 0.5, "other": 0.6},
    }
    errors = {
        model: late * pd.Series(names).map(share).to_numpy() * rng.uniform(0.9, 1.1, len(names))
        for model, share in shares.items()
    }
    y = pd.Series(100.0, pd.Index(np.arange(len(names)), name="subject"))
    table = ge.ForecastTable(
        y, {m: y + e for m, e in errors.items()}, baseline=y + late, datasets=names
    )
    result = ge.compare_forecasters(table, MAE)
    across = result.across_datasets
    assert (result.best, list(across.index)) == ("a", ["b", "a", "persistence"])
    assert across["wins"].tolist() == [2, 1, 0]

    # The delta method, with Student's interval for the sum.
    logs, variances = [], []
    for name, size in sizes.items():
        mine, theirs = errors["b"][names == name], late[names == name]
        logs.append(np.log(mine.mean() / theirs.mean()))
        variances.append(np.var(mine / mine.mean() - theirs / theirs.mean(), ddof=1) / size)
    freedom = sum(variances) ** 2 / sum(
        v**2 / (n - 1) for v, n in zip(variances, sizes.values(), strict=True)
    )
    reach = stats.t.ppf(0.975, freedom) * np.sqrt(sum(variances)) / 3
    assert across.loc["b", "ratio"] == pytest.approx(np.exp(np.mean(logs)))
    assert np.log(across.loc["b", "high"]) - np.mean(logs) == pytest.approx(reach, rel=0.06)
    assert "Of the 3 data sets, b wins 2 and a wins 1." in result.answer

    alone = ge.compare_forecasters(table.select(dataset="small"), MAE).primary.loc["b"]
    apart = result.by_dataset.loc[("small", "b")]
    assert (
        apart[["estimate", "ratio_low", "p_value"]].tolist()
        == alone[["estimate", "low", "p_value"]].tolist()
    )


def test_columns_of_one_name_are_all_runs():
    runs = pd.concat([pd.Series(Y + error, name="glucose") for error in (1, 2, 9)], axis=1)
    assert metrics.mean_absolute_error(Y, Seeds(runs)) == 4
