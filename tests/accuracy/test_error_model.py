from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold

from glucoeval.accuracy import MeterErrorModel, error_sd_curve
from glucoeval.exceptions import InputError

VERSION_1 = Path(__file__).parent / "fixtures" / "meter_model_v1.json"


@pytest.mark.parametrize(
    ("true", "mean", "sd", "quantiles", "within"),
    [
        (75, 2.014, 6.534, [-8.688, -2.678, 1.236, 5.972, 16.730], [0.9610, 0.9899]),
        (100, 4.741, 9.999, [-13.591, -2.172, 4.268, 11.162, 25.688], [0.8316, 0.9265]),
    ],
)
def test_preset_has_the_published_distribution(preset, true, mean, sd, quantiles, within):
    zone = preset.zones_[int(true > 75)]
    assert (zone.mean, zone.sd) == pytest.approx((mean, sd), abs=5e-4)
    levels = preset.cdf(true, np.add(true, quantiles))
    assert levels == pytest.approx([0.025, 0.25, 0.5, 0.75, 0.975], abs=5e-5)
    inside = preset.cdf(true, [true + 15, true + 20]) - preset.cdf(true, [true - 15, true - 20])
    assert inside == pytest.approx(within, abs=5e-5)


def test_density_and_draws_are_scipys_skew_normal_in_either_unit(preset):
    law = stats.skewnorm(1.41, 180 * (1 - 0.0383), 1.8 * 13.17)
    readings = np.linspace(120, 280, 9)
    assert preset.pdf(180, readings) == pytest.approx(law.pdf(readings))
    assert preset.cdf(10, readings / 18, units="mmol/L") == pytest.approx(law.cdf(readings))
    drawn = preset.sample(np.full(20_000, 10.0), random_state=0, units="mmol/L")
    assert stats.kstest(drawn, law.cdf).pvalue > 0.01


def test_mixture_density_distribution_moments_and_draws_agree():
    zone = MeterErrorModel.load(VERSION_1).zones_[1]

    def density(e):
        tails = 0.02 * stats.expon.pdf(-11 - e, scale=4) + 0.03 * stats.expon.pdf(e - 17.5, scale=8)
        return 0.95 * stats.skewnorm.pdf(e, 1.5, -1, 6) + tails

    x = np.arange(-100, 200, 0.001) + 0.0005
    expected = density(x)
    np.testing.assert_allclose(zone.pdf(x), expected, atol=1e-12)
    cumulative = integrate.cumulative_trapezoid(expected, x, initial=0)
    np.testing.assert_allclose(zone.cdf(x[::500]), cumulative[::500], atol=1e-6)
    mean = np.average(x, weights=expected)
    assert zone.mean == pytest.approx(mean)
    assert zone.sd == pytest.approx(np.sqrt(np.average((x - mean) ** 2, weights=expected)))
    assert stats.kstest(zone.sample(50_000, random_state=0), zone.cdf).pvalue > 0.01


def test_sampling_is_seeded_keeps_shape_and_leaves_its_input(preset):
    true = np.full((3, 4), 120.0)
    drawn = preset.sample(true, random_state=1)
    assert drawn.shape == (3, 4)
    assert (true == 120).all()
    assert (drawn == preset.sample(true, random_state=1)).all()
    assert (drawn != preset.sample(true, random_state=2)).all()
    assert preset.sample(120, random_state=1).shape == ()


@pytest.mark.parametrize("seed", range(12))
def test_fit_recovers_the_preset(preset, seed):
    rng = np.random.default_rng(seed)
    true = rng.uniform(40, 400, 6000) if seed % 2 else rng.lognormal(np.log(140), 0.45, 6000)
    fitted = MeterErrorModel().fit(true, preset.sample(true, random_state=rng))
    assert abs(fitted.zone_limit_ - 75) <= 15
    truth, factor = np.meshgrid(true[:200], np.linspace(0.6, 1.6, 60))
    gap = fitted.cdf(truth, truth * factor) - preset.cdf(truth, truth * factor)
    assert np.abs(gap.mean(axis=1)).max() < 0.03


@pytest.mark.parametrize("limit", [60, 115, 200])
def test_other_limits_are_found_despite_gross_outliers(limit):
    rng = np.random.default_rng(limit)
    true = rng.uniform(30, 400, 6000)
    readings = true + 0.06 * np.maximum(true, limit) * rng.standard_normal(6000)
    readings[:20] += 250
    assert abs(MeterErrorModel().fit(true, readings).zone_limit_ - limit) <= 15


