"""The one list of metrics that scorers, tables, the command line and the report read."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, Literal, Protocol, get_args

import numpy as np
import pandas as pd

from ..exceptions import InputError
from ..validation import check_choice, suggest
from ._measure import Direction, Scope, _Measure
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
# The names that the field writes, in any case. A metric that a user registers under one keeps it.
_ALIASES = {"rmse": "rms_error", "mae": "mean_absolute_error", "mape": "mard", "r2": "r_squared"}
_ALIASES |= {"root_mean_squared_error": "rms_error", "r2_score": "r_squared", "r²": "r_squared"}
PERCENT = (0.0, 100.0)
_ANY_SIGN = (-np.inf, np.inf)

_METRICS: dict[str, _Measure] = {}
_BUILT_IN: dict[str, _Measure] = {}
PAPER_FAMILIES = ("raw", "transformed", "treatment", "parkes")
# In tables, any other family follows these.
_FAMILY_ORDER = (
    *PAPER_FAMILIES,
    *("probabilistic", "grid", "device", "events", "temporal"),
    *("decision", "alarm", "detection", "fit", "variability"),
)
FUNCTIONS: dict[str, Callable[..., Any]] = {}


class MetricFunction(Protocol):
    __name__: str

    def __call__(self, y_true: Any, y_pred: Any = None, **options: Any) -> Any: ...


class BuiltInMetric(_Measure):
    def __reduce__(self) -> tuple[Any, ...]:
        return _built_in, (self.name,)


def registered() -> dict[str, _Measure]:
    """The registry itself, by name."""
    return _METRICS


def _built_in(name: str) -> _Measure:
    return _BUILT_IN[name]


def metric(
    family: str,
    scope: Scope,
    unit: str,
    *,
    direction: Direction = "lower",
    prepare: Callable[..., Any] | None = None,
    finish: Callable[..., Any] | None = None,
    needs: Iterable[str] = (),
    takes: Iterable[str] = (),
    needs_distribution: bool = False,
    needs_context: bool = False,
    needs_all_series: bool | str = False,
    overspent: Callable[..., str | None] | None = None,
    refitted: bool = False,
    unsuited: Callable[..., str | None] | None = None,
    opaque: bool = False,
    recount: Callable[..., Any] | None = None,
    weighted: bool = True,
    bounds: tuple[float, float] = (0.0, np.inf),
    step: float = 0.0,
    undefined_when: str = "it has no value for these data",
    instead_of_scorer: str | None = None,
    ignores_timing: bool = False,
    depends_on_levels: bool | Literal["tails"] = False,
) -> Callable[[Callable[..., Any]], MetricFunction]:
    """Register a built-in kernel, and put the public ``f(y_true, y_pred, *, ...)`` in its place.

    The kernel takes checked ``Pairs`` and its own keyword options.

    Parameters
    ----------
    family, unit : str
    scope : {"pointwise", "series", "pooled"}
        What the kernel returns: a term per pair, or a tuple of such arrays; a value per series;
        or per series the sums of one or more terms and, last, their weight.
    direction : {"lower", "higher", "none"}
    prepare : callable, optional
        ``prepare(pairs, **options)`` gives a family its options once; the kernel takes its result.
    finish : callable, optional
        Turns the means of the terms into the value. With several terms it is required.
    needs : sequence of {"baseline", "horizon", "times"}
        What the table must hold. The first two become options, which scorers find in ``X``.
    takes : sequence of {"baseline", "horizon", "recorded_rate"}
        The same, for what the metric can do without.
    needs_distribution : bool
    needs_context : bool
        A breakdown hands the kernel whole series and marks the rows that count (``Pairs.focus``).
    needs_all_series : bool or str
        The kernel sees all series of a horizon at once: always, or if the option so named is set.
    overspent : callable, optional
        ``overspent(totals, options)`` says how a model passed a budget, which costs it its rank.
    refitted : bool
        The kernel fits something to all series. Its second term is what a new fit would take from
        the first, so that a resample needs none.
    unsuited : callable, optional
        ``unsuited(horizon_seconds, **options)`` says why the metric is not for that horizon.
    opaque : bool
        The value is no function of sums: the kernel returns it for whatever rows it is given.
    recount : callable, optional
        ``recount(pairs, units, counts, **options)`` gives an opaque metric's value for each row of
        ``counts``, which says how often each unit is taken. Without it, the kernel runs for each.
    weighted : bool
        Whether a pointwise metric takes ``sample_weight``.
    bounds : (float, float)
        The values that it can take, which limit its intervals.
    step : float
        For a metric that moves in steps, one subject's (or episode's) smallest change.
    undefined_when : str
        Ends the warning that comes with a NaN.
    instead_of_scorer : str, optional
        For a value that is no score, the scorer to point to.
    ignores_timing : bool
        Readings shuffled in time do well on it, so it decides no comparison.
    depends_on_levels : bool or "tails"
        Its size depends on the levels at which quantiles are given; for "tails", however many.
    """
    check_choice("scope", scope, get_args(Scope))
    check_choice("direction", direction, get_args(Direction))
    for name in needs:
        check_choice("needs", name, ("baseline", "horizon", "times"))
    for name in takes:
        check_choice("takes", name, ("baseline", "horizon", "recorded_rate"))
    if finish is not None and (opaque or not callable(finish)):
        raise TypeError(f"finish={finish!r} must be a function, and an opaque metric has none.")

    def decorate(kernel: Callable[..., Any]) -> MetricFunction:
        options = dict.fromkeys(name for name in (*needs, *takes) if name != "times")
        options |= keyword_defaults(prepare or kernel, skip=1)
        implied = {"surveillance_grid"} & set(options)
        entry = BuiltInMetric(
            kernel.__name__,
            family,
            direction,
            scope,
            unit,
            first_line(kernel),
            options,
            kernel if prepare is None else lambda pairs, **given: kernel(prepare(pairs, **given)),
            needs=frozenset({*needs, *implied, *["a distribution"] * needs_distribution}),
            finish=finish,
            opaque=opaque,
            recount=recount,
            weighted=weighted,
            bounds=bounds,
            step=step,
            undefined_when=undefined_when,
            instead_of_scorer=instead_of_scorer,
            needs_context=needs_context,
            needs_all_series=needs_all_series,
            ignores_timing=ignores_timing,
            depends_on_levels=depends_on_levels,
            overspent=overspent,
            refitted=refitted,
            unsuited=unsuited,
            types=(prepare or kernel).__annotations__,
        )
        _METRICS[entry.name] = _BUILT_IN[entry.name] = entry

        def function(y_true: Any, y_pred: Any = None, **options: Any) -> Any:
            return entry(y_true, y_pred, **options)

        function.__name__ = function.__qualname__ = entry.name
        function.__module__, function.__doc__ = kernel.__module__, kernel.__doc__
        function.__dict__["__signature__"] = entry.__signature__
        FUNCTIONS[entry.name] = function
        return function

    return decorate


def get_metric(name: str) -> Metric:
    """The registry's entry for a metric.

    Parameters
    ----------
    name : str
        The metric's own name, or its scorer's. Here and wherever else a metric is named, "rmse",
        "mae", "mape" and "r2" stand for ``rms_error``, ``mean_absolute_error``, ``mard`` and
        ``r_squared``.

    Returns
    -------
    Metric

    Examples
    --------
    >>> get_metric("neg_rms_error").direction
    'lower'
    """
    return public_view(_measure_named(name))


def _measure_named(name: str) -> _Measure:
    bare = str(name).removeprefix("neg_")
    entry = _METRICS.get(bare) or _METRICS.get(_ALIASES.get(bare.lower(), ""))
    if entry is None and name in set_names():
        raise InputError(f"{name!r} is a set of metrics. Name one of them: list_metrics({name!r}).")
    if entry is None:
        raise InputError(
            f"There is no metric {name!r}.{suggest(name, [*_METRICS, *_ALIASES, *set_names()])} "
            "`glucoeval metrics` or glucoeval.metrics.list_metrics() lists them."
        )
    return entry


def list_metrics(metrics: str | Iterable[str] = "all") -> pd.DataFrame:
    """A table of the registered metrics.

    Parameters
    ----------
    metrics : str or list of str
        "all", "paper", a family, a metric or a list of those.

    Returns
    -------
    DataFrame
        A row per metric: its family, direction, scope, unit, scorer and a one-line summary.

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
            entries = [e for e in ordered if name in ("all", e.family) and name not in _METRICS]
            entries = entries or [_measure_named(name)]
        found.update({entry.name: entry for entry in entries})
    if not found:
        raise InputError("metrics is empty. Name at least one, or pass 'paper'.")
    return list(found.values())


def _family_of(name: str) -> str:
    return _METRICS[name].family if name in _METRICS else "other"


def _in_table_order() -> list[_Measure]:
    families = list(dict.fromkeys([*_FAMILY_ORDER, *(e.family for e in _METRICS.values())]))
    return sorted(
        _METRICS.values(), key=lambda e: (families.index(e.family), e.name not in PAPER_METRICS)
    )


def set_names() -> set[str]:
    return {"all", "paper", *(entry.family for entry in _METRICS.values())}


def first_line(function: Callable[..., Any]) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0]


def keyword_defaults(function: Callable[..., Any], skip: int) -> dict[str, Any]:
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return {
        p.name: p.default for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    }
