import pickle

import lightgbm as lgb
import numpy as np
import pytest
import xgboost as xgb
from sklearn.base import clone
from sklearn.metrics import mean_pinball_loss

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.exceptions import InputError
from glucoeval.integrations import for_lightgbm, for_xgboost
from glucoeval.losses import get_loss, get_loss_names

pytestmark = pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")


def lightgbm(**settings):
    return lgb.LGBMRegressor(**{"metric": "None", "verbose": -1, "n_jobs": 1, **settings})


def xgboost(**settings):
    return xgb.XGBRegressor(**{"max_depth": 4, "learning_rate": 0.1, "n_jobs": 1, **settings})


def direct(name, y, forecast, X):
    known = {"baseline": X["glucose"], "horizon": "30min"}
    metric = M.get_metric(name)
    return metric(y, forecast, **{key: known[key] for key in known if key in metric.options})


NAMES = ["rms_error", "mean_insulin_difference", "persistence_skill", "missed_suspends"]


@pytest.mark.parametrize("name", NAMES)
def test_lightgbm_logs_the_direct_value_for_each_set(name, task):
    X, y, X_val, y_val = task
    metric = for_lightgbm(name, y_true=[y, y_val], X=[X, X_val])
    model = lightgbm(n_estimators=8, learning_rate=0.3)
    model.fit(X, y, eval_X=(X, X_val), eval_y=(y, y_val), eval_metric=metric)
    logged = [own[name][-1] for own in model.evals_result_.values()]
    expected = [direct(name, b, model.predict(a), a) for a, b in ((X, y), (X_val, y_val))]
    assert logged == pytest.approx(expected)


@pytest.mark.parametrize("name", NAMES)
def test_xgboost_logs_the_direct_value(name, task):
    X, y, X_val, y_val = task
    metric = for_xgboost(name, y_true=y_val, X=X_val)
    model = clone(xgboost(n_estimators=8, learning_rate=0.3, eval_metric=metric))
    model.fit(X, y, eval_set=[(X_val, y_val)], verbose=False)
    logged = model.evals_result()["validation_0"][metric.__name__][-1]
    sign = -1 if name == "persistence_skill" else 1
    assert sign * logged == pytest.approx(
        direct(name, y_val, model.predict(X_val), X_val), abs=1e-5
    )
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))


def test_early_stopping_keeps_the_round_with_most_in_zone_a(task):
    X, y, X_val, y_val = task
    light = lightgbm(n_estimators=40).fit(
        X,
        y,
        eval_X=X_val,
        eval_y=y_val,
        eval_metric=for_lightgbm("clarke_a"),
        callbacks=[lgb.early_stopping(10, verbose=False)],
    )
    extreme = xgboost(
        n_estimators=40, eval_metric=for_xgboost("clarke_a"), early_stopping_rounds=10
    )
    extreme.fit(X, y, eval_set=[(X_val, y_val)], verbose=False)
    curves = (
        light.evals_result_["valid_0"]["clarke_a"],
        np.negative(extreme.evals_result()["validation_0"]["neg_clarke_a"]),
    )
    for model, curve in zip((light, extreme), curves, strict=True):
        assert M.clarke_a(y_val, model.predict(X_val)) == pytest.approx(max(curve))
        assert max(curve) > curve[0] + 30


def test_xgboost_does_not_maximise_a_loss_for_its_name(task):
    X, y, X_val, y_val = task
    M.register_metric(lambda r, p: np.abs(r - p).mean(), name="prediction_gap")
    try:
        model = xgboost(n_estimators=9, eval_metric=for_xgboost("prediction_gap"))
    finally:
        M.unregister_metric("prediction_gap")
    model.set_params(early_stopping_rounds=3).fit(X, y, eval_set=[(X_val, y_val)], verbose=False)
    assert model.best_iteration == 8


