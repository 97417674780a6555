"""Any function from a context to a path, such as a foundation model, as a forecaster."""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from .._distributions import Distribution, Ensemble
from .._typing import Duration, Floats
from ..data import _CLOCK_JITTER, _DOSE_COLUMNS, _Context, _History
from ..exceptions import InputError
from ..scoring import _OnePassForecaster, _sorted_quantiles
from ..validation import as_floats, check_count, check_probability
from ._rows.columns import Horizons, TaskColumns, _horizons_of, check_targets


class FunctionForecaster(_OnePassForecaster):
    """Forecast with a function from recent glucose to its path, such as a foundation model.

    It needs no fitting. The context lies on a regular grid that ends at the origin, and is made
    only of what was recorded up to then. Between two readings it follows a straight line, also
    across a gap, and before a subject's first reading it repeats that one.

    Parameters
    ----------
    function : callable
        ``function(context, steps)`` takes an array (n, k) in mg/dL, oldest first, and a number
        of steps. It gives an array or tensor in mg/dL: a path (n, steps), quantiles
        (n, steps, levels), or samples (n, steps, samples). A target within 2.5 minutes of a
        step takes that step's forecast, and any other is interpolated between two steps.
    context : duration or int, default="12h"
        How far the context reaches back, or its number of steps.
    step : duration, default="5min"
        The spacing of the context and of the path.
    levels : list of float, optional
        The levels of the quantiles. Without them, a third axis holds samples. The point
        forecast is the quantiles' median, or the samples' mean.
    channels : list of str, optional
        Give the function (n, k, channels) instead. "observed" is 1 at a real reading and 0 where
        "glucose" is filled in. "carbs", "dextrose", "insulin", "long_insulin" and "iv_insulin"
        are the amounts given in each step, rates included.
    batch_size : int, default=1024
        The most contexts in one call.
    records : DataFrame, optional
        The records that ``X`` was made from. A study, a trial and
        :func:`~glucoeval.dose_response` supply their own. Elsewhere, without them, the context
        comes from the lags of ``X`` if those reach far enough, and else from the readings in
        its rows and the training rows, with a warning if any are missing.

    Notes
    -----
    The function must forecast each context by itself. A later context of the same batch holds
    an earlier one's target, so learning or scaling across a batch would see the answers.

    It holds ``records``, or else the readings that ``fit`` saw, so treat a saved one as patient
    data.

    Examples
    --------
    >>> import numpy as np
    >>> from glucoeval import make_forecast_task
    >>> def drift(context, steps):
    ...     slope = context[:, -1:] - context[:, -2:-1]
    ...     return context[:, -1:] + slope * np.arange(1, steps + 1)
    >>> time = pd.date_range("2024-03-01 08:00", periods=15, freq="5min")
    >>> records = pd.DataFrame({"time": time, "glucose": range(180, 105, -5)})
    >>> X, y = make_forecast_task(records, "30min")
    >>> FunctionForecaster(drift, context="1h", records=records).predict(X)[-2:].tolist()
    [115.0, 110.0]
    """

    def __init__(
        self,
        function: Callable[[Floats, int], Any],
        context: Duration = "12h",
        *,
        step: Duration = "5min",
        levels: Sequence[float] | None = None,
        channels: Sequence[str] | None = None,
        batch_size: int = 1024,
        records: Any = None,
    ) -> None:
        self.function = function
        self.context = context
        self.step = step
        self.levels = levels
        self.channels = channels
        self.batch_size = batch_size
        self.records = records

    def fit(self, X: pd.DataFrame, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn nothing, but note the horizons and the readings that later contexts may need.

        Parameters
        ----------
        X : DataFrame
        y : array-like of shape (rows,) or (rows, horizons)
        sample_weight : array-like, optional
            Has no effect.

        Returns
        -------
        FunctionForecaster
        """
        self._checked_context()
        _, self._horizons = check_targets(_read(X), y)
        self._earlier = X[["glucose", "minutes_ahead"]] if self.records is None else None
        return self

    def forecast(self, X: pd.DataFrame) -> Floats | Distribution:
        """All that the function says of each target, from one pass.

        Parameters
        ----------
        X : DataFrame
            Rows of a task, unscaled.

        Returns
        -------
        ndarray, Quantiles or Ensemble
        """
        context, columns = self._checked_context(), _read(X)
        horizons: Horizons = getattr(self, "_horizons", None) or _horizons_of(columns, ())
        ahead = columns.positive(horizons.columns) / context.step_minutes
        nearest = np.maximum(np.ceil(ahead - 0.5), 1)
        is_near = np.abs(ahead - nearest) * context.grid.step <= _CLOCK_JITTER + 1
        ahead = np.where(is_near, nearest, ahead)
        n_steps = np.ceil(ahead).max(axis=1).astype(np.int64)
        # In this order, a few distant targets do not lengthen the paths of every batch.
        order = np.argsort(n_steps, kind="stable")
        batches = np.split(order, range(self.batch_size, len(X), self.batch_size))
        parts = []
        contexts = context.batches(X, self._history(X, context), batches)
        for rows, shown in zip(batches, contexts, strict=True):
            paths = self._call(shown, int(n_steps[rows].max()))
            parts.append(_along(paths, columns.glucose[rows], ahead[rows]))
        if len({part.shape[1:] for part in parts}) > 1:
            raise InputError("The function must give the same number of samples in every call.")
        values = horizons.shaped(np.concatenate(parts)[np.argsort(order)])
        if self.levels is not None:
            return _sorted_quantiles(values, self.levels)
        return values[..., 0] if values.shape[-1] == 1 else Ensemble(values)

    def __sklearn_clone__(self) -> Self:
        # A deep copy would copy the records, and the weights behind a bound method.
        return type(self)(**self.get_params(deep=False))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def _checked_context(self) -> _Context:
        if not callable(self.function):
            raise InputError("function must be callable, as function(context, steps).")
        check_count("batch_size", self.batch_size, 1)
        if self.levels is not None:
            if np.ndim(self.levels) != 1 or len(np.unique(self.levels)) != len(self.levels):
                raise InputError(f"levels={self.levels!r} must be a list such as [0.1, 0.5, 0.9].")
            for level in np.asarray(self.levels).tolist():
                check_probability("levels", level)
        channels = "glucose" if self.channels is None else self.channels
        return _Context.checked(self.context, self.step, channels)

    def _history(self, X: pd.DataFrame, context: _Context) -> _History | None:
        """Where the contexts come from; None for the lags of X."""
        if context.is_in(X):
            return None
        if isinstance(self.records, _History):
            return self.records
        if self.records is not None:
            return _History.of_records(self.records)
        if set(context.channels) & set(_DOSE_COLUMNS):
            raise InputError(
                "X does not hold the doses that channels= names. Give "
                "FunctionForecaster(..., records=records)."
            )
        return _History.of_rows(X, getattr(self, "_earlier", None))

    def _call(self, shown: Floats, steps: int) -> Floats:
        """The function's paths, as (rows, steps, levels or samples or 1)."""
        given = self.function(shown[..., 0] if self.channels is None else shown, steps)
        if isinstance(given, tuple) and len(given) != len(shown):
            raise InputError("The function gave a tuple. Return only its array of forecasts.")
        paths = as_floats("What the function gives", given)
        shape, wanted = paths.shape, (len(shown), steps)
        paths = paths[..., None] if paths.ndim == 2 else paths
        n_levels = paths.shape[-1] if self.levels is None else len(self.levels)
        if paths.shape != (*wanted, n_levels):
            third = "any samples" if self.levels is None else f"its {n_levels} levels"
            raise InputError(
                f"The function gave the shape {shape} for {len(shown)} contexts and {steps} steps. "
                f"It must give {wanted}, with {third} on a third axis."
            )
        return paths


def _read(X: pd.DataFrame) -> TaskColumns:
    """The columns of X for the origin's reading and the horizons. Lags can be thousands."""
    if isinstance(X, pd.DataFrame):
        X = X.loc[
            :, X.columns.astype(str).str.startswith("minutes_ahead") | (X.columns == "glucose")
        ]
    return TaskColumns(X)


def _along(paths: Floats, start: Floats, ahead: Floats) -> Floats:
    """Each path at ``ahead`` (rows, horizons) steps, where step 0 is the reading ``start``."""
    paths = np.concatenate([np.broadcast_to(start[:, None, None], paths[:, :1].shape), paths], 1)
    rows, before = np.arange(len(paths))[:, None], np.floor(ahead).astype(np.int64)
    low, high = paths[rows, before], paths[rows, np.ceil(ahead).astype(np.int64)]
    return low + (ahead - before)[..., None] * (high - low)


def _functions_in(model: Any) -> list[FunctionForecaster]:
    """The FunctionForecasters that ``model`` is or wraps, fitted copies included."""
    found, seen, parts = [], set(), [model]
    while parts:
        if id(part := parts.pop()) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, FunctionForecaster):
            found.append(part)
        elif isinstance(part, list | tuple | dict):
            parts.extend(part.values() if isinstance(part, dict) else part)
        elif isinstance(part, BaseEstimator):
            parts.extend(vars(part).values())
    return found


def _with_history(model: Any, history: _History) -> Any:
    """``model``, or a copy whose FunctionForecasters take their contexts from ``history``."""
    copies = {id(f): copy.copy(f).set_params(records=history) for f in _functions_in(model)}
    return copy.deepcopy(model, copies) if copies else model


def _context_of(model: Any) -> _Context | None:
    """The smallest context that serves every FunctionForecaster in ``model``, if it has any."""
    contexts = [function._checked_context() for function in _functions_in(model)]
    if len({context.grid.step for context in contexts}) > 1:
        raise InputError("Here the FunctionForecasters of one model must have the same step.")
    if not contexts:
        return None
    grid = max((context.grid for context in contexts), key=lambda grid: grid.n_steps)
    return _Context(grid, tuple(dict.fromkeys(c for each in contexts for c in each.channels)))
