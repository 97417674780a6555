"""The forecasters that a study runs by name."""

from collections.abc import Iterable
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

from .._typing import Floats
from ..forecasting import EnKFForecaster, PersistenceForecaster
from ..physiology import get_model_names
from ..validation import check_choice

BASELINES = ("persistence", "ridge", "boosting")
_PAPER_MODELS = ("decay", "ultradian-short", "ultradian-long", "meal")


class BoostedChange(RegressorMixin, BaseEstimator):
    """Gradient boosting on the change since the last reading, since trees cannot extrapolate."""

    def __init__(self, random_state: int | None = None) -> None:
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: pd.Series) -> Self:
        # Early stopping would validate on the neighbours of training rows, so it is off.
        self.trees_ = HistGradientBoostingRegressor(
            learning_rate=0.05, max_depth=4, early_stopping=False, random_state=self.random_state
        ).fit(X, y - X["glucose"])
        return self

    def predict(self, X: pd.DataFrame) -> Floats:
        return X["glucose"].to_numpy() + self.trees_.predict(X)


def get_forecaster_names() -> list[str]:
    """The names that :func:`make_forecasters` takes: three baselines and the filter's models."""
    return [*BASELINES, *get_model_names()]


def make_forecasters(
    names: str | Iterable[str] | None = None, *, random_state: int | None = 0
) -> dict[str, Any]:
    """Unfitted forecasters by name; by default the baselines and the paper's four models.

    Examples
    --------
    >>> make_forecasters(["persistence", "ridge"])
    {'persistence': PersistenceForecaster(), 'ridge': Ridge()}
    """
    baselines = {
        "persistence": PersistenceForecaster(),
        "ridge": Ridge(),
        "boosting": BoostedChange(random_state),
    }
    chosen = [*BASELINES, *_PAPER_MODELS] if names is None else names
    forecasters = {}
    for name in [chosen] if isinstance(chosen, str) else chosen:
        check_choice("model", name, get_forecaster_names())
        is_baseline = name in baselines
        forecasters[name] = (
            baselines[name] if is_baseline else EnKFForecaster(name, random_state=random_state)
        )
    return forecasters
