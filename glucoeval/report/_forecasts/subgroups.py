"""For whom and when the best model does worse: the finding and the section."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._markup import TextTable
from ..._wording import counted
from ...study import Evaluation
from .._content import Section, number
from .tables import AVERAGED, ahead, in_words, interval, long_table, p_value, primary_of

_MOST_NAMED = 3


def weak_spots(result: Evaluation, units: str | None) -> Iterator[str]:
    """Where the best model is weak, apart from where any model has it harder.

    A group is weak if the model clearly loses to the reference there, and by more than it does
    overall; or if its score is clearly worse than elsewhere and its gain is smaller too.
    """
    comparison, groups = result.comparison, _groups_of_best(result)
    if groups is None:
        return
    best, against = comparison.best, comparison.against
    sign = 1 if primary_of(comparison).direction == "lower" else -1
    groups = groups.assign(gap=sign * groups["gap"]).sort_values("gap", ascending=False)
    usual_skill = 1 - comparison.primary["ratio"].get(best, np.nan)
    loses = groups["skill_high"] < np.fmin(usual_skill, 0)
    is_worse = ~loses & groups["significant"] & (groups["gap"] > 0)
    keeps_gain = groups["skill"] >= usual_skill
    spots = pd.concat(
        [groups[loses], groups[is_worse & ~keeps_gain], groups[is_worse & keeps_gain]]
    )
    for (by, group), row in spots.iloc[:_MOST_NAMED].iterrows():
        where = by if _is_slice(result, by) else f"where {by} is {group}"
        if _are_lows(result, by):
            where = f"for the {counted(row['n'], 'reading')} {where}"
        score = in_words(primary_of(comparison), row["estimate"], units)
        size, where = f"{100 * abs(row['skill']):.0f} %", where[0].upper() + where[1:]
        if loses[by, group]:
            text, more = f"{where}, {best} is {size} worse than {against} ({score}).", ""
        else:
            text = f"{where}, {best} does worse than elsewhere ({score})."
            side = f"still {size} better" if row["skill"] > 0 else f"{size} worse"
            more = f" There it is {side} than {against}."
            if keeps_gain[by, group] and row["skill"] > 0:
                more = f" Its gain on {against} holds up there ({size})."
            more *= bool(best != against and np.isfinite(row["skill"]))
        if _are_lows(result, by):
            more = " Picking lows after the fact counts against any cautious forecast."
        yield text + more
    if len(spots) > _MOST_NAMED:
        yield f"The report's table has {counted(len(spots) - _MOST_NAMED, 'more such group')}."


def subgroups(result: Evaluation, table: pd.DataFrame) -> Section:
    text = (
        "Some groups are harder for any model, so read the gain beside the score. The gap is the "
        "group's score less that of all other forecasts, and 95 % intervals stand under the "
        "values. Night is 00:00 to 05:59, and after a meal or a bolus (a single dose of insulin) "
        "means within two hours, all by the time that is forecast. Lows are picked by the reading "
        "that came, which counts against any cautious forecast."
    )
    groups = _groups_of_best(result)
    blocks: list[Any] = [text] if groups is None else [text, _table(result, groups)]
    blocks.append(long_table("Every model in each group", table))
    return Section("Where is it weak?", blocks, folded=True, parts=("subgroups",))


def _table(result: Evaluation, groups: pd.DataFrame) -> TextTable:
    comparison = result.comparison
    rows = [
        [
            str(by) if _is_slice(result, by) else f"{by}: {group}",
            *(number(row[name]) for name in ("n_subjects", "n", "n_lows")),
            _with_span(*row[["estimate", "low", "high"]]),
            _with_span(*100 * row[["skill", "skill_low", "skill_high"]]),
            _with_span(*row[["gap", "gap_low", "gap_high"]]),
            p_value(row["p_adjusted"]),
        ]
        for (by, group), row in groups.iterrows()
    ]
    header = ["group", "subjects", "forecasts", "low readings", primary_of(comparison).name]
    header += ["gain, %" if comparison.against is None else f"gain on {comparison.against}, %"]
    header += ["gap to the rest", "adjusted p of the gap"]
    averaged = AVERAGED["pooled" if comparison.average == "window" else comparison.average]
    return TextTable(
        f"{comparison.best} in each group{ahead(comparison)}, {averaged}", header, rows
    )


def _groups_of_best(result: Evaluation) -> pd.DataFrame | None:
    """The best model's subgroups at the primary horizon, by (by, group)."""
    table, comparison = result.subgroups, result.comparison
    if table is None:
        return None
    is_best = table.index.get_level_values("model") == comparison.best
    if "horizon" in table.index.names:
        is_best &= table.index.get_level_values("horizon") == comparison.primary_horizon
    others = [name for name in table.index.names if name not in ("by", "group")]
    return table[is_best].droplevel(others) if is_best.any() else None


def _is_slice(result: Evaluation, by: Any) -> bool:
    return result.slices is not None and by in result.slices


def _are_lows(result: Evaluation, by: Any) -> bool:
    return _is_slice(result, by) and by.startswith("below")


def _with_span(value: float, low: float, high: float) -> str:
    return number(value) + ("" if np.isnan(low) else f"\n{interval(low, high)}")
