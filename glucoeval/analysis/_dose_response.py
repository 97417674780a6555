"""Whether a fitted forecaster knows that insulin lowers glucose and that food raises it."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._notebook import html
from .._typing import Duration, Floats, Ints
from ..data import (
    _AHEAD_PREFIX,
    _History,
    _task_options,
    _with_dose,
    forecast_origins,
    make_forecast_task,
)
from ..exceptions import InputError, _collecting, _warn
from ..forecasting import _context_of
from ..validation import as_floats, check_count

# What each dose is called, with its unit, and which way it moves glucose.
_DOSES = {
    "insulin": ("U of insulin", -1),
    "long_insulin": ("U of long-acting insulin", -1),
    "iv_insulin": ("U of intravenous insulin", -1),
    "carbs": ("g of carbohydrate", 1),
    "dextrose": ("g of intravenous dextrose", 1),
}
_NO_CHANGE = 0.01  # mg/dL
_HISTORY = 288  # rows: a day of a 5-minute sensor
_ORIGINS_WITH_HISTORY, _ORIGINS_WITH_CONTEXT = 100, 1000


@dataclass(frozen=True, eq=False, repr=False)
class DoseResponse:
    """How a forecaster's forecasts move when a dose is added, from :func:`dose_response`.

    With a list of horizons, each Series is a DataFrame and each number a Series, by horizon.
    A change of at most 0.01 mg/dL counts as none.

    Attributes
    ----------
    dose : str
        The column of the records that was added to.
    amount : float
        In units of insulin, or in grams.
    change : Series
        The forecast with the dose minus the forecast without it, in mg/dL, labelled as ``y``.
    change_at_double : Series
        The same for twice the amount.
    mean_change : float
        In mg/dL.
    wrong_sign : float
        The percentage of origins at which insulin raises the forecast, or food lowers it.
    no_change : float
        The percentage of origins at which the forecast does not move.
    more_does_more : float
        The percentage of origins at which twice the amount moves it further the right way.
    summary : DataFrame
        These four and the median change, in a row per horizon.
    statement : str
        The finding in words.

    Examples
    --------
    >>> import pandas as pd
    >>> change = pd.Series([-8.0, -6.0, -4.0, 2.0])
    >>> DoseResponse("insulin", 2, change, 2 * change).wrong_sign
    25.0
    """

    dose: str
    amount: float
    change: pd.Series | pd.DataFrame
    change_at_double: pd.Series | pd.DataFrame

    @property
    def mean_change(self) -> Any:
        return _mean(self.change)

    @property
    def wrong_sign(self) -> Any:
        return 100 * _mean(self._the_right_way(self.change) < -_NO_CHANGE)

    @property
    def no_change(self) -> Any:
        return 100 * _mean(self.change.abs() <= _NO_CHANGE)

    @property
    def more_does_more(self) -> Any:
        once, twice = self._the_right_way(self.change), self._the_right_way(self.change_at_double)
        return 100 * _mean(twice > once.clip(lower=0) + _NO_CHANGE)

    @property
    def summary(self) -> pd.DataFrame:
        columns = {"mean_change": self.mean_change, "median_change": self.change.median()}
        shares = ("wrong_sign", "no_change", "more_does_more")
        columns |= {name: getattr(self, name) for name in shares}
        return pd.DataFrame(columns, index=getattr(self.change, "columns", ["forecast"]))

    @property
    def statement(self) -> str:
        is_several = isinstance(self.change, pd.DataFrame)
        return " ".join(
            self._sentences(f"the {label} forecast" if is_several else "the forecast", row)
            for label, row in self.summary.iterrows()
        )

    def __repr__(self) -> str:
        return f"<DoseResponse: {self.statement}>"

    def _repr_html_(self) -> str:
        return html("Response to a dose", self.statement, self.summary)

    def _the_right_way(self, change: Any) -> Any:
        return _DOSES[self.dose][1] * change

    def _sentences(self, forecast: str, row: pd.Series) -> str:
        name, sign = _DOSES[self.dose]
        added, origins = f"Adding {self.amount:g} {name}", f"{len(self.change):,} origins"
        if row["no_change"] == 100:
            return f"{added} does not move {forecast} at any of {origins}."
        return (
            f"{added} changes {forecast} by {row['mean_change']:+.2f} mg/dL on average. It should "
            f"{'fall' if sign < 0 else 'rise'}, and moves the wrong way at "
            f"{row['wrong_sign']:.3g} % of {origins}. Twice the amount moves it further the right "
            f"way at {row['more_does_more']:.3g} %."
        )


def dose_response(
    forecaster: Any,
    records: Any,
    horizon: Duration | Sequence[Duration],
    *,
    insulin: float | None = None,
    carbs: float | None = None,
    iv_insulin: float | None = None,
    dextrose: float | None = None,
    long_insulin: float | None = None,
    n_origins: int | None = None,
    **task_options: Any,
) -> DoseResponse:
    """Add a dose at a forecast's origin, forecast again, and see how the forecast moves.

    People take insulin when they expect a rise, so a model that is fitted to their records can
    be accurate and still say that insulin raises glucose. The check follows Zou et al. (ICML
    2024) and Prendin et al. (Sci Rep 2023;13:16865). It needs no simulator, and so it can show
    that a response is wrong but not that its size is right.

    Each origin is dosed alone. A forecaster that reads earlier rows, as the filters do, is given
    each origin with the 288 rows before it as the record of a new subject.

    Parameters
    ----------
    forecaster : fitted estimator
        Anything with ``predict(X)`` for the ``X`` of :func:`~glucoeval.make_forecast_task`.
    records : DataFrame
        The records that supply the origins.
    horizon : "next", duration or list of durations
        As in :func:`~glucoeval.make_forecast_task`. A regressor only knows the horizon that it
        was fitted at, so give that one.
    insulin, carbs, iv_insulin, dextrose, long_insulin : float, optional
        The dose to add, in units or grams. Give exactly one.
    n_origins : int, optional
        Use at most this many origins, spread evenly. The default is all of them, or 100 for a
        forecaster that reads earlier rows, or 1,000 for a :class:`~glucoeval.FunctionForecaster`.
    **task_options
        The further options of the task that the forecaster was fitted on. ``lags``,
        ``lag_step`` and ``clock`` are found from its ``feature_names_in_``, if it has them.

    Returns
    -------
    DoseResponse

    Examples
    --------
    >>> from glucoeval import PersistenceForecaster, make_forecast_task, simulate_cohort
    >>> records = simulate_cohort(2, days=2, random_state=0)
    >>> fitted = PersistenceForecaster().fit(*make_forecast_task(records))
    >>> dose_response(fitted, records, "next", iv_insulin=2).no_change
    100.0
    """
    amounts = (insulin, long_insulin, iv_insulin, carbs, dextrose)
    dose, amount = _one_dose(dict(zip(_DOSES, amounts, strict=True)))
    if not hasattr(forecaster, "predict"):
        raise InputError(f"{type(forecaster).__name__} has no predict. Pass a fitted forecaster.")
    fitted_on = list(getattr(forecaster, "feature_names_in_", ()))
    X, _ = make_forecast_task(records, horizon, **_task_options(fitted_on) | task_options)
    history = _History.of_records(records) if _context_of(forecaster) else None
    return _probe_dose(forecaster, X, dose, amount, history, n_origins=n_origins)


def _probe_dose(
    forecaster: Any,
    X: pd.DataFrame,
    dose: str,
    amount: float,
    history: _History | None,
    *,
    n_origins: int | None = None,
    n_history: int = _HISTORY,
) -> DoseResponse:
    """The response at the origins of a task's rows, which are in order of subject and time.

    ``history`` is needed if the forecaster is or wraps a function of a context.
    """
    if n_origins is not None:
        check_count("n_origins", n_origins, 1)
    if (context := _context_of(forecaster)) and history:
        # As lags in X, the context takes the dose as every other column does.
        X = context.added_to(X.iloc[_spread(len(X), n_origins or _ORIGINS_WITH_CONTEXT)], history)
    subject = pd.factorize(X.index.get_level_values("subject"))[0]
    position = pd.Series(subject).groupby(subject).cumcount().to_numpy()
    columns = _fitted_columns(forecaster, X)
    if context and not context.is_in(X[columns]):
        raise InputError(
            "The model wraps a FunctionForecaster, and was fitted on an X without its context. "
            "Try the FunctionForecaster alone, or fit the model on a task with those lags."
        )

    def predict(rows: pd.DataFrame, amounts: Floats | float) -> Floats:
        forecast = forecaster.predict(_with_dose(rows, dose, amounts)[columns])
        values = as_floats("The forecast", forecast)
        if values.ndim == 0 or len(values) != len(rows) or not np.isfinite(values).all():
            raise InputError("The forecaster must give a finite forecast for each row of X.")
        return values.reshape(len(rows), -1)

    with _collecting():
        if _reads_earlier_rows(predict, X[position < 50].iloc[:300], amount):
            probes = _spread(len(X), n_origins or _ORIGINS_WITH_HISTORY)
            rows, is_dosed, ends = _with_histories(X, probes, position[probes].clip(max=n_history))
        else:
            probes = _spread(len(X), n_origins or len(X))
            rows, is_dosed, ends = X.iloc[probes], np.ones(len(probes)), np.arange(len(probes))
        without, once, twice = (predict(rows, k * amount * is_dosed)[ends] for k in (0, 1, 2))
    return DoseResponse(
        dose, amount, _labelled(once - without, X, probes), _labelled(twice - without, X, probes)
    )


def _one_dose(amounts: dict[str, Any]) -> tuple[str, float]:
    given = {name: amount for name, amount in amounts.items() if amount is not None}
    if len(given) != 1:
        raise InputError(
            "Give exactly one dose, such as insulin=2 or carbs=40: a mixture has no right sign."
        )
    ((name, amount),) = given.items()
    is_number = isinstance(amount, numbers.Real) and not isinstance(amount, bool)
    if not (is_number and 0 < float(amount) < np.inf):
        raise InputError(f"{name}={amount!r} must be a number above 0, in units or grams.")
    return name, float(amount)


def _fitted_columns(forecaster: Any, X: pd.DataFrame) -> list[str]:
    names = list(getattr(forecaster, "feature_names_in_", ()))
    missing = [name for name in names if name not in X]
    if len(missing) == len(names):  # it was fitted on a bare array
        return list(X.columns)
    if missing:
        raise InputError(
            f"The forecaster was fitted on columns that this task lacks, such as {missing[0]!r}. "
            "Pass the horizon and the options, such as covariates=, of the task it was fitted on."
        )
    return names


def _reads_earlier_rows(predict: Any, rows: pd.DataFrame, amount: float) -> bool:
    """Whether a dose in one row moves the forecasts of others, so that rows cannot share a pass."""
    is_odd = np.arange(len(rows)) % 2 == 1
    all_dosed = predict(rows, amount)
    if np.allclose(all_dosed[is_odd], predict(rows, amount * is_odd)[is_odd], rtol=1e-9, atol=0):
        return False
    if not np.allclose(all_dosed, predict(rows, amount), rtol=0, atol=_NO_CHANGE):
        _warn(
            "The forecaster gives different forecasts for the same rows, so its changes are partly "
            "chance. Fix its random_state, or turn off its dropout.",
            "random_forecasts",
        )
    return True


def _spread(n_rows: int, n_chosen: int) -> Ints:
    n_chosen = min(n_chosen, n_rows)
    return ((np.arange(n_chosen) + 0.5) * n_rows / n_chosen).astype(np.int64)


def _with_histories(
    X: pd.DataFrame, probes: Ints, n_before: Ints
) -> tuple[pd.DataFrame, Floats, Ints]:
    """Each probe after its history, as a subject of its own; the rows to dose; and the probes."""
    record = np.repeat(np.arange(len(probes)), n_before + 1)
    ends = np.cumsum(n_before + 1) - 1
    rows = X.iloc[np.arange(len(record)) + (probes - ends)[record]]
    origins = forecast_origins(rows).get_level_values("time")
    # Two targets can share an origin.
    is_dosed = (origins == origins[ends][record]).astype(np.float64)
    names = pd.Index([f"dose probe {k:09d}" for k in range(len(probes))], dtype=object)
    index = pd.MultiIndex.from_arrays(
        [names[record], rows.index.get_level_values("time")], names=["subject", "time"]
    )
    return rows.set_axis(index), is_dosed, ends


def _labelled(change: Floats, X: pd.DataFrame, probes: Ints) -> pd.Series | pd.DataFrame:
    prefix, index = _AHEAD_PREFIX, X.index[probes]
    labels = [name.removeprefix(prefix) for name in X.columns if str(name).startswith(prefix)]
    if change.shape[1] != max(len(labels), 1):
        raise InputError(
            f"The forecaster gives {change.shape[1]} forecast(s) per row, but the task has "
            f"{max(len(labels), 1)} horizon(s). Pass the horizon that it was fitted at."
        )
    if labels:
        return pd.DataFrame(change, index=index, columns=labels)
    return pd.Series(change[:, 0], index=index, name="change")


def _mean(values: pd.Series | pd.DataFrame) -> Any:
    return values.mean() if isinstance(values, pd.DataFrame) else float(values.mean())
