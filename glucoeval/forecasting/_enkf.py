"""The constrained ensemble Kalman filter as a scikit-learn regressor."""

import dataclasses
import numbers
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._typing import Floats, Seed
from ..exceptions import InputError, _warn
from ..physiology import _ROUTES, Model, _columns_of, _CompiledIntegrator, _Integrator, get_model
from ..validation import as_generator, check_choice, check_count
from ._batch import Outputs, run_subjects
from ._engines import ENGINES
from ._filter import Settings
from ._fitting import fit_cohort
from ._live import LiveFilter, warn_of_replacements
from ._results import FilterRun, Forecast, check_quantiles
from ._scale import Scale
from ._series import Series, Subjects, check_targets, horizon_columns, split_subjects
from ._training import draw_sample

# A model that cannot be compiled is fitted on this share of the usual sample.
_PLAIN_PYTHON_EFFORT = 0.1


class EnKFForecaster(RegressorMixin, BaseEstimator):
    """Forecast glucose with a physiological model and a constrained ensemble Kalman filter.

    Each subject has a filter of its own, which estimates the model's states and parameters
    together, reading by reading. A forecast assumes that the rates at its origin hold and
    that no dose follows. It depends on no later row of ``X`` and on no other subject's.

    ``X`` is a DataFrame from :func:`~glucoeval.make_forecast_task`, unscaled. Its rows may
    be any subset, in any order.

    Parameters
    ----------
    model : str or Model, default="ultradian-long"
        One of :func:`~glucoeval.physiology.get_model_names`, or your own
        :class:`~glucoeval.physiology.Model`.
    n_members : int, default=100
        The size of the ensemble; at least 10.
    engine : {"compiled", "filterpy"}, default="compiled"
        ``"filterpy"`` is hundreds of times slower, and runs models that Numba cannot compile.
    power : float, default=0.5
        Errors add up on the Box–Cox scale of this power: 0 is the logarithm, 1 is mg/dL.
    random_state : int, Generator, RandomState or None, default=None
        Used once, in ``fit``. A fitted forecaster always repeats its forecasts.

    Attributes
    ----------
    model_ : Model
        The model with the cohort's parameters; ``model_.estimated`` holds the fitted priors.
    trust_ : float
        The share, from 0 to 1, of the model's swings that the forecasts follow.
    noise_ : dict of str to float
        The sizes and time constants of what the model does not explain.
    ignored_inputs_ : tuple of str
        The inputs in the training data that the model does not use.

    Notes
    -----
    A fitted forecaster keeps its training rows. A subject of the same name in ``predict``
    carries on from those of them that precede its first origin there; any other subject
    starts from the priors.

    References
    ----------
    Hripcsak & Albers, Methods Inf Med 2022;61:e35. They give no equations or settings, so
    this is a reconstruction.

    Examples
    --------
    >>> from glucoeval import make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(3, days=2, random_state=0))
    >>> new = y.index.get_level_values("subject") == "simulated-03"
    >>> forecaster = EnKFForecaster("decay", random_state=0).fit(X[~new], y[~new])
    >>> low, high = forecaster.predict_quantiles(X[new], [0.05, 0.95]).T
    >>> bool(y[new].between(low, high).mean() > 0.7)
    True
    """

    model_: Model
    ignored_inputs_: tuple[str, ...]
    _settings: Settings
    _histories: dict[str, Series]

    def __init__(
        self,
        model: str | Model = "ultradian-long",
        *,
        n_members: int = 100,
        engine: str = "compiled",
        power: float = 0.5,
        random_state: Seed = None,
    ) -> None:
        self.model = model
        self.n_members = n_members
        self.engine = engine
        self.power = power
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Learn the priors and noise levels that best forecast ``y``."""
        model = get_model(self.model)
        check_count("n_members", self.n_members, 10)
        check_choice("engine", self.engine, ENGINES)
        if not (isinstance(self.power, numbers.Real) and 0 <= self.power <= 1):
            raise InputError(f"power={self.power!r} must lie between 0 and 1.")
        subjects, ignored = _without_unused_inputs(split_subjects(X), model)
        targets = check_targets(X, y)
        validate_data(self, X, skip_check_array=True)
        _warn_of_ignored(model, ignored)

        integrator, effort = self._integrator_for_fitting(model)
        rng, scale = as_generator(self.random_state), Scale(float(self.power))
        seed = int(rng.integers(2**63))
        sample = draw_sample((series for _, series in subjects), targets, scale, rng, effort)
        fit = fit_cohort(sample, integrator)
        self._settings = Settings(*fit, scale, self.engine, int(self.n_members), seed)
        self._histories = dict(reversed(subjects))  # each subject's first series
        self.model_, self.trust_, self.noise_ = fit.model, fit.trust, fit.noise._asdict()
        self.ignored_inputs_ = ignored
        return self

    def predict(self, X: pd.DataFrame, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean of each coming reading, and on request its standard deviation.

        Each has shape (rows,), or (rows, horizons) for a list of horizons.
        """
        forecast = Forecast(self.predict_ensemble(X))
        return (forecast.mean, forecast.std) if return_std else forecast.mean

    def predict_quantiles(self, X: pd.DataFrame, quantiles: ArrayLike) -> Floats:
        """Quantiles of each coming reading: (rows, quantiles) or (rows, horizons, quantiles)."""
        levels = check_quantiles(quantiles)
        return Forecast(self.predict_ensemble(X)).quantiles(levels)

    def predict_ensemble(self, X: pd.DataFrame) -> Floats:
        """Equally likely readings: (rows, members) or (rows, horizons, members)."""
        outputs, ignored = self._run(X, trace=False)
        _warn_of_ignored(self.model_, tuple(sorted(set(ignored) - set(self.ignored_inputs_))))
        warn_of_replacements(outputs.n_replaced)
        return outputs.ensemble

    def run_filter(self, X: pd.DataFrame) -> FilterRun:
        """Forecasts, parameter trajectories and diagnostics, all from one pass.

        Replaced members and ignored inputs are told in the result, not in warnings.
        """
        outputs, ignored = self._run(X, trace=True)
        means, spreads = outputs.log_parameters.transpose(1, 0, 2)
        names = list(self.model_.estimated)
        return FilterRun(
            ensemble=outputs.ensemble,
            parameters=pd.DataFrame(np.exp(means), X.index, names),
            parameter_spreads=pd.DataFrame(spreads, X.index, names),
            innovations=pd.DataFrame(outputs.innovations, X.index, ["innovation", "z"]),
            n_replaced=outputs.n_replaced,
            ignored_inputs=ignored,
        )

    def start(self) -> LiveFilter:
        """A filter for a new subject, to be fed one record at a time."""
        check_is_fitted(self)
        return LiveFilter(self._settings)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_settings")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def _run(self, X: pd.DataFrame, *, trace: bool) -> tuple[Outputs, tuple[str, ...]]:
        check_is_fitted(self)
        subjects, ignored = _without_unused_inputs(split_subjects(X), self.model_)
        validate_data(self, X, reset=False, skip_check_array=True)
        n_listed = len(horizon_columns(X))
        pairs = ((series, self._histories.get(name)) for name, series in subjects)
        outputs = run_subjects(self._settings, pairs, (len(X), max(n_listed, 1)), trace=trace)
        return outputs if n_listed else outputs._replace(ensemble=outputs.ensemble[:, 0]), ignored

    def _integrator_for_fitting(self, model: Model) -> tuple[_Integrator, float]:
        try:
            return _CompiledIntegrator(model), 1.0
        except InputError:
            if self.engine == "compiled":
                raise
            return _Integrator(model), _PLAIN_PYTHON_EFFORT


def _without_unused_inputs(subjects: Subjects, model: Model) -> tuple[Subjects, tuple[str, ...]]:
    """The series with only the model's routes, and the inputs that this leaves out."""
    is_used = np.isin(_ROUTES, model.inputs)
    if is_used.all():
        return subjects, ()
    is_given, masked = np.zeros(len(_ROUTES), dtype=bool), []
    for name, series in subjects:
        is_given |= series.fading_means.any(axis=(0, 2)) | series.rates.any(axis=0)
        rates, means = series.rates * is_used, series.fading_means * is_used[:, None]
        masked.append((name, dataclasses.replace(series, rates=rates, fading_means=means)))
    left_out = np.flatnonzero(is_given & ~is_used)
    return masked, tuple(name for at in left_out for name in _columns_of(_ROUTES[at]))


def _warn_of_ignored(model: Model, ignored: tuple[str, ...]) -> None:
    if ignored:
        _warn(f"The model {model.name!r} ignores {', '.join(ignored)}.")
