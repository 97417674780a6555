"""The winners of each metric family, in plain words."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..metrics import _family_of


def family_winners(family_ranks: pd.DataFrame) -> dict[str, list[Any]]:
    return {
        str(family): list(ranks.index[ranks <= ranks.min() + 1e-9])
        for family, ranks in family_ranks.iterrows()
    }


def describe_winners(
    winners: dict[str, list[Any]],
    family_ranks: pd.DataFrame,
    ranks: pd.DataFrame,
    differences: pd.DataFrame,
    n_subjects: int,
) -> str:
    if family_ranks.shape[1] < 2:
        return "There is one model, so there is nothing to rank."
    # A family in which all models tie has no opinion.
    deciding = {f: best for f, best in winners.items() if len(best) < family_ranks.loc[f].count()}
    if not deciding:
        return "No metric family tells the models apart."
    shared = [m for m in family_ranks if all(m in best for best in deciding.values())]
    if shared and len(deciding) == 1:
        opening = f"The {next(iter(deciding))} family ranks {_listed(shared)} first."
    elif shared:
        opening = f"The {_listed(deciding)} families all rank {_listed(shared)} first."
    else:
        backers: dict[str, list[str]] = {}
        for family, best in deciding.items():
            backers.setdefault(_listed(best), []).append(family)
        picks = (f"{best} on the {_listed(own)} metrics" for best, own in backers.items())
        opening = f"The metric families pick different winners: {'; '.join(picks)}."
    if n_subjects < 2:
        return f"{opening} With one subject, no lead can be tested."
    clear = [f for f, best in deciding.items() if _leads_all(f, best, ranks, differences)]
    if not clear:
        return (
            f"{opening} With {n_subjects} subjects, no winner is significantly ahead of all the "
            "others, so the order could be chance."
        )
    return f"{opening} The lead over every other model is significant for: {_listed(clear)}."


def _listed(names: Iterable[Any]) -> str:
    *rest, last = map(str, names)
    return f"{', '.join(rest)} and {last}" if rest else last


def _leads_all(
    family: str, best: list[Any], ranks: pd.DataFrame, differences: pd.DataFrame
) -> bool:
    """Whether the winner significantly beats each rival on some metric of the family."""
    beaten = set()
    for metric, model, other in differences.index[differences["significant"]]:
        if metric in ranks.index and _family_of(metric) == family:
            ahead, behind = sorted((model, other), key=lambda name: ranks.loc[metric, name])
            if ahead == best[0]:
                beaten.add(behind)
    ranked = ranks[ranks.index.map(_family_of) == family].dropna(axis=1, how="all")
    return len(best) == 1 and len(beaten) == ranked.shape[1] - 1
