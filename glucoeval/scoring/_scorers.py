"""Scorers made from the registry."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import sklearn
from sklearn.metrics import make_scorer

from ..exceptions import InputError
from ..metrics import _expand, _expand_possible, _Measure, _measure_named, _share_options
from ..protocols import load_protocol
from ._distribution import predict_distribution

_ROUTED = ("sample_weight", "groups", "times")


def get_scorer(name: str, **options: Any) -> Any:
    """A scikit-learn scorer for one metric. Greater is better, so a loss is ``neg_<metric>``.

    Parameters
    ----------
    name : str
        One of :func:`get_scorer_names`.
    **options
        The metric's options, such as ``protocol``, ``reduce`` or ``units``.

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
    if name != entry.scorer_name:
        better = entry.scorer_name or entry.instead_of_scorer
        raise InputError(f"There is no scorer {name!r}: greater must be better. Use {better!r}.")
    entry.check_option_names(options)
    return _scorer(entry, dict(options))


def get_scorers(metrics: str | Iterable[str] = "paper", **options: Any) -> dict[str, Any]:
    """A dict of scorers for ``scoring=``. The point scorers in it share one prediction per fold.

    Parameters
    ----------
    metrics : str or list of str
        "paper" (the 13 of Hripcsak & Albers), "all", a family, a metric, or a list of those.
    **options
        Each goes to the metrics that take it.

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
    return {
        entry.scorer_name: _scorer(entry, own)
        for entry, own in zip(entries, _share_options(entries, options), strict=True)
        if entry.scorer_name is not None
    }


def get_scorer_names(metrics: str | Iterable[str] = "all") -> list[str]:
    """The names that :func:`get_scorer` takes.

    Examples
    --------
    >>> get_scorer_names("paper")[:2]
    ['neg_rms_error', 'neg_rms_g_error']
    """
    return [entry.scorer_name for entry in _expand(metrics) if entry.scorer_name]


def _scorer(entry: _Measure, options: dict[str, Any]) -> Any:
    if options.get("signed"):
        raise InputError("signed=True gives no loss, so it cannot be a scorer. Leave it out.")
    if "protocol" in options:
        # Read now: a fault shows at once, and workers need no access to the file.
        options["protocol"] = load_protocol(options["protocol"])
    scorer = make_scorer(entry, greater_is_better=entry.direction != "lower", **options)
    taken = entry.__signature__.parameters
    with sklearn.config_context(enable_metadata_routing=True):
        scorer.set_score_request(
            **{key: True for key in _ROUTED if key in taken and key not in options}
        )
    from_task = [key for key in ("horizon", "baseline") if key in taken and key not in options]
    if entry.needs_distribution or from_task:
        return _EstimatorScorer(entry, options, from_task, scorer)
    return scorer


class _EstimatorScorer:
    """A scorer for metrics that need more than ``predict``: a distribution, or columns of X."""

    def __init__(
        self, entry: _Measure, options: Mapping[str, Any], from_task: list[str], plain: Any
    ) -> None:
        self._entry, self._options, self._from_task = entry, options, from_task
        # Only its metadata requests are used.
        self._plain = plain

    def __repr__(self) -> str:
        options = "".join(f", {key}={value!r}" for key, value in self._options.items())
        return f"get_scorer({self._entry.scorer_name!r}{options})"

    def __call__(self, estimator: Any, X: Any, y_true: Any, **metadata: Any) -> float:
        if self._entry.needs_distribution:
            forecast = predict_distribution(estimator, X)
        else:
            forecast = estimator.predict(X)
        value = self._entry(y_true, forecast, **{**self._read_task(X), **self._options, **metadata})
        return -value if self._entry.direction == "lower" else value

    def _read_task(self, X: Any) -> dict[str, Any]:
        """What a task from ``make_forecast_task`` knows. The metric asks for what is missing."""
        columns = X.columns if isinstance(X, pd.DataFrame) else []
        found = {}
        if "baseline" in self._from_task and "glucose" in columns:
            found["baseline"] = X["glucose"]
        if "horizon" in self._from_task and "minutes_ahead" in columns:
            found["horizon"] = np.median(X["minutes_ahead"])
        return found

    def set_score_request(self, **requests: Any) -> "_EstimatorScorer":
        self._plain.set_score_request(**requests)
        return self

    def get_metadata_routing(self) -> Any:
        return self._plain.get_metadata_routing()

    def _accept_sample_weight(self) -> bool:
        # scikit-learn asks this of every scorer in a dict.
        return "sample_weight" in self._entry.__signature__.parameters
