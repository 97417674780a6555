"""What the forecasters with a filter share: their summaries, and following subjects."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._typing import Floats
from ..exceptions import _warn
from ..physiology import Model
from ._filtering.filter import Settings
from ._results import Forecast
from ._rows.columns import Columns, Horizons, check_targets
from ._rows.series import Series, Subjects, split_subjects, without_unused_inputs


class Follower(Protocol):
    def catch_up(self, history: Series) -> None: ...


F = TypeVar("F", bound=Follower)


class FilteringForecaster(RegressorMixin, BaseEstimator):
    """A regressor that reads each subject's rows in time order, and forecasts an ensemble."""

    model_: Model
    ignored_inputs_: tuple[str, ...]
    _settings: Settings
    _horizons: Horizons
    _histories: dict[str, Series]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_histories")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def _features(self, columns: Columns, n_horizons: int) -> Floats | None:
        return None

    def _read_training(
        self, X: pd.DataFrame, y: ArrayLike, model: Model
    ) -> tuple[Subjects, Floats]:
        columns = Columns(X)
        targets, horizons = check_targets(columns, y)
        subjects = split_subjects(columns, horizons, self._features(columns, targets.shape[1]))
        validate_data(self, X, skip_check_array=True)
        subjects, self.ignored_inputs_ = without_unused_inputs(subjects, model)
        self._horizons = horizons
        warn_of_ignored(model, self.ignored_inputs_)
        return subjects, targets

    def _remember(self, subjects: Subjects) -> None:
        self._histories = dict(reversed(subjects))  # each subject's first series

    def _read(self, X: pd.DataFrame) -> tuple[Subjects, tuple[str, ...]]:
        """The subjects of ``X``, and the inputs among them that the model ignores."""
        check_is_fitted(self)
        columns = Columns(X)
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


def summarise(ensemble: Floats, return_std: bool) -> Floats | tuple[Floats, Floats]:
    forecast = Forecast(ensemble)
    return (forecast.mean, forecast.std) if return_std else forecast.mean


def warn_of_ignored(model: Model, ignored: tuple[str, ...]) -> None:
    if ignored:
        _warn(f"The model {model.name!r} ignores {', '.join(ignored)}.")


def warn_of_replacements(count: int) -> None:
    if count:
        _warn(
            f"{count} ensemble member(s) blew up and were replaced. Check the inputs for a "
            "wrong unit, or the model for too long a step."
        )
