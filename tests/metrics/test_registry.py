import pickle

import numpy as np
import pytest

import glucoeval as ge
from glucoeval import GlucoevalWarning, InputError, metrics
from glucoeval.metrics._registry import metric


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    for table in ("_METRICS", "_BUILT_IN", "FUNCTIONS"):
        monkeypatch.setattr(metrics._registry, table, dict(getattr(metrics._registry, table)))


def two_terms(pairs):
    return pairs.forecast, pairs.truth


@pytest.mark.parametrize("wrong", [{"finnish": np.sqrt}, {"finish": "sqrt"}, {"needs": ["origin"]}])
def test_a_wrong_keyword_is_refused(wrong):
    with pytest.raises((TypeError, InputError)):
        metric("raw", "pointwise", "", **wrong)


@pytest.mark.parametrize("finish", [None, np.sqrt])
def test_a_finish_must_take_every_term(finish):
    with pytest.raises(TypeError, match="gives 2 terms"):
        metric("raw", "pointwise", "", finish=finish)(two_terms)([100], [150])
    assert metric("raw", "pointwise", "", finish=np.divide)(two_terms)([100], [150]) == 1.5


def test_a_users_metric_gets_its_baseline_in_its_own_order():
    def first_rise(y_true, y_pred, *, baseline=None, horizon=None):
        return (y_pred[0] - baseline[0]) / horizon

    metrics.register_metric(first_rise, scope="series")
    options = {"baseline": [100, 90], "times": [5, 0], "horizon": 6}
    assert metrics.get_metric("first_rise")([100, 100], [130, 150], **options) == 10


@pytest.mark.parametrize("name", ["mase", "decision"])
def test_a_name_that_became_built_in_can_still_be_a_users(name):
    before = metrics.list_metrics(name)
    with pytest.warns(GlucoevalWarning, match="also a built-in name"):
        metrics.register_metric(lambda y_true, y_pred: 7.0, name=name)
    assert metrics.get_metric(name)([100], [100]) == 7
    assert list(metrics.list_metrics(name).index) == [name]
    metrics.unregister_metric(name)
    assert metrics.list_metrics(name).equals(before)


def test_a_metric_is_one_object():
    entry = metrics.get_metric("delay")
    assert entry is metrics.get_metric("neg_delay") is pickle.loads(pickle.dumps(entry))


def test_a_users_options_may_have_the_names_of_built_in_ones():
    def own(y_true, y_pred, *, rule="", recorded_rate=0):
        return len(rule) + recorded_rate

    metrics.register_metric(own)
    assert metrics.get_metric("own")([100], [100], rule="mine", recorded_rate=3) == 7
    assert ge.evaluate([100], {"a": [100]}, "own", rule="mine")["own"].item() == 4


@pytest.mark.parametrize(("horizon", "expected"), [("30min", 30), (["30min", "60min"], 45)])
def test_a_users_metric_is_given_each_horizon_of_the_task(sensor_records, horizon, expected):
    def ahead(y_true, y_pred, *, horizon):
        return horizon

    metrics.register_metric(ahead, greater_is_better=True)
    X, y = ge.make_forecast_task(sensor_records, horizon)
    assert ge.evaluate(y, {"a": y}, "custom")["ahead"].mean() == expected
    assert ge.get_scorer("ahead")(ge.PersistenceForecaster().fit(X, y), X, y) == expected
