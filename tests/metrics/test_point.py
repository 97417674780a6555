import numpy as np
import pandas as pd
import pytest
import sklearn.metrics

from glucoeval import InputError, evaluate, get_scorer_names, metrics

R = [150, 220, 190, 265, 300, 210, 170, 130, 65, 145, 185, 110]
P = [140, 175, 200, 230, 255, 250, 215, 150, 105, 120, 160, 135]
WORKED = [32.8824, 5.0626, 1.2422, 0.7347, 1.7141, 6.4883, 2, 50, 1, 1, 33.3333, 70.7107, 2]


@pytest.mark.parametrize(("name", "value"), list(zip(metrics.PAPER_METRICS, WORKED, strict=True)))
def test_worked_example(name, value):
    assert getattr(metrics, name)(R, P) == pytest.approx(value, abs=5e-5)


def test_smooth_treatment_metrics_on_the_worked_example():
    # From its rates: the forecast gives 1 + 0.5 too much, and 2 + 1 + 1.5 too little.
    assert metrics.excess_insulin(R, P) == pytest.approx(1.5 / 12)
    assert metrics.withheld_insulin(R, P) == pytest.approx(4.5 / 12)
    assert metrics.mean_insulin_difference(R, P) == pytest.approx(6 / 12)
    assert metrics.action_disagreement(R, P) == pytest.approx(100 * 6 / 12)
    assert metrics.missed_rescues(R, P) == pytest.approx(100 / 12)


def test_one_step_mode_forgets_an_old_error():
    r, p = [300, 200, 200, 200], [200, 200, 200, 200]
    assert metrics.mean_insulin_difference(r, p) == (2 + 0.5 + 0.5 + 0.5) / 4
    assert metrics.mean_insulin_difference(r, p, mode="one-step") == 2 / 4


def test_g_matches_table_3_of_the_paper():
    glucose = [0, 20, 40, 65, 80, 120, 180, 250, 350, 600, np.inf]
    printed = [-0.5, -0.36, -0.25, -0.15, -0.1, 0, 0.1, 0.18, 0.24, 0.33, 0.5]
    g = metrics.g_transform(glucose)
    assert g == pytest.approx(printed, abs=0.005)
    assert metrics.inverse_g_transform(g) == pytest.approx(glucose)
    assert metrics.g_transform(10, units="mmol/L") == pytest.approx(0.1)
    with pytest.raises(InputError, match=r"from -0\.5 to 0\.5"):
        metrics.inverse_g_transform([0.6])


def test_negative_forecasts():
    assert metrics.rms_error([100], [-120]) == 220
    for name in metrics.PAPER_METRICS[1:]:
        assert getattr(metrics, name)([100], [-120]) == getattr(metrics, name)([100], [0])


def test_raw_errors_agree_with_scikit_learn(cohort):
    weights = np.random.default_rng(0).random(600)
    for ours, theirs, scale in [
        (metrics.rms_error, sklearn.metrics.root_mean_squared_error, 1),
        (metrics.mean_absolute_error, sklearn.metrics.mean_absolute_error, 1),
        (metrics.mard, sklearn.metrics.mean_absolute_percentage_error, 100),
    ]:
        expected = scale * theirs(*cohort, sample_weight=weights)
        assert ours(*cohort, sample_weight=weights) == pytest.approx(expected)


def test_mard_of_the_meter_pairs(data_dir):
    pairs = pd.read_csv(data_dir / "meter_pairs.csv")
    assert metrics.mard(pairs["ref"], pairs["test"]) == pytest.approx(20.816, abs=5e-4)
    with pytest.raises(InputError, match="holds 0"):
        metrics.mard([0, 100], [10, 100])


@pytest.mark.parametrize(
    ("r", "p", "penalty"),
    # The last is a quarter of the way up a ramp: S(-1/2) = 3/32.
    [(50, 80, 2.5), (70, 100, 1.75), (120, 100, 1), (350, 300, 2), (180, 100, 1 + 3 / 32)],
)
def test_glucose_specific_penalty(r, p, penalty):
    assert metrics.glucose_specific_rmse([r], [p]) ** 2 == pytest.approx(penalty * (r - p) ** 2)


def test_glucose_specific_limits_are_options_in_mgdl():
    assert metrics.glucose_specific_rmse([250], [200], low=80, high=250) == 50
    with pytest.raises(InputError, match="multiply by 18"):
        metrics.glucose_specific_rmse([250], [200], low=4.5)


def test_a_misspelt_option_is_named():
    with pytest.raises(TypeError, match="Did you mean 'protocol'"):
        metrics.insulin_difference(R, P, protocl="nyp")


def test_a_users_metric_joins_with_one_call(cohort):
    def overshoot(y_true, y_pred, *, margin=0):
        y_pred -= y_true
        return np.mean(y_pred > margin)

    y, p = cohort
    metrics.register_metric(overshoot)
    try:
        assert "neg_overshoot" in get_scorer_names()
        table = evaluate(y, {"m": p}, ["overshoot", "bias"], margin=10)
        assert table["overshoot"].mean() == pytest.approx(np.mean(p - y > 10))
        assert table["bias"].mean() == pytest.approx(np.mean(p - y))
        with pytest.raises(InputError, match="replace=True"):
            metrics.register_metric(overshoot)
        with pytest.raises(InputError, match="exists"):
            metrics.register_metric(overshoot, name="rms_error", replace=True)
    finally:
        metrics.unregister_metric("overshoot")
