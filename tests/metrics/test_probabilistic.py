import warnings

import numpy as np
import pytest
import scoringrules
from scipy import integrate, stats
from sklearn.metrics import brier_score_loss, mean_pinball_loss

from glucoeval import ForecastTable, GlucoevalWarning, InputError, make_forecast_task, metrics
from glucoeval.metrics import Ensemble, Normal, Quantiles

RNG = np.random.default_rng(0)
MEAN, SD = RNG.uniform(70, 250, 3000), RNG.uniform(5, 15, 3000)
Y = RNG.normal(MEAN, SD)
MEMBERS = RNG.normal(MEAN[:, None], SD[:, None], (3000, 30))
LEVELS = np.arange(1, 20) / 20
VALUES = stats.norm.ppf(LEVELS, MEAN[:, None], SD[:, None])
FORMS = [Normal(MEAN, SD), Ensemble(MEMBERS), Quantiles(VALUES, LEVELS)]


def test_crps_agrees_with_scoringrules():
    options = {"backend": "numpy"}
    expected = [
        scoringrules.crps_normal(Y, MEAN, SD, **options),
        scoringrules.crps_ensemble(Y, MEMBERS, estimator="nrg", **options),
        scoringrules.crps_quantile(Y, VALUES, LEVELS, **options),
    ]
    for form, theirs in zip(FORMS, expected, strict=True):
        assert metrics.crps(Y, form) == pytest.approx(theirs.mean(), rel=1e-10)
    on_g = scoringrules.crps_ensemble(
        metrics.g_transform(Y), metrics.g_transform(MEMBERS), estimator="nrg", **options
    )
    assert metrics.crps_g(Y, FORMS[1]) == pytest.approx(100 * on_g.mean(), rel=1e-10)


def test_crps_closed_forms():
    at_the_mean = 10 * (np.sqrt(2) - 1) / np.sqrt(np.pi)
    assert metrics.crps([100], Normal([100], [10])) == pytest.approx(at_the_mean)
    assert metrics.crps([100], Normal([130], [0])) == 30
    assert metrics.crps([100], Ensemble([[130]])) == 30


@pytest.mark.parametrize("reading", [45, 90, 260])
def test_crps_g_of_a_normal_agrees_with_its_integral(reading):
    def integrand(x):
        return (stats.norm.cdf(x, 90, 35) - (x >= reading)) ** 2 * 120 / (120 + x) ** 2

    exact = 100 * integrate.quad(integrand, 0, 600, points=[reading])[0]
    assert metrics.crps_g([reading], Normal([90], [35])) == pytest.approx(exact, rel=1e-3)


def test_interval_score_agrees_with_scoringrules():
    theirs = scoringrules.interval_score(Y, VALUES[:, 1], VALUES[:, -2], 0.2, backend="numpy")
    for form in (FORMS[0], FORMS[2]):
        assert metrics.interval_score(Y, form, level=0.8) == pytest.approx(theirs.mean(), rel=1e-10)


def test_pinball_and_brier_agree_with_scikit_learn():
    theirs = np.mean([mean_pinball_loss(Y, VALUES[:, i], alpha=a) for i, a in enumerate(LEVELS)])
    assert metrics.pinball_loss(Y, FORMS[2]) == pytest.approx(theirs)
    assert metrics.pinball_loss(Y, FORMS[0], levels=LEVELS) == pytest.approx(theirs)
    for score, limit in [(metrics.hypo_brier_score, 70), (metrics.severe_hypo_brier_score, 54)]:
        theirs = brier_score_loss(limit > Y, stats.norm.cdf(limit, MEAN, SD))
        assert score(Y, FORMS[0]) == pytest.approx(theirs)


def test_ensemble_quantiles_agree_with_numpy():
    for level in (0.01, 0.05, 0.5, 0.93):
        expected = np.quantile(MEMBERS, level, axis=1, method="weibull")
        assert FORMS[1].quantile(level) == pytest.approx(expected)


@pytest.mark.parametrize("form", FORMS)
def test_calibrated_forecasts_look_calibrated(form):
    assert metrics.interval_coverage(Y, form) == pytest.approx(90, abs=2)
    assert stats.kstest(metrics.pit(Y, form), "uniform").pvalue > 0.01
    assert stats.kstest(metrics.pit(Y + 5, form), "uniform").pvalue < 1e-6
    table = metrics.hypo_calibration(Y, form, threshold=100, n_bins=3)
    assert table["count"].sum() == len(Y)
    assert table["observed"].to_numpy() == pytest.approx(table["predicted"], abs=0.1)


def test_no_lows_is_defined_and_said():
    forecast = Ensemble([[60, 100, 100, 100]] * 2)
    assert metrics.hypo_brier_score([70, 120], forecast) == 1 / 16
    with pytest.warns(GlucoevalWarning, match="No reading is below 70"):
        assert metrics.hypo_calibration([70, 120], forecast)["events"].sum() == 0


def test_point_metrics_score_the_point_forecast():
    assert metrics.rms_error(Y, FORMS[2]) == pytest.approx(metrics.rms_error(Y, MEAN))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Quantiles([[90, 100], [110, 100]], [0.1, 0.9]), "cross in 1 of 2 rows"),
        (lambda: Quantiles([[90, 100]], [10, 90]), "between 0 and 1"),
        (lambda: Normal([100], [-1]), "negative"),
        (lambda: Ensemble([100, 110]), "a row per forecast"),
        (lambda: metrics.crps(Y, MEAN), "not point forecasts"),
        (lambda: metrics.crps([100], Ensemble([[90, np.nan]])), "NaN"),
        (lambda: metrics.interval_score(Y, FORMS[2], level=0.95), r"only span 0\.05 to 0\.95"),
        (lambda: metrics.interval_score(Y, FORMS[0], level=90), "Write 90 % as"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_one_quantile_has_no_crps():
    with pytest.raises(InputError, match="One quantile"):
        metrics.crps([100], metrics.Quantiles([[90]], [0.2]))


def test_an_alarm_score_follows_its_rows_and_is_what_alarms_watch(sensor_records):
    X, y = make_forecast_task(sensor_records, "30min")
    flat = np.tile([120.0, 140.0], (len(y), 1))
    forecast = Ensemble(flat, alarm=y.to_numpy(), index=y.index)
    assert forecast[3:9].alarm.tolist() == forecast[np.arange(3, 9)].alarm.tolist() == list(y[3:9])

    shuffled = forecast[np.random.default_rng(0).permutation(len(y))]
    table = ForecastTable(y, {"mine": shuffled}, baseline=X["glucose"])
    recall = metrics.timely_recall
    with warnings.catch_warnings(action="ignore"):
        assert recall(table) == recall(y, y, baseline=X["glucose"]) > 90
        assert recall(table, quantile=0.1) == recall(y, flat[:, 0], baseline=X["glucose"]) < 50
    assert table.distributions["mine"].alarm.tolist() == y.tolist()
    with pytest.raises(InputError, match="alarm has shape"):
        Ensemble(flat, alarm=[1.0, 2.0])
