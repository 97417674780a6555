"""A column of seeds: each run is read as a model of its own, and the runs are then put together."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...._distributions import Seeds
from ..._table.views import predictions
from ..forecast_columns.spreads import ColumnKey
from ..shared.log import Log, quoted
from .alignment import LEVELS

# For each model with several seeds, the name that each seed's run is read under.
RunNames = dict[str, dict[str, str]]


def split_runs(
    rows: pd.DataFrame, values: dict[ColumnKey, pd.Series], log: Log
) -> tuple[dict[ColumnKey, pd.Series], RunNames]:
    """The values with a key for each run. ``rows`` then names each row's run as its model."""
    if "seed" not in rows or rows["seed"].nunique() < 2:
        return values, {}
    seeds = rows["seed"].fillna("")
    if not _repeat_targets(rows.assign(seed=seeds)):
        if (seeds.groupby(rows["model"].to_numpy()).nunique() > 1).any():
            log.remark("The seeds forecast different targets, so their rows were read as one run.")
        return values, {}
    parts = {
        (key, str(seed)): part
        for key, column in values.items()
        for seed, part in column.groupby(seeds.to_numpy()[column.index], sort=False)
    }
    by_run = {run: part for run, part in parts.items() if part.notna().any()}
    names: RunNames = {}
    for key, seed in by_run:
        names.setdefault(key.model, {})[seed] = f"{key.model}, seed {seed}"
    for model, runs in names.items():
        empty = dict.fromkeys(s for key, s in parts if key.model == model and s and s not in runs)
        # In a wide table, a model without seeds is filled in for one seed only.
        if empty and len(runs) > 1:
            log.remark(
                f"The model {model!r} has no forecasts for the seeds {quoted(empty)}. If those "
                "runs failed, the mean over the others flatters it."
            )
    rows["model"] = rows["model"] + "\n" + seeds.array
    split = {
        ColumnKey(names[key.model][seed], key.part): part for (key, seed), part in by_run.items()
    }
    return split | {key: column for key, column in values.items() if key.model not in names}, names


def join_runs(
    forecasts: pd.DataFrame, spreads: Mapping[str, pd.DataFrame], names: RunNames
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], dict[Any, Seeds]]:
    """Each model's first run under its name, and all its runs if they differ."""
    first, seeds = {}, {}
    every = predictions(forecasts, spreads, {}) if names else {}
    for model, runs in names.items():
        points = forecasts[list(runs.values())].to_numpy().T
        first[next(iter(runs.values()))] = model
        if (np.fmax.reduce(points) > np.fmin.reduce(points)).any():
            seeds[model] = Seeds({seed: every[name] for seed, name in runs.items()})
    later = [name for runs in names.values() for name in runs.values() if name not in first]
    spreads = {
        first.get(name, name): spread for name, spread in spreads.items() if name not in later
    }
    return forecasts.drop(columns=later).rename(columns=first), spreads, seeds


def _repeat_targets(rows: pd.DataFrame) -> bool:
    """Whether some model's seeds forecast the same targets, and are not just folds or subjects."""
    targets = rows.filter([*LEVELS, "row_id", "model", "truth"]).reset_index(drop=True)
    if "time" not in rows and "row_id" not in rows:
        series = rows.filter([*LEVELS, "model", "seed"])
        targets["turn"] = series.groupby(list(series)).cumcount().to_numpy()
    return bool(targets.duplicated(keep=False).groupby(targets["model"]).mean().max() > 0.5)
