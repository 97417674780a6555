"""Several metrics at once: which can be had, each one's options, and their totals in one pass."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._distributions import Distribution, unlike_levels
from .._pairs import Pairs, lag_conflict
from .._typing import Floats
from ..data import ForecastTable, _series_of
from ..decisions import load_rule
from ..exceptions import _warn
from ..protocols import load_protocol
from ..validation import duration_or_none, suggest
from ._measure import TABLE_OPTIONS, _Measure
from ._registry import _expand

_Metrics = str | Iterable[str]
_Plan = list[tuple[_Measure, dict[str, Any]]]


def _make_plan(
    metrics: _Metrics,
    options: dict[str, Any],
    table: ForecastTable,
    *,
    adds_distribution: bool = False,
) -> _Plan:
    """Each metric with its own options. ``horizon`` is among them only for a user's metric."""
    metrics = metrics if isinstance(metrics, str) else list(metrics)
    key = None if table.horizon else table.keys.get("horizon")
    lengths = map(duration_or_none, [table.horizon] if key is None else key.labels)
    horizons = [seconds for seconds in lengths if seconds]
    at_hand = {
        "a distribution": adds_distribution or bool(_distributions(table)),
        "baseline": table.origin_glucose is not None,
        "horizon": bool(horizons),
        "surveillance_grid": "surveillance_grid" in options,
        "times": table.times is not None,
    }
    for name in ("average", "reduce", "multioutput"):
        if name in options and not any(name in entry.options for entry in _expand(metrics)):
            raise TypeError(f"{name} is not an option here: it applies to a single metric's value.")
    lacking = {need for need, met in at_hand.items() if not met}
    options = _loaded(options, _expand(metrics))
    entries = _expand_possible(metrics, lacking, horizons, options)
    if table.origin_glucose is not None:
        entries = _suiting_baseline(entries, _named(metrics), table)
    unweighted = [e.name for e in entries if "sample_weight" not in e.__signature__.parameters]
    if table.weights is not None and unweighted:
        _warn(
            f"sample_weight does not apply to {', '.join(unweighted)}, which are unweighted.",
            "weights_not_used",
            metrics=unweighted,
        )
    # An option of a metric that was left out is no mistake.
    _share_options(_expand(metrics), {k: v for k, v in options.items() if k not in TABLE_OPTIONS})
    plan = []
    for entry in entries:
        taken = {
            k: v
            for k, v in options.items()
            if k in entry.options
            and not (k == "horizon" and v is None)
            and not _is_for_others(entry, entries, k, v)
        }
        plan.append((entry, entry.sort_options(taken)[1]))
        if reason := _incomparable(table, entry, taken):
            _warn(reason, "incomparable_levels", metric=entry.name)
    return plan


def _incomparable(table: ForecastTable, entry: _Measure, options: Mapping[str, Any]) -> str | None:
    """Why the models' values of a metric must not be ranked or tested, if they must not."""
    if not entry.depends_on_levels or options.get("levels") is not None:
        return None
    tails = entry.depends_on_levels == "tails"
    reason = unlike_levels(_distributions(table), exactly="levels" in entry.options, tails=tails)
    return reason and (
        f"{entry.name} cannot be compared between these models: {reason}. Give all the same "
        "levels, or compare them by interval_score, or by pinball_loss with levels=."
    )


def _distributions(table: ForecastTable) -> dict[Any, Distribution]:
    return {name: model for name, model in table.models.items() if isinstance(model, Distribution)}


