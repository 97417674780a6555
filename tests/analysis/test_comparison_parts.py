"""The parts of the comparisons of models and of metrics, against scipy or a plain loop."""

import inspect
from dataclasses import asdict
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from glucoeval import ForecastTable, compare_forecasters
from glucoeval.analysis._agreement import factors, structure
from glucoeval.analysis._agreement.outcomes import correlate_outcomes
from glucoeval.analysis._forecasters.best_sets import _best_sets
from glucoeval.analysis._forecasters.compare import _score_runs
from glucoeval.analysis._forecasters.question import _Question
from glucoeval.analysis._forecasters.secondary import Families
from glucoeval.analysis._forecasters.units import SeriesLayout, _blocks
from glucoeval.analysis._forecasters.wording import _for_whom, _number, _percent, describe_families
from glucoeval.data import _build_table
from glucoeval.metrics import _make_plan

approx = pytest.approx


def rng(seed=0):
    return np.random.default_rng(seed)


def test_a_study_asks_with_the_defaults_of_a_comparison():
    parameters, defaults = inspect.signature(compare_forecasters).parameters, asdict(_Question())
    shared = {name: each.default for name, each in parameters.items() if name in defaults}
    assert {"confidence", "n_bootstrap", "random_state"} <= set(shared)
    assert shared.items() <= defaults.items()


