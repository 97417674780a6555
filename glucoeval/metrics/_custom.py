"""Users' own metrics, which join the registry with one call."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._pairs import Pairs
from ..exceptions import InputError, _warn
from ..validation import check_choice
from ._measure import COMMON_OPTIONS, Scope, _Measure
from ._registry import (
    _ANY_SIGN,
    _BUILT_IN,
    PAPER_FAMILIES,
    PAPER_METRICS,
    BuiltInMetric,
    first_line,
    keyword_defaults,
    registered,
    set_names,
)


def register_metric(
    function: Callable[..., float],
    *,
    name: str | None = None,
    family: str = "custom",
    scope: Scope = "pointwise",
    greater_is_better: bool = False,
    unit: str = "",
    replace: bool = False,
) -> Callable[..., float]:
    """Add your own metric to the scorers, :func:`~glucoeval.evaluate` and the comparisons.

    Parameters
    ----------
    function : callable
        ``function(y_true, y_pred, *, ...) -> float``. It is given finite arrays in mg/dL. If it
        has a ``sample_weight``, ``baseline`` or ``times`` (minutes) parameter, it is given those
        too.
    name : str, optional
        The function's name by default.
    family : str
        The group that it is listed and compared in.
    scope : {"pointwise", "series"}
        A series function is called once per subject, in time order.
    greater_is_better : bool
        If False, its scorer is ``neg_<name>``.
    unit : str
        Shown in tables.
    replace : bool
        Allow replacing an earlier metric of your own with this name.

    Returns
    -------
    callable
        ``function``, unchanged. ``get_metric(name)`` is the form that takes the shared options.

    Examples
    --------
    >>> from glucoeval.metrics import get_metric
    >>> def worst_miss(y_true, y_pred):
    ...     return abs(y_true - y_pred).max()
    >>> _ = register_metric(worst_miss, scope="series", unit="mg/dL")
    >>> get_metric("worst_miss")([100, 100, 100], [110, 120, 60], groups=["a", "a", "b"])
    30.0
    >>> unregister_metric("worst_miss")
    """
    name = str(name or getattr(function, "__name__", ""))
    check_choice("scope", scope, ("pointwise", "series"))
    if (
        not name.isidentifier()
        or name.startswith("neg_")
        or name in ("all", "paper", *PAPER_FAMILIES)
    ):
        raise InputError(
            f"{name!r} cannot name a metric. Pass name= with an identifier that does not start "
            "with 'neg_' and is not the name of a family."
        )
    taken = registered()
    built_in = isinstance(taken.get(name), BuiltInMetric)
    if name in PAPER_METRICS or (name in taken and not (built_in or replace)):
        remedy = "" if built_in else ", or replace=True"
        raise InputError(f"A metric named {name!r} exists. Pass another name={remedy}.")
    if built_in or (name not in taken and name in set_names()):
        # No error, or each new built-in name would break the programs that had chosen it first.
        _warn(
            f"{name!r} is also a built-in name. From here on it means your metric in scorers, "
            "tables and reports. Pass another name= to keep both.",
            "built_in_name_taken",
            metric=name,
        )
    defaults = keyword_defaults(function, skip=2)
    shared = set(COMMON_OPTIONS) - {"average"}
    taken[name] = _Measure(
        name,
        family,
        "higher" if greater_is_better else "lower",
        scope,
        unit,
        first_line(function),
        {key: value for key, value in defaults.items() if key not in shared},
        _UserKernel(
            function,
            name,
            takes_times=scope == "series" and "times" in defaults,
            takes_baseline="baseline" in defaults,
            needs_horizon=defaults.get("horizon") is inspect.Parameter.empty,
        ),
        needs=frozenset({"baseline", "horizon"} & set(defaults)),
        passed_on=frozenset({"horizon", "recorded_rate"} & set(defaults)),
        opaque=True,
        weighted="sample_weight" in defaults,
        bounds=_ANY_SIGN,
    )
    return function


def unregister_metric(name: str) -> None:
    """Remove a metric that :func:`register_metric` added.

    Parameters
    ----------
    name : str
        The name that it was registered under.
    """
    taken = registered()
    custom = [key for key, entry in taken.items() if not isinstance(entry, BuiltInMetric)]
    if name not in custom:
        raise InputError(f"{name!r} is not a metric that you registered. Those are: {custom}.")
    del taken[name]
    if name in _BUILT_IN:
        taken[name] = _BUILT_IN[name]


@dataclass(frozen=True)
class _UserKernel:
    function: Callable[..., float]
    name: str
    takes_times: bool
    takes_baseline: bool
    needs_horizon: bool

    def __call__(self, pairs: Pairs, **options: Any) -> float:
        if pairs.weights is not None:
            options["sample_weight"] = pairs.weights.copy()
        if self.takes_baseline and "baseline" in pairs.extras:
            options["baseline"] = pairs.extras["baseline"].copy()
        # A scorer passes None where each of several horizons is to be scored as its own.
        asked = "horizon" in options and pairs.horizons is not None
        if options.get("horizon") is None and (asked or self.needs_horizon):
            options["horizon"] = float(pairs.need_horizons(self.name)[0] / 60)
        if self.takes_times:
            options["times"] = pairs.need_seconds(self.name) / 60
        # Copies, so that a function which works in place cannot spoil the next metric's input.
        return float(self.function(pairs.truth.copy(), pairs.forecast.copy(), **options))
