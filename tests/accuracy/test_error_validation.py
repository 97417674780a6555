import numpy as np
import pandas as pd
import pytest
from scipy import stats

from glucoeval.accuracy import MeterErrorModel, validate_error_model
from glucoeval.accuracy._error_models.validation import (
    _TWO_SAMPLE_TESTS,
    _edf_gaps,
    _percent_rejected,
)
from glucoeval.exceptions import GlucoevalWarning, InputError


@pytest.mark.parametrize("seed", range(4))
def test_it_keeps_the_true_model_and_rejects_the_one_zone_gaussian(preset, seed):
    rng = np.random.default_rng(seed)
    true = rng.lognormal(np.log(140), 0.45, 6000)
    result = validate_error_model(true, preset.sample(true, random_state=rng), n_simulations=30)
    assert result.summary.loc[["fitted", "one-zone Gaussian"], "rejected"].tolist() == [False, True]
    assert len(result.held_out) == 2000
    assert sum(zone.n_pairs for zone in result.models["fitted"].zones_) == 4000


def test_statistics_and_rejections_are_scipys():
    rng = np.random.default_rng(0)
    observed, drawn = rng.normal(size=80), rng.normal(0.35, size=(40, 80))
    gaps = _edf_gaps(observed, drawn)
    for name, own in {"ks": gaps.max(axis=1), "cvm": np.square(gaps).sum(axis=1) / 4}.items():
        test = _TWO_SAMPLE_TESTS[name]
        results = [test(observed, sample) for sample in drawn]
        assert own == pytest.approx([result.statistic for result in results])
        expected = 100 * np.mean([result.pvalue < 0.05 for result in results])
        assert 0 < expected < 100
        assert _percent_rejected(test, observed, drawn[own.argsort()], 0.05) == pytest.approx(
            expected
        )


def test_ks_distance_is_that_of_the_held_out_errors():
    true = np.linspace(40, 400, 300)
    errors = np.random.default_rng(0).normal(2, 6, 300)
    model = MeterErrorModel("all-absolute", distribution="gaussian", tails=False)
    result = validate_error_model(true, true + errors, model=model, n_simulations=5)
    law = stats.norm(*stats.norm.fit(np.delete(errors, result.held_out)))
    expected = stats.kstest(errors[result.held_out], law.cdf).statistic
    assert result.table.loc[("fitted", "all"), "ks_distance"] == pytest.approx(expected)
    assert not hasattr(model, "zones_")


@pytest.mark.parametrize("step", [1.0, 1.8])
def test_rounding_alone_does_not_reject_a_model(step):
    rng = np.random.default_rng(0)
    true = step * rng.integers(30, 60, 6000)
    readings = step * np.round(true / step + rng.normal(0, 3, 6000))
    model = MeterErrorModel("all-absolute", distribution="gaussian")
    result = validate_error_model(true, readings, model=model, n_simulations=20)
    assert not result.summary.loc["fitted", "rejected"]


def test_a_wrong_shape_is_rejected_and_row_order_does_not_matter():
    rng = np.random.default_rng(0)
    true = rng.uniform(40, 400, 900)
    readings = true * (1 + rng.choice([-0.2, 0.2], 900) + rng.normal(0, 0.01, 900))
    one, other = (
        validate_error_model(true[::step], readings[::step], n_simulations=10) for step in (1, -1)
    )
    assert "poor fit" in one.summary.loc["fitted", "reason"]
    pd.testing.assert_frame_equal(one.table, other.table)


def test_too_few_pairs_give_a_gap_or_an_error(preset):
    true = np.r_[np.linspace(40, 70, 45), np.linspace(80, 400, 400)]
    readings = preset.sample(true, random_state=0)
    with pytest.warns(GlucoevalWarning, match="too few to test"):
        result = validate_error_model(
            true, readings, model=MeterErrorModel(75), test_size=0.1, n_simulations=5
        )
    assert np.isnan(result.table.loc[("fitted", "up to 75 mg/dL"), "ks_rejected"])
    with pytest.raises(InputError, match="held out"):
        validate_error_model(true[:70], readings[:70])
