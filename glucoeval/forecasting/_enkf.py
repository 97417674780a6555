"""The constrained ensemble Kalman filter as a scikit-learn regressor."""

import numbers
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats, Seed
from ..exceptions import InputError
from ..physiology import Model, _Events, get_model
from ..validation import as_generator, check_choice, check_count
from ._base import FilteringForecaster, Pass, warn_of_replacements
from ._filtering.calibration import ForecastMoments
from ._filtering.engines import ENGINES
from ._filtering.tracker import Tracker
from ._learning import FitOptions, fit_filter
from ._live import LiveFilter
from ._results import FilterRun, check_quantiles
from ._rows.schedules import Events, read_plan
from ._rows.series import Subjects


class EnKFForecaster(FilteringForecaster):
    """Forecast glucose with a physiological model and a constrained ensemble Kalman filter.

    Each subject has a filter of its own, which estimates the model's states and parameters
    together, reading by reading. A forecast assumes that the rates at its origin hold and
    that no dose follows, unless it is given a ``plan``, or a task that knows the inputs up to
    the target. It depends on no later row of ``X`` and on no other subject's. Distributions are
    calibrated on the training data, within each range of the origin's glucose, and stay within
    what the device can show.

    ``X`` is a DataFrame from :func:`~glucoeval.make_forecast_task`, unscaled. Its rows may
    be any subset, in any order. Further columns, such as lags, are not read.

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
    dose_effects : {"fitted", "physiological"}, default="fitted"
        ``"fitted"`` learns the effects of insulin and carbohydrate from the records. That
        forecasts best, but people dose when they expect a rise, so insulin's effect comes out
        several times too small: do not use it to ask "what if". ``"physiological"`` holds the
        effects near those of the published type 1 meal model, with insulin's in inverse
        proportion to the subject's daily units, and its distributions do not count on a low
        being treated. It needs about a day of a subject's records, and suits ``"meal-type1"``
        best.
    random_state : int, Generator, RandomState or None, default=None
        Used once, in ``fit``. A fitted forecaster always repeats its forecasts.

    Attributes
    ----------
    model_ : Model
        The model with the cohort's parameters; ``model_.estimated`` holds the fitted priors.
    trust_ : float
        A gain of at most 1 on the model's glucose. It trades off against the parameters that
        size the doses, so it does not say how much the physiology adds. To learn that, fit
        again without the input columns and compare the errors.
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

    def __init__(
        self,
        model: str | Model = "ultradian-long",
        *,
        n_members: int = 100,
        engine: str = "compiled",
        power: float = 0.5,
        dose_effects: str = "fitted",
        random_state: Seed = None,
    ) -> None:
        self.model = model
        self.n_members = n_members
        self.engine = engine
        self.power = power
        self.dose_effects = dose_effects
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Learn the priors, the noise levels and the shapes of the errors.

        Parameters
        ----------
        X : DataFrame
        y : array-like of shape (rows,) or (rows, horizons)

        Returns
        -------
        EnKFForecaster
        """
        model = get_model(self.model)
        check_count("n_members", self.n_members, 10)
        check_choice("engine", self.engine, ENGINES)
        check_choice("dose_effects", self.dose_effects, ["fitted", "physiological"])
        if not (isinstance(self.power, numbers.Real) and 0 <= self.power <= 1):
            raise InputError(f"power={self.power!r} must lie between 0 and 1.")
        subjects, targets = self._read_training(X, y, model)
        is_physiological = self.dose_effects == "physiological"
        options = FitOptions(int(self.n_members), self.engine, float(self.power), is_physiological)
        rng = as_generator(self.random_state)
        self._settings = fit_filter(subjects, targets, model, options, rng)
        self.model_, self.trust_ = self._settings.model, self._settings.trust
        self.noise_ = self._settings.noise._asdict()
        self._remember(subjects)
        return self

    def predict(
        self, X: pd.DataFrame, return_std: bool = False, *, plan: _Events | None = None
    ) -> Floats | tuple[Floats, Floats]:
        """The mean of each coming reading.

        Parameters
        ----------
        X : DataFrame
        return_std : bool, default=False
            Whether to return the standard deviations too.
        plan : DataFrame or dict of lists, optional
            What is given after each origin: a column ``minutes``, counted from the origin, and
            any input columns of the records. An empty rate means unchanged. Use it with
            ``dose_effects="physiological"``.

        Returns
        -------
        ndarray, or a pair of them
            Of shape (rows,), or (rows, horizons) for a list of horizons.
        """
        return self._summary(self._pass(X, None, plan), return_std)

    def predict_quantiles(
        self, X: pd.DataFrame, quantiles: ArrayLike, *, plan: _Events | None = None
    ) -> Floats:
        """Quantiles of each coming reading.

        Parameters
        ----------
        X : DataFrame
        quantiles : array-like
            Levels between 0 and 1.
        plan : DataFrame or dict of lists, optional
            As for :meth:`predict`.

        Returns
        -------
        ndarray of shape (rows, quantiles) or (rows, horizons, quantiles)
        """
        levels = check_quantiles(quantiles)
        return self._forecast(self._pass(X, None, plan)).quantiles(levels)

    def predict_ensemble(self, X: pd.DataFrame, *, plan: _Events | None = None) -> Floats:
        """Equally likely values of each coming reading.

        Parameters
        ----------
        X : DataFrame
        plan : DataFrame or dict of lists, optional
            As for :meth:`predict`.

        Returns
        -------
        ndarray of shape (rows, members) or (rows, horizons, members)
        """
        return self._forecast(self._pass(X, None, plan)).ensemble

    def run_filter(self, X: pd.DataFrame, *, plan: _Events | None = None) -> FilterRun:
        """Forecasts, parameter trajectories and diagnostics, all from one pass.

        Parameters
        ----------
        X : DataFrame
        plan : DataFrame or dict of lists, optional
            As for :meth:`predict`.

        Returns
        -------
        FilterRun
            Replaced members and ignored inputs are told there, not in warnings.
        """
        subjects, ignored = self._read(X)
        names = list(self.model_.estimated)
        trace = np.empty((len(X), 2, len(names) + 1))
        done, n_replaced = self._run(subjects, self._checked_plan(plan, subjects), None, trace)
        forecast = self._forecast(done)
        return FilterRun(
            ensemble=forecast.ensemble,
            point=forecast.point,
            parameters=pd.DataFrame(np.exp(trace[:, 0, :-1]), X.index, names),
            parameter_spreads=pd.DataFrame(trace[:, 1, :-1], X.index, names),
            innovations=pd.DataFrame(trace[:, :, -1], X.index, ["innovation", "z"]),
            n_replaced=n_replaced,
            ignored_inputs=ignored,
        )

    def start(self) -> LiveFilter:
        """A filter for a new subject, to be fed one record at a time.

        Returns
        -------
        LiveFilter
        """
        check_is_fitted(self)
        return LiveFilter(self._settings, self._intervals)

    def _pass(
        self, X: pd.DataFrame, kept: dict[str, Any] | None, plan: _Events | None = None
    ) -> Pass:
        subjects, ignored = self._read(X)
        done, n_replaced = self._run(subjects, self._checked_plan(plan, subjects), kept, None)
        self._warn_of_newly_ignored(ignored)
        warn_of_replacements(n_replaced)
        return done

    def _checked_plan(self, plan: _Events | None, subjects: Subjects) -> Events | None:
        if plan is None:
            return None
        if subjects[0][1].knows_coming_inputs:
            raise InputError(
                "X already holds the inputs up to each target, so it cannot take a plan too. "
                "Build the task with inputs_until='origin'."
            )
        furthest = max(series.ahead.max() for _, series in subjects)
        return read_plan(plan, self.model_, furthest, self._settings.daily_insulin is not None)

    def _run(
        self,
        subjects: Subjects,
        plan: Events | None,
        kept: dict[str, Any] | None,
        trace: Floats | None,
    ) -> tuple[Pass, int]:
        """The pass and the count of replaced members. ``trace`` gets the mean and spread of
        each log parameter, and then the innovation, in mg/dL and standardised."""
        settings, scale, parts, n_replaced = self._settings, self._settings.scale, [], 0
        for tracker, series in self._followers(subjects, lambda: Tracker(settings), kept):
            moments, (mean, sd, log_parameters) = tracker.extend(series, plan, trace is not None)
            parts.append((series.rows, moments))
            n_replaced += tracker.filter.take_count_of_replaced()
            if trace is not None:
                trace[series.rows, :, :-1] = log_parameters
                trace[series.rows, 0, -1] = series.glucose - scale.to_glucose(mean[:, 0])
                trace[series.rows, 1, -1] = (scale.of(series.glucose) - mean[:, 0]) / sd[:, 0]
        moments = ForecastMoments.gather(parts)
        return Pass(subjects, moments, settings.calibration.members(moments)), n_replaced
