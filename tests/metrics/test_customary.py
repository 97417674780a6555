"""The measures that reviewers ask for, against published values and scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn import metrics as sk

from glucoeval import GlucoevalWarning, InputError, grids, metrics

R = np.array([150, 220, 190, 265, 300, 210, 170, 130, 65, 145, 185, 110])
P = np.array([140, 175, 200, 230, 255, 250, 215, 150, 105, 120, 160, 135])


def test_the_twelve_pairs():
    expected = {"hyper_mcc": 0.5071, "dts_risk": 0.4707, "r_squared": 0.7243, "esod": 0.1515}
    assert {name: round(getattr(metrics, name)(R, P), 4) for name in expected} == expected
    assert metrics.mase(R[1:], P[1:], baseline=R[:-1]) == pytest.approx(0.5547, abs=5e-5)
    for name, change in [
        ("time_in_range_error", 16.667),
        ("lbgi_error", 0.014 - 0.864),
        ("hbgi_error", 8.943 - 9.947),
        ("gri_error", 40 - 73.333),
    ]:
        assert getattr(metrics, name)(R, P, signed=True) == pytest.approx(change, abs=1e-3)
        assert getattr(metrics, name)(R, P) == pytest.approx(abs(change), abs=1e-3)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("kind", "side", "limit"), [("hypo", -1, 70), ("hyper", 1, 180)])
def test_detection_equals_scikit_learns(cohort, kind, side, limit, weighted):
    r, p = cohort[0].to_numpy(), np.round(cohort[1])
    rng = np.random.default_rng(0)
    weights = {"sample_weight": rng.integers(0, 3, len(r)) if weighted else None}
    true, called = side * (r - limit) > 0, side * (p - limit) > 0
    expected = {
        "sensitivity": 100 * sk.recall_score(true, called, **weights),
        "specificity": 100 * sk.recall_score(~true, ~called, **weights),
        "precision": 100 * sk.precision_score(true, called, **weights),
        "mcc": sk.matthews_corrcoef(true, called, **weights),
        "average_precision": sk.average_precision_score(true, side * p, **weights),
    } | ({"auroc": sk.roc_auc_score(true, -p, **weights)} if kind == "hypo" else {})
    found = {name: getattr(metrics, f"{kind}_{name}")(r, p, **weights) for name in expected}
    assert found == pytest.approx(expected)
    assert metrics.r_squared(r, p, **weights) == pytest.approx(sk.r2_score(r, p, **weights))

    sd = rng.uniform(30, 90, len(r))
    ranked = getattr(metrics, f"{kind}_average_precision")(r, metrics.Normal(p, sd), **weights)
    chance = norm.cdf(side * (p - limit) / sd)
    assert ranked == pytest.approx(sk.average_precision_score(true, chance, **weights), abs=1e-3)


def test_a_perfect_forecast_is_perfect(cohort):
    for name in [*metrics.list_metrics("detection").index, "r_squared"]:
        best = 100 if metrics.get_metric(name).unit == "%" else 1
        assert getattr(metrics, name)(cohort[0], cohort[0]) == pytest.approx(best)


def test_what_has_no_value_says_so():
    assert metrics.hypo_mcc([60, 100], [100, 100]) == 0
    for name in ("hypo_sensitivity", "hypo_precision", "hypo_mcc", "hypo_average_precision",
                 "hypo_auroc", "r_squared", "esod"):  # fmt: skip
        with pytest.warns(GlucoevalWarning, match="undefined"):
            assert np.isnan(getattr(metrics, name)([100.1] * 3, [110, 120, 90]))


def test_esod_never_spans_a_gap_or_two_subjects():
    r, p = [100, 120, 100, 300, 300, 300], [100, 110, 100, 50, 50, 50]
    assert metrics.esod(r, p, times=[0, 5, 10, 60, 65, 70]) == 0.25
    assert metrics.esod(r, p, groups=list("aaabbb")) == 0.25


def test_interval_width():
    width = metrics.interval_width([100, 100], metrics.Normal([90, 120], [10, 30]), level=0.8)
    assert width == pytest.approx(2 * 20 * norm.ppf(0.9))


def test_dts_risk():
    pairs = [(100, 120), (100, 80), (65, 105), (40, 45), (40, 100), (300, 100)]
    risks = grids._dts_risk(*np.transpose(pairs))
    assert risks.round(4).tolist() == [0.5014, -0.5021, 1.3188, 0, 1.9062, -2.4719]
    r, p = (axis.ravel() for axis in np.mgrid[1:551, 1:551])
    zones = np.searchsorted([0.5, 1.5, 2.5, 3.5], np.abs(grids._dts_risk(r, p)))
    assert np.bincount(zones).tolist() == [58365, 83585, 56933, 39906, 63711]
    assert np.mean(zones == grids.dts_zones(r, p)) == pytest.approx(0.9947, abs=5e-5)


def test_dts_risk_of_real_meters(data_dir):
    r, p = pd.read_csv(data_dir / "meter_pairs.csv").to_numpy().T
    assert metrics.dts_risk(r, p) == pytest.approx(0.43788, abs=5e-6)
    table = pd.read_csv(data_dir / "seg_risk_table.csv.gz").set_index(["REF", "BGM"])
    rated = table["RiskFactor"].reindex(pd.MultiIndex.from_arrays([r, p])).reset_index(drop=True)
    assert rated.count() == 5061
    assert rated.corr(pd.Series(grids._dts_risk(r, p))) == pytest.approx(-0.94, abs=0.005)


@pytest.mark.parametrize(
    ("reading", "true", "forecast", "category"),
    [(90, -1.5, 1.5, 5), (140, -1.5, 1.5, 3), (100, -2.5, 0, 3), (99, -2.5, 0, 5),
     (180, -3, 3, 5), (181, -3, 3, 4), (150, 3, -3, 4), (150, 1, -1, 1), (150, 2, 1, 2),
     (150, -2, -1.1, 1)],
)  # fmt: skip
def test_trend_categories(reading, true, forecast, category):
    minutes = np.array([-15, -10, -5, 0])
    matrix = metrics.dts_trend_matrix(
        reading + true * minutes, 150 + forecast * minutes, times=minutes
    )
    assert matrix.risk.iloc[category - 1] == 100
    assert matrix.n_without_rate == 3


def test_the_trend_matrix_keeps_to_subjects_and_sensors(cohort):
    y, p = cohort
    matrix = metrics.dts_trend_matrix(y, y)
    assert np.trace(matrix.counts) == matrix.counts.to_numpy().sum() == 5 * 117
    assert metrics.dts_trend_matrix(y[::3], p[::3]).counts.to_numpy().sum() == 5 * 39
    with pytest.raises(InputError, match="No two readings are 15 minutes apart"):
        metrics.dts_trend_matrix(y[::12], p[::12])


def test_the_published_variability_indices():
    sd = np.array([85.1, 64.0, 61.7, 56.3, 45.1, 64.8, 68.8, 20.5, 45.2, 64.5])
    rmse = np.array([31.0, 14.9, 19.6, 26.3, 17.4, 18.6, 23.5, 10.1, 22.8, 24.3])
    r, subjects = 160 + np.outer(sd, [-1, 1]).ravel(), np.arange(20) // 2
    p = r + rmse.repeat(2)
    indices = metrics.variability_indices(r, p, groups=subjects)
    assert indices.tolist() == pytest.approx([0.2508, 3.917], abs=5e-4)
    with pytest.warns(GlucoevalWarning, match="only 4 subjects"):
        metrics.variability_indices(r[:8], p[:8], groups=subjects[:8])
    with pytest.raises(InputError, match="at least 3 subjects"):
        metrics.variability_indices(r, p)
