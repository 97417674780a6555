"""Scorers made from the registry."""

import inspect
from collections.abc import Iterable
from typing import Any

import numpy as np
import sklearn
from sklearn.metrics import make_scorer, max_error

from .._pairs import lag_conflict
from ..data import _build_pairs
from ..exceptions import InputError, _collecting, _warn
from ..metrics import (
    _expand,
    _expand_possible,
    _loaded,
    _Measure,
    _measure_named,
    _share_options,
)
from ._distribution import _offers_distribution, predict_distribution
from ._from_task import _task_context, warn_of_altered_rows, warn_of_order

_ROUTED = ("sample_weight", "groups", "times")


def get_scorer(name: str, **options: Any) -> Any:
    """A scikit-learn scorer for one metric. Greater is better, so a loss is ``neg_<metric>``.

    Parameters
    ----------
    name : str
        One of :func:`get_scorer_names`.
    **options
        The metric's options, such as ``protocol``, ``reduce`` or ``units``.

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``, for any ``scoring=``.

    Notes
    -----
    Under metadata routing the scorer already requests ``groups``, ``times`` and, if it takes
    weights, ``sample_weight``. ``set_score_request`` overrides that.

    Examples
    --------
    >>> from sklearn.dummy import DummyRegressor
    >>> model = DummyRegressor().fit([[0], [0]], [100, 140])
    >>> get_scorer("neg_rms_error")(model, [[0], [0]], [100, 140])
    -20.0
    """
    entry = _measure_named(name)
    if entry.scorer_name != "neg_" * str(name).startswith("neg_") + entry.name:
        better = entry.scorer_name or entry.instead_of_scorer
        raise InputError(f"There is no scorer {name!r}: greater must be better. Use {better!r}.")
    entry.check_option_names(options)
    scorer = _scorer(entry, dict(options))
    return _WholeScorer(scorer) if _reads_more(entry, options) else scorer


def get_scorers(metrics: str | Iterable[str] = "paper", **options: Any) -> dict[str, Any]:
    """A dict of scorers for ``scoring=``. The point scorers in it share one prediction per fold.

    Parameters
    ----------
    metrics : str or list of str
        "paper" (the 13 of Hripcsak & Albers), "all", a family, a metric, or a list of those.
    **options
        Each goes to the metrics that take it.

    Returns
    -------
    dict
        From scorer name to scorer.

    Examples
    --------
    >>> list(get_scorers(["parkes", "crps"], diabetes_type=2))
    ['neg_mean_parkes', 'neg_rms_parkes', 'neg_max_parkes', 'neg_crps']
    """
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    entries = _expand_possible(names, {"surveillance_grid"} - set(options))
    for entry in entries:
        if entry.scorer_name is None and entry.name in names:
            get_scorer(entry.name)
    scorers = {}
    reduces = any(e.scope == "series" for e in entries) or options.get("average") in (
        "subject",
        "window",
    )
    if "reduce" in options and not reduces:
        raise TypeError("None of these metrics has a use for 'reduce'. Add average='subject'.")
    for entry, taken in zip(
        entries, _share_options(entries, _loaded(options, entries)), strict=True
    ):
        if entry.scope == "series" and taken.get("average") == "pooled":
            del taken["average"]
        if entry.scope != "series" and taken.get("average") in (None, "pooled"):
            taken.pop("reduce", None)
        if entry.scorer_name is not None:
            named = entry.name in names or entry.scorer_name in names
            scorers[entry.scorer_name] = _scorer(entry, taken, named=named)
    return scorers


def get_scorer_names(metrics: str | Iterable[str] = "all") -> list[str]:
    """The names that :func:`get_scorer` takes.

    Parameters
    ----------
    metrics : str or list of str
        "all", "paper", a family, a metric, or a list of those.

    Returns
    -------
    list of str

    Examples
    --------
    >>> get_scorer_names("paper")[:2]
    ['neg_rms_error', 'neg_rms_g_error']
    """
    return [entry.scorer_name for entry in _expand(metrics) if entry.scorer_name]


def _scorer(entry: _Measure, options: dict[str, Any], *, named: bool = True) -> Any:
    if options.get("signed"):
        raise InputError("signed=True gives no loss, so it cannot be a scorer. Leave it out.")
    scorer = _TaskScorer(entry, -1 if entry.direction == "lower" else 1, _loaded(options, [entry]))
    scorer._named = named
    taken = entry.__signature__.parameters
    with sklearn.config_context(enable_metadata_routing=True):
        scorer.set_score_request(
            **{key: True for key in _ROUTED if key in taken and key not in options}
        )
    return scorer


def _reads_more(entry: _Measure, options: dict[str, Any]) -> bool:
    """Whether the metric needs more than ``y`` and ``predict(X)``."""
    return bool(entry.needs - {"times", "surveillance_grid"}) or options.get("mode") == "recorded"


