"""What a study asks of the table's rows: their horizons, their clock and their spacing."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._pairs import Pairs, dense_series
from .._typing import Floats
from ..data import ForecastTable, _series_of, _with_columns
from ..exceptions import _warn
from ..metrics import Quantiles, _expand
from ..validation import Key, duration_or_none

_LEVEL = 0.9
# Fewer readings do not show how a subject is monitored.
_FEWEST_TO_TELL = 6


def horizon_key(table: ForecastTable) -> Key:
    """Each row's horizon as it is labelled, which is None if it is not known."""
    if "horizon" in table.keys:
        return table.keys["horizon"]
    return Key(np.zeros(len(table), dtype=np.int8), pd.Index([table.horizon_label], dtype=object))


def horizon_minutes(table: ForecastTable) -> dict[Any, float]:
    """Each horizon's length; NaN for one that has none, such as "next"."""
    labels = horizon_key(table).labels
    return {label: table.horizon or (duration_or_none(label) or np.nan) / 60 for label in labels}


def at_horizon(table: ForecastTable, label: Any) -> ForecastTable:
    """The rows of one horizon; all of them if ``label`` is None."""
    return table if label is None or "horizon" not in table.keys else table.select(horizon=label)


def beside_persistence(table: ForecastTable) -> ForecastTable:
    """With the reading at the origin as one more model, unless persistence is among them."""
    if table.origin_glucose is None or any(str(m).lower() == "persistence" for m in table.models):
        return table
    return _with_columns(table, models={**table.models, "persistence": table.origin_glucose})


def is_cgm(series: Pairs) -> bool:
    """Whether most rows come from continuous monitoring."""
    if series.seconds is None:
        return False
    dense = dense_series(series.seconds, series.starts)
    return bool(2 * np.diff(series.starts)[dense].sum() > len(series))


def note_mixture(series: Pairs) -> None:
    """Warn if some subjects plainly have a continuous sensor, and others plainly have none."""
    if series.seconds is None:
        return
    dense, subject = dense_series(series.seconds, series.starts), series.codes("subject")
    plain = np.diff(series.starts) >= _FEWEST_TO_TELL
    with_sensor = set(subject[plain & dense])
    n_cgm, n_others = len(with_sensor), len(set(subject[plain & ~dense]) - with_sensor)
    if n_cgm and n_others:
        _warn(
            f"The subjects are of two kinds: {n_cgm:,} with a continuous sensor and {n_others:,} "
            "with readings further apart. One horizon and one kind of care cannot suit both, and "
            "pooled scores follow the kind with more rows. Judge the two apart.",
            "mixed_cadences",
            n_cgm=n_cgm,
            n_others=n_others,
        )


def time_of_day(table: ForecastTable) -> Floats | None:
    """The seconds from the local midnight to each target, if the clock is known."""
    series = _series_of(table)
    if table.elapsed_times or (clock := series.local_seconds) is None:
        return None
    return in_input_order(series, clock % 86400)


def interval_level(table: ForecastTable) -> float:
    """The coverage of the intervals that are judged: 90 %, or what all quantiles can give."""
    given = [model.levels for model in table.models.values() if isinstance(model, Quantiles)]
    widest = [1 - 2 * max(levels[0], 1 - levels[-1]) for levels in given]
    return round(float(min([_LEVEL, *widest])), 9)


def options_for(
    table: ForecastTable, metrics: Iterable[str], options: Mapping[str, Any]
) -> dict[str, Any]:
    """Those of a study's options that these metrics take."""
    taken = {key for entry in _expand(metrics) for key in entry.options}
    offered = {**options, "level": interval_level(table), "horizon": table.horizon_label}
    return {key: value for key, value in offered.items() if key in taken}


def in_input_order(pairs: Pairs, values: Any) -> Any:
    """A value for each of the pairs, in the order of the table's rows."""
    ordered = np.empty_like(values)
    ordered[pairs.positions] = values
    return ordered
