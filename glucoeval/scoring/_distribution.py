"""The forecast distribution of any estimator that offers one."""

import inspect
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from ..exceptions import InputError
from ..metrics import Distribution, Ensemble, Normal, Quantiles

_LEVELS = np.arange(1, 200) / 200


def predict_distribution(estimator: Any, X: Any) -> Distribution:
    """A fitted estimator's forecast distribution for each row of ``X``.

    It comes from the first of ``predict_ensemble(X)``, ``predict(X, return_std=True)`` and
    ``predict_quantiles(X, levels)`` that the estimator has, inside any pipeline or search.

    Examples
    --------
    >>> from sklearn.linear_model import BayesianRidge
    >>> model = BayesianRidge().fit([[1], [2], [3], [4]], [100, 112, 119, 131])
    >>> predict_distribution(model, [[5]])
    <Normal for 1 rows>
    """
    if hasattr(estimator, "best_estimator_"):
        return predict_distribution(estimator.best_estimator_, X)
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps[:-1]:
            X = X if step in (None, "passthrough") else step.transform(X)
        return predict_distribution(estimator[-1], X)
    if hasattr(estimator, "predict_ensemble"):
        return Ensemble(estimator.predict_ensemble(X))
    if _returns_std(estimator):
        return Normal(*estimator.predict(X, return_std=True))
    if hasattr(estimator, "predict_quantiles"):
        return Quantiles(estimator.predict_quantiles(X, _LEVELS), _LEVELS)
    raise InputError(
        f"{type(estimator).__name__} gives no forecast distribution. Use an estimator with "
        "predict(X, return_std=True), predict_ensemble or predict_quantiles, or a point metric."
    )


def _offers_distribution(estimator: Any) -> bool:
    """Whether :func:`predict_distribution` works on a fitted estimator."""
    if hasattr(estimator, "best_estimator_"):
        return _offers_distribution(estimator.best_estimator_)
    if isinstance(estimator, Pipeline):
        return _offers_distribution(estimator[-1])
    methods = ("predict_ensemble", "predict_quantiles")
    return _returns_std(estimator) or any(hasattr(estimator, method) for method in methods)


def _returns_std(estimator: Any) -> bool:
    return "return_std" in inspect.signature(estimator.predict).parameters
