"""Means over subjects of any table, each model beside one other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..validation import as_generator, check_choice, check_probability
from ._inference.bootstrap import corrected
from ._inference.estimates import Estimate, Resamples, merged_units
from ._inference.tallies import Totals, plain_mean

_N_BOOTSTRAP = 2000
_COLUMNS = ["mean", "low", "high", "difference", "difference_low", "difference_high", "p_adjusted"]


def _paired_means(
    table: pd.DataFrame,
    against: Any,
    confidence: float = 0.95,
    *,
    ceilings: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """By (outcome, model): the mean, and the paired difference from ``against``.

    ``table`` has a row per (subject, model). Holm's correction is applied within each outcome.
    ``ceilings`` holds the most that an outcome can be, for those that have such a limit.
    """
    models = table.index.unique("model")
    check_choice("against", against, models)
    check_probability("confidence", confidence)
    generator = as_generator(0)
    wide = table.astype(np.float64).unstack("model")
    units = merged_units(len(wide), generator)
    strata = np.zeros(units.max() + 1, dtype=np.int64)
    resamples = Resamples(strata, confidence, _N_BOOTSTRAP, generator, len(models))

    def mean_of(values: pd.Series) -> Estimate:
        sums = np.array([[np.bincount(units, term)] for term in (values.fillna(0), values.notna())])
        return Estimate(values.mean(), Totals(sums, plain_mean), resamples)

    parts = {}
    for outcome in table.columns:
        values, rows = wide[outcome], []
        lowest = 0.0 if values.min(axis=None) >= 0 else -np.inf
        highest = (ceilings or {}).get(outcome, np.inf)
        if values.max(axis=None) > highest + 1e-9:  # a column of the user's own, under that name
            highest = np.inf
        span = highest - lowest
        for model in models:
            score, both = mean_of(values[model]), values[[model, against]].notna().all(axis=1)
            a, b = (mean_of(values[name].where(both)) for name in (model, against))
            paired = (
                [np.nan] * 4
                if model == against
                else [*np.clip(a.minus(b), -span, span), a.p_value(b)]
            )
            rows.append([score.value, *np.clip(score.interval, lowest, highest), *paired])
        part = pd.DataFrame(rows, models, _COLUMNS)
        parts[outcome] = part.assign(p_adjusted=corrected(part["p_adjusted"].to_numpy(), "holm"))
    return pd.concat(parts, names=["outcome", "model"])