def test_skew_normal_fit_is_the_maximum_likelihood_one():
    errors = stats.skewnorm.rvs(-3, 5, 9, size=800, random_state=0)
    model = MeterErrorModel("all-absolute", tails=False).fit(np.full(800, 100), 100 + errors)
    (zone,) = model.zones_
    expected = stats.skewnorm.fit(errors)
    assert (zone.skewness, zone.location, zone.scale) == pytest.approx(expected, rel=1e-3)
    assert model.zone_limit_ is None


def test_normal_errors_get_a_plain_gaussian():
    errors = stats.norm.ppf(np.arange(0.5, 2000) / 2000, 3, 5)
    (zone,) = MeterErrorModel("all-relative").fit(np.full(2000, 200), 200 + 2 * errors).zones_
    assert zone.family == "Gaussian"
    assert (zone.location, zone.scale) == pytest.approx(stats.norm.fit(errors))


def test_outliers_get_the_papers_exponential_tails():
    errors = np.r_[np.linspace(-10, 10, 197), -60, 50, 70]
    (zone,) = MeterErrorModel("all-absolute").fit(np.full(200, 100), 100 + errors).zones_
    first, third = np.quantile(errors, [0.25, 0.75])
    low, high = first - 1.5 * (third - first), third + 1.5 * (third - first)
    assert tuple(vars(zone.left_tail).values()) == pytest.approx((low, 0.005, 1 / (low + 60)))
    assert tuple(vars(zone.right_tail).values()) == pytest.approx((high, 0.01, 1 / (60 - high)))


def test_dust_does_not_move_a_value_out_of_zone_one(preset):
    assert preset.cdf(75 + 1e-12, 80) == pytest.approx(stats.skewnorm.cdf(5, 2.72, -5.37, 9.86))


def test_it_works_in_a_search(preset):
    true = np.linspace(20, 400, 3000)
    search = GridSearchCV(
        MeterErrorModel(distribution="gaussian", tails=False),
        {"zone_limit": [75, 250]},
        cv=KFold(2, shuffle=True, random_state=0),
    ).fit(true[:, None], preset.sample(true, random_state=0))
    assert search.best_params_ == {"zone_limit": 75}
    with pytest.raises(NotFittedError):
        clone(preset).sample([100])


@pytest.mark.parametrize(
    ("options", "n", "noise", "message"),
    [
        ({}, 50, 5, "No zone limit leaves 30"),
        ({"zone_limit": 45}, 500, 5, "holds 7 pairs"),
        ({}, 500, 0, "do not vary"),
        ({"zone_limit": 100}, 500, 0, "no distribution"),
        ({"zone_limit": 4.2}, 500, 5, "multiply by 18"),
        ({"distribution": "gauss"}, 500, 5, "Did you mean"),
        ({"significance": 0.0001}, 500, 5, "Lilliefors"),
    ],
)
def test_fit_refuses_rather_than_invents(options, n, noise, message):
    true = np.linspace(40, 400, n)
    with pytest.raises(InputError, match=message):
        MeterErrorModel(**options).fit(true, true + noise * np.sin(np.arange(n)))


@pytest.mark.parametrize(
    ("true", "message"), [([np.nan], "NaN"), ([-1], "negative"), ([5, 6, 7, 8, 9], "mmol/L")]
)
def test_sample_checks_its_input(preset, true, message):
    with pytest.raises(InputError, match=message):
        preset.sample(true)


def test_sd_curve_is_the_sd_in_each_band(real):
    r, p = real
    curve, near = error_sd_curve(r, p), np.abs(r - 100) <= 15
    expected = [1245, stats.tstd((p - r)[near]), stats.tstd(100 * (p / r - 1)[near])]
    assert curve.loc[100].tolist() == pytest.approx(expected)
    assert curve.loc[650, ["sd_mgdl", "sd_percent"]].isna().all()


@pytest.mark.parametrize("n", [30, 100, 700, 5000])
def test_lilliefors_agrees_with_the_tables_of_statsmodels(n):
    from glucoeval.accuracy._error_models.fit import lilliefors_p

    tables = pytest.importorskip("statsmodels.stats.diagnostic")
    rng = np.random.default_rng(n)
    for _ in range(30):
        errors = rng.gamma(n / 3, size=n)
        expected = tables.lilliefors(errors, pvalmethod="table")[1]
        assert lilliefors_p(errors) == pytest.approx(expected, rel=0.4, abs=0.005)
