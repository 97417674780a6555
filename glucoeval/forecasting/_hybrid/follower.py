"""Follow one subject with the filter, the features and the corrections."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Ints
from ...data import _MICROSECONDS_PER_MINUTE
from .._filtering.calibration import ForecastMoments
from .._filtering.filter import Settings
from .._filtering.tracker import Tracker
from .._learning.sample import novelty
from .._rows.series import Series
from .correction import Correction, Issued
from .features import FeatureBuilder, Features


class View(NamedTuple):
    """A subject's rows, as the stages after the filter see them.

    ``series.features`` holds, for each horizon, the trees' held-out forecast of a training row
    and NaN for any other; then the local hour of the origin; then X's further columns.
    """

    series: Series
    n_earlier: int  # training rows that lead in
    moments: ForecastMoments
    filtered: Floats  # the filter's forecasts, (rows, horizons)
    novelty: Floats
    features: Features

    @property
    def held_out(self) -> Floats:
        return self.series.features[:, : self.series.ahead.shape[1]]

    def for_trees(self, horizon: int) -> Floats:
        features, further = self.features, self.series.features[:, self.series.ahead.shape[1] + 1 :]
        return np.column_stack(
            [
                features.nutrition,
                features.insulin,
                features.course[:, :-2],
                features.setting,
                features.habits[:, horizon],
                self.series.ahead[:, horizon],
                further,
            ]
        )

    def signs(self, n_features: int) -> Ints:
        """Of ``for_trees``: food never lowers the trees' forecast, and insulin never raises it."""
        n_each = self.features.insulin.shape[1]
        return np.repeat([1, -1, 0], [n_each, n_each, n_features - 2 * n_each])

    def for_correction(self, horizon: int, change: Floats) -> Floats:
        """Without insulin, whose sign a subject's own records would often get wrong."""
        features, filtered = self.features, self.filtered[:, horizon] - self.series.glucose
        parts = [
            features.course,
            features.habits[:, horizon],
            features.harmonics,
            features.nutrition,
        ]
        return np.column_stack([*parts, change - filtered, change + filtered])


class HybridFollower:
    def __init__(self, settings: Settings) -> None:
        self.tracker, self._calibration = Tracker(settings), settings.calibration
        self._builder = FeatureBuilder()
        self._corrections: dict[int, Correction] = {}
        self._history: Series | None = None

    def catch_up(self, history: Series) -> None:
        self._history = history

    def view(self, asked: Series) -> View:
        series = asked if self._history is None else self._history.followed_by(asked)
        self._history, pauses = None, series.pauses(self.tracker.last)
        moments, _ = self.tracker.extend(series)
        return View(
            series=series,
            n_earlier=len(series) - len(asked),
            moments=moments,
            filtered=self._calibration.members(moments).mean(axis=-1),
            novelty=novelty(pauses, series.ahead),
            features=self._builder.describe(series, series.features[:, series.ahead.shape[1]]),
        )

    def correct(
        self, view: View, horizon: int, forecast: Floats, terms: Floats, usual_sd: float
    ) -> Floats:
        series, scale = view.series, self._calibration.scale
        mean, sd = view.moments.mean[:, horizon], view.moments.sd[:, horizon]
        reach = np.round(series.ahead[:, horizon] * _MICROSECONDS_PER_MINUTE).astype(np.int64)
        issued = Issued(
            due=series.clock + reach,
            forecast=forecast,
            sd=(scale.to_glucose(mean + sd) - scale.to_glucose(mean - sd)) / 2,
            weight=view.novelty[:, horizon] * usual_sd / sd,
            terms=terms,
            reading=np.full(len(series), np.nan),
        )
        if horizon not in self._corrections:
            self._corrections[horizon] = Correction(terms.shape[1])
        return self._corrections[horizon].extend(series.clock, series.glucose, issued)
