"""The forecasters that a study runs by name."""

import pkgutil
from collections.abc import Iterable, Mapping
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

from .._pickles import Versioned
from .._typing import Floats
from ..exceptions import InputError
from ..forecasting import EnKFForecaster, HybridForecaster, PersistenceForecaster, TrendForecaster
from ..physiology import get_model_names
from ..validation import check_choice

_PAPER_MODELS = ("decay", "ultradian-short", "ultradian-long", "meal")
_LEARNED = ("ridge", "boosting", *_PAPER_MODELS, "hybrid")


class BoostedChange(RegressorMixin, Versioned, BaseEstimator):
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
    """The names that :func:`make_forecasters` takes.

    Returns
    -------
    list of str
        The baselines, the filter's models and the hybrid.

    Examples
    --------
    >>> get_forecaster_names()[:3]
    ['persistence', 'ridge', 'boosting']
    """
    return ["persistence", "ridge", "boosting", *get_model_names(), "trend", "hybrid"]


def make_forecasters(
    names: str | Iterable[str] | None = None, *, random_state: int | None = 0
) -> dict[str, Any]:
    """Unfitted forecasters by name.

    Parameters
    ----------
    names : str or list of str, optional
        From :func:`get_forecaster_names`; by default persistence, ridge, boosting, the paper's
        four models and the hybrid. ``"package.module:build"`` imports your own: a regressor, or
        a class or function that takes no arguments and gives one, or a dict of several.
        ``"mine=package.module:build"`` gives it a shorter name.
    random_state : int, optional
        Seeds the built-in forecasters.

    Returns
    -------
    dict
        From name to forecaster.

    Examples
    --------
    >>> make_forecasters(["persistence", "lasso=sklearn.linear_model:Lasso"])
    {'persistence': PersistenceForecaster(), 'lasso': Lasso()}
    """
    chosen = default_names(is_cgm=False) if names is None else names
    forecasters: dict[str, Any] = {}
    for name in dict.fromkeys([chosen] if isinstance(chosen, str) else chosen):
        is_import_path = isinstance(name, str) and ":" in name
        made = _imported(name) if is_import_path else {name: _built_in(name, random_state)}
        if twice := forecasters.keys() & made.keys():
            raise InputError(f"Two models are named {twice.pop()!r}. Give one another name.")
        forecasters |= made
    return forecasters


def default_names(*, is_cgm: bool) -> list[str]:
    # A line through readings that are hours apart is no baseline.
    return ["persistence", *["trend"] * is_cgm, *_LEARNED]


def _built_in(name: str, random_state: int | None) -> Any:
    check_choice("model", name, get_forecaster_names())
    others = {
        "persistence": PersistenceForecaster(),
        "trend": TrendForecaster(),
        "ridge": Ridge(),
        "boosting": BoostedChange(random_state),
        "hybrid": HybridForecaster(random_state=random_state),
    }
    return others[name] if name in others else EnKFForecaster(name, random_state=random_state)


def _imported(text: str) -> dict[str, Any]:
    name, _, path = text.rpartition("=")
    try:
        found = pkgutil.resolve_name(path)
        made = found if _is_regressor(found) or not callable(found) else found()
    except (Exception, SystemExit) as error:  # The user's module and function may raise anything.
        raise InputError(
            f"model={text!r} cannot be made: {type(error).__name__}: {error}. Write it as "
            "package.module:function, with no '.py', for a function that needs no arguments and "
            "gives a model, such as FunctionForecaster(your_function)."
        ) from error
    if isinstance(made, Mapping):
        models = {f"{name} {key}".strip(): model for key, model in made.items()}
    else:
        models = {name or path: made}
    for model in models.values():
        if not _is_regressor(model):
            raise InputError(
                f"model={text!r} gives a {type(model).__name__}. It must give a scikit-learn "
                "regressor, with fit, predict and get_params, or a dict of them."
            )
    return models


def _is_regressor(model: Any) -> bool:
    needed = ("fit", "predict", "get_params")
    return not isinstance(model, type) and all(hasattr(model, method) for method in needed)