# scikit-learn shares one prediction only among scorers of the class that make_scorer returns.
class _TaskScorer(type(make_scorer(max_error))):  # type: ignore[misc]
    """A scorer that also reads ``X``: for subject and time, the baseline and the horizon."""

    # A metric that came with a set may not suit the task's horizon, and is then NaN.
    _named = True

    def __repr__(self) -> str:
        options = "".join(f", {key}={value!r}" for key, value in self._kwargs.items())
        return f"get_scorer({self._score_func.scorer_name!r}{options})"

    def __call__(self, estimator: Any, X: Any, y_true: Any, *weights: Any, **given: Any) -> Any:
        # scikit-learn's scorers take keywords only under metadata routing.
        if not weights and _reads_more(self._score_func, self._kwargs):
            return self._score(_predict_afresh, estimator, X, y_true, **given)
        return super().__call__(estimator, X, y_true, *weights, **given)

    def _score(self, method_caller: Any, estimator: Any, X: Any, y_true: Any, **routed: Any) -> Any:
        entry: _Measure = self._score_func
        options = {**self._kwargs, **routed}
        if routed:
            entry.check_option_names(routed)
        # A dict of scorers comes with one cache for the fold, where they also share their table.
        cache = next((a for a in getattr(method_caller, "args", ()) if isinstance(a, dict)), {})
        with _collecting():
            y_true, found = _task_context(entry, X, y_true, options)
            for_table, rest = entry.sort_options(options | found)
            ordered = entry.needs_order(rest) or "baseline" in found
            given = tuple((k, id(v)) for k, v in for_table.items() if k not in found)
            read = tuple(name for name in found if name in for_table)
            spread = entry.needs_distribution or (
                entry.family == "alarm" and _watches_distribution(estimator, X, rest, cache)
            )
            key = ("glucoeval", spread, ordered, given, read)
            if key not in cache:
                warn_of_order(X, y_true)
                forecast = (
                    _cached_distribution(estimator, X, cache)
                    if spread
                    else _point_forecast(method_caller, estimator, X, y_true, cache)
                )
                cache[key] = _build_pairs(y_true, forecast, ordered=ordered, **for_table)
            pairs = cache[key]
            doubts = {"in_series": entry.scope != "pointwise", "with_baseline": "baseline" in found}
            pairs.shared(repr(doubts), lambda: warn_of_altered_rows(X, pairs, **doubts))
            if entry.unsuited and not self._named and (reason := _objection(entry, pairs, rest)):
                _warn(
                    f"The {entry.family} scorers that do not suit this task are NaN. {reason}",
                    "unsuited_scorers",
                    family=entry.family,
                )
                return np.nan
            return self._sign * entry.score(pairs, rest)


def _point_forecast(
    method_caller: Any, estimator: Any, X: Any, y_true: Any, cache: dict[Any, Any]
) -> Any:
    # scikit-learn's own check of the estimator would refuse MAPIE's, which has no tags.
    tagged = hasattr(estimator, "__sklearn_tags__")
    forecast = (method_caller if tagged else _predict_afresh)(estimator, "predict", X)
    # XGBoost with several quantile_alpha predicts a column for each.
    if np.prod(np.shape(forecast)) > np.prod(np.shape(y_true)) and _offers_distribution(estimator):
        return _cached_distribution(estimator, X, cache)
    return forecast


def _cached_distribution(estimator: Any, X: Any, cache: dict[Any, Any]) -> Any:
    if "glucoeval distribution" not in cache:
        cache["glucoeval distribution"] = predict_distribution(estimator, X)
    return cache["glucoeval distribution"]


def _watches_distribution(
    estimator: Any, X: Any, options: dict[str, Any], cache: dict[Any, Any]
) -> bool:
    """Whether an alarm goes by a quantile that was asked for, or by the model's alarm score."""
    return _offers_distribution(estimator) and (
        options.get("quantile") is not None
        or _cached_distribution(estimator, X, cache).alarm is not None
    )


class _WholeScorer:
    """The same as a plain callable. skore takes scikit-learn's scorers apart, and drops ``X``."""

    def __init__(self, scorer: _TaskScorer) -> None:
        self._scorer, self.__name__ = scorer, scorer._score_func.scorer_name

    def __repr__(self) -> str:
        return repr(self._scorer)

    # skore takes a parameter without a default, even a **given, for one that it must supply.
    @property
    def __signature__(self) -> inspect.Signature:
        names = ("estimator", "X", "y_true")
        return inspect.Signature(
            [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD) for n in names]
        )

    def __call__(self, estimator: Any, X: Any, y_true: Any, **given: Any) -> float:
        return self._scorer(estimator, X, y_true, **given)

    def set_score_request(self, **requests: Any) -> "_WholeScorer":
        self._scorer.set_score_request(**requests)
        return self

    def get_metadata_routing(self) -> Any:
        return self._scorer.get_metadata_routing()

    def _accept_sample_weight(self) -> bool:
        # scikit-learn asks this of every scorer in a dict.
        return "sample_weight" in self._scorer._score_func.__signature__.parameters


def _predict_afresh(estimator: Any, method: str, X: Any) -> Any:
    return estimator.predict(X)


def _objection(entry: _Measure, pairs: Any, options: dict[str, Any]) -> str | None:
    if pairs.horizons is None:
        return "They need forecasts at one fixed and known horizon."
    horizons = np.unique(pairs.horizons)
    reasons = entry.objections(horizons, options)
    return next(iter(reasons.values())) if len(reasons) == len(horizons) else lag_conflict(pairs)
