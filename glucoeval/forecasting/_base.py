"""What the forecasters with a filter share: their summaries, and following subjects."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._pairs import dense_series
from .._typing import Floats
from ..exceptions import _warn
from ..metrics import Ensemble
from ..physiology import Model
from ..scoring import _OnePassForecaster
from ._filtering.calibration import ForecastMoments
from ._filtering.filter import Settings
from ._filtering.intervals import Intervals
from ._results import Forecast
from ._rows.columns import Horizons, TaskColumns, check_targets
from ._rows.series import Series, Subjects, split_subjects, without_unused_inputs


class Pass(NamedTuple):
    """One pass over the rows of X. Each array has the rows and the horizons as its first axes."""

    subjects: Subjects
    moments: ForecastMoments
    members: Floats  # calibrated, but not yet finished by ``Intervals``
    alarm: Floats | None = None


class Follower(Protocol):
    def catch_up(self, history: Series) -> None: ...


F = TypeVar("F", bound=Follower)


class FilteringForecaster(_OnePassForecaster):
    """A regressor that reads each subject's rows in time order, and forecasts an ensemble."""

    model_: Model
    ignored_inputs_: tuple[str, ...]
    _settings: Settings
    _intervals: Intervals
    _horizons: Horizons
    _histories: dict[str, Series]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_histories")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        tags.target_tags.multi_output = False  # only for a task with a list of horizons
        return tags

    def forecast(self, X: pd.DataFrame) -> Ensemble:
        """The members, the point forecast and any alarm score together, as metrics take them.

        Parameters
        ----------
        X : DataFrame

        Returns
        -------
        Ensemble
        """
        found = self._forecast(self._pass(X, None))
        members, point = found.ensemble, found.point
        # A user's subclass may have put its own methods in place of ours.
        if not self.predict_ensemble.__module__.startswith("glucoeval."):
            members = self.predict_ensemble(X)
            point = members.mean(axis=-1)
        if not self.predict.__module__.startswith("glucoeval."):
            point = self.predict(X)
        return Ensemble(members, point=point, alarm=found.alarm)

    @abstractmethod
    def predict_ensemble(self, X: pd.DataFrame) -> Floats: ...

    @abstractmethod
    def _pass(self, X: pd.DataFrame, kept: dict[str, Any] | None) -> Pass:
        """``kept`` holds each subject's follower from one call to the next."""

    def _features(self, columns: TaskColumns, n_horizons: int) -> Floats | None:
        return None

    def _read_training(
        self, X: pd.DataFrame, y: ArrayLike, model: Model
    ) -> tuple[Subjects, Floats]:
        columns = TaskColumns(X)
        targets, horizons = check_targets(columns, y)
        subjects = split_subjects(columns, horizons, self._features(columns, targets.shape[1]))
        validate_data(self, X, skip_check_array=True)
        subjects, self.ignored_inputs_ = without_unused_inputs(subjects, model)
        self._horizons = horizons
        warn_of_ignored(model, self.ignored_inputs_)
        return subjects, targets

    def _remember(self, subjects: Subjects) -> None:
        lengths = np.array([len(series) for _, series in subjects])
        seconds = np.concatenate([series.clock for _, series in subjects]) / 1e6
        n_dense = lengths[dense_series(seconds, np.r_[0, np.cumsum(lengths)])].sum()
        is_sensor = bool(2 * n_dense > lengths.sum())
        self._intervals = Intervals(self._settings.scale, is_sensor)
        self._histories = dict(reversed(subjects))  # each subject's first series

    def _point(self, done: Pass) -> Floats:
        return self._horizons.shaped(done.members.mean(axis=-1))

    def _alarm(self, done: Pass) -> Floats | None:
        return None if done.alarm is None else self._horizons.shaped(done.alarm)

    def _forecast(self, done: Pass) -> Forecast:
        point, extremes = self._point(done), np.empty((len(done.members), 2))
        for name, series in done.subjects:
            earlier = self._histories.get(name, series).before(series).glucose
            readings = np.r_[earlier, series.glucose]
            so_far = np.c_[np.minimum.accumulate(readings), np.maximum.accumulate(readings)]
            extremes[series.rows] = so_far[len(earlier) :]
        members = self._intervals.finish(done.members, done.moments, extremes)
        return Forecast(self._horizons.shaped(members), point=point, alarm=self._alarm(done))

    def _summary(self, done: Pass, return_std: bool) -> Floats | tuple[Floats, Floats]:
        if not return_std:
            return self._point(done)
        forecast = self._forecast(done)
        return forecast.mean, forecast.std

    def _read(self, X: pd.DataFrame) -> tuple[Subjects, tuple[str, ...]]:
        """The subjects of ``X``, and the inputs among them that the model ignores."""
        check_is_fitted(self)
        columns = TaskColumns(X)
        # scikit-learn's check takes as long as a hundred forecasts.
        if columns.names != list(getattr(self, "feature_names_in_", ())):
            validate_data(self, X, reset=False, skip_check_array=True)
        features = self._features(columns, len(self._horizons.columns))
        subjects = split_subjects(columns, self._horizons, features)
        return without_unused_inputs(subjects, self.model_)

    def _warn_of_newly_ignored(self, ignored: tuple[str, ...]) -> None:
        warn_of_ignored(self.model_, tuple(sorted(set(ignored) - set(self.ignored_inputs_))))

    def _followers(
        self, subjects: Subjects, start: Callable[[], F], kept: dict[str, Any] | None
    ) -> Iterator[tuple[F, Series]]:
        """Each series with its follower: one ``kept`` from before, or a new one that has caught
        up with the subject's training rows."""
        for name, series in subjects:
            follower = None if kept is None else kept.get(name)
            if follower is None:
                follower = start()
                if name in self._histories:
                    follower.catch_up(self._histories[name].before(series))
                if kept is not None:
                    kept[name] = follower
            yield follower, series


def warn_of_ignored(model: Model, ignored: tuple[str, ...]) -> None:
    if ignored:
        text = f"The model {model.name!r} ignores {', '.join(ignored)}."
        _warn(text, "inputs_ignored", inputs=list(ignored))


def warn_of_replacements(count: int) -> None:
    if count:
        _warn(
            f"{count} ensemble member(s) blew up and were replaced. Check the inputs for a "
            "wrong unit, or the model for too long a step.",
            "members_replaced",
            count=count,
        )
