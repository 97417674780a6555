"""From what a user passes to a metric to checked pairs, one set per horizon."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._typing import NanPolicy
from ..exceptions import InputError
from ..validation import Pairs, as_columns, check_choice, check_columns, check_values, describe_rows
from ._distributions import Distribution


def column_pairs(
    y_true: Any,
    y_pred: Any,
    units: str | None,
    nan_policy: NanPolicy,
    sample_weight: Any = None,
    baseline: Any = None,
) -> Iterator[Pairs]:
    """Checked pairs for each column of ``y_true``, in the order given."""
    extras: dict[str, Any] = {}
    if isinstance(y_pred, Distribution):
        extras["distribution"] = y_pred._in_mgdl(units)
        y_pred = y_pred.point
    truth, forecast = check_columns(y_true, y_pred, units)
    if baseline is not None:
        baseline = _check_baseline(baseline, truth, units, nan_policy)
        forecast = np.where(np.isnan(baseline), np.nan, forecast)
    for column in np.ndindex(truth.shape[1:]):
        rows = (slice(None), *column)
        if baseline is not None:
            extras["baseline"] = baseline[rows]
        yield check_values(
            truth[rows], forecast[rows], units, nan_policy, sample_weight, dict(extras)
        )


def _horizon_labels(y_true: Any) -> pd.Index | None:
    """The names of the columns of ``y_true``, if it has several."""
    shape = getattr(y_true, "shape", None) or as_columns("y_true", y_true).shape
    if len(shape) < 2 or shape[1] == 1:
        return None
    if isinstance(y_true, pd.DataFrame) and not isinstance(y_true.columns, pd.RangeIndex):
        return y_true.columns
    return pd.Index([f"column {column}" for column in range(shape[1])])


def combine_outputs(values: list[float], multioutput: Any) -> Any:
    """Average the horizons' values as scikit-learn's ``multioutput`` does."""
    if isinstance(multioutput, str):
        check_choice("multioutput", multioutput, ("uniform_average", "raw_values"))
        return np.array(values) if multioutput == "raw_values" else sum(values) / len(values)
    weights = as_columns("multioutput", multioutput)
    if weights.shape != (len(values),) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise InputError(
            f"multioutput={multioutput!r} must be one non-negative weight for each of the "
            f"{len(values)} horizons, and not all 0."
        )
    return float(np.average(values, weights=weights))


def _check_baseline(baseline: Any, truth: Any, units: str | None, nan_policy: NanPolicy) -> Any:
    values = as_columns("baseline", baseline, units)
    if values.shape not in (truth.shape, truth.shape[:1]):
        raise InputError(
            f"baseline has shape {values.shape} and y_true has shape {truth.shape}. "
            "Give one baseline forecast per row."
        )
    bad = np.isinf(values) if nan_policy == "omit" else ~np.isfinite(values)
    if bad.any():
        raise InputError(
            f"baseline is NaN or infinite in {describe_rows(bad)}. "
            "Pass nan_policy='omit' to leave NaN out."
        )
    return np.broadcast_to(values.T, truth.T.shape).T
