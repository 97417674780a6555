"""The table's columns as pandas objects, for users."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._distributions import (
    Distribution,
    Ensemble,
    Normal,
    Quantiles,
    _distribution_values,
    _labelled,
    points_of,
)
from ...validation import Key

if TYPE_CHECKING:
    from .table import ForecastTable

SD, MEMBER, ALARM = "sd", "member_", "alarm"


def readings(table: "ForecastTable") -> pd.Series:
    """The truth, marked so that it means the same when it is passed on without its table."""
    y = pd.Series(table.truth, _index(table), name="glucose")
    marks = {name: getattr(table, name) for name in ("utc_offsets", "elapsed_times", "simulated")}
    marks["inputs_until"] = table.inputs_until == "target" and "target"
    marks["horizon"] = table.horizon_label == "next" and "next"
    y.attrs = {name: mark for name, mark in marks.items() if mark}
    return y


def series(table: "ForecastTable", column: Any) -> pd.Series | None:
    return None if column is None else pd.Series(_values(column), table.y_true.index)


def point_forecasts(table: "ForecastTable") -> pd.DataFrame:
    points = {name: points_of(model) for name, model in table.models.items()}
    return pd.DataFrame(points, table.y_true.index)


def spreads(table: "ForecastTable") -> dict[Any, pd.DataFrame]:
    frames = {}
    for name, model in table.models.items():
        if isinstance(model, Distribution):
            values = _distribution_values(model)
            if isinstance(model, Normal):
                values, columns = values[:, 1:], [SD]
            elif isinstance(model, Quantiles):
                columns = model.levels.tolist()
            else:
                columns = [f"{MEMBER}{k}" for k in range(values.shape[1])]
            frames[name] = pd.DataFrame(values, table.y_true.index, columns)
            if model.alarm is not None:
                frames[name] = frames[name].assign(**{ALARM: model.alarm})
    return frames


def labelled_models(table: "ForecastTable") -> dict[Any, Any]:
    index = table.y_true.index
    return {
        name: table.seeds.get(name)
        or (_labelled(model, index) if isinstance(model, Distribution) else pd.Series(model, index))
        for name, model in table.models.items()
    }


def predictions(
    forecasts: Any, spreads: Mapping[Any, pd.DataFrame], seeds: Mapping[Any, Any]
) -> dict[Any, Any]:
    """Each model at its fullest: its seeds, or else its distribution, or else its points."""
    return {
        name: seeds.get(name) or (distribution(point, spreads[name]) if name in spreads else point)
        for name, point in forecasts.items()
    }


def distribution(point: pd.Series, spread: pd.DataFrame) -> Distribution:
    if ALARM in spread:
        without = distribution(point, spread.drop(columns=ALARM))
        return _labelled(without, point.index, alarm=spread[ALARM].to_numpy())
    values = spread.to_numpy(dtype=np.float64)
    if list(spread.columns) == [SD]:
        return Normal(point.to_numpy(), values[:, 0], index=point.index)
    if str(spread.columns[0]).startswith(MEMBER):
        return Ensemble(values, point=point.to_numpy(), index=point.index)
    # A row that lacks a quantile is missing, and the others in it need not be in order.
    values = np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, values)
    return Quantiles(values, list(spread.columns), point=point.to_numpy(), index=point.index)


def frame(table: "ForecastTable") -> pd.DataFrame:
    columns = {
        "dataset": table.dataset,
        "subject": table.keys.get("subject"),
        "origin": table.origin_times,
        "time": table.times,
        "horizon": table.keys.get("horizon", table.horizon),
        "origin_glucose": table.origin_glucose,
        "recorded_rate": table.origin_rate,
        "y_true": table.truth,
    }
    known = pd.DataFrame({name: _values(c) for name, c in columns.items() if c is not None})
    blocks = [
        pd.concat(
            [known, pd.DataFrame({k: points_of(run) for k, run in runs.items()})],
            axis=1,
        )
        for runs in _runs_by_seed(table)
    ]
    if not table.seeds:
        return blocks[0]
    return pd.concat(dict(enumerate(blocks)), names=["seed"]).reset_index(0).reset_index(drop=True)


def _runs_by_seed(table: "ForecastTable") -> list[dict[Any, Any]]:
    """Every model's first run; then the second of those that have one; and so on."""
    later = range(1, max(map(len, table.seeds.values()), default=1))
    return [
        table.models,
        *({name: s.runs[k] for name, s in table.seeds.items() if k < len(s)} for k in later),
    ]


def _with_median(quantiles: pd.DataFrame, point: ArrayLike) -> pd.DataFrame:
    """Add the point forecast as the median, clipped to the quantiles on either side of it."""
    below, above = (
        quantiles.loc[:, side] for side in (quantiles.columns < 0.5, quantiles.columns > 0.5)
    )
    if 0.5 in quantiles or below.empty or above.empty:
        return quantiles
    completed = quantiles.copy()
    median = np.clip(np.asarray(point), below.to_numpy()[:, -1], above.to_numpy()[:, 0])
    completed.insert(below.shape[1], 0.5, median)
    return completed


def _index(table: "ForecastTable") -> pd.Index:
    if table.index is not None:
        return table.index
    levels: dict[str, Any] = dict(table.keys)
    if table.times is not None:
        levels["time"] = table.times
    else:
        levels["row"] = np.arange(len(table)) if table.window is None else table.window
    index = pd.MultiIndex.from_arrays(list(map(_values, levels.values())), names=list(levels))
    return index if index.nlevels > 1 else index.get_level_values(0)


def _values(column: Any) -> Any:
    return column.at(slice(None)) if isinstance(column, Key) else column