def test_the_native_interfaces_with_weights(task):
    X, y, X_val, y_val = task
    loss, weights = get_loss("gmse"), 1 + np.arange(len(y_val)) % 3
    train, log = lgb.Dataset(X, y, init_score=X["glucose"]), {}
    booster = lgb.train(
        {"objective": loss.objective, "metric": "None", "verbose": -1, "num_threads": 1},
        train,
        5,
        [lgb.Dataset(X_val, y_val, weight=weights, init_score=X_val["glucose"], reference=train)],
        feval=for_lightgbm("mard", y_true=y_val),
        callbacks=[lgb.record_evaluation(log)],
    )
    forecast = X_val["glucose"].to_numpy() + booster.predict(X_val)
    assert log["valid_0"]["mard"][-1] == pytest.approx(
        M.mard(y_val, forecast, sample_weight=weights)
    )

    held_out = xgb.DMatrix(X_val, y_val, weight=weights)
    booster = xgb.train(
        {"base_score": 130, "nthread": 1},
        xgb.DMatrix(X, y),
        5,
        evals=[(held_out, "val")],
        obj=loss.objective,
        custom_metric=for_xgboost("mard", y_true=y_val),
        evals_result=log,
        verbose_eval=False,
    )
    expected = M.mard(y_val, booster.predict(held_out), sample_weight=weights)
    assert log["val"]["mard"][-1] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("library", [lightgbm, xgboost])
@pytest.mark.parametrize("name", get_loss_names())
def test_each_objective_learns_from_a_cold_start(name, library, task):
    X, y, X_val, y_val = task
    loss = get_loss(name)
    model = library(objective=loss.objective, n_estimators=80).fit(X, y)
    plain = library(n_estimators=80).fit(X, y)
    assert loss(y_val, model.predict(X_val)) < 1.5 * loss(y_val, plain.predict(X_val))
    assert loss(y_val, model.predict(X_val)) < 0.4 * loss(y_val, X_val["glucose"])


@pytest.mark.parametrize("library", [lightgbm, xgboost])
def test_an_objective_follows_the_weights(library):
    X, y = np.arange(200.0)[:, None] // 100, np.tile([100.0, 140.0], 100)
    y += 10 * X[:, 0]
    model = library(objective=get_loss("gmse").objective, n_estimators=40, learning_rate=0.5)
    forecast = model.fit(X, y, sample_weight=np.tile([3.0, 1.0], 100)).predict(X)
    np.testing.assert_allclose(forecast, 110 + 10 * X[:, 0], atol=0.01)


def test_xgboost_on_two_horizons(task):
    X, y, _, _ = task
    both = np.column_stack([X["glucose"], y])
    model = xgboost(
        objective=get_loss("g").objective,
        eval_metric=for_xgboost("mard"),
        base_score=130,
        n_estimators=50,
    ).fit(X, both, eval_set=[(X, both)], verbose=False)
    expected = M.mard(both, model.predict(X))
    assert model.evals_result()["validation_0"]["mard"][-1] == pytest.approx(expected, abs=1e-5)
    assert expected < 6


def test_a_model_of_the_change_is_refused(task):
    X, y, X_val, y_val = task
    change, change_val = y - X["glucose"], y_val - X_val["glucose"]
    with pytest.raises(InputError, match="init_score"):
        lightgbm(objective=get_loss("gmse").objective).fit(X, change)
    with pytest.raises(InputError, match="glucose itself"):
        lightgbm().fit(
            X,
            change,
            eval_X=X_val,
            eval_y=change_val,
            eval_metric=for_lightgbm("mard", y_true=y_val),
        )


@pytest.mark.filterwarnings("ignore:.*quantiles:glucoeval.exceptions.GlucoevalWarning")
def test_quantile_models_give_distributions(task):
    X, y, X_val, y_val = task
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    model = xgboost(
        objective="reg:quantileerror",
        quantile_alpha=levels,
        eval_metric=for_xgboost("crps", quantile_alpha=levels),
        n_estimators=15,
    ).fit(X, y, eval_set=[(X_val, y_val)], verbose=False)
    expected = M.crps(y_val, M.Quantiles(np.sort(model.predict(X_val)), levels))
    assert -ge.get_scorer("neg_crps")(model, X_val, y_val) == pytest.approx(expected)
    assert model.evals_result()["validation_0"]["crps"][-1] == pytest.approx(expected, abs=1e-5)

    for level, settings in [(0.2, {"alpha": 0.2}), (0.9, {})]:
        model = lightgbm(objective="quantile", n_estimators=5, **settings).fit(X, y)
        found = -ge.get_scorer("neg_pinball_loss", levels=[level])(model, X_val, y_val)
        assert found == pytest.approx(mean_pinball_loss(y_val, model.predict(X_val), alpha=level))
