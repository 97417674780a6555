"""The one list of metrics that scorers, tables, the command line and the report read."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..exceptions import InputError, _warn
from ..validation import Pairs, check_choice, suggest
from ._measure import _COMMON_OPTIONS, Direction, Scope, _Measure
from ._metric import Metric, public_view

PAPER_METRICS = (
    "rms_error",
    "rms_g_error",
    "max_g_cost",
    "peak_max_cost",
    "peak_min_cost",
    "mean_g_cost",
    "insulin_difference",
    "bolus_difference",
    "hold_difference",
    "notify_difference",
    "mean_parkes",
    "rms_parkes",
    "max_parkes",
)
PERCENT = (0.0, 100.0)
_ANY_SIGN = (-np.inf, np.inf)

_METRICS: dict[str, _Measure] = {}
_FAMILY_ORDER = ("raw", "transformed", "treatment", "parkes")
_SEE_CONVENTIONS = "See :mod:`glucoeval.metrics` for the arguments that all metrics share."


class MetricFunction(Protocol):
    __name__: str

    def __call__(self, y_true: Any, y_pred: Any, **options: Any) -> Any: ...


class _BuiltInMetric(_Measure):
    def __reduce__(self) -> tuple[Any, ...]:
        return _measure_named, (self.name,)


def metric(
    family: str,
    scope: Scope,
    unit: str,
    *,
    direction: Direction = "lower",
    needs_distribution: bool = False,
    prepare: Callable[..., Any] | None = None,
    **private: Any,
) -> Callable[[Callable[..., Any]], MetricFunction]:
    """Register a built-in kernel, and put the public ``f(y_true, y_pred, *, ...)`` in its place.

    ``prepare(pairs, **options)`` gives a family its options once; the kernel takes its result.
    ``private`` sets the underscored fields of :class:`Metric`, named without the underscore.
    """

    def decorate(kernel: Callable[..., Any]) -> MetricFunction:
        entry = _BuiltInMetric(
            kernel.__name__,
            family,
            direction,
            scope,
            unit,
            _first_line(kernel),
            _keyword_defaults(prepare or kernel, skip=1),
            kernel if prepare is None else lambda pairs, **own: kernel(prepare(pairs, **own)),
            needs_distribution=needs_distribution,
            **private,
        )
        _METRICS[entry.name] = entry

        def function(y_true: Any, y_pred: Any, **options: Any) -> Any:
            return entry(y_true, y_pred, **options)

        summary, _, rest = (inspect.getdoc(kernel) or "").partition("\n")
        function.__name__ = function.__qualname__ = entry.name
        function.__module__ = kernel.__module__
        function.__doc__ = f"{summary}\n\n{_SEE_CONVENTIONS}\n{rest}"
        function.__dict__["__signature__"] = entry.__signature__
        return function

    return decorate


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
        has a ``sample_weight`` or a ``times`` (minutes) parameter, it is given those too.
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
    >>> def worst_miss(y_true, y_pred):
    ...     return abs(y_true - y_pred).max()
    >>> _ = register_metric(worst_miss, scope="series", unit="mg/dL")
    >>> get_metric("worst_miss")([100, 100, 100], [110, 120, 60], groups=["a", "a", "b"])
    30.0
    >>> unregister_metric("worst_miss")
    """
    name = str(name or getattr(function, "__name__", ""))
    check_choice("scope", scope, ("pointwise", "series"))
    if not name.isidentifier() or name.startswith("neg_") or name in _set_names():
        raise InputError(
            f"{name!r} cannot name a metric. Pass name= with an identifier that does not start "
            "with 'neg_' and is not the name of a family."
        )
    built_in = isinstance(_METRICS.get(name), _BuiltInMetric)
    if built_in or (name in _METRICS and not replace):
        remedy = "" if built_in else ", or replace=True"
        raise InputError(f"A metric named {name!r} exists. Pass another name={remedy}.")
    defaults = _keyword_defaults(function, skip=2)
    _METRICS[name] = _Measure(
        name,
        family,
        "higher" if greater_is_better else "lower",
        scope,
        unit,
        _first_line(function),
        {key: value for key, value in defaults.items() if key not in _COMMON_OPTIONS},
        _UserKernel(function, name, scope == "series" and "times" in defaults),
        opaque=True,
        weighted="sample_weight" in defaults,
        bounds=_ANY_SIGN,
    )
    return function


