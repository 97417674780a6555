"""The forecast distribution of any estimator that offers one."""

import inspect
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import QuantileRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._distributions import _distribution_values, _labelled, points_of
from .._pickles import Versioned
from .._typing import Floats
from ..data import _with_median
from ..exceptions import InputError, _warn_count
from ..metrics import Distribution, Ensemble, Normal, Quantiles
from ..validation import as_columns

_LEVELS = np.arange(1, 200) / 200
# Conformal intervals wider than these would take hundreds of calibration rows.
_COVERAGES = np.arange(1, 20) / 20
# The parameter that makes a regressor fit quantiles, its value, and where the levels then are.
_QUANTILE_SETTINGS = (
    ("loss", "quantile", ("quantile", "alpha")),  # scikit-learn's boosting
    ("objective", "quantile", ("alpha",)),  # LightGBM
    ("objective", "reg:quantileerror", ("quantile_alpha",)),  # XGBoost
)
_LIGHTGBM_LEVEL = 0.9


@dataclass(frozen=True)
class _Spread:
    """Along the last axis: members, quantiles at ``levels``, or a normal's mean and SD.

    It is not yet a Distribution, since it may be on the scale of a transformed target. There are
    no values if the estimator turned out to give only points.
    """

    values: Floats
    levels: Floats | None = None
    normal: bool = False
    point: Floats | None = None  # if the same pass gave it
    alarm: Floats | None = None


_Source = Callable[[Any], _Spread]


class _OnePassForecaster(RegressorMixin, Versioned, BaseEstimator):
    """A forecaster that gives points or a distribution, and shows which only when it is asked."""

    @abstractmethod
    def forecast(self, X: pd.DataFrame) -> Floats | Distribution: ...

    def predict(self, X: pd.DataFrame) -> Any:
        """The point forecasts.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (rows,) or (rows, horizons)
        """
        forecast = self.forecast(X)
        return points_of(forecast)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


def predict_distribution(estimator: Any, X: Any) -> Distribution:
    """A fitted estimator's forecast distribution for each row of ``X``.

    Parameters
    ----------
    estimator : fitted estimator
        It may be inside any pipeline, search or ``TransformedTargetRegressor``. The distribution
        comes from the first of these that it offers:

        - ``predict_ensemble(X)``, ``predict(X, return_std=True)``,
          ``predict_quantiles(X, levels)`` or ``predict(X, quantiles=levels)``;
        - MAPIE's intervals, read as central ones around its forecast;
        - the quantiles that it was set to fit, in XGBoost, LightGBM or scikit-learn. To join
          regressors that fit one level each, put them in a ``VotingRegressor``.

        If it also has ``predict_alarm(X)``, that is the score which alarms for lows watch.
    X : array-like of shape (n, features)

    Returns
    -------
    Distribution
        Quantiles that cross are sorted, with a warning.

    Examples
    --------
    >>> from sklearn.linear_model import BayesianRidge
    >>> model = BayesianRidge().fit([[1], [2], [3], [4]], [100, 112, 119, 131])
    >>> predict_distribution(model, [[5]])
    <Normal for 1 rows>
    """
    source = _find_source(estimator, fewest_levels=1)
    spread = None if source is None else source(X)
    if spread is None or not np.size(spread.values):
        raise InputError(
            f"{type(estimator).__name__} gives no forecast distribution. Use an estimator with "
            "predict(X, return_std=True), predict_ensemble or predict_quantiles, a quantile "
            "regressor or one of MAPIE's; or use a point metric."
        )
    return _as_distribution(spread)


def _whole_forecast(estimator: Any, X: Any) -> Any:
    """A distribution with the estimator's point forecast or, if it offers none, those points."""
    source = _find_source(estimator, fewest_levels=2)
    spread = _Spread(np.empty(0)) if source is None else source(X)
    distribution = _as_distribution(spread) if np.size(spread.values) else None
    point = as_columns(
        "The forecast", estimator.predict(X) if spread.point is None else spread.point
    )
    if distribution is None:
        return point
    # XGBoost with several quantile_alpha predicts a column for each.
    is_wider = point.size > distribution.point.size
    return distribution if is_wider else _labelled(distribution, None, None, point)