def _expand_possible(
    metrics: _Metrics,
    lacking: set[str],
    horizons: Iterable[float] = (),
    options: Mapping[str, Any] | None = None,
) -> list[_Measure]:
    """As :func:`_expand`, less the members of sets that lack something or suit no horizon."""
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    entries, horizons = _expand(names), set(horizons)
    named = _named(names)
    left_out: dict[str, list[_Measure]] = {}
    for entry in entries:
        if entry.name in named:
            continue
        reasons = entry.objections(list(horizons), options or {})
        if entry.needs & lacking:
            left_out.setdefault("", []).append(entry)
        elif reasons and len(reasons) == len(horizons):
            left_out.setdefault(next(iter(reasons.values())), []).append(entry)
    possible = [e for e in entries if not any(e in group for group in left_out.values())]
    if not possible:
        return entries  # Their own errors say what is missing.
    for reason, group in left_out.items():
        listed = ", ".join(entry.name for entry in group)
        wanted = ", ".join(sorted({need for entry in group for need in entry.needs & lacking}))
        _warn(
            f"Left out: {listed}. {reason}"
            if reason
            else f"Left out for want of {wanted}: {listed}.",
            "metrics_left_out",
            metrics=[entry.name for entry in group],
        )
    return possible


def _named(metrics: _Metrics) -> set[str]:
    names = [metrics] if isinstance(metrics, str) else metrics
    return {str(getattr(name, "__name__", name)).removeprefix("neg_") for name in names}


def _suiting_baseline(
    entries: list[_Measure], named: set[str], table: ForecastTable
) -> list[_Measure]:
    """Drop the members of sets that act at an origin, if the baseline was not read there."""
    acting = [entry for entry in entries if entry.unsuited and entry.name not in named]
    if not acting or all(entry.unsuited for entry in entries):
        return entries
    if reason := lag_conflict(_series_of(table)):
        names = [entry.name for entry in acting]
        _warn(f"Left out: {', '.join(names)}. {reason}", "metrics_left_out", metrics=names)
    return [entry for entry in entries if not (reason and entry in acting)]


def _is_for_others(entry: _Measure, entries: list[_Measure], option: str, value: Any) -> bool:
    """Whether this metric refuses a value that another takes, as two families do with ``mode``."""
    return entry.refuses(option, value) and any(
        option in other.options and not other.refuses(option, value) for other in entries
    )


def _share_options(entries: list[_Measure], options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Give each metric the options that it takes; one that none takes is a mistake."""
    known = [list(entry.__signature__.parameters)[2:] for entry in entries]
    everyone = {name for names in known for name in names}
    for name in options:
        if name not in everyone:
            raise TypeError(
                f"None of these metrics has an option {name!r}.{suggest(name, everyone)}"
            )
    return [
        {k: v for k, v in options.items() if k in names and not _is_for_others(e, entries, k, v)}
        for e, names in zip(entries, known, strict=True)
    ]


def _loaded(
    options: Mapping[str, Any], entries: Iterable[_Measure] | None = None
) -> dict[str, Any]:
    """The options with rule files read, so that a fault shows at once and workers need no file."""
    loaders: dict[str, Any] = {"protocol": load_protocol, "rule": load_rule}
    if entries is not None and not any(e.unsuited and "rule" in e.options for e in entries):
        del loaders["rule"]  # It is then an option of a user's own metric.
    return {k: loaders[k](v) if k in loaders else v for k, v in options.items()}


def _applies(entry: _Measure, pairs: Pairs, table: ForecastTable) -> bool:
    """False for a distribution's score on a point forecaster, if another model can be scored."""
    return "distribution" in pairs.extras or not (
        entry.needs_distribution and _distributions(table)
    )


def _series_totals(plan: _Plan, pairs: Pairs, table: ForecastTable) -> list[Floats]:
    """Each metric's totals per series. A metric that does not apply gets no weight."""
    parts: dict[int, list[Floats]] = {}
    by_block = []
    for position, (entry, options) in enumerate(plan):
        if not _applies(entry, pairs, table):
            parts[position] = [np.zeros((2, pairs.n_series))]
            continue
        entry.check_table(pairs)
        if entry.sees_all_series(options) or not entry.suited(pairs, options).all():
            parts[position] = [entry.all_totals(pairs, options)]
        else:
            by_block.append(position)
    # Block by block, so that the metrics share their work while it is in the processor's cache.
    for block in pairs.blocks() if by_block else ():
        for position in by_block:
            entry, options = plan[position]
            parts.setdefault(position, []).append(entry.totals(block, options))
    return [np.hstack(parts[position]) for position in range(len(plan))]
