import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.compose import TransformedTargetRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, WhiteKernel
from sklearn.inspection import permutation_importance
from sklearn.linear_model import BayesianRidge, LinearRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    cross_val_predict,
    cross_val_score,
    cross_validate,
    learning_curve,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import glucoeval as ge
from glucoeval import metrics

SHUFFLED = KFold(3, shuffle=True, random_state=0)


@pytest.fixture
def task(cohort):
    y, p = cohort
    return pd.DataFrame({"glucose": p, "minutes_ahead": 30.0}, index=y.index), y


def by_hand(metric, X, y, folds, **options):
    """Each fold's score, with its rows sorted first."""
    scores = []
    for train, test in folds:
        model = Ridge().fit(X.iloc[train], y.iloc[train])
        X_test, y_test = X.iloc[test].sort_index(), y.iloc[test].sort_index()
        scores.append(-metric(y_test, model.predict(X_test), **options))
    return pytest.approx(scores)


def test_the_documented_example_on_icu_data(icu_task):
    X, y = icu_task
    subjects = y.index.get_level_values("subject")
    forecasts = {}
    for name, model in {"persistence": ge.PersistenceForecaster(), "ridge": Ridge()}.items():
        options = {"groups": subjects, "cv": GroupKFold(5)}
        scores = cross_validate(model, X, y, scoring=ge.get_scorers("paper"), **options)
        assert np.isfinite([scores[f"test_neg_{m}"] for m in metrics.PAPER_METRICS]).all()
        forecasts[name] = cross_val_predict(model, X, y, **options)
    assert metrics.rms_error(y, forecasts["persistence"]) == pytest.approx(35.7, abs=0.05)
    assert ge.evaluate(y, forecasts).shape == (56, 13)


def test_shuffled_folds_score_as_sorted_ones_with_one_prediction_each(task, monkeypatch):
    order = np.random.default_rng(0).permutation(600)
    X, y = task[0].iloc[order], task[1].iloc[order]
    calls, predict = [], Ridge.predict

    def counted(self, X):
        calls.append(len(X))
        return predict(self, X)

    with monkeypatch.context() as patch:
        counted.__name__ = "predict"
        patch.setattr(Ridge, "predict", counted)
        scores = cross_validate(Ridge(), X, y, cv=SHUFFLED, scoring=ge.get_scorers())
    assert calls == [200] * 3
    for name in metrics.PAPER_METRICS:
        assert scores[f"test_neg_{name}"] == by_hand(
            getattr(metrics, name), X, y, SHUFFLED.split(X)
        )


def test_options_reach_the_metric_in_a_pipeline(task):
    scorer = ge.get_scorer("neg_insulin_difference", protocol="yale-2004", reduce="max")
    scores = cross_val_score(make_pipeline(Ridge()), *task, cv=SHUFFLED, scoring=scorer)
    folds = SHUFFLED.split(task[0])
    assert scores == by_hand(
        metrics.insulin_difference, *task, folds, protocol="yale-2004", reduce="max"
    )


def test_plain_arrays_with_metadata_routing(task):
    X, y = task
    order = np.random.default_rng(0).permutation(600)
    X, y = X.iloc[order], y.iloc[order]
    params = {"groups": y.index.codes[0], "times": y.index.get_level_values("time").to_numpy()}
    scoring = ge.get_scorers(["paper", "crps"])
    with sklearn.config_context(enable_metadata_routing=True):
        routed = cross_validate(
            BayesianRidge(), X.values, y.values, cv=GroupKFold(2), scoring=scoring, params=params
        )
    indexed = cross_validate(
        BayesianRidge(), X, y, cv=GroupKFold(2), scoring=scoring, groups=params["groups"]
    )
    for name in scoring:
        assert routed[f"test_{name}"] == pytest.approx(indexed[f"test_{name}"])


@pytest.mark.slow
def test_grid_search_in_parallel_with_weights_and_refit(task):
    X, y = task
    weights = np.random.default_rng(0).random(600) ** 4
    search = GridSearchCV(
        Ridge(), {"alpha": [1e9, 1]}, scoring=ge.get_scorers(), refit="neg_rms_g_error", n_jobs=2
    )
    with sklearn.config_context(enable_metadata_routing=True):
        search.estimator.set_fit_request(sample_weight=False)
        search.fit(X, y, sample_weight=weights)
    assert search.best_params_ == {"alpha": 1}
    model = Ridge().fit(X[120:], y[120:])
    expected = metrics.rms_g_error(y[:120], model.predict(X[:120]), sample_weight=weights[:120])
    assert search.cv_results_["split0_test_neg_rms_g_error"][1] == pytest.approx(-expected)


