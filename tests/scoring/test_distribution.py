import numpy as np
import pytest
from scipy import stats
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import (
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
    VotingRegressor,
)
from sklearn.frozen import FrozenEstimator
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.linear_model import BayesianRidge, LinearRegression, QuantileRegressor, Ridge
from sklearn.metrics import mean_pinball_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import glucoeval as ge
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.scoring import GTransformer, predict_distribution
from glucoeval.scoring._distribution import _offers_distribution

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (200, 1))
Y = 130 * np.exp(0.4 * X[:, 0] + RNG.normal(0, 0.12, 200))


class ThreePaths(LinearRegression):
    def predict_ensemble(self, X):
        return self.predict(X)[:, None] + [-0.1, 0, 0.1]


def logged(regressor):
    return TransformedTargetRegressor(regressor, func=np.log, inverse_func=np.exp)


def test_a_normal_on_the_log_scale_is_a_log_normal():
    model = logged(make_pipeline(StandardScaler(), BayesianRidge())).fit(X, Y)
    mean, sd = model.regressor_.predict(X, return_std=True)
    for wrapped in (model, FrozenEstimator(model), make_pipeline("passthrough", model)):
        found = predict_distribution(wrapped, X)
        np.testing.assert_allclose(found.point, model.predict(X))
        for level in (0.05, 0.9):
            expected = stats.lognorm(sd, scale=np.exp(mean)).ppf(level)
            np.testing.assert_allclose(found.quantile(level), expected)


def test_members_are_transformed_one_by_one():
    model = logged(ThreePaths()).fit(X, Y)
    expected = model.predict(X) * np.exp([-0.1, 0, 0.1]).mean()
    np.testing.assert_allclose(predict_distribution(model, X).point, expected)


def test_a_falling_transform_turns_the_levels_round():
    def flip(values):
        return 500 - values

    model = TransformedTargetRegressor(
        QuantileRegressor(quantile=0.9, alpha=0), func=flip, inverse_func=flip
    ).fit(X, Y)
    assert predict_distribution(model, X).levels.tolist() == [0.1]
    assert np.mean(model.predict(X) > Y) == pytest.approx(0.1, abs=0.015)


def test_intervals_through_the_g_scale_cover():
    model = TransformedTargetRegressor(BayesianRidge(), transformer=GTransformer()).fit(X, Y)
    coverage = ge.metrics.interval_coverage(Y, predict_distribution(model, X), level=0.9)
    assert coverage == pytest.approx(90, abs=4)
    assert -ge.get_scorer("neg_crps")(model, X, Y) < ge.metrics.mean_absolute_error(
        Y, model.predict(X)
    )


def test_each_horizon_is_transformed_by_its_own_scale():
    both = np.column_stack([Y, 2 * Y])
    inner = GaussianProcessRegressor(alpha=0.3, optimizer=None)
    model = TransformedTargetRegressor(inner, transformer=StandardScaler()).fit(X, both)
    found = predict_distribution(model, X)
    np.testing.assert_allclose(found.point, model.predict(X))
    np.testing.assert_allclose(found.quantile(0.9)[:, 1], 2 * found.quantile(0.9)[:, 0])


@pytest.mark.parametrize(
    "model",
    [
        QuantileRegressor(quantile=0.2, alpha=0),
        GradientBoostingRegressor(loss="quantile", alpha=0.2, n_estimators=3),
        HistGradientBoostingRegressor(loss="quantile", quantile=0.2, max_iter=3),
    ],
)
def test_one_quantile_has_a_pinball_loss_but_says_nothing_of_spread(model):
    expected = mean_pinball_loss(Y, model.fit(X, Y).predict(X), alpha=0.2)
    assert -ge.get_scorer("neg_pinball_loss", levels=[0.2])(model, X, Y) == pytest.approx(expected)
    assert not _offers_distribution(model)
    with pytest.raises(InputError, match="has no CRPS"):
        ge.get_scorer("neg_crps")(model, X, Y)


def test_quantile_regressors_are_joined_by_voting():
    members = [(str(q), QuantileRegressor(quantile=q, alpha=0)) for q in (0.95, 0.05, 0.5)]
    model = VotingRegressor(members).fit(X, Y)
    assert _offers_distribution(model)
    found = predict_distribution(model, X)
    np.testing.assert_allclose(found.quantile(0.95), model.estimators_[0].predict(X))
    assert ge.metrics.interval_coverage(Y, found, level=0.9) == pytest.approx(90, abs=2)
    with pytest.warns(GlucoevalWarning, match="1 of 2 forecasts had crossing quantiles"):
        predict_distribution(model, [[0], [-50]])


@pytest.mark.parametrize(
    "model",
    [
        logged(Ridge()),
        GradientBoostingRegressor(n_estimators=1),
        VotingRegressor([("a", QuantileRegressor()), ("b", Ridge())]),
        VotingRegressor([("a", QuantileRegressor()), ("b", QuantileRegressor(alpha=0))]),
    ],
)
def test_a_point_forecaster_has_no_distribution(model):
    assert not _offers_distribution(model.fit(X, Y))
    with pytest.raises(InputError, match="no forecast distribution"):
        predict_distribution(model, X)
