"""A replay's rows, minutes and doses, added up over each series' rows that count."""

import numpy as np

from ..._compile import compiled, read_only
from ..._pairs import Pairs
from ..._typing import Bools, Floats, Ints
from ...decisions import _Replay

# Per series, a numerator and a denominator.
Counts = tuple[Floats, Floats]

MINUTES_A_DAY = 24 * 60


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
