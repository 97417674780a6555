"""A model of each person."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted, validate_data

from .._distributions import Distribution
from .._typing import Floats, Ints
from ..exceptions import InputError, _collecting, _warn
from ..model_selection import _join_forecasts
from ..scoring import _is_fitted, _OnePassForecaster, _whole_forecast
from ..validation import as_floats, check_length


class PerSubject(_OnePassForecaster):
    """Fit a copy of an estimator to each subject, and forecast each subject with their own.

    Test it on later readings of the same people, as :class:`~glucoeval.LastPartSplit` does. A
    subject without training rows is forecast by one model of everybody, with a warning.

    Parameters
    ----------
    estimator : estimator
        Any regressor or pipeline.
    fine_tune : bool, default=False
        Start each subject's model from a shared one, and train it further on that subject. The
        shared model is ``estimator`` if that is fitted or frozen, and is otherwise fitted to all
        training rows. It needs ``warm_start`` or ``partial_fit``, as networks have. Of a pipeline,
        only the last step is trained further.

    Attributes
    ----------
    estimators_ : dict
        Each subject's fitted model.

    Examples
    --------
    >>> from sklearn.linear_model import Ridge
    >>> from glucoeval import make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(3, days=2, random_state=0))
    >>> len(PerSubject(Ridge()).fit(X, y).estimators_)
    3
    """

    def __init__(self, estimator: Any, *, fine_tune: bool = False) -> None:
        self.estimator = estimator
        self.fine_tune = fine_tune

    def fit(self, X: pd.DataFrame, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit each subject's model.

        Parameters
        ----------
        X : DataFrame
            With the level ``subject`` in its index.
        y : array-like of shape (rows,) or (rows, horizons)
        sample_weight : array-like, optional
            Passed on with each subject's rows.

        Returns
        -------
        PerSubject
        """
        by_subject = _rows_by_subject(X)
        validate_data(self, X, skip_check_array=True)
        check_length("X", X.index, len(np.asarray(y)))
        if isinstance(self.estimator, FrozenEstimator) and not self.fine_tune:
            raise InputError(
                "A frozen estimator is the same for every subject. To start from it, give "
                "PerSubject(..., fine_tune=True)."
            )
        weights = {} if sample_weight is None else {"sample_weight": np.asarray(sample_weight)}
        self.__dict__.pop("_shared", None)
        self._training, fitted = (X, y, weights), {}
        for name, rows in by_subject.items():
            fit = _fine_tuned if self.fine_tune else _fitted_afresh
            start = self._shared if self.fine_tune else self.estimator
            params = {key: values[rows] for key, values in weights.items()}
            try:
                fitted[name] = fit(start, X.iloc[rows], _safe_indexing(y, rows), params)
            except Exception as error:
                error.add_note(f"This was in the {len(rows)} training rows of subject {name!r}.")
                raise
        self.estimators_ = fitted
        return self

    def predict(self, X: pd.DataFrame) -> Floats:
        """Forecast each row with its subject's model.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (rows,) or (rows, horizons)
        """
        return self._by_subject(X, lambda model, rows: as_floats("A forecast", model.predict(rows)))

    def forecast(self, X: pd.DataFrame) -> Floats | Distribution:
        """As :meth:`predict`, but a distribution if the estimator gives one.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray or Distribution
        """
        return self._by_subject(X, _whole_forecast)

    def __sklearn_clone__(self) -> Self:
        keeps_fit = self.fine_tune and _is_fitted(self.estimator)
        estimator = copy.deepcopy(self.estimator) if keeps_fit else clone(self.estimator)
        return type(self)(estimator, fine_tune=self.fine_tune)

    def __getstate__(self) -> dict[str, Any]:
        # A saved model must not hold patients' rows, so the model that needs them is fitted now.
        shared = {"_shared": self._shared} if hasattr(self, "_training") else {}
        return {k: v for k, v in super().__getstate__().items() if k != "_training"} | shared

    @cached_property
    def _shared(self) -> Any:
        """The model of everybody, which is fitted only if it is needed."""
        if not (self.fine_tune and _is_fitted(self.estimator)):
            return _fitted_afresh(self.estimator, *self._training)
        is_frozen = isinstance(self.estimator, FrozenEstimator)
        return self.estimator.estimator if is_frozen else self.estimator

    def _by_subject(self, X: pd.DataFrame, ask: Callable[[Any, pd.DataFrame], Any]) -> Any:
        check_is_fitted(self)
        by_subject = _rows_by_subject(X)
        if unseen := [name for name in by_subject if name not in self.estimators_]:
            _warn(
                f"{len(unseen)} subject(s), such as {unseen[0]!r}, have no training rows, and are "
                "forecast by one model of everybody. To test a model of each person, split by "
                "time, as LastPartSplit does.",
                "no_model_of_subject",
                subjects=unseen,
            )
        with _collecting():
            parts = [
                ask(self._shared if name in unseen else self.estimators_[name], X.iloc[rows])
                for name, rows in by_subject.items()
            ]
        return _join_forecasts(parts)[np.argsort(np.concatenate(list(by_subject.values())))]


def _rows_by_subject(X: pd.DataFrame) -> dict[str, Ints]:
    is_labelled = isinstance(X, pd.DataFrame) and "subject" in X.index.names
    if not is_labelled or X.index.get_level_values("subject").hasnans:
        raise InputError(
            "PerSubject needs each row's subject in the index of X, as make_forecast_task gives "
            "it. Put any scaler inside: PerSubject(make_pipeline(scaler, model))."
        )
    subjects = X.index.get_level_values("subject").astype(str)
    return pd.Series(subjects).groupby(subjects, sort=False).indices


def _fitted_afresh(estimator: Any, X: pd.DataFrame, y: Any, params: dict[str, Any]) -> Any:
    return clone(estimator).fit(X, y, **params)


def _fine_tuned(shared: Any, X: pd.DataFrame, y: Any, params: dict[str, Any]) -> Any:
    model = last = copy.deepcopy(shared)
    while isinstance(last, Pipeline):
        X, last = last[:-1].transform(X) if len(last) > 1 else X, last[-1]
    is_incremental = hasattr(last, "partial_fit")
    # In scikit-learn's forests and convex models, a warm start trains nothing or forgets all.
    is_sklearns = type(last).__module__.startswith("sklearn.")
    if "warm_start" in last.get_params(deep=False) and (is_incremental or not is_sklearns):
        last.set_params(warm_start=True).fit(X, y, **params)
    elif is_incremental:
        last.partial_fit(X, y, **params)
    else:
        raise InputError(
            f"{type(last).__name__} cannot be trained further. fine_tune=True needs a model that "
            "goes on from its weights, by warm_start or partial_fit, as MLPRegressor does."
        )
    return model
