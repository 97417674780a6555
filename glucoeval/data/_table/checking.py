"""The table's one check, and its rows as the pairs that the kernels take."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._distributions import Distribution, points_of, runs_of
from ..._pairs import Pairs, check_values, doubt_time_unit, split_by
from ..._typing import Bools, Floats, NanPolicy
from ...exceptions import InputError, _collecting, _warn
from ...validation import Key, check_rates, describe_rows, off_scale, seconds_of

if TYPE_CHECKING:
    from .table import ForecastTable

# Horizons count equally, so one with under this share of another's rows is worth a word.
_THIN_HORIZON = 0.1


def check_table(table: "ForecastTable", units: str | None, nan_policy: NanPolicy) -> None:
    """Apply the rules on bad values. ``units`` are those that the user named, for the messages."""
    truth, baseline, unknown = table.truth, table.origin_glucose, None
    if table.origin_rate is not None:
        check_rates(table.origin_rate, len(truth))
    if baseline is not None:
        unknown = _check_baseline(baseline, truth, units, nan_policy)
    sizes = set()
    for name, model in table.models.items():
        for run in runs_of(table.seeds.get(name, model)):
            point = points_of(run)
            point = point if unknown is None else np.where(unknown, np.nan, point)
            pairs = _check_model(name, truth, point, units, nan_policy, table.weights)
            if "horizon" in table.keys:
                _check_horizons(table.keys["horizon"], pairs, needs_all=name is None)
            sizes.add(len(pairs))
    vars(table)["is_complete"] = sizes == {len(truth)}
    if table.times is not None:
        doubt_time_unit(_series_of(table))


def _check_model(name: Any, *arguments: Any) -> Pairs:
    if name is None:
        return check_values(*arguments)
    try:
        with _collecting(name):
            return check_values(*arguments)
    except InputError as error:
        raise InputError(f"Model {name!r}: {error}") from None


def _check_baseline(
    baseline: Floats, truth: Floats, units: str | None, nan_policy: NanPolicy
) -> Bools | None:
    """Returns the rows that lack the reading at the origin, if there are any."""
    total, unknown = baseline.sum(), None
    if not np.isfinite(total):
        unknown = np.isnan(baseline)
        bad = np.isinf(baseline) | (unknown & (nan_policy != "omit"))
        if bad.any():
            raise InputError(
                f"baseline is NaN or infinite in {describe_rows(bad)}. "
                "Pass nan_policy='omit' to leave NaN out."
            )
        baseline = baseline[~unknown]
        total = baseline.sum()
    if len(baseline) and (doubt := off_scale(baseline, total, truth, units)):
        _warn(f"baseline {doubt}.", "baseline_off_scale", shared=True)
    return unknown


def _check_horizons(key: Key, pairs: Pairs, *, needs_all: bool) -> None:
    codes = key.codes if pairs.rows is None else key.codes[pairs.rows]
    counts = np.bincount(codes, minlength=len(key.labels))
    if needs_all and not counts.all():
        raise InputError(
            f"Every pair at the horizon {key.labels[counts.argmin()]!r} holds a NaN, so nothing "
            "is left to score there. Leave that horizon out."
        )
    fewest, most = int(counts[counts > 0].min()), int(counts.max())
    if fewest < _THIN_HORIZON * most:
        _warn(
            f"Each of the {np.count_nonzero(counts)} horizons is scored apart and counts equally, "
            f"but they have from {fewest} to {most} rows. If they are just uneven waits "
            "for the next reading, drop the horizon level.",
            "uneven_horizons",
            shared=True,
            fewest=fewest,
            most=most,
        )


def _series_of(table: "ForecastTable") -> Pairs:
    """All rows, series by series in time order, with the truth in place of a forecast.

    It includes the rows without a reading. The order is found once, and serves every model.
    """
    if "series" not in vars(table):
        vars(table)["series"] = _in_series(table, _in_input_order(table))
    return vars(table)["series"]


def _pairs_of(table: "ForecastTable", model: Any, seed: int = 0) -> Pairs:
    """One model's pairs without a NaN, series by series. ``seed`` counts its runs from 0."""
    run = table.seeds[model].runs[seed] if seed else table.models[model]
    pairs = _series_of(table)
    # Values settle the order of tied times, so there each model has its own.
    has_ties = bool(pairs.tied_times)
    if has_ties:
        pairs = _in_input_order(table)
    elif pairs.rows is not None:
        run = run[pairs.rows]
    if isinstance(run, Distribution):
        pairs = replace(pairs, forecast=run.point, extras={**pairs.extras, "distribution": run})
    else:
        pairs = replace(pairs, forecast=run)
    if not table.is_complete:
        missing = np.isnan(pairs.truth + pairs.forecast + pairs.extras.get("baseline", 0.0))
        pairs = pairs.where(~missing) if missing.any() else pairs
    return _in_series(table, pairs) if has_ties else pairs


def _complete_rows(table: "ForecastTable") -> Bools:
    """The rows with a reading, any baseline, and a forecast from every run of every model."""
    total = table.truth + (0.0 if table.origin_glucose is None else table.origin_glucose)
    for name, model in () if table.is_complete else table.models.items():
        for run in runs_of(table.seeds.get(name, model)):
            total += points_of(run)
    return ~np.isnan(total)


def _origin_seconds(table: "ForecastTable") -> Floats | None:
    """When each forecast was made: as stated, or else one horizon before its target."""
    if table.origin_times is not None:
        return seconds_of(table.origin_times)
    series = _series_of(table)
    if series.seconds is None or series.horizons is None:
        return None
    origins = np.empty(len(table))
    origins[series.positions] = series.seconds - series.horizons.repeat(np.diff(series.starts))
    return origins


def _in_input_order(table: "ForecastTable") -> Pairs:
    known = {
        "baseline": table.origin_glucose,
        "recorded_rate": table.origin_rate,
        "window": table.window,
    }
    return Pairs(
        table.truth,
        table.truth,
        np.array([0, len(table.truth)]),
        weights=table.weights,
        extras={name: values for name, values in known.items() if values is not None},
        horizon=table.horizon and round(60 * table.horizon, 6),
        utc_offsets=table.utc_offsets,
        doubted=table.may_mix_subjects,
    )


def _in_series(table: "ForecastTable", pairs: Pairs) -> Pairs:
    is_one_series = not table.keys and table.times is None
    return pairs if is_one_series else split_by(pairs, table.keys, table.times)
