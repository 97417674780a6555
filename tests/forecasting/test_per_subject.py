"""PerSubject against a loop over the subjects."""

import copy
import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import BayesianRidge, Ridge, SGDRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glucoeval as ge
from glucoeval.scoring import predict_distribution

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


@pytest.fixture(scope="module")
def task():
    X, y = ge.make_forecast_task(ge.simulate_cohort(3, days=3, random_state=0))
    order = np.random.default_rng(0).permutation(len(X))
    return X.iloc[order], y.iloc[order]


def subjects_of(X):
    subjects = X.index.get_level_values("subject")
    return [subjects == name for name in subjects.unique()]


def network():
    return make_pipeline(StandardScaler(), SGDRegressor(max_iter=3, random_state=0))


def test_it_equals_a_loop_over_the_subjects(task):
    X, y = task
    weights = np.random.default_rng(0).random(len(X))
    model = ge.PerSubject(BayesianRidge()).fit(X, y, sample_weight=weights)
    points, spread = model.predict(X), predict_distribution(model, X)
    for rows in subjects_of(X):
        alone = BayesianRidge().fit(X[rows], y[rows], sample_weight=weights[rows])
        mean, sd = alone.predict(X[rows], return_std=True)
        assert points[rows] == pytest.approx(mean)
        assert spread.quantile(0.8413447)[rows] == pytest.approx(mean + sd)


@pytest.mark.parametrize("start", ["unfitted", "fitted", "frozen"])
def test_fine_tuning_goes_on_from_the_shared_model_and_leaves_it_alone(task, start):
    X, y = task
    shared = network().fit(X, y) if start == "unfitted" else network().fit(X[:40], y[:40])
    before = shared.predict(X)
    given = {"unfitted": network(), "fitted": shared, "frozen": FrozenEstimator(shared)}[start]
    forecast = clone(ge.PerSubject(given, fine_tune=True)).fit(X, y).predict(X)
    for rows in subjects_of(X):
        scaled = shared[0].transform(X[rows])
        tuned = copy.deepcopy(shared[1]).set_params(warm_start=True).fit(scaled, y[rows])
        assert forecast[rows] == pytest.approx(tuned.predict(scaled))
    assert (shared.predict(X) == before).all()


def test_a_subject_without_training_rows_gets_the_model_of_everybody(task):
    X, y = task
    new = subjects_of(X)[0]
    with pytest.warns(ge.GlucoevalWarning, match="1 subject.* one model of everybody"):
        forecast = ge.PerSubject(Ridge()).fit(X[~new], y[~new]).predict(X)
    assert forecast[new] == pytest.approx(Ridge().fit(X[~new], y[~new]).predict(X[new]))


def test_a_saved_model_holds_no_rows_and_still_forecasts_new_subjects(task):
    X, y = task
    new = subjects_of(X)[0]
    saved = pickle.dumps(ge.PerSubject(Ridge()).fit(X[~new], y[~new]))
    assert b"DataFrame" not in saved
    with pytest.warns(ge.GlucoevalWarning, match="one model of everybody"):
        forecast = pickle.loads(saved).predict(X[new])
    assert forecast == pytest.approx(Ridge().fit(X[~new], y[~new]).predict(X[new]))


def test_its_estimator_can_be_tuned(task):
    grid = {"estimator__alpha": [1.0, 1e9]}
    search = GridSearchCV(ge.PerSubject(Ridge()), grid, cv=ge.LastPartSplit()).fit(*task)
    assert len(set(search.cv_results_["mean_test_score"])) == 2


def test_mistakes_are_named(task):
    X, y = task
    with pytest.raises(ge.InputError, match="Put any scaler inside"):
        make_pipeline(StandardScaler(), ge.PerSubject(Ridge())).fit(X, y)
    with pytest.raises(ge.InputError, match="fine_tune=True"):
        ge.PerSubject(FrozenEstimator(Ridge().fit(X, y))).fit(X, y)
    for model in (Ridge(), RandomForestRegressor(2)):
        with pytest.raises(ge.InputError, match="cannot be trained further"):
            ge.PerSubject(model, fine_tune=True).fit(X, y)