def unregister_metric(name: str) -> None:
    """Remove a metric that :func:`register_metric` added."""
    own = [key for key, entry in _METRICS.items() if not isinstance(entry, _BuiltInMetric)]
    if name not in own:
        raise InputError(f"{name!r} is not a metric that you registered. Those are: {own}.")
    del _METRICS[name]


def get_metric(name: str) -> Metric:
    """The registry's entry for a metric, by its own or its scorer's name."""
    return public_view(_measure_named(name))


def _measure_named(name: str) -> _Measure:
    entry = _METRICS.get(str(name).removeprefix("neg_"))
    if entry is None:
        raise InputError(
            f"There is no metric {name!r}.{suggest(name, [*_METRICS, *_set_names()])} "
            "`glucoeval metrics` or glucoeval.metrics.list_metrics() lists them."
        )
    return entry


def list_metrics(metrics: str | Iterable[str] = "all") -> pd.DataFrame:
    """A table of metrics: "all", "paper", a family, a metric or a list of those.

    Examples
    --------
    >>> list_metrics("paper").loc["max_parkes", ["family", "scope", "scorer"]].tolist()
    ['parkes', 'series', 'neg_max_parkes']
    """
    rows = {
        entry.name: {
            "family": entry.family,
            "direction": entry.direction,
            "scope": entry.scope,
            "unit": entry.unit,
            "scorer": entry.scorer_name,
            "summary": entry.summary,
        }
        for entry in _expand(metrics)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")


def _expand(metrics: str | Iterable[str]) -> list[_Measure]:
    """The metrics that some names and names of sets stand for, each once."""
    ordered = _in_table_order()
    found: dict[str, _Measure] = {}
    for name in [metrics] if isinstance(metrics, str) else metrics:
        name = getattr(name, "__name__", name)
        if name == "paper":
            entries = [_METRICS[member] for member in PAPER_METRICS]
        else:
            entries = [e for e in ordered if name in ("all", e.family)] or [_measure_named(name)]
        found.update({entry.name: entry for entry in entries})
    if not found:
        raise InputError("metrics is empty. Name at least one, or pass 'paper'.")
    return list(found.values())


def _expand_possible(metrics: str | Iterable[str], lacking: set[str]) -> list[_Measure]:
    """As :func:`expand`, less the members of sets that need something in ``lacking``."""
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    entries = _expand(names)
    named = {str(getattr(name, "__name__", name)).removeprefix("neg_") for name in names}
    # With none left, the metrics' own errors say what is missing.
    possible = [e for e in entries if e.name in named or not e.needs & lacking] or entries
    if len(possible) < len(entries):
        left_out = [entry for entry in entries if entry not in possible]
        wanted = sorted({need for entry in left_out for need in entry.needs & lacking})
        _warn(f"Left out for want of {', '.join(wanted)}: {', '.join(e.name for e in left_out)}.")
    return possible


def _family_of(name: str) -> str:
    return _METRICS[name].family if name in _METRICS else "other"


def _share_options(entries: Iterable[_Measure], options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each metric the options that it takes; one that none takes is a mistake."""
    known = [list(entry.__signature__.parameters)[2:] for entry in entries]
    everyone = {name for names in known for name in names}
    for name in options:
        if name not in everyone:
            raise TypeError(
                f"None of these metrics has an option {name!r}.{suggest(name, everyone)}"
            )
    return [{name: options[name] for name in names if name in options} for names in known]


@dataclass(frozen=True)
class _UserKernel:
    function: Callable[..., float]
    name: str
    takes_times: bool

    def __call__(self, pairs: Pairs, **options: Any) -> float:
        if pairs.weights is not None:
            options["sample_weight"] = pairs.weights.copy()
        if self.takes_times:
            options["times"] = pairs.need_seconds(self.name) / 60
        # Copies, so that a function which works in place cannot spoil the next metric's input.
        return float(self.function(pairs.truth.copy(), pairs.forecast.copy(), **options))


def _in_table_order() -> list[_Measure]:
    families = list(dict.fromkeys([*_FAMILY_ORDER, *(e.family for e in _METRICS.values())]))
    return sorted(
        _METRICS.values(), key=lambda e: (families.index(e.family), e.name not in PAPER_METRICS)
    )


def _set_names() -> set[str]:
    return {"all", "paper", *(entry.family for entry in _METRICS.values())}


def _first_line(function: Callable[..., Any]) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]


def _keyword_defaults(function: Callable[..., Any], skip: int) -> dict[str, Any]:
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return {
        p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