def _is_fitted(estimator: Any) -> bool:
    """Whether an estimator can forecast as it is."""
    if not hasattr(estimator, "fit"):
        return True
    if not hasattr(estimator, "__sklearn_tags__"):
        return any(name.endswith("_") and not name.startswith("__") for name in vars(estimator))
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        return False
    return True


def _as_distribution(spread: _Spread) -> Distribution:
    distribution: Distribution
    if spread.normal:
        distribution = Normal(spread.values[..., 0], spread.values[..., 1])
    elif spread.levels is None:
        distribution = Ensemble(spread.values)
    else:
        distribution = _sorted_quantiles(spread.values, spread.levels)
    return _labelled(distribution, point=spread.point, alarm=spread.alarm)


def _offers_distribution(estimator: Any) -> bool:
    """Whether a fitted estimator may say how unsure it is. A single quantile does not."""
    return _find_source(estimator, fewest_levels=2) is not None


def _sorted_quantiles(values: Any, levels: Any) -> Quantiles:
    """Quantiles that were fitted one by one, with any that cross put in order."""
    order = np.argsort(levels)
    if np.shape(values)[-1] != len(order):
        raise InputError(
            f"The model gave {np.shape(values)[-1]} quantiles when it was asked for {len(order)}. "
            "Wrap a model with fixed levels in FunctionForecaster(..., levels=[...])."
        )
    values = np.asarray(values)[..., order]
    crossing = (np.diff(values, axis=-1) < 0).any(axis=-1)
    _warn_count(
        crossing.sum(),
        crossing.size,
        "forecasts had crossing quantiles, which were sorted.",
        "crossing_quantiles",
    )
    return Quantiles(np.sort(values, axis=-1), np.asarray(levels)[order])


def _find_source(estimator: Any, fewest_levels: int) -> _Source | None:
    if isinstance(estimator, FrozenEstimator):
        return _find_source(estimator.estimator, fewest_levels)
    if hasattr(estimator, "best_estimator_"):
        return _find_source(estimator.best_estimator_, fewest_levels)
    if isinstance(estimator, Pipeline):
        last = _find_source(estimator[-1], fewest_levels)
        return None if last is None else partial(_through_steps, estimator, last)
    if isinstance(estimator, TransformedTargetRegressor):
        inner = _find_source(estimator.regressor_, fewest_levels)
        return None if inner is None else partial(_untransformed, estimator.transformer_, inner)
    source = _native_source(estimator) or _fitted_quantiles(estimator, fewest_levels)
    has_alarm = hasattr(estimator, "predict_alarm") and not isinstance(
        estimator, _OnePassForecaster
    )
    if source is not None and has_alarm:
        return lambda X: replace(source(X), alarm=estimator.predict_alarm(X))
    return source


def _native_source(estimator: Any) -> _Source | None:
    if isinstance(estimator, _OnePassForecaster):
        return lambda X: _from_forecast(estimator.forecast(X))
    if hasattr(estimator, "predict_ensemble"):
        return lambda X: _Spread(estimator.predict_ensemble(X))
    takes = inspect.signature(estimator.predict).parameters
    if "return_std" in takes:
        return lambda X: _normal(*estimator.predict(X, return_std=True))
    if hasattr(estimator, "predict_quantiles"):
        return lambda X: _Spread(estimator.predict_quantiles(X, _LEVELS), _LEVELS)
    if "quantiles" in takes:
        return lambda X: _Spread(estimator.predict(X, quantiles=_LEVELS.tolist()), _LEVELS)
    if "confidence_level" in takes:
        predict = partial(estimator.predict, confidence_level=_COVERAGES.tolist())
        return lambda X: _from_intervals(predict(X), 1 - _COVERAGES)
    if any(cls.__module__.startswith("mapie.") for cls in type(estimator).__mro__):
        # MAPIE keeps 1 − confidence_level under one of these names, and in no public place.
        kept = [getattr(estimator, name, None) for name in ("_alphas", "_alpha", "alpha")]
        misses = next((np.atleast_1d(each) for each in kept if each is not None), None)
        if misses is not None:
            return lambda X: _from_intervals(estimator.predict_interval(X), misses)
    return None


