"""The names that people type, against scikit-learn's metrics of those names."""

import numpy as np
import pytest
from sklearn import metrics
from sklearn.dummy import DummyRegressor

import glucoeval as ge

Y, P = np.array([100.0, 150, 210, 80]), np.array([110.0, 140, 180, 95])
EXPECTED = {
    "rmse": metrics.root_mean_squared_error(Y, P),
    "mae": metrics.mean_absolute_error(Y, P),
    "mape": 100 * metrics.mean_absolute_percentage_error(Y, P),
    "r2": metrics.r2_score(Y, P),
}


@pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
@pytest.mark.parametrize(("name", "expected"), EXPECTED.items())
def test_it_is_accepted_wherever_a_metric_is_named(name, expected):
    proper = ge.metrics.get_metric(name.upper()).name
    assert ge.evaluate(Y, {"m": P}, [name])[proper].item() == pytest.approx(expected)
    found = ge.score_forecasts(Y, {"m": P, "n": P + 9}, metrics=[name], primary=name).comparison
    assert found.primary_metric == proper
    assert found.scores.loc[(proper, "m"), "estimate"] == pytest.approx(expected)
    assert len(ge.get_scorers([name, proper])) == 1


def test_so_are_scikit_learns_names():
    assert ge.evaluate(Y, {"m": P}, "r2_score").squeeze() == pytest.approx(EXPECTED["r2"])
    assert ge.get_scorer("neg_root_mean_squared_error")(
        DummyRegressor().fit(Y[:, None], Y), Y[:, None], Y
    ) == pytest.approx(-Y.std())


def test_a_scorer_keeps_its_sign():
    model = DummyRegressor().fit(Y[:, None], Y)
    assert ge.get_scorer("neg_rmse")(model, Y[:, None], Y) == pytest.approx(-Y.std())
    assert ge.get_scorer("r2")(model, Y[:, None], Y) == pytest.approx(0)
    for name in ("rmse", "neg_r2"):
        with pytest.raises(ge.InputError, match="greater must be better"):
            ge.get_scorer(name)


def test_a_users_metric_keeps_such_a_name(monkeypatch):
    monkeypatch.setattr(ge.metrics._registry, "_METRICS", dict(ge.metrics._registry._METRICS))
    ge.register_metric(metrics.median_absolute_error, name="mae")
    assert ge.evaluate(Y, {"m": P}, "mae")["mae"].item() == 12.5
