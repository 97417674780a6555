import numpy as np
import pytest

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
