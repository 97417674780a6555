"""Several data sets, each scored apart, and what holds across them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._inference.estimates import geometric_mean_ratio
from .primary import Primary, ratio
from .secondary import interval_of

_TESTS = ["p_value", "p_adjusted", "significant"]


def by_dataset(found: Mapping[Any, Primary]) -> pd.DataFrame:
    """The primary question's answer in each data set."""
    parts = {}
    for dataset, primary in found.items():
        sample, metric, rows = primary.sample, str(primary.metric), {}
        reference = primary.scores[primary.against]
        n_rows = primary.by_subject.xs(primary.against, level="model")["n"]
        for model, score in primary.scores.items():
            low, high = interval_of(score, *sample.entries[metric])
            gap = ratio(sample, metric, score, reference)
            rows[model] = {
                "n": n_rows.sum(),
                "n_subjects": np.count_nonzero(n_rows),
                "estimate": score.value,
                "low": low,
                "high": high,
                "sd": score.sd,
                **dict(zip(("ratio", "ratio_low", "ratio_high"), gap, strict=True)),
            }
        part = pd.DataFrame.from_dict(rows, orient="index").join(primary.table[_TESTS])
        parts[dataset] = part.assign(
            significant=part["significant"].eq(True),
            rank=(primary.sign * part["estimate"]).round(10).rank(method="min"),
        )
    return pd.concat(parts, names=["dataset", "model"])


def across_datasets(found: Mapping[Any, Primary], scores: pd.DataFrame) -> pd.DataFrame:
    """Each model's geometric mean ratio to the reference, and its wins, from the best down."""
    rows, sign = {}, next(iter(found.values())).sign
    for model, of_model in scores.groupby("model", sort=False):
        gap: Any = (np.nan,) * 3
        if (of_model["ratio"] > 0).all():
            pairs = [(each.scores[model], each.scores[each.against]) for each in found.values()]
            gap = geometric_mean_ratio(pairs)
        rows[model] = [*gap, int((of_model["rank"] == 1).sum()), len(of_model)]
    columns = ["ratio", "low", "high", "wins", "n_datasets"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("model")
    return table.iloc[np.lexsort((-table["wins"], sign * table["ratio"].fillna(0)))]