@pytest.mark.parametrize(
    "n_days", [[1], [19], [20], [40], [30, 3], [30, 2, 1], [9, 9, 9, 9], [30, 5, 4, 3, 2, 1, 1]]
)
def test_blocks_are_runs_of_whole_days(n_days):
    subjects, days = (
        np.repeat(range(len(n_days)), n_days),
        np.concatenate([range(n) for n in n_days]),
    )
    most, shortest = {1: 12, 2: 10, 3: 7, 4: 5, 7: 4}[len(n_days)], 1 + (sum(n_days) >= 20)
    counts = [min(max(n // shortest, min(n, 2)), most) for n in n_days]
    expected = [day * counts[s] // n_days[s] for s, day in zip(subjects, days, strict=True)]
    found = _blocks(subjects, 19_000.0 + 3 * days + subjects)
    assert [each.tolist() for each in found] == [expected, counts, n_days]


def day_units(counts):
    blocks, everyone = np.concatenate([range(n) for n in counts]), np.arange(len(counts))
    layout = SeriesLayout("subjects", pd.Index(everyone), everyone, None, None, [], blocks, True)
    pairs = SimpleNamespace(positions=np.arange(len(blocks)), starts=np.r_[0, np.cumsum(counts)])
    return layout.day_units(pairs, rng())


def test_each_subject_is_a_stratum_but_those_of_one_block_share_one():
    units = day_units([1, 3, 1, 2])
    assert units.of_cell.tolist() == [[0, 0, 0], [1, 2, 3], [4, 4, 4], [5, 6, 5]]
    assert pd.factorize(units.strata)[0].tolist() == [0, 1, 1, 1, 0, 2, 2]
    assert (units.count, units.likeness) == (7, 0.1)


def test_very_many_subjects_share_512_units_and_keep_their_days_apart():
    units = day_units([4] * 300)
    assert (units.count, np.bincount(units.strata).tolist()) == (1200, [4] * 128)
    assert (np.diff(np.sort(units.of_cell)) == 1).all()
    assert np.ptp(units.strata[units.of_cell], axis=1).max() == 0
    assert set(units.of_cell[:, 0] % 4) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("ranks", "p_adjusted", "winners", "is_clear"),
    [
        ([[1, 2], [1, 2]], [0.024, 0.5], ["a"], True),
        ([[2, 1], [2, 1]], [0.5, 0.024], ["b"], True),
        ([[1, 2], [1, 2]], [0.025, 0.5], ["a"], False),
        ([[1, 2], [2, 1]], [0.5, 0.5], ["a", "b"], False),
        ([[1, 2], [2, 1]], [0.5, 0.03], ["b"], False),
        ([[1, 2], [2, 1]], [0.01, 0.01], [], False),
    ],
)
def test_a_familys_winner_is_unbeaten_and_clear_only_past_bonferronis_level(
    ranks, p_adjusted, winners, is_clear
):
    metrics = ["mean_parkes", "rms_parkes"]
    index = pd.MultiIndex.from_product([metrics, ["a"], ["b"]])
    tests = pd.DataFrame(
        {"p_adjusted": p_adjusted, "significant": np.less(p_adjusted, 0.05)}, index
    )
    found = Families(pd.DataFrame(ranks, metrics, ["a", "b"]), tests, 0.05)
    assert found.winners == {"parkes": winners}
    assert (found.clear, found.deciding) == (["parkes"] * is_clear, ["parkes"] * (len(winners) < 2))
    assert found.ranks.loc["parkes"].tolist() == np.mean(ranks, axis=0).tolist()


@pytest.mark.parametrize(
    ("n", "method"), [(40, "spearman"), (2000, "spearman"), (2001, "spearman"), (2001, "pearson")]
)
def test_resampled_correlations_are_those_of_the_copied_runs(n, method):
    subjects = np.arange(n) % 5
    values = (
        np.exp(rng().normal(size=(n, 3)).cumsum(axis=1) / 2) + rng(1).normal(size=(5, 3))[subjects]
    )
    found = structure.resampled_correlations(values, subjects, method, 3, rng())
    if n > 2000 and method == "spearman":  # ranked once, before resampling
        values, method = stats.rankdata(values, axis=0), "pearson"
    for matrix, drawn in zip(found, rng().multinomial(5, [0.2] * 5, 3), strict=True):
        expected = pd.DataFrame(values.repeat(drawn[subjects], axis=0)).corr(method)
        assert matrix == approx(expected.to_numpy())


def test_covering_sets_are_the_best_of_all_regressions():
    values = stats.zscore(rng().normal(size=(30, 5)) @ rng(1).normal(size=(5, 5)))

    def explained(subset):
        return 1 - np.linalg.lstsq(values[:, subset], values)[1].sum() / values.size

    best = [max(combinations(range(5), size), key=explained) for size in (1, 2, 3)]
    found = structure.covering_sets(pd.DataFrame(values).corr(), explained(best[-1]) - 1e-9)
    assert found["metrics"].to_dict() == dict(enumerate(best, 1))
    assert found["share"].tolist() == approx(list(map(explained, best)))


def test_the_most_factors_are_ledermanns_bound_and_below_the_rank():
    for size in range(2, 16):
        bound = (2 * size + 1 - (8 * size + 1) ** 0.5) // 2
        assert factors.most_factors(pd.DataFrame(np.eye(size))) == bound
    for rank, most in [(1, 1), (2, 1), (4, 3)]:
        values = rng().normal(size=(30, rank)) @ rng(1).normal(size=(rank, 12))
        assert factors.most_factors(pd.DataFrame(values).corr()) == most


@pytest.mark.parametrize("are_same_people", [True, False])
def test_a_correlation_with_outcomes_resamples_subjects_and_models(are_same_people):
    values = rng().normal(size=(2, 4, 9)) + np.arange(9)
    tables = [
        pd.DataFrame(
            {name: each.ravel()},
            pd.MultiIndex.from_product([list(people), range(9)], names=["subject", "model"]),
        )
        for name, each, people in zip(
            "xy", values, ["abcd", "abcd" if are_same_people else "efgh"], strict=True
        )
    ]
    found = correlate_outcomes(*tables, "pearson", 0.9, 30, rng(), []).loc["y", "x"]
    generator = rng()
    first, second = (generator.multinomial(4, [0.25] * 4, 30) for _ in tables)
    means = first @ values[0], (first if are_same_people else second) @ values[1]
    picks = generator.integers(9, size=(31, 9))[1:]
    resampled = stats.pearsonr(*(np.take_along_axis(m, picks, 1) for m in means), axis=1).statistic
    z = np.arctanh(np.corrcoef(values.mean(axis=1))[0, 1])
    stretch = (9 / 8) ** 0.5 * stats.t.ppf(0.95, 8) / stats.norm.ppf(0.95)
    ends = z + stretch * (np.quantile(np.arctanh(resampled), [0.05, 0.95]) - z)
    assert found.tolist() == approx([*np.tanh([z, *ends]), 9])


@pytest.mark.filterwarnings("ignore::glucoeval.GlucoevalWarning")
def test_a_series_mean_weights_its_days_by_their_rows():
    n_rows = [2, 6, 3, 5, 2, 6, 4, 3]
    hours = np.concatenate([24 * day + np.arange(n) for day, n in enumerate(n_rows)])
    y = pd.Series(120.0, pd.Timestamp("2024-03-01") + pd.to_timedelta(hours, "h"))
    table = _build_table(ForecastTable(y, {"m": y + rng().uniform(5, 90, len(y))}))
    plan = _make_plan(["mean_insulin_difference"], {}, table)
    score = _score_runs(table, plan, _Question(n_bootstrap=100))[0].estimate(plan[0][0].name, "m")
    assert score.tally.sizes == approx(np.divide(n_rows, 31))
    assert score.tally.at(np.ones((1, 8))) == approx([score.value])


@pytest.mark.parametrize(
    ("kind", "n_subjects", "n_seen", "ending"),
    [
        ("subjects", 9, None, "like these, if no model was trained on them."),
        ("subjects", 9, 0, "for new people like these."),
        ("subjects", 9, 8, "a mix of known and new people."),
        ("subjects", 9, 9, "in the training data, not for new people."),
        ("days", 2, None, "for these people, not for new people."),
        ("days", 1, None, "for this person, not for new people."),
        ("groups", 2, None, "for this person, not for new people."),
    ],
)
def test_whom_the_answer_is_for(kind, n_subjects, n_seen, ending):
    assert _for_whom(kind, "12 days", n_subjects, n_seen).endswith(ending)


def test_numbers_keep_three_figures_and_percentages_a_decimal():
    numbers = {
        0: "0",
        -0.012345: "−0.0123",
        2: "2.00",
        99.94: "99.9",
        99.95: "100",
        1234.6: "1,235",
    }
    percentages = {0.049: "0.05", 0.05: "0.1", -12.34: "−12.3", 99.9: "99.9", 100: "100"}
    assert {value: _number(value) for value in numbers} == numbers
    assert {value: _percent(value) for value in percentages} == percentages


@pytest.mark.parametrize(
    ("winners", "clear", "words"),
    [
        ([], [], "No metric family tells the models apart."),
        (["a"], ["raw"], "The raw family ranks a first. In secondary tests, the winner's lead"),
        (["a", "a"], [], "The raw and grid families both rank a first. No family's winner is"),
        (["a", "ab", "a"], [], "The raw, grid and fit families all rank a first."),
        (["a", "b"], [], "The metric families pick different winners: a on the raw metrics; b on"),
        ([""], [], "No model wins on the raw metrics"),
    ],
)
def test_the_families_winners_in_words(winners, clear, words):
    won = dict(zip(["raw", "grid", "fit"], map(list, winners), strict=False))
    ranks = pd.DataFrame({"a": [1], "b": [2]})
    families = SimpleNamespace(ranks=ranks, winners=won, deciding=list(won), clear=clear)
    assert describe_families(families, pd.DataFrame({"p_value": [0.5]}), True).startswith(words)


def test_the_best_sets_mark_the_lowest_error_and_what_cannot_be_told_from_it():
    errors = {"near": np.tile([2.0, 9], 4), "best": np.full(8, 5.0), "far": 30.0 + np.arange(8)}
    forecasts = {name: 120 + each for name, each in errors.items()}
    table = _build_table(np.full(8, 120.0), forecasts, groups=np.arange(8))
    found = _best_sets(table, ["mean_absolute_error"], [None], _Question(n_bootstrap=200), {})
    columns = ["estimate", "n_seeds", "best", "tied", "average", "resample"]
    assert found.set_index("model")[columns].T.to_dict("list") == {
        "near": [5.5, 1, False, True, "pooled", "subjects"],
        "best": [5, 1, True, False, "pooled", "subjects"],
        "far": [33.5, 1, False, False, "pooled", "subjects"],
    }
