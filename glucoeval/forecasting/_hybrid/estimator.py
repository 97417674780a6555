"""The hybrid as a scikit-learn regressor."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._typing import Floats, Seed
from ...data import _COMING
from ...exceptions import _warn
from ...metrics import Ensemble
from ...physiology import _ROUTES, Model, get_model
from ...validation import as_generator, check_count
from .._base import FilteringForecaster, Pass, warn_of_replacements
from .._filtering.calibration import Calibration, ForecastMoments
from .._learning import FitOptions, fit_filter
from .._results import check_quantiles
from .._rows.columns import TaskColumns
from .._rows.series import input_columns
from .correction import Basis
from .follower import HybridFollower, View
from .trees import Trees, assign_folds

# Columns that the features already describe.
_DESCRIBED = {"glucose"} | {
    name for route in _ROUTES for prefix in ("", _COMING) for name in input_columns(route, prefix)
}
_DESCRIBED_PREFIXES = (
    "minutes_ahead",
    "time_of_day",
    *(f"{channel}_lag_" for channel in ("glucose", "observed", *_ROUTES)),
)
# Of the filter's widening for new subjects, the share that is still needed after the correction.
_WIDENING_LEFT = 0.4
_ALARM_QUANTILE = 0.25


class _Stage(NamedTuple):
    """What follows the filter, at one horizon."""

    trees: Trees
    share: float
    basis: Basis
    usual_sd: float


class HybridForecaster(FilteringForecaster):
    """Forecast glucose with the filter, boosted trees and a correction for each subject.

    This is the most accurate forecaster here, and it needs no tuning. It takes a weighted mean
    of :class:`EnKFForecaster` and of trees that see the recent course, the time of day and the
    subject's habits. The fewer the training data, the less the trees count. A ridge regression
    for each subject then learns from the errors of that subject's earlier forecasts.
    Distributions are calibrated within each range of the origin's glucose, and stay within what
    the device can show. To warn of lows, use :meth:`predict_alarm`.

    A forecast depends on no later row of ``X`` and on no other subject's. It improves over a
    subject's first days, so pass all their rows in one call. It is fitted for accuracy, and its
    response to a dose is far too small for "what if" questions.

    ``X`` is a DataFrame from :func:`~glucoeval.make_forecast_task`, unscaled. The trees also
    read covariates and any numeric columns of your own, which may hold NaN.

    Parameters
    ----------
    model : str or Model, default="decay"
        The filter's physiological model, which Numba must be able to compile.
    n_members : int, default=100
        The size of the ensemble; at least 10.
    random_state : int, Generator, RandomState or None, default=None
        Used once, in ``fit``. A fitted forecaster always repeats its forecasts.

    Attributes
    ----------
    model_ : Model
        The model with the cohort's parameters.
    tree_weights_ : ndarray of shape (horizons,)
        The trees' weight in the mean, from 0 to 1. The filter has the rest.
    ignored_inputs_ : tuple of str
        The inputs in the training data that the model does not use.

    Notes
    -----
    A fitted forecaster keeps its training rows. A subject of the same name in ``predict``
    carries on from those of them that precede its first origin there.

    Examples
    --------
    >>> from glucoeval import make_forecast_task, simulate_cohort
    >>> X, y = make_forecast_task(simulate_cohort(3, days=2, random_state=0))
    >>> new = y.index.get_level_values("subject") == "simulated-03"
    >>> forecaster = HybridForecaster(random_state=0).fit(X[~new], y[~new])
    >>> low, high = forecaster.predict_quantiles(X[new], [0.05, 0.95]).T
    >>> bool(y[new].between(low, high).mean() > 0.7)
    True
    """

    def __init__(
        self, model: str | Model = "decay", *, n_members: int = 100, random_state: Seed = None
    ) -> None:
        self.model = model
        self.n_members = n_members
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        """Fit the filter and the trees, weigh them on held-out rows, and calibrate the whole.

        Parameters
        ----------
        X : DataFrame
        y : array-like of shape (rows,) or (rows, horizons)

        Returns
        -------
        HybridForecaster
        """
        model = get_model(self.model)
        check_count("n_members", self.n_members, 10)
        subjects, targets = self._read_training(X, y, model)
        unread = [str(name) for name, dtype in X.dtypes.items() if dtype.kind not in "biuf"]
        if unread:
            text = f"The column(s) {unread} are ignored. Encode them as numbers to use them."
            _warn(text, "columns_ignored", columns=unread)
        rng, options = as_generator(self.random_state), FitOptions(int(self.n_members))
        self._settings = fit_filter(subjects, targets, model, options, rng)
        self.model_, scale = self._settings.model, self._settings.scale

        followers = [self._new_follower() for _ in subjects]
        views = [each.view(series) for each, (_, series) in zip(followers, subjects, strict=True)]
        targets = targets[np.concatenate([view.series.rows for view in views])]
        seed = int(rng.integers(2**30))
        self._stages = [_fit_stage(views, targets, at, seed) for at in range(targets.shape[1])]
        self.tree_weights_ = np.array([stage.share for stage in self._stages])

        moments = ForecastMoments(
            *map(np.concatenate, zip(*self._moments(followers, views), strict=True))
        )
        errors = scale.of(targets) - moments.mean
        novelty = np.concatenate([view.novelty for view in views])
        calibration = Calibration.fit(moments, errors, novelty, options.n_members, scale)
        numbers = np.repeat(np.arange(len(views)), [len(view.series) for view in views])
        self._calibration = calibration.for_new_subjects(moments.origin, numbers, _WIDENING_LEFT)
        self._remember(subjects)
        return self

    def predict(self, X: pd.DataFrame, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean of each coming reading.

        Parameters
        ----------
        X : DataFrame
        return_std : bool, default=False
            Whether to return the standard deviations too.

        Returns
        -------
        ndarray, or a pair of them
            Of shape (rows,), or (rows, horizons) for a list of horizons.
        """
        return self._summary(self._pass(X, None), return_std)

    def predict_quantiles(self, X: pd.DataFrame, quantiles: ArrayLike) -> Floats:
        """Quantiles of each coming reading.

        Parameters
        ----------
        X : DataFrame
        quantiles : array-like
            Levels between 0 and 1.

        Returns
        -------
        ndarray of shape (rows, quantiles) or (rows, horizons, quantiles)
        """
        levels = check_quantiles(quantiles)
        return self._forecast(self._pass(X, None)).quantiles(levels)

    def predict_ensemble(self, X: pd.DataFrame) -> Floats:
        """Equally likely values of each coming reading.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (rows, members) or (rows, horizons, members)
        """
        return self._forecast(self._pass(X, None)).ensemble

    def predict_alarm(self, X: pd.DataFrame) -> Floats:
        """The score that an alarm for lows should watch, in mg/dL. Lower is more urgent.

        The forecast has learned that most falls get treated, so it is slow to warn of them. This
        score is the mean of the forecast's 25 % quantile and of the filter's uncalibrated
        centre, which follows a fall through. Scorers, studies and trials use it for lows.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        ndarray of shape (rows,) or (rows, horizons)
        """
        return np.asarray(self._alarm(self._pass(X, None)))

    def _pass(self, X: pd.DataFrame, kept: dict[str, Any] | None) -> Pass:
        subjects, ignored = self._read(X)
        pairs = list(self._followers(subjects, self._new_follower, kept))
        followers = [follower for follower, _ in pairs]
        views = [follower.view(series) for follower, series in pairs]
        parts, centres = [], np.empty((len(X), len(self._stages)))
        for view, corrected in zip(views, self._moments(followers, views), strict=True):
            asked = slice(view.n_earlier, None)
            rows = view.series.rows[asked]
            parts.append((rows, ForecastMoments(*(values[asked] for values in corrected))))
            centres[rows] = self._settings.scale.to_glucose(view.moments.mean[asked])
        self._warn_of_newly_ignored(ignored)
        warn_of_replacements(
            sum(each.tracker.filter.take_count_of_replaced() for each in followers)
        )
        moments = ForecastMoments.gather(parts)
        members = self._calibration.members(moments)
        low = Ensemble(members).quantile(_ALARM_QUANTILE).reshape(centres.shape)
        return Pass(subjects, moments, members, (low + centres) / 2)

    def _moments(self, followers: list[HybridFollower], views: list[View]) -> list[ForecastMoments]:
        """The corrected forecasts on the filter's scale, with the filter's spreads."""
        forecasts = [np.empty_like(view.filtered) for view in views]
        for at, stage in enumerate(self._stages):
            changes = np.concatenate([view.held_out[:, at] for view in views])
            is_new = np.isnan(changes)
            if is_new.any():
                features = np.concatenate([view.for_trees(at) for view in views])
                changes[is_new] = stage.trees.predict(features[is_new])
            each = zip(followers, views, _split(changes, views), forecasts, strict=True)
            for follower, view, change, out in each:
                mean = (1 - stage.share) * view.filtered[:, at]
                mean += stage.share * (view.series.glucose + change)
                terms = stage.basis.terms(view.for_correction(at, change))
                out[:, at] = follower.correct(view, at, mean, terms, stage.usual_sd)
        return [
            view.moments._replace(mean=self._settings.scale.centre_of(forecast, view.moments.sd))
            for view, forecast in zip(views, forecasts, strict=True)
        ]

    def _new_follower(self) -> HybridFollower:
        return HybridFollower(self._settings)

    def _features(self, columns: TaskColumns, n_horizons: int) -> Floats:
        origins = columns.times() - pd.to_timedelta(columns.reach(), "us")
        local = origins.tz_localize(None)
        further = [
            values
            for name, values in columns.numeric.items()
            if name not in _DESCRIBED and not str(name).startswith(_DESCRIBED_PREFIXES)
        ]
        hours = (local - local.normalize()) / pd.Timedelta(hours=1)
        return np.column_stack([np.full((len(columns), n_horizons), np.nan), hours, *further])


def _fit_stage(views: list[View], targets: Floats, at: int, seed: int) -> _Stage:
    """Fit one horizon's stage, and note the trees' held-out forecasts in the views' series."""
    features = np.concatenate([view.for_trees(at) for view in views])
    glucose, filtered, novelty, sd = np.concatenate(
        [
            [each.series.glucose, each.filtered[:, at], each.novelty[:, at], each.moments.sd[:, at]]
            for each in views
        ],
        axis=1,
    )
    signs, folds = views[0].signs(features.shape[1]), assign_folds([len(v.series) for v in views])
    trees, held_out = Trees.cross_fit(
        features, signs, targets[:, at] - glucose, novelty, folds, seed
    )
    share = trees.share(glucose + held_out - filtered, targets[:, at] - filtered, novelty)
    terms = []
    for view, change in zip(views, _split(held_out, views), strict=True):
        view.held_out[:, at] = change
        terms.append(view.for_correction(at, change))
    return _Stage(trees, share, Basis.fit(np.concatenate(terms)), float(sd.mean()))


def _split(values: Floats, views: list[View]) -> list[Floats]:
    return np.split(values, np.cumsum([len(view.series) for view in views])[:-1])
