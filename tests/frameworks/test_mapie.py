import numpy as np
import pytest
from mapie import regression
from mapie.metrics.regression import regression_coverage_score
from sklearn.linear_model import QuantileRegressor, Ridge

import glucoeval as ge
from glucoeval import metrics as M
from glucoeval.scoring import predict_distribution

LEVELS = [0.9, 0.5]


def split(kind, estimator, levels, X, y, **settings):
    model = kind(estimator, confidence_level=levels, **settings)
    return model.fit(X[::2], y[::2]).conformalize(X[1::2], y[1::2])


MODELS = {
    "split": lambda X, y: split(
        regression.SplitConformalRegressor, Ridge(), LEVELS, X, y, prefit=False
    ),
    "cross": lambda X, y: regression.CrossConformalRegressor(Ridge(), LEVELS).fit_conformalize(
        X, y
    ),
    "quantile": lambda X, y: split(
        regression.ConformalizedQuantileRegressor, QuantileRegressor(), 0.9, X, y
    ),
}


@pytest.mark.parametrize("kind", MODELS)
def test_mapies_intervals_are_the_distribution(kind, task):
    X, y, X_val, y_val = task
    model = MODELS[kind](X, y)
    _, bounds = model.predict_interval(X_val)
    found = predict_distribution(model, X_val)
    np.testing.assert_allclose(found.quantile(0.05), bounds[:, 0, 0])
    np.testing.assert_allclose(found.quantile(0.95), bounds[:, 1, 0])
    covered = 100 * regression_coverage_score(y_val, bounds)[0]
    assert M.interval_coverage(y_val, found, level=0.9) == pytest.approx(covered)
    scorer = ge.get_scorer("neg_coverage_error", level=0.9)
    assert -scorer(model, X_val, y_val) == pytest.approx(abs(covered - 90))
    expected = M.rms_error(y_val, model.predict(X_val))
    assert -ge.get_scorer("neg_rms_error")(model, X_val, y_val) == pytest.approx(expected)


def test_the_time_series_regressor_is_asked_for_many_intervals(task):
    X, y, X_val, _ = task
    model = regression.TimeSeriesRegressor(Ridge(), cv=3).fit(X, y)
    _, bounds = model.predict(X_val, confidence_level=0.8)
    np.testing.assert_allclose(predict_distribution(model, X_val).quantile(0.9), bounds[:, 1, 0])
