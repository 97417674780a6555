"""Out-of-fold forecasts that keep their labels."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import _safe_indexing
from sklearn.utils.parallel import Parallel, delayed

from .._distributions import Distribution, _labelled
from .._typing import Ints
from ..exceptions import InputError, _warn
from ..scoring import _is_fitted, predict_distribution
from ..validation import as_floats, by_label, index_of
from ._folds import _Folds, _labels


def cross_forecast(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    cv: Any = 5,
    groups: Any = None,
    distribution: bool = False,
    params: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
) -> Any:
    """Forecast each row with a copy of the estimator that was not trained on it.

    Unlike ``sklearn.model_selection.cross_val_predict``, this takes splitters that leave some
    rows untested, keeps the labels of ``y``, and can give distributions.

    Parameters
    ----------
    estimator : estimator
        Any scikit-learn regressor, pipeline or search. It is cloned for each fold, so one that
        is fitted starts afresh, with a warning, unless it is in a ``FrozenEstimator``.
    X, y : DataFrame, Series or array
        As :func:`~glucoeval.make_forecast_task` returns them, at one horizon or several.
    cv : int, splitter or list of (train, test), default=5
        A number of folds holds out whole subjects or, with one subject, chains forward in
        time. A row that is tested more than once keeps its first forecast.
    groups : array, optional
        Passed to the splitter. By default, the subjects in the index.
    distribution : bool, default=False
        Give the distribution of :func:`~glucoeval.scoring.predict_distribution`, not points.
    params : dict, optional
        Passed to ``fit``. An array with a value per row, such as ``sample_weight``, is cut to
        the training rows.
    n_jobs : int, optional
        How many folds run at once. -1 uses all cores.

    Returns
    -------
    Series, DataFrame or Distribution
        A forecast for each tested row, in the order and with the labels of ``y``; bare arrays
        are labelled by position. If the splitter leaves rows untested, as
        :class:`ForwardChainingSplit` does, ``y.loc[forecast.index]`` are the targets.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from glucoeval import make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(3, days=2, random_state=0))
    >>> forecast = cross_forecast(Ridge(), X, y, cv=3)
    >>> forecast.index.equals(y.index)
    True
    """
    _check_rows(X, y)
    folds, unfitted = _Folds.split(X, y, cv, groups), _clone_to_fit(estimator)
    params = {
        name: by_label(name, value, _labels(X, y)) if _n_rows(value) == _n_rows(y) else value
        for name, value in (params or {}).items()
    }
    by_fold = Parallel(n_jobs)(
        delayed(_forecast)(clone(unfitted), X, y, train, test, distribution, params)
        for train, test in folds.folds
    )
    forecast, index = folds.gather(by_fold), _labels(X, y)[folds.tested]
    if isinstance(forecast, Distribution):
        columns = getattr(y, "columns", None) if forecast.point.ndim == 2 else None
        return _labelled(forecast, index, columns)
    if np.ndim(y) == 1:
        labelled = pd.Series(forecast, index=index, name=getattr(y, "name", None))
    else:
        labelled = pd.DataFrame(forecast, index=index, columns=getattr(y, "columns", None))
    labelled.attrs = dict(getattr(y, "attrs", {}))
    return labelled


def _clone_to_fit(estimator: Any, name: str | None = None) -> Any:
    """scikit-learn's clone, with a warning if that throws away what the estimator had learned."""
    unfitted = clone(estimator)
    pairs = [(estimator, unfitted)]
    if hasattr(estimator, "estimator"):  # as in PerSubject(fitted) or a search
        pairs.append((estimator.estimator, getattr(unfitted, "estimator", None)))
    if any(_is_fitted(given) and not _is_fitted(copied) for given, copied in pairs):
        _warn(
            "The estimator is fitted already, but is fitted again from the start on these "
            "records. To test it as it is, wrap it in sklearn.frozen.FrozenEstimator.",
            "fitted_again",
            model=name,
        )
    return unfitted


def _check_rows(X: Any, y: Any) -> None:
    remedy = "Pass X and y from one call of make_forecast_task, cut and sorted alike."
    if y is None or _n_rows(X) != _n_rows(y):
        raise InputError(f"X has {_n_rows(X)} rows, but y has {_n_rows(y)}. {remedy}")
    of_X, of_y = index_of(X), index_of(y)
    if of_X is None or of_y is None:
        return
    if "time" in of_X.names and "time" in of_y.names and not of_X.equals(of_y):
        raise InputError(f"X and y have different labels, or another order of rows. {remedy}")


def _n_rows(values: Any) -> int:
    shape = getattr(values, "shape", None)
    return shape[0] if shape else len(values) if isinstance(values, list | tuple) else 0


def _forecast(
    model: Any,
    X: Any,
    y: Any,
    train: Ints,
    test: Ints,
    distribution: bool,
    params: Mapping[str, Any],
) -> Any:
    fit_params = {
        name: _safe_indexing(value, train) if _n_rows(value) == _n_rows(y) else value
        for name, value in params.items()
    }
    model.fit(_safe_indexing(X, train), _safe_indexing(y, train), **fit_params)
    if distribution:
        return predict_distribution(model, _safe_indexing(X, test))
    points = as_floats("The forecast", model.predict(_safe_indexing(X, test)))
    shape = (len(test), *np.shape(y)[1:])
    if np.squeeze(points).shape != tuple(size for size in shape if size != 1):
        raise InputError(
            f"{type(model).__name__} gave forecasts of shape {points.shape} for targets of shape "
            f"{shape}. It must give one for each row and horizon."
        )
    return points.reshape(shape)
