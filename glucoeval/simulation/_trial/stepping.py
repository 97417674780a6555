"""A forecaster in a loop: fitted once, then asked for one row per patient at a time."""

import copy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import ElasticNet, Lasso, LinearRegression, Ridge, RidgeCV

from ..._typing import Floats, Ints
from ...data import (
    _AHEAD_PREFIX,
    _FeatureStream,
    _task_options,
    forecast_origins,
    make_forecast_task,
)
from ...exceptions import InputError, _warn
from ...forecasting import (
    _SAME_FORECAST,
    FunctionForecaster,
    _context_of,
    _probe_peeking,
    _start_stream,
)
from ...scoring import _is_fitted
from ...validation import as_seconds
from .._degraded import DegradedForecaster, DegradedStream

_WINDOWS = (1, 12, 48, 288)  # how many of a subject's rows an estimator may need to see
_LINEAR = (ElasticNet, Lasso, LinearRegression, Ridge, RidgeCV)


class Training(NamedTuple):
    """What a forecaster is prepared with. One that is fitted already needs no records."""

    records: pd.DataFrame | None
    sample: pd.DataFrame  # one virtual patient's, on which to watch how an estimator behaves
    horizon: str
    options: dict[str, Any]  # of make_forecast_task
    seed: int


class Forecaster:
    """An estimator, with the features that it takes and what it must remember."""

    def __init__(self, estimator: Any, training: Training, subjects: list[str]) -> None:
        options, self._labels, self._column = training.options, [], None
        if context := _context_of(estimator):
            options = options | context.task_options
        if _is_fitted(estimator):
            # An estimator that learns as it predicts must not carry that into another arm.
            model = copy.deepcopy(estimator)
            self._names = _feature_names(model)
        else:
            X, y = make_forecast_task(training.records, training.horizon, **options)
            model, self._names = _seeded(estimator, training.seed), None
            model.fit(X, y)
        if self._names is not None:
            options = _task_options(self._names)
            self._labels = [
                n.removeprefix(_AHEAD_PREFIX) for n in self._names if _AHEAD_PREFIX in n
            ]
        if self._labels:
            self._column = _column_of(self._labels, training.horizon)
        self.features = _FeatureStream(subjects, **options)
        self._ahead = {label: as_seconds("horizon", label) / 60 for label in self._labels}
        sample, _ = make_forecast_task(training.sample, self._labels or training.horizon, **options)
        self._sample = self._its_columns(sample)
        self._stream = self._start(model)

    def forecast(
        self, minutes_ahead: Floats | float, which: Ints | None = None
    ) -> tuple[Floats, Floats]:
        """The forecast and the alarm score, from the last reading of the subjects ``which``.

        For a forecaster without an alarm score, the forecast is both.
        """
        X = self._its_columns(self.features.rows(self._ahead or minutes_ahead, which))
        forecast = self._at_horizon(self._stream.predict(X), len(X))
        score = self._at_horizon(self._stream.alarm, len(X)) if self.has_score else forecast
        return forecast, score

    @property
    def has_score(self) -> bool:
        """Whether the forecasts so far came with an alarm score."""
        return getattr(self._stream, "alarm", None) is not None

    def _at_horizon(self, predicted: Any, n_rows: int) -> Floats:
        values = np.asarray(predicted, dtype=np.float64).reshape(n_rows, -1)
        if values.shape[1] != max(len(self._labels), 1):
            raise InputError(
                f"It gives {values.shape[1]} forecasts for each row. Fit it on one horizon, or on "
                "the DataFrame of a task with a list of horizons."
            )
        if not np.isfinite(values).all():
            raise InputError("It forecast NaN or infinity, on which no rule can act.")
        return values[:, self._column or 0]

    def _its_columns(self, X: pd.DataFrame) -> pd.DataFrame:
        if self._names is None or self._names == X.columns.tolist():
            return X
        missing = [name for name in self._names if name not in X.columns]
        if missing:
            raise InputError(
                f"It was fitted on columns that virtual patients do not have: {missing[:5]}. Fit "
                "it on the columns of make_forecast_task, without covariates or inputs to come."
            )
        return X[self._names]

    def _start(self, model: Any) -> Any:
        if isinstance(model, FrozenEstimator):
            return self._start(model.estimator)
        if hasattr(model, "best_estimator_"):  # a search hides its winner's alarm score
            return self._start(model.best_estimator_)
        if isinstance(model, DegradedForecaster):
            return DegradedStream(model, self._start(model.estimator_))
        if type(model) in _LINEAR:
            return _Linear(model)
        if type(model) is FunctionForecaster:  # each row holds its whole context, as lags
            return _Estimator(model)
        stream = _start_stream(model)
        if stream is not None:
            return stream
        n_rows = _rows_needed(model, self._sample)
        return _Estimator(model) if n_rows == 1 else _Window(model, n_rows)


