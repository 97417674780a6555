"""The rows on which models are compared, and the model that they are compared against."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ...data import ForecastTable, _complete_rows, _with_columns
from ...exceptions import InputError, _warn
from ...validation import suggest
from .._evaluate import points_by_seed

PERSISTENCE = "persistence"
# Each model's pairs, seed by seed.
Runs: TypeAlias = dict[Any, list[Pairs]]


def _on_common_rows(table: ForecastTable) -> tuple[ForecastTable, pd.Series]:
    """The rows that every model forecast, and how many readings each one lacks."""
    if name := next((name for name in table.models if isinstance(name, tuple)), None):
        raise InputError(
            f"The models are named by tuples, such as {name!r}. Give each a single name, such as "
            f"{'_'.join(map(str, name))!r}."
        )
    missing = pd.Series(dict.fromkeys(table.models, 0), name="missing").rename_axis("model")
    if table.is_complete or (common := _complete_rows(table)).all():
        return table, missing
    no_reading = np.isnan(table.truth)
    for place, name in enumerate(table.models):
        points = points_by_seed(table, name)
        missing.iloc[place] = (np.isnan(sum(points)) & ~no_reading).sum()
    causes = [f"{name!r} lacks {count}" for name, count in missing.items() if count]
    causes += [f"{no_reading.sum()} have no reading"] if no_reading.any() else []
    cause, count = "; ".join(causes) or "the baseline has none", int((~common).sum())
    if not common.any():
        raise InputError(f"No row has a forecast from every model ({cause}). Compare fewer.")
    _warn(
        f"{count} of {len(common)} rows are left out for every model: {cause}.",
        "rows_left_out",
        count=count,
        total=len(common),
    )
    return _with_columns(table.select(common), is_complete=True), missing


def find_reference(against: Any, runs: Runs) -> tuple[Any, list[Pairs]] | None:
    """The model named, or else persistence: a model of that name, or the baseline."""
    if against is not None and against in runs:
        return against, runs[against]
    if against in (None, PERSISTENCE):
        named = [name for name in runs if str(name).lower() == PERSISTENCE]
        if found := named or [name for name in runs if is_persistence(name, runs[name][0])]:
            return found[0], runs[found[0]]
        pairs = list(runs.values())[-1][0]
        if (baseline := pairs.extras.get("baseline")) is not None:
            extras = {k: column for k, column in pairs.extras.items() if k != "distribution"}
            return PERSISTENCE, [replace(pairs, forecast=baseline, extras=extras)]
    if against is None:
        return None
    names = list(map(str, runs))
    raise InputError(
        f"against={against!r} is not among the models.{suggest(str(against), names)} Name one of "
        f"{', '.join(names)}, or pass baseline=X['glucose'] to compare against persistence."
    )


def is_persistence(name: Any, pairs: Pairs) -> bool:
    baseline = pairs.extras.get("baseline", ())
    return str(name).lower() == PERSISTENCE or np.array_equal(pairs.forecast, baseline)
