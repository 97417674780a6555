"""The scores in parts of the data: subgroups, ranges, times of day, horizons and zones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...analysis import ForecasterComparison, _compare_subgroups, _evaluate_by
from ...data import ForecastTable, _pairs_of, _with_columns
from ...grids import _zone_counts, get_grid, get_grid_names
from .._options import Options
from .._rows import options_for, time_of_day

_NIGHT_ENDS = 6 * 3600
_LOW = 70
_BROKEN_DOWN = ("rms_error", "bias", "rms_g_error", "mean_parkes", "mean_insulin_difference")


def slices_of(table: ForecastTable) -> pd.DataFrame:
    """The kinds of row that some rows are of and others are not."""
    slices = {name: np.asarray(mask) for name, mask in table.labels.items()}
    if (clock := time_of_day(table)) is not None:
        slices = {"at night": clock < _NIGHT_ENDS, **slices}
    slices[f"below {_LOW} mg/dL"] = table.truth.round(9) < _LOW
    varied = {name: mask for name, mask in slices.items() if 0 < mask.sum() < len(mask)}
    return pd.DataFrame(varied, index=table.y_true.index)


def subgroups_of(
    table: ForecastTable, slices: pd.DataFrame, comparison: ForecasterComparison, options: Options
) -> pd.DataFrame | None:
    if slices.columns.empty and options.subjects is None:
        return None
    metric = str(comparison.primary_metric)
    # A slice cuts through windows.
    average = "pooled" if comparison.average == "window" else comparison.average
    return _compare_subgroups(
        _with_columns(table, labels={name: mask.to_numpy() for name, mask in slices.items()}),
        options.subjects,
        {name: name for name in slices},
        metric,
        replace(options.resampling, against=comparison.against, average=average),
        options_for(table, [metric], options.of_metrics),
    )


def breakdowns_of(
    table: ForecastTable, by_horizon: list[str], options: Options
) -> dict[str, pd.DataFrame]:
    ways = {
        "horizon": "horizon" in table.keys,
        "glucose_range": True,
        "time_of_day": time_of_day(table) is not None,
    }
    average = "subject" if options.question.average == "subject" else "pooled"
    tables = {}
    for by in (way for way, possible in ways.items() if possible):
        metrics = list(dict.fromkeys([*_BROKEN_DOWN, *(by_horizon if by == "horizon" else ())]))
        taken = options_for(table, metrics, options.of_metrics)
        tables[by] = _evaluate_by(table, by, metrics, average, taken)
    return tables


def zones_of(table: ForecastTable) -> pd.DataFrame:
    counts = {
        (grid, name): _zone_counts(get_grid(grid), _pairs_of(table, name))
        for grid in get_grid_names()
        for name in table.models
    }
    return pd.concat(counts, names=["grid", "model"])
