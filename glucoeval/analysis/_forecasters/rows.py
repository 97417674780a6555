"""The rows on which models are compared, and the model that they are compared against."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ...exceptions import InputError, _warn
from ...metrics import _Panel
from ...validation import as_columns, suggest

PERSISTENCE = "persistence"


def _on_common_rows(panel: _Panel, units: str | None) -> tuple[dict[Any, Pairs], pd.Series]:
    """Each model's pairs on the rows that all have, and how many readings each one lacks."""
    no_reading = np.isnan(as_columns("y_true", panel.y_true))
    absent = panel.missing()
    missing = pd.Series({name: int((mask & ~no_reading).sum()) for name, mask in absent.items()})
    if isinstance(missing.index, pd.MultiIndex):
        name = missing.index[0]
        raise InputError(
            f"The models are named by tuples, such as {name!r}. Give each a single name, such as "
            f"{'_'.join(map(str, name))!r}."
        )
    every_pairs = {name: panel.pairs(name, units, "omit") for name in panel.forecasts}
    n_models_with = np.zeros(len(no_reading), dtype=np.int64)
    for pairs in every_pairs.values():
        n_models_with[pairs.positions] += 1
    common = n_models_with == len(every_pairs)
    if not common.all():
        causes = [f"{name!r} lacks {count}" for name, count in missing.items() if count]
        causes += [f"{no_reading.sum()} have no reading"] if no_reading.any() else []
        cause = "; ".join(causes) or "the baseline has none"
        if not common.any():
            raise InputError(f"No row has a forecast from every model ({cause}). Compare fewer.")
        _warn(f"{(~common).sum()} of {len(common)} rows are left out for every model: {cause}.")
        every_pairs = {name: p.where(common[p.positions]) for name, p in every_pairs.items()}
    return every_pairs, missing.rename("missing").rename_axis("model")


def find_reference(against: Any, every_pairs: dict[Any, Pairs]) -> tuple[Any, Pairs] | None:
    """The model named, or else persistence: a model of that name, or the baseline."""
    if against is not None and against in every_pairs:
        return against, every_pairs[against]
    if against in (None, PERSISTENCE):
        for name, pairs in every_pairs.items():
            if str(name).lower() == PERSISTENCE:
                return name, pairs
        if (baseline := pairs.extras.get("baseline")) is not None:
            extras = {name: own for name, own in pairs.extras.items() if name != "distribution"}
            for name, own in every_pairs.items():
                if np.array_equal(own.forecast, own.extras["baseline"]):
                    return name, own
            return PERSISTENCE, replace(pairs, forecast=baseline, extras=extras)
    if against is None:
        return None
    names = list(map(str, every_pairs))
    raise InputError(
        f"against={against!r} is not among the models.{suggest(str(against), names)} Name one of "
        f"{', '.join(names)}, or pass baseline=X['glucose'] to compare against persistence."
    )
