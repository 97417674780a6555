"""A rule's replay on forecasts that suit it, and its rows, minutes and doses per series."""

from typing import Any

import numpy as np

from ..._compile import compiled, read_only
from ..._pairs import Pairs, check_lag, without_echoes
from ..._typing import Bools, Floats, Ints
from ...decisions import Rule, _Replay, _replay, _RuleLike, load_rule
from ...exceptions import InputError

# Half the usual step of a sensor, in seconds: a target this near is the one that was meant.
_SAME_HORIZON = 150.0
# Per series, a numerator and a denominator.
Counts = tuple[Floats, Floats]
MINUTES_A_DAY = 24 * 60


def wrong_horizon(rule: Rule, seconds: float) -> str | None:
    if abs(seconds - 60 * rule.horizon_minutes) <= _SAME_HORIZON:
        return None
    return (
        f"The rule {rule.name!r} acts on forecasts {rule.horizon_minutes:g} minutes ahead, and "
        f"these are {seconds / 60:.4g} minutes ahead. Forecast at its horizon, or apply it "
        "regardless with rule=load_rule(..., horizon=...)."
    )


def unsuited_for(default: str, ability: str | None = None) -> Any:
    """The test of whether a metric's rule fits a horizon, and does what the metric counts."""

    def unsuited(seconds: float, *, rule: _RuleLike, **_: Any) -> str | None:
        loaded = load_rule(rule)
        if ability and not getattr(loaded, ability):
            return f"The rule {loaded.name!r} never {ability}. Use one that does, as {default!r}."
        return wrong_horizon(loaded, seconds)

    return unsuited


def replay(pairs: Pairs, rule: _RuleLike, mode: str) -> _Replay:
    loaded = load_rule(rule)
    return _replay(loaded, pairs, pairs.need_baseline(f"The rule {loaded.name!r}"), mode)


def at_horizon_of(rule: Rule, pairs: Pairs) -> Pairs:
    """The series that the rule can act on."""
    horizons = pairs.need_horizons(f"The rule {rule.name!r}")
    reasons = {seconds: wrong_horizon(rule, seconds) for seconds in np.unique(horizons).tolist()}
    suited = np.isin(horizons, [seconds for seconds, reason in reasons.items() if not reason])
    if not suited.any():
        raise InputError(reasons[horizons[0]])
    pairs = without_echoes(pairs.series(suited))
    check_lag(pairs)
    return pairs


def count(pairs: Pairs, rows: Bools) -> Floats:
    """How many of each series' rows that count are marked."""
    return _count_marked(_in_focus(pairs, rows), read_only(pairs.starts))


def _in_focus(pairs: Pairs, rows: Bools) -> Bools:
    return rows & pairs.focus if "focus" in pairs.extras else rows


def days(pairs: Pairs, both: _Replay) -> Floats:
    return pairs.shared("days", lambda: both.clock.days(pairs.focus))


def minutes_a_day(pairs: Pairs, both: _Replay, rows: Bools) -> Counts:
    return MINUTES_A_DAY * both.clock.days(_in_focus(pairs, rows)), days(pairs, both)


def dose_totals(pairs: Pairs, both: _Replay) -> Floats:
    """Each series' excess dose, withheld dose and number of rows."""
    on_truth, on_forecast, focus = both.on_truth.dose, both.on_forecast.dose, pairs.focus
    return pairs.shared(
        ("doses", both.tables, both.mode),
        lambda: _sum_differences(on_truth, on_forecast, *map(read_only, (focus, pairs.starts))),
    )


@compiled(fastmath={"reassoc"})
def _sum_differences(on_truth: Floats, on_forecast: Floats, focus: Bools, starts: Ints) -> Floats:
    totals = np.empty((3, len(starts) - 1))
    for series in range(len(starts) - 1):
        rows = slice(starts[series], starts[series + 1])
        due, ordered, counts = on_truth[rows], on_forecast[rows], focus[rows]
        excess, withheld, n_rows = 0.0, 0.0, 0
        for row in range(len(due)):
            extra = (ordered[row] - due[row]) * counts[row]
            excess += (abs(extra) + extra) / 2
            withheld += (abs(extra) - extra) / 2
            n_rows += counts[row]
        totals[0, series], totals[1, series], totals[2, series] = excess, withheld, n_rows
    return totals


@compiled()
def _count_marked(rows: Bools, starts: Ints) -> Floats:
    counts = np.empty(len(starts) - 1)
    for series in range(len(counts)):
        marked, total = rows[starts[series] : starts[series + 1]], 0
        for row in range(len(marked)):
            total += marked[row]
        counts[series] = total
    return counts
