"""LightGBM and XGBoost, through their scikit-learn classes or their native ``train``."""

from typing import Any

import numpy as np

from ..exceptions import InputError
from ..scoring import _sorted_quantiles
from ..validation import early_in_training
from ._bound import BoundAdapter

# XGBoost's early stopping maximises any metric whose name starts with one of these.
_MAXIMISED = ("auc", "pre", "map", "ndcg")


def for_lightgbm(metric: Any, *, y_true: Any = None, X: Any = None, **options: Any) -> Any:
    """A metric for LightGBM's ``eval_metric=`` or ``feval=``, with its name and direction.

    Also give the model ``metric="None"``, or early stopping watches the squared error too.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric.
    y_true : Series, or list of them, optional
        The validation readings with their subjects and times, which LightGBM drops. Only a
        pointwise metric can do without. Give a list for several evaluation sets.
    X : DataFrame, or list of them, optional
        The same rows of the task, for a metric that needs the horizon or the origin's reading.
    **options
        The metric's options.

    Returns
    -------
    callable
        A round in which the metric is undefined counts as the worst possible.

    Examples
    --------
    >>> for_lightgbm("clarke_a")([100, 200], [110, 130])
    ('clarke_a', 50.0, True)
    """
    adapter = LightGBMMetric(metric, y_true, X, options)
    adapter.refuse_distributions("LightGBM", "Use a scorer from get_scorer in a search instead.")
    return adapter


def for_xgboost(
    metric: Any, *, y_true: Any = None, X: Any = None, quantile_alpha: Any = None, **options: Any
) -> Any:
    """A metric for XGBoost's ``eval_metric=`` or ``custom_metric=``.

    Early stopping minimises, so a metric for which higher is better is negated.

    Parameters
    ----------
    metric : str or metric function
        Any registered metric.
    y_true, X : optional
        The validation rows, as in :func:`for_lightgbm`.
    quantile_alpha : array-like, optional
        The levels of a ``reg:quantileerror`` model, whose forecast is then a distribution.
    **options
        The metric's options.

    Returns
    -------
    callable
        A round in which the metric is undefined counts as the worst possible.

    Examples
    --------
    >>> metric = for_xgboost("clarke_a")
    >>> metric.__name__, metric([100, 200], [110, 130])
    ('neg_clarke_a', -50.0)
    """
    adapter = XGBoostMetric(metric, y_true, X, options)
    if adapter.__name__.startswith(_MAXIMISED):
        adapter.__name__ = f"loss_{adapter.__name__}"
    if quantile_alpha is None:
        adapter.refuse_distributions("XGBoost", "Pass a quantile model's quantile_alpha= too.")
    else:
        adapter.levels = np.atleast_1d(quantile_alpha)
    return adapter


class _BoostingMetric(BoundAdapter):
    levels: Any = None

    def score(self, first: Any, second: Any, weights: Any) -> float:
        if hasattr(second, "get_label"):
            first, second, weights = second.get_label(), first, second.get_weight()
        if self.levels is not None:
            columns = np.reshape(second, (len(first), -1))
            if columns.shape[1] != len(self.levels):
                raise InputError(
                    f"The model gives {columns.shape[1]} quantiles, and quantile_alpha names "
                    f"{len(self.levels)}. Pass the model's own."
                )
            second = _sorted_quantiles(columns, self.levels)
        elif np.size(first) == np.size(second):
            first = np.reshape(first, np.shape(second))
        with early_in_training():
            value = self.on_arrays(first, second, weights)
        # No later round compares as better than NaN, so early stopping would keep the first.
        worst = -np.inf if self.higher_is_better and not self.minimises else np.inf
        return worst if np.isnan(value) else value


class LightGBMMetric(_BoostingMetric):
    def __call__(self, y_true: Any, y_pred: Any, weight: Any = None) -> tuple[str, float, bool]:
        return self.__name__, self.score(y_true, y_pred, weight), self.higher_is_better


class XGBoostMetric(_BoostingMetric):
    minimises = True

    def __call__(self, y_true: Any, y_pred: Any, sample_weight: Any = None) -> Any:
        value = self.score(y_true, y_pred, sample_weight)
        return (self.__name__, value) if hasattr(y_pred, "get_label") else value
