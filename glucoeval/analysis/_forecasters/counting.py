"""A metric's totals when only some rows count, while every series keeps its whole history."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._pairs import Pairs
from ..._typing import Bools, Floats
from ...data import ForecastTable
from ...exceptions import _quietly
from ...metrics import _ANY_SIGN, _Measure, _Plan, _series_totals
from ...validation import check_choice

# Blocks are weighted by their rows and a protocol counts its checks, so they differ a little.
_NEARLY = 0.05
_NUDGE = 1e-6


def average_for(entry: _Measure, average: str) -> str:
    """The way of averaging that was asked for, if the metric has it, and else its own."""
    check_choice("average", average, ("pooled", "subject", "window"))
    if entry.scope == "series":
        return "subject"
    by_window = entry.scope == "pointwise" and "horizon" not in entry.needs
    return "pooled" if average == "window" and not by_window else average


def overall(entry: _Measure, options: dict[str, Any], pairs: Pairs, average: str) -> float:
    """The metric's value on all the pairs, as its public function gives it."""
    way = average_for(entry, average)
    return entry.value(pairs, options, average=None if entry.scope == "series" else way)


def is_users(entry: _Measure) -> bool:
    """Whether it came from ``register_metric``, so that neither its range nor its form is known."""
    return entry.opaque and entry.bounds == _ANY_SIGN


def is_for(entry: _Measure, options: dict[str, Any], pairs: Pairs, inside: Bools) -> bool:
    """Whether any of these rows is at a horizon that the metric is for."""
    if entry.unsuited is None:
        return bool(inside.any())
    touched = np.logical_or.reduceat(inside, pairs.starts[:-1])
    return bool(touched[entry.suited(pairs, options)].any())


def view(pairs: Pairs, inside: Bools, entry: _Measure) -> tuple[Pairs, Bools]:
    """The table as a metric must see it for only ``inside`` to count, and the series in it."""
    kept = np.logical_or.reduceat(inside, pairs.starts[:-1])
    if not entry.needs_context:
        return pairs.where(inside), kept
    if entry.needs_all_series:
        horizons = pairs.codes("horizon")
        kept = np.isin(horizons, horizons[kept])
    return replace(pairs, extras={**pairs.extras, "focus": inside}).series(kept), kept


def totals_within(
    plan: _Plan, pairs: Pairs, table: ForecastTable, inside: Bools
) -> dict[str, Floats]:
    """The totals per series of each metric that is for these rows, without warning again."""
    alike: dict[tuple[bool, bool], _Plan] = {}
    for entry, options in plan:
        if is_for(entry, options, pairs, inside):
            kind = entry.needs_context, bool(entry.needs_all_series)
            alike.setdefault(kind, []).append((entry, options))
    found = {}
    for members in alike.values():
        part, kept = view(pairs, inside, members[0][0])
        with _quietly():
            totals = _series_totals(members, part, table)
        for (entry, _), sums in zip(members, totals, strict=True):
            found[entry.name] = np.zeros((len(sums), pairs.n_series))
            found[entry.name][:, kept] = sums
    return found


def per_series(entry: _Measure, totals: Floats) -> Floats:
    """Totals in which each series has its own value, and counts once."""
    values = entry.from_totals(totals)
    return np.array([np.where(np.isnan(values), 0.0, values), ~np.isnan(values)])


def spread_over_blocks(
    entry: _Measure, by_series: bool, whole: Floats, parts: Floats, n_rows: Floats
) -> Floats | None:
    """Totals by (term, series, block) that add up to each series' own; None if there are none.

    ``parts`` holds the metric's totals with one block counting at a time. A maximum or a peak is
    not an average of its blocks' values, so its blocks say nothing of how sure it is.
    """
    shares = _shares(n_rows)
    if entry.scope == "series" or entry.opaque:
        weights = _shares(n_rows * parts[1]) * whole[1, :, None]
        parts = np.array([parts[0] * weights, weights])
    gap = whole - parts.sum(axis=2)
    if (np.abs(gap).sum(axis=1) > _NEARLY * np.abs(whole).sum(axis=1) + 1e-9).any():
        return None
    parts = parts + gap[..., None] * shares
    if not by_series or entry.scope == "series" or entry.opaque:
        return parts
    # Each block moves its series' value by the slope of that value in the block's totals.
    (values, defined), shares = per_series(entry, whole)[..., None], _shares(parts[-1])
    nudged = whole[..., None] + _NUDGE * (parts - whole[..., None] * shares)
    pull = np.nan_to_num((entry.from_totals(nudged) - values) / _NUDGE)
    return np.array([values * shares + pull, shares]) * defined


def _shares(weights: Floats) -> Floats:
    total = weights.sum(axis=1, keepdims=True)
    return weights / np.where(total > 0, total, 1.0)