class _Estimator:
    """An estimator that needs only the newest rows. ``alarm`` is its score for the last ones."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self.alarm: Floats | None = None

    def predict(self, X: pd.DataFrame) -> Floats:
        return self._predict(X, slice(None))

    def _predict(self, X: pd.DataFrame, kept: Ints | slice) -> Floats:
        if hasattr(self._model, "predict_alarm"):
            self.alarm = np.asarray(self._model.predict_alarm(X))[kept]
        return np.asarray(self._model.predict(X))[kept]


class _Linear:
    """A linear model, spared the checks of its input that take nearly all of its time."""

    def __init__(self, model: Any) -> None:
        self._weights, self._intercept = model.coef_.T, model.intercept_

    def predict(self, X: pd.DataFrame) -> Floats:
        return X.to_numpy() @ self._weights + self._intercept


class _Window(_Estimator):
    """Shows an estimator each subject's latest rows, and keeps its forecasts for the newest."""

    def __init__(self, model: Any, n_rows: int) -> None:
        super().__init__(model)
        self._n_rows = n_rows
        self._rows: pd.DataFrame | None = None

    def predict(self, X: pd.DataFrame) -> Floats:
        rows = X if self._rows is None else pd.concat([self._rows, X])
        rows = rows[~forecast_origins(rows).duplicated(keep="last")]
        self._rows = rows = rows.groupby(level="subject", sort=False).tail(self._n_rows)
        subjects = rows.index.get_level_values("subject")
        asked = X.index.get_level_values("subject").get_indexer(subjects)
        order = np.argsort(asked, kind="stable")[np.count_nonzero(asked < 0) :]
        newest = np.flatnonzero(np.diff(asked[order], append=len(X)))
        return self._predict(rows.iloc[order], newest)


def _rows_needed(model: Any, X: pd.DataFrame) -> int:
    """The fewest trailing rows from which the model forecasts as it does from a whole record."""
    ends = sorted({max(len(X) - back, 1) for back in (1, 8, 21)})

    def from_last(n_rows: int) -> Floats:
        parts = (X.iloc[max(end - n_rows, 0) : end] for end in ends)
        return np.array([np.asarray(model.predict(part))[-1] for part in parts])

    outcome = _probe_peeking(model, X)
    if outcome == "random":
        text = "Its forecasts are random, so its outcomes will not repeat. Give it a fixed seed."
        _warn(text, "random_forecasts")
        return 1
    if outcome == "peeks":
        _warn(
            "Its forecast for a row changes with later rows of X, which hold that row's target. "
            "It sees none of them here, but its scores elsewhere may be too good.",
            "reads_later_rows",
        )
    causal = from_last(len(X))
    for n_rows in _WINDOWS:
        if np.allclose(causal, from_last(n_rows), rtol=0, atol=_SAME_FORECAST):
            return n_rows
    text = f"It reads further back than the {_WINDOWS[-1]} rows a subject that it is shown here."
    _warn(text, "history_cut_short", n_rows=_WINDOWS[-1])
    return _WINDOWS[-1]


def _feature_names(model: Any) -> list[str] | None:
    names = getattr(model, "feature_names_in_", None)
    return None if names is None else [str(name) for name in names]


def _column_of(labels: list[str], horizon: str) -> int:
    for column, label in enumerate(labels):
        if horizon != "next" and as_seconds("horizon", label) == as_seconds("horizon", horizon):
            return column
    raise InputError(f"It was fitted on the horizons {labels}, and the rule needs {horizon!r}.")


def _seeded(estimator: Any, seed: int) -> Any:
    """A copy whose every unset seed is set, so that each block of patients meets one model."""
    model = clone(estimator, safe=False)
    parameters = model.get_params() if hasattr(model, "set_params") else {}
    unset = [k for k, v in parameters.items() if k.endswith("random_state") and v is None]
    return model.set_params(**dict.fromkeys(unset, seed)) if unset else model
