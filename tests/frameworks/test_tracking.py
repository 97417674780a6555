"""The tools that evaluate and record a fitted model: MLflow and skore."""

import mlflow
import pytest
import skore
from sklearn.linear_model import BayesianRidge
from sklearn.model_selection import GroupKFold, cross_val_score

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.integrations import for_mlflow

pytestmark = pytest.mark.filterwarnings("ignore:.*wind:glucoeval.exceptions.GlucoevalWarning")
SCORERS = ["neg_mean_insulin_difference", "persistence_skill", "neg_crps", "time_gain"]


@pytest.fixture(scope="module")
def model(task):
    return BayesianRidge().fit(*task[:2])


def test_mlflow_logs_the_direct_values(task, model, tmp_path):
    _, _, X, y = task
    forecast = model.predict(X)
    names = ["insulin_difference", "persistence_skill"]
    metrics = [for_mlflow(name, y_true=y, X=X) for name in names]
    assert [metric.greater_is_better for metric in metrics] == [False, True]
    mlflow.set_tracking_uri((tmp_path / "runs").as_uri())
    with mlflow.start_run() as run:
        mlflow.models.evaluate(
            data=y.to_frame("reading").assign(forecast=forecast),
            targets="reading",
            predictions="forecast",
            model_type="regressor",
            evaluators="regressor",
            extra_metrics=metrics,
        )
    logged = mlflow.get_run(run.info.run_id).data.metrics
    assert [logged[name] for name in names] == pytest.approx(
        [M.insulin_difference(y, forecast), M.persistence_skill(y, forecast, baseline=X["glucose"])]
    )


def value_in(report, scorer):
    report.metrics.add(scorer, name="ours")
    return report.metrics.summarize(metric="ours").frame().to_numpy().ravel()[0]


@pytest.mark.parametrize("name", SCORERS)
def test_scorers_work_in_a_skore_report(name, task, model):
    _, _, X, y = task
    scorer = ge.get_scorer(name)
    found = value_in(skore.EstimatorReport(model, X_test=X, y_test=y), scorer)
    assert abs(found) == pytest.approx(abs(scorer(model, X, y)))


@pytest.mark.parametrize("name", SCORERS[:2])
def test_scorers_work_in_skores_cross_validation(name, task):
    X, y, _, _ = task
    scorer = ge.get_scorer(name)
    report = skore.CrossValidationReport(BayesianRidge(), X, y, splitter=3)
    expected = cross_val_score(
        BayesianRidge(), X, y, groups=y.index.codes[0], cv=GroupKFold(3), scoring=scorer
    )
    assert abs(value_in(report, scorer)) == pytest.approx(abs(expected.mean()))
