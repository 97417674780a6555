"""Line up the models' forecasts on one row per target."""

import numpy as np
import pandas as pd

from ...._typing import Floats
from ..._schema import AT_ORIGIN
from ..forecast_columns.spreads import ColumnKey
from ..shared.limits import check_limit, too_many
from ..shared.log import Log
from ..shared.options import column_option

LEVELS = ("subject", "time", "horizon")
# mg/dL. Programs round the same truth differently, but not by more than this.
SAME_TRUTH = 0.051


def align(
    rows: pd.DataFrame, values: dict[ColumnKey, pd.Series], log: Log
) -> tuple[pd.Series, dict[ColumnKey, Floats], dict[str, pd.Series]]:
    """Return the truth, the forecasts and what is known ``AT_ORIGIN``, with a row for each target.

    ``rows`` is indexed by place. Each of ``values`` is indexed by position in ``rows``.
    """
    levels = [name for name in LEVELS if name in rows]
    keys = rows[[name for name in (*LEVELS, "row_id") if name in rows]].reset_index(drop=True)
    if "time" not in rows:
        # Without a time, a model's n-th row is for the same target as another's n-th.
        groups = [keys[name] for name in keys] + [rows["model"].to_numpy()]
        keys["turn"] = keys.groupby(groups, dropna=False, sort=False).cumcount()
    target = keys.groupby(list(keys), sort="time" in rows, dropna=False).ngroup().to_numpy()
    count = int(target.max()) + 1
    check_limit("models", len({key.model for key in values}))
    check_limit("cells in a table", count * len(values))

    truth = rows["truth"].to_numpy()
    kept = ~np.isnan(truth)
    if "time" in rows:
        kept &= ~_repeats(rows, target, values, kept, log)
    first = np.full(count, -1)
    first[target[kept][::-1]] = np.flatnonzero(kept)[::-1]
    _check_truths(rows, kept & (np.abs(truth - truth[first[target]]) > SAME_TRUTH), log)
    if "time" not in rows and "row_id" not in rows:
        _check_counts(rows, log)

    forecasts, has_forecast = {}, np.zeros(count, dtype=bool)
    for name, column in values.items():
        column = column[kept[column.index]].dropna()
        forecasts[name] = np.full(count, np.nan)
        forecasts[name][target[column.index]] = column.to_numpy()
        has_forecast |= ~np.isnan(forecasts[name])
    log.rows("Left out, with no forecast", rows.index[kept & ~has_forecast[target]])
    if not has_forecast.any():
        raise log.refusal("No row has a true value and a forecast.")

    chosen = first[has_forecast]
    index: pd.Index = pd.RangeIndex(len(chosen))
    if levels:
        index = keys.iloc[chosen].set_index(levels).index
    y_true = pd.Series(truth[chosen], index=index, name="glucose")
    known = rows.filter([*AT_ORIGIN, "origin", "dataset"]).groupby(target).first()
    at_origin = {name: column[has_forecast].set_axis(index) for name, column in known.items()}
    return y_true, {name: column[has_forecast] for name, column in forecasts.items()}, at_origin


def _repeats(
    rows: pd.DataFrame,
    target: np.ndarray,
    values: dict[ColumnKey, pd.Series],
    kept: np.ndarray,
    log: Log,
) -> np.ndarray:
    """The rows that give a model a second forecast for one target."""
    repeats, differs = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=bool)
    for column in values.values():
        column = column[kept[column.index]].dropna()
        at = column.index.to_numpy()
        again = pd.Index(target[at]).duplicated()
        if again.any():
            cells = pd.DataFrame(
                {0: target[at], 1: column.to_numpy(), 2: rows["truth"].to_numpy()[at]}
            )
            repeats[at[again]] = True
            differs[at[again & ~cells.duplicated().to_numpy()]] = True
    remedy = (
        f"Name the column that tells them apart, like {column_option('subject', 'its header')}, "
        f"{column_option('horizon', 'its header')} or {column_option('seed', 'its header')}, or "
        f"give {column_option('time', None)} to score every row."
    )
    if too_many(int(differs.sum()), len(rows)):
        raise log.error(
            "Different values for a target that came before", rows.index[differs], remedy
        )
    log.rows(
        "Left out, as different values for a target that came before", rows.index[differs], remedy
    )
    log.rows("Left out, as an exact repeat of an earlier row", rows.index[repeats & ~differs])
    return repeats


def _check_truths(rows: pd.DataFrame, disagree: np.ndarray, log: Log) -> None:
    if not disagree.any():
        return
    remedy = (
        "Models can only be compared on the same true values. Check that the time is the "
        "target's, and that a column tells subjects apart."
        if "time" in rows
        else "Without a time, rows are matched by their order. Add the target's time or a "
        'column "row_id", or list the same targets in the same order for every model.'
    )
    raise log.error("The true value differs from another model's", rows.index[disagree], remedy)


def _check_counts(rows: pd.DataFrame, log: Log) -> None:
    levels = [name for name in LEVELS if name in rows]
    counts = rows.groupby([*levels, "model"]).size()
    if (counts.groupby(levels).nunique() > 1).any() if levels else counts.nunique() > 1:
        log.remark(
            "The models have different numbers of rows and no time, so rows were matched by their "
            "order, from the first on. Add the target's time to be sure."
        )