@pytest.mark.filterwarnings("ignore:The scoring .* does not support sample_weight")
def test_grid_search_with_weights_and_no_routing(task):
    scoring = ge.get_scorers(["paper", "crps"])
    search = GridSearchCV(
        BayesianRidge(), {"tol": [1e-3]}, scoring=scoring, refit="neg_crps", error_score="raise"
    )
    search.fit(*task, sample_weight=np.linspace(1, 2, 600))
    assert all(np.isfinite(search.cv_results_[f"mean_test_{name}"]).all() for name in scoring)
    assert ge.get_scorer("neg_crps")(search, *task) < 0


def test_learning_curve_and_permutation_importance(task):
    scorer = ge.get_scorer("neg_mean_insulin_difference")
    _, _, scores = learning_curve(Ridge(), *task, cv=SHUFFLED, scoring=scorer, train_sizes=[1.0])
    assert scores[0] == by_hand(metrics.mean_insulin_difference, *task, SHUFFLED.split(task[0]))
    result = permutation_importance(
        Ridge().fit(*task), *task, scoring=ge.get_scorers(), n_repeats=2, random_state=0
    )
    assert result["neg_rms_error"].importances_mean[0] > 10
    assert result["neg_max_parkes"].importances_mean[1] == 0


@pytest.mark.filterwarnings("ignore:Only .* episodes count")
@pytest.mark.parametrize("name", [n for n in ge.get_scorer_names() if "surveillance" not in n])
def test_every_scorer_pickles_and_has_the_right_sign(name, task):
    X, y = task
    model = BayesianRidge().fit(X, y)
    entry = metrics.get_metric(name)
    forecast = metrics.Normal(*model.predict(X, return_std=True))
    context = {"horizon": "30min", "baseline": X["glucose"]}
    value = entry(y, forecast, **{key: context[key] for key in context if key in entry.options})
    scorer = pickle.loads(pickle.dumps(ge.get_scorer(name)))
    assert scorer(model, X, y) == pytest.approx(-value if name.startswith("neg_") else value)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(StandardScaler(), BayesianRidge()),
        GaussianProcessRegressor(DotProduct() + WhiteKernel(600), optimizer=None),
    ],
)
def test_distribution_and_point_scorers_share_a_dict(model, task):
    scoring = ge.get_scorers(["rms_error", "probabilistic"])
    scores = cross_validate(model, *task, cv=SHUFFLED, scoring=scoring, error_score="raise")
    assert scores["test_interval_coverage"].mean() == pytest.approx(90, abs=5)
    assert (scores["test_neg_crps"] > scores["test_neg_rms_error"]).all()


def test_an_estimator_with_only_quantiles(task):
    class Uniform(Ridge):
        def predict_quantiles(self, X, levels):
            return self.predict(X)[:, None] + 200 * (levels - 0.5)

    X, y = task
    model = Uniform().fit(X, y)
    inside = np.mean(abs(model.predict(X) - y) <= 50)
    assert ge.get_scorer("interval_coverage", level=0.5)(model, X, y) == pytest.approx(100 * inside)


def test_mistakes_name_the_remedy(task):
    for call, message in [
        (lambda: ge.get_scorer("rms_error"), "Use 'neg_rms_error'"),
        (lambda: ge.get_scorer("bias"), "Use 'neg_absolute_bias'"),
        (lambda: ge.get_scorer("neg_rms_eror"), "Did you mean 'rms_error'"),
        (lambda: ge.get_scorer("neg_mean_g_cost", signed=True), "no loss"),
        (lambda: ge.get_scorers(protocol="yale"), "neither a file nor"),
        (lambda: ge.get_scorer("neg_crps")(Ridge().fit(*task), *task), "no forecast distribution"),
    ]:
        with pytest.raises(ge.InputError, match=message):
            call()
    with pytest.raises(TypeError, match="None of these metrics"):
        ge.get_scorers("parkes", protocol="nyp")


def test_g_transformer_in_a_target_regressor():
    X, y = np.array([[-0.25], [0.0], [0.25]]), [40, 120, 360]
    model = TransformedTargetRegressor(LinearRegression(), transformer=ge.GTransformer()).fit(X, y)
    assert model.predict([[0.1]]) == pytest.approx([180])
    with pytest.warns(ge.GlucoevalWarning, match="2 of 2 predictions"):
        assert model.predict([[-0.7], [0.7]]) == pytest.approx([0, 3000])
    with pytest.raises(ge.InputError, match="mmol/L"):
        ge.GTransformer().fit(np.full((6, 1), 5.5))


@parametrize_with_checks([ge.GTransformer(units="mg/dL")])
def test_g_transformer_is_an_estimator(estimator, check):
    check(estimator)
