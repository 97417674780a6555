"""What scorers take from X, and what they refuse to believe."""

import numpy as np
import pytest
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.feature_selection import RFECV
from sklearn.inspection import permutation_importance
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, HalvingGridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics


@pytest.fixture(scope="module")
def task(sensor_records):
    return ge.make_forecast_task(sensor_records, "30min")


def test_each_column_of_a_task_is_scored_at_its_own_horizon(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, ["30min", "60min"])
    for targets, minutes in [(y["30min"], 30), (y["60min"], 60), (y, 45), (y.to_numpy(), 45)]:
        model = ge.PersistenceForecaster().fit(X, targets)
        assert ge.get_scorer("time_gain")(model, X, targets) == 0
        assert ge.get_scorer("neg_delay")(model, X, targets) == -minutes
    bare = y["30min"].to_numpy()
    with pytest.raises(InputError, match="how far ahead"):
        ge.get_scorer("time_gain")(Ridge().fit(X, bare), X, bare)


@pytest.mark.parametrize(
    "scaler", [StandardScaler(), StandardScaler(with_mean=False), MinMaxScaler()]
)
def test_a_scaled_column_is_no_baseline(task, scaler):
    X, y = task
    scorer, scaled = (
        ge.get_scorer("persistence_skill"),
        scaler.set_output(transform="pandas").fit_transform(X),
    )
    with pytest.raises(InputError, match="inside a Pipeline"):
        scorer(Ridge().fit(scaled, y), scaled, y)
    model = make_pipeline(scaler, Ridge()).fit(X, y)
    errors = [np.sqrt(np.mean((y - p) ** 2)) for p in (model.predict(X), X["glucose"])]
    assert scorer(model, X, y) == pytest.approx(1 - errors[0] / errors[1])


def test_a_shuffled_column_is_no_baseline(task):
    X, y = task[0][["glucose", "minutes_ahead", "minutes_since_previous"]], task[1]
    scorer = ge.get_scorer("persistence_skill")
    with pytest.warns(GlucoevalWarning, match="false baseline"):
        permutation_importance(Ridge().fit(X, y), X, y, scoring=scorer, n_repeats=1, random_state=0)


def test_subjects_come_from_x_if_y_has_lost_them(task):
    X, y = task
    model, scorer = Ridge().fit(X, y), ge.get_scorer("neg_max_g_cost")
    expected = -metrics.max_g_cost(y, model.predict(X))
    for bare in (y.to_numpy(), list(y), y.reset_index(drop=True), y.droplevel("subject")):
        assert scorer(model, X, bare) == expected


def test_a_series_scorer_warns_if_nothing_knows_the_subjects(task):
    X, y = task[0].iloc[:, :3], task[1]
    search = RFECV(Ridge(), min_features_to_select=2, scoring=ge.get_scorer("neg_max_parkes"), cv=2)
    with pytest.warns(GlucoevalWarning, match="whose row is whose"):
        search.fit(X.to_numpy(), y.to_numpy())


def test_polars_frames_give_the_baseline(task):
    polars = pytest.importorskip("polars")
    X, y = task
    model, scorer = Ridge().fit(X, y), ge.get_scorer("persistence_skill")
    assert scorer(model, polars.from_pandas(X), polars.Series(y.to_numpy())) == pytest.approx(
        scorer(model, X, y)
    )


def test_a_search_that_thins_the_series_is_told(task):
    X, y = task
    scorer, groups = ge.get_scorer("neg_mean_insulin_difference"), y.index.codes[0]
    cross_val_score(
        Ridge(), X, y, scoring=scorer, groups=groups, cv=GroupKFold(3), error_score="raise"
    )
    search = HalvingGridSearchCV(
        Ridge(), {"alpha": [1, 2, 3]}, scoring=scorer, cv=GroupKFold(3), random_state=0
    )
    with pytest.warns(GlucoevalWarning, match="thinned"):
        search.fit(X, y, groups=groups)


def test_decision_scorers_do_not_invent_a_horizon(icu_task):
    X, y = icu_task
    model = Ridge().fit(X, y)
    with pytest.warns(GlucoevalWarning, match="one fixed and known horizon"):
        assert np.isnan(ge.get_scorers("alarm")["timely_recall"](model, X, y))
    with pytest.raises(InputError, match="how far ahead"):
        ge.get_scorer("neg_missed_suspends")(model, X, y)
    with pytest.raises(InputError, match="Give the real horizon"):
        metrics.missed_suspends(y, X["glucose"], baseline=X["glucose"], horizon="30min")
    assert ge.get_scorer("persistence_skill")(model, X, y) > 0


def test_x_and_y_in_different_orders_warn(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "30min")
    with pytest.warns(GlucoevalWarning, match="X and y have the same index in a different order"):
        ge.get_scorer("neg_rms_error")(Ridge().fit(X, y), X, y.sort_index(level="time"))


def test_the_furthest_horizon_is_not_taken_for_an_unnamed_column(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, ["30min", "60min"])
    X, y = X[["glucose", "minutes_ahead"]], y["30min"].to_numpy()
    with pytest.raises(InputError, match="how far ahead"):
        ge.get_scorer("time_gain")(Ridge().fit(X, y), X, y)


def test_a_horizon_between_readings_leaves_the_baseline_undoubted(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "28min")
    model = ge.PersistenceForecaster().fit(X, y)
    assert 0 < -ge.get_scorer("neg_decision_disagreement")(model, X, y) < 100
    X, y = ge.make_forecast_task(sensor_records, "24min", tolerance="4min")
    assert ge.get_scorer("timely_recall", event="hyper")(model, X, y) >= 0


def test_a_scorer_that_reads_x_takes_options_when_it_is_called(sensor_records):
    X, y = ge.make_forecast_task(sensor_records, "30min")
    model, name = Ridge().fit(X, y), "persistence_skill"
    for scorer in (ge.get_scorer(name), ge.get_scorers(name)[name]):
        assert scorer(model, X, y, baseline=model.predict(X), nan_policy="omit") == 0