def _from_forecast(forecast: Floats | Distribution) -> _Spread:
    if not isinstance(forecast, Distribution):
        return _Spread(np.empty(0), point=forecast)
    values, levels = _distribution_values(forecast), getattr(forecast, "levels", None)
    return _Spread(values, levels, isinstance(forecast, Normal), forecast.point, forecast.alarm)


def _normal(mean: Any, sd: Any) -> _Spread:
    mean, sd = np.asarray(mean), np.asarray(sd)
    sd = sd.reshape(mean.shape) if sd.size == mean.size else np.broadcast_to(sd.T, mean.T.shape).T
    return _Spread(np.stack([mean, sd], axis=-1), normal=True)


def _from_intervals(forecast: tuple[Floats, Floats], misses: Floats) -> _Spread:
    """From MAPIE's points and bounds (n, 2, intervals), and the share that each may miss."""
    centre, bounds = forecast
    levels = np.concatenate([misses / 2, 1 - misses / 2]).round(12)
    quantiles = pd.DataFrame(bounds.reshape(len(bounds), -1), columns=levels).sort_index(axis=1)
    quantiles = _with_median(quantiles, centre)
    return _Spread(quantiles.to_numpy(), quantiles.columns.to_numpy())


def _fitted_quantiles(estimator: Any, fewest_levels: int) -> _Source | None:
    members = estimator.estimators_ if isinstance(estimator, VotingRegressor) else [estimator]
    each = [_fitted_levels(member) for member in members]
    levels = np.concatenate(each)
    if not all(map(len, each)) or not fewest_levels <= len(levels) == len(set(levels)):
        return None

    def source(X: Any) -> _Spread:
        forecasts = [np.asarray(member.predict(X)) for member in members]
        values = np.column_stack(forecasts)
        if values.shape[1] != len(levels):
            raise InputError(
                f"{type(estimator).__name__} gives {values.shape[1]} columns for {len(levels)} "
                "quantile levels. Fit one horizon at a time."
            )
        return _Spread(values, levels)

    return source


def _fitted_levels(estimator: Any) -> Floats:
    """The quantile levels that a regressor was set to fit; none for any other."""
    if isinstance(estimator, Pipeline):
        return _fitted_levels(estimator[-1])
    if isinstance(estimator, QuantileRegressor):
        return np.array([estimator.quantile])
    settings = estimator.get_params(deep=False) if hasattr(estimator, "get_params") else {}
    for parameter, value, places in _QUANTILE_SETTINGS:
        if isinstance(settings.get(parameter), str) and settings[parameter] == value:
            default: Any = _LIGHTGBM_LEVEL if hasattr(estimator, "booster_") else []
            levels = next((settings[place] for place in places if place in settings), default)
            return np.atleast_1d(np.asarray(levels, dtype=np.float64))
    return np.empty(0)


def _through_steps(pipeline: Pipeline, last: _Source, X: Any) -> _Spread:
    for _, step in pipeline.steps[:-1]:
        X = X if step in (None, "passthrough") else step.transform(X)
    return last(X)


def _untransformed(transformer: Any, inner: _Source, X: Any) -> _Spread:
    """The inner spread as glucose. A mean and SD become quantiles, which survive the transform."""
    spread = replace(inner(X), point=None, alarm=None)
    if not np.size(spread.values):
        return spread
    values = np.asarray(spread.values, dtype=np.float64)
    if spread.normal:
        values = values[..., :1] + values[..., 1:] * ndtri(_LEVELS)
        spread = _Spread(values, _LEVELS)
    # The transformer takes a column per horizon.
    stacked = np.moveaxis(values, -1, 0)
    back = transformer.inverse_transform(stacked.reshape(-1, transformer.n_features_in_))
    glucose = np.moveaxis(np.asarray(back).reshape(stacked.shape), 0, -1)
    if spread.levels is not None and _falls(transformer, values):
        return _Spread(glucose, (1 - spread.levels).round(12))
    return replace(spread, values=glucose)


def _falls(transformer: Any, values: Floats) -> bool:
    """Whether the transform turns the order round, as 1/x does."""
    middle = np.nanmedian(values)
    nearby = np.array([[middle], [middle + 1e-6 * max(abs(middle), 1e-6)]])
    back = np.asarray(transformer.inverse_transform(nearby.repeat(transformer.n_features_in_, 1)))
    return bool(back[1, 0] < back[0, 0])
