"""The scores in parts of the data: subgroups, ranges, times of day, horizons and zones."""

import pandas as pd

from ...analysis import ForecasterComparison, compare_subgroups, evaluate_by
from ...grids import get_grid_names, zone_counts
from .._options import Options
from .._rows import Rows

_NIGHT_ENDS = 6 * 3600
_LOW = 70
_BROKEN_DOWN = ("rms_error", "bias", "rms_g_error", "mean_parkes", "mean_insulin_difference")


def slices_of(rows: Rows) -> pd.DataFrame:
    """The kinds of row that some rows are of and others are not."""
    slices = {} if rows.slices is None else {k: v.to_numpy() for k, v in rows.slices.items()}
    if rows.time_of_day is not None:
        slices = {"at night": rows.time_of_day < _NIGHT_ENDS, **slices}
    slices[f"below {_LOW} mg/dL"] = rows.y.to_numpy().round(9) < _LOW
    varied = {name: mask for name, mask in slices.items() if 0 < mask.sum() < len(mask)}
    return pd.DataFrame(varied, index=rows.y.index)


def subgroups_of(
    rows: Rows, slices: pd.DataFrame, comparison: ForecasterComparison, options: Options
) -> pd.DataFrame | None:
    if slices.columns.empty and options.subjects is None:
        return None
    metric, average = str(comparison.primary_metric), comparison.average
    return compare_subgroups(
        rows.y,
        rows.forecasts,
        subjects=options.subjects,
        slices={name: mask.to_numpy() for name, mask in slices.items()},
        metric=metric,
        # A slice cuts through windows.
        average="pooled" if average == "window" else average,
        **rows.keywords([metric], options.of_metrics)
        | options.resampling
        | {"against": comparison.against},
    )


def breakdowns_of(rows: Rows, by_horizon: list[str], options: Options) -> dict[str, pd.DataFrame]:
    ways = {
        "horizon": "horizon" in rows.y.index.names,
        "glucose_range": True,
        "time_of_day": rows.time_of_day is not None,
    }
    average = options.question["average"]
    tables = {}
    for by in (way for way, possible in ways.items() if possible):
        metrics = list(dict.fromkeys([*_BROKEN_DOWN, *(by_horizon if by == "horizon" else ())]))
        keywords = rows.keywords(metrics, options.of_metrics)
        keywords |= {"average": average} if average == "subject" else {}
        tables[by] = evaluate_by(rows.y, rows.forecasts, by, metrics, **keywords)
    return tables


def zones_of(rows: Rows) -> pd.DataFrame:
    counts = {
        (grid, name): zone_counts(rows.y, getattr(own, "point", own), grid=grid, units="mg/dL")
        for grid in get_grid_names()
        for name, own in rows.forecasts.items()
    }
    return pd.concat(counts, names=["grid", "model"])
