"""The parts of intervals and tests, each against scipy, a closed form or a plain loop."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from glucoeval.analysis._inference import bootstrap, halves
from glucoeval.analysis._inference.estimates import (
    Estimate,
    Resamples,
    geometric_mean_ratio,
    merged_units,
)
from glucoeval.analysis._inference.seeds import SeedError, seed_error_of
from glucoeval.analysis._inference.tallies import Median, Recomputed, Totals, plain_mean

approx = pytest.approx


def rng(seed=0):
    return np.random.default_rng(seed)


def plan_for(n, seed=0, **options):
    return Resamples(np.zeros(n, int), 0.9, 200, rng(seed), **options)


def mean_of(values, plan, **options):
    sums = np.array([values, np.ones(len(values))])[:, None]
    return Estimate(float(np.mean(values)), Totals(sums, plain_mean), plan, **options)


@pytest.mark.parametrize("n", [5, 40, 41, 90])
def test_the_jackknife_of_a_weighted_mean_is_that_mean(n):
    values, sizes = rng().normal(9, 3, n), rng(1).integers(1, 9, n).astype(float)
    value, totals = Recomputed(lambda w: w @ (sizes * values) / (w @ sizes), sizes).linearised()
    assert value == approx(np.average(values, weights=sizes))
    for terms, sums in zip((sizes * values, sizes), totals.sums[:, 0], strict=True):
        assert sums == approx(np.bincount(np.arange(n) % 40, terms, n) / sizes.sum())


def test_the_jackknife_of_a_curved_score_is_centred_on_the_score():
    values, sizes = np.array([1.0, 2, 4, 30, 0]), np.array([1.0, 1, 1, 1, 0])
    value, totals = Recomputed(lambda w: (w @ values / (w @ sizes)) ** 2, sizes).linearised()
    pseudo = np.array([4 * 9.25**2 - 3 * ((37 - each) / 3) ** 2 for each in values[:4]])
    assert value == approx(9.25**2)
    assert totals.at(np.eye(5)[:4]) == approx(value + pseudo - pseudo.mean())


@pytest.mark.parametrize(("n", "tolerance"), [(1, 0), (2, 0), (7, 0), (512, 0), (6000, 0.002)])
def test_a_weighted_median_is_that_of_the_repeated_values(n, tolerance):
    values, units = np.r_[rng().random(n), np.nan], np.arange(n + 1) % 6
    weights, median = rng(1).integers(1, 4, (20, 6)), Median.of(values, units, 6)
    expected = [np.nanmedian(values.repeat(row[units])) for row in weights]
    assert median.at(weights) == approx(expected, abs=tolerance + 1e-12)
    assert median.sizes.tolist() == np.bincount(units[:-1], minlength=6).tolist()
    assert np.isnan(median.at(np.zeros((1, 6)))).all()


def test_the_closed_forms():
    assert bootstrap.effective_count(np.array([1, 2, 3, 0])) == approx(36 / 14)
    assert bootstrap.effective_count(np.array([1, 99])) == 2
    assert np.isnan(bootstrap.effective_count(np.array([0, 99])))
    wilson = stats.binomtest(0, 12).proportion_ci(0.9, "wilson").high
    assert bootstrap.unseen_margin(3, 12, 0.9) == approx(3 * wilson)
    assert [bootstrap.above_zero(low, 8) for low in (5, 4, 3, -8)] == approx([5, 4, 3.2, 1])
    assert [halves.fewest_units(level) for level in (0.05, 1 / 16, 0.07, 0.01)] == [6, 6, 5, 8]
    assert merged_units(512, rng()).tolist() == list(range(512))
    assert np.bincount(merged_units(513, rng())).tolist() == [2] + [1] * 511


def test_normal_resamples_give_students_interval():
    values = rng().normal(5, 2, 6)
    resampled = stats.norm.ppf(np.linspace(0, 1, 101)[1:-1], values.mean(), values.std() / 6**0.5)
    resampled = np.r_[-99, resampled, 99, np.nan]
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert bootstrap.interval(values.mean(), resampled, 6, 0.9) == approx(expected)
    assert bootstrap.interval(-200, resampled, 6, 0.9)[0] == -200
    assert bootstrap.interval(200, resampled, 6, 0.9)[1] == 200


@pytest.mark.parametrize("values", [np.arange(12.0) ** 2, np.array([1, 1.1, 1.2, 1.4, 50])])
def test_the_bootstrap_t_is_that_of_a_plain_loop(values):
    n = len(values)
    draws = bootstrap.draw_subjects(n, 200, rng())
    samples = np.array([values.repeat(row) for row in draws])
    t = (samples.mean(axis=1) - values.mean()) / (samples.std(axis=1) / n**0.5 + 1e-12)
    widest = 2.5 * (n / (n - 1)) ** 0.5 * stats.t.ppf(0.95, n - 1)
    reach = values.std() / n**0.5 * np.quantile(t.clip(-widest, widest), [0.95, 0.05])
    found = bootstrap.studentized_interval(
        plain_mean, np.array([values, np.ones(n)]), draws, n, 0.9
    )
    assert found == approx(values.mean() - reach, rel=1e-4)


def test_welchs_test_is_scipys():
    a, b = rng().normal(3, 1, 5), rng(1).normal(1, 3, 9)
    expected = stats.ttest_ind(a, b, equal_var=False)
    variances, counts = np.array([a.var() / 5, b.var() / 9]), np.array([5, 9])
    found = bootstrap.welch(a.mean() - b.mean(), variances, counts, 0.9)
    assert found == approx((*expected.confidence_interval(0.9), expected.pvalue))
    assert bootstrap.welch(2, np.zeros(2), counts, 0.9) == approx((2, 2, 2 / 2002))
    assert bootstrap.welch(0, np.zeros(2), counts, 0.9) == (0, 0, 1)


def test_a_paired_gap_is_the_exact_sign_flip_test_and_its_inversion():
    a, b, plan = rng().normal(11, 1, 8), rng(1).normal(10, 1, 8), plan_for(8)
    signs = np.array(list(product([1, -1], repeat=8)))

    def p_value(gaps):
        return np.mean(np.abs(signs @ gaps) >= abs(gaps.sum()) - 1e-12)

    one, other = mean_of(a, plan), mean_of(b, plan)
    assert one.p_value(other) == approx(p_value(a - b)) == other.p_value(one)
    assert one.p_value(one) == 1
    for gap, rest in [
        (one.minus(other), lambda x: a - b - x),
        (one.over(other), lambda x: a - x * b),
    ]:
        assert rest(gap.value).sum() == approx(0, abs=1e-9)
        assert p_value(rest(gap.low - 1e-6)) < 0.1 <= p_value(rest(gap.low + 1e-6))
        assert p_value(rest(gap.high + 1e-6)) < 0.1 <= p_value(rest(gap.high - 1e-6))


@pytest.mark.parametrize(("n_tests", "n_splits"), [(1, 100), (20, 320), (9999, 16_384)])
def test_there_are_enough_halves_for_a_corrected_test(n_tests, n_splits):
    plan = Resamples(np.repeat([0, 1], [7, 9]), 0.75, 100, rng(), n_tests, likeness=0.22)
    assert plan.halves.shape == (2 * n_splits, 16)
    assert plan.halves[0].all()
    assert (plan.halves[:n_splits] + plan.halves[n_splits:] == 1).all()
    assert (np.add.reduceat(plan.draws, [0, 7], axis=1) == [7, 9]).all()
    assert plan.allowed(2 * stats.norm.sf(2.4)) == approx(2 * stats.norm.sf(2))
    assert plan.stricter(2 * stats.norm.sf(2)) == approx(2 * stats.norm.sf(2.4))


def test_the_seeds_error_is_welchs_less_what_resampling_has_counted():
    a, b, resampled = np.array([1.0, 2, 6]), np.array([3.0, 4, 5, 9]), rng().normal(size=(3, 50))
    freedom, total = (
        stats.ttest_ind(a, b, equal_var=False).df,
        stats.sem(a) ** 2 + stats.sem(b) ** 2,
    )
    assert seed_error_of([(a, []), (b, [])]) == approx((total**0.5, freedom))
    counted = np.mean(stats.sem(resampled - resampled.mean(axis=1, keepdims=True)) ** 2)
    counted *= (stats.norm.ppf(0.975) / stats.t.ppf(0.975, freedom)) ** 2
    found = seed_error_of([(a, [np.c_[resampled, [1, np.nan, 1]]]), (b, [])])
    assert found == approx(((total - counted) ** 0.5, freedom))
    assert seed_error_of([(a, [99 * resampled])]).error == 0
    assert seed_error_of([(np.ones(3), [])]) == (0, np.inf)


def test_the_seeds_arm_adds_in_quadrature():
    error = SeedError(12 / stats.t.ppf(0.95, 4), 4)
    assert error.widened([95, 109], 100, 0.9) == approx([87, 115])
    assert error.widened([101, 109], 100, 0.9) == approx([88, 115])
    of_units, of_seeds = error.p_values(-13, np.array([-20, -8, np.nan, 1]))
    assert of_units == approx([0, 0.5, 1, 1])
    assert of_seeds == approx([1, 1, 0.1, 2 * stats.t.sf(13 / error.error, 4)])


def test_where_only_seeds_differ_every_answer_is_students():
    plan, seeds = plan_for(8), np.array([11.0, 12, 14, 15])
    model = Estimate.mean([mean_of(np.full(8, each), plan) for each in seeds], "m")
    other, test = mean_of(np.full(8, 10.0), plan), stats.ttest_1samp(seeds, 10)
    ends = np.array([13, *test.confidence_interval(0.9)])
    assert (model.value, *model.interval, model.sd) == approx((*ends, seeds.std(ddof=1)))
    assert model.minus(other) == approx(ends - 10)
    assert model.over(other) == approx(ends / 10)
    assert other.over(model) == approx(10 / 13 + (ends - 13) * 10 / 13**2)
    assert model.p_value(other) == approx(test.pvalue)
    assert model.minus_unpaired(other) == approx((*ends - 10, test.pvalue))
    assert geometric_mean_ratio([(model, other)]) == approx(1.3 * np.exp(ends / 13 - 1))


def test_a_margin_holds_where_all_units_agree_but_not_beyond_the_bounds():
    plan = plan_for(8)
    one, other = (mean_of(np.full(8, x), plan, margin=x, bounds=(1, 5)) for x in (4.0, 2.0))
    assert one.interval == approx([0, 8])
    assert one.minus(other) == approx((2, -2, 4))
    assert other.minus(one) == approx((-2, -4, 2))
    assert one.over(other) == approx((2, 0, 4))
    assert np.isnan(one.over(mean_of(np.zeros(8), plan))).all()
    assert mean_of(np.zeros(8), plan).over(mean_of(np.full(8, 0.5), plan)) == (0, 0, 0)


def test_a_geometric_mean_of_ratios_gets_welchs_interval_on_logarithms():
    pairs, logs, variances = [], [], []
    for n in (5, 9):
        plan, (a, b) = plan_for(n), rng(n).uniform(5, 15, (2, n))
        pairs.append((mean_of(a, plan), mean_of(b, plan)))
        logs.append(np.log(a.sum() / b.sum()))
        variances.append(np.log(plan.draws @ a / (plan.draws @ b)).var() * n / (n - 1))
    freedom = sum(variances) ** 2 / (variances[0] ** 2 / 4 + variances[1] ** 2 / 8)
    ends = stats.t.interval(0.9, freedom, np.mean(logs), sum(variances) ** 0.5 / 2)
    assert geometric_mean_ratio(pairs) == approx(np.exp([np.mean(logs), *ends]))


@pytest.mark.parametrize("seed", range(6))
def test_the_confidence_set_is_that_of_a_plain_elimination(seed):
    losses = rng(seed).normal(10, 1, (4, 8)) + rng(seed).permutation(4)[:, None] * 0.7
    signs, kept = np.array(list(product([1, -1], repeat=8))), [0, 1, 2, 3]
    while len(kept) > 1:
        gaps = {(a, b): losses[a] - losses[b] for a in kept for b in kept if a != b}
        t = {pair: signs @ gap / np.linalg.norm(gap) for pair, gap in gaps.items()}
        largest = np.max(list(t.values()), axis=0)
        if np.mean(largest >= largest[0] - 1e-9) >= 0.125:
            break
        kept.remove(max(t, key=lambda pair: t[pair][0])[0])
    split = halves.draw_halves(8, 128, rng())
    in_halves = plain_mean([losses @ split.T, split.sum(axis=1)])
    assert halves.confidence_set(in_halves, split.mean(axis=1), 0.125) == kept


def test_the_halves_interval_cuts_whole_ranks_and_counts_undefined_halves_against_it():
    values = np.arange(200.0)
    for confidence, low in [(0.9, 9), (0.9 - 3e-12, 9), (0.899, 10), (0.99, 0)]:
        assert halves.interval(values, confidence).tolist() == [low, 199 - low]
    assert halves.interval(np.r_[values[:191], [np.nan] * 9], 0.9).tolist() == [0, 190]
    assert halves.interval(np.r_[values[:190], [np.nan] * 10], 0.9).tolist() == [-np.inf, np.inf]
