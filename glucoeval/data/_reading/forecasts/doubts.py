"""Doubts about the finished table, which become notices."""

import numpy as np
import pandas as pd

from ..forecast_columns.horizons import later
from ..shared.log import Log, quoted
from ..shared.options import column_option
from .alignment import SAME_TRUTH

# A typical forecast this many times above or below the truth is likely in other units.
_SUSPECT_RATIO = 8
_FEWEST_TO_JUDGE = 5


def check_forecasts(y_true: pd.Series, forecasts: pd.DataFrame, log: Log) -> pd.DataFrame:
    empty = forecasts.columns[forecasts.isna().all()]
    if len(empty):
        log.remark(f"Models without any forecast were left out: {quoted(empty)}.")
    forecasts = forecasts.drop(columns=empty)
    if forecasts.shape[1] > 1 and forecasts.count(axis=1).max() == 1:
        log.remark(
            "No target has forecasts from two models, so their scores rest on different rows. "
            "Check that the times and subjects are written alike for all."
        )
    ratio = forecasts.median() / y_true.median()
    suspect = forecasts.columns[~ratio.between(1 / _SUSPECT_RATIO, _SUSPECT_RATIO)]
    if len(suspect):
        log.remark(
            f"The forecasts of {quoted(suspect)} are on another scale than the true values, and "
            "were kept as they are. Check that they are glucose in the same units, not changes or "
            "scaled values."
        )
    return forecasts


def check_baseline(
    y_true: pd.Series, baseline: pd.Series | None, horizon: float | None, log: Log
) -> pd.Series | None:
    """The reading at the origin, unless it proves to be the true value again."""
    if baseline is None:
        return None
    remedy = f"Name the right column, like {column_option('baseline', 'its header')}."
    is_truth = (baseline - y_true.to_numpy()).abs() <= SAME_TRUTH
    if is_truth.all() and y_true.nunique() >= _FEWEST_TO_JUDGE:
        log.remark(f"The reading at the origin equals the true value, and was not used. {remedy}")
        return None
    if n_missing := baseline.isna().sum():
        log.remark(f"{n_missing:,} of {len(baseline):,} forecasts lack the reading at the origin.")
    misfits = (baseline.to_numpy() - _truth_at_origins(y_true, horizon)).round()
    misfits = misfits[~np.isnan(misfits)]
    if len(misfits) >= _FEWEST_TO_JUDGE and np.mean(misfits != 0) > 0.5:
        log.remark(
            "The reading at the origin mostly differs from the true value one horizon earlier. "
            f"Check the horizon. {remedy}"
        )
    return baseline


def _truth_at_origins(y_true: pd.Series, horizon: float | None) -> np.ndarray:
    rows = y_true.index.to_frame(index=False)
    minutes = rows.get("horizon", pd.Series(horizon, index=rows.index, dtype=float))
    if "time" not in rows or minutes.dtype.kind not in "if" or minutes.isna().any():
        return np.full(len(rows), np.nan)
    keys = rows.filter(["subject", "time"])
    known = keys.assign(truth=y_true.to_numpy())[~keys.duplicated()]
    origins = keys.assign(time=later(keys["time"], -minutes))
    return origins.merge(known, how="left")["truth"].to_numpy()
