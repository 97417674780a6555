"""What the rest of the package does with distributions, beyond their public methods."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._typing import Floats
from ..exceptions import InputError
from ..units import to_mgdl
from ..validation import ABSENT
from ._kinds import Distribution, Quantiles

DECILES = tuple(level / 10 for level in range(1, 10))
# A smaller relative error in a CRPS from quantiles upsets no ranking that matters.
_NEGLIGIBLE = 0.0075


def probability_below(forecast: Distribution, value: Any, *, inclusive: bool = False) -> Floats:
    return forecast._probability_below(value, inclusive=inclusive)


def crps_of(forecast: Distribution, truth: Floats, *, on_g: bool) -> Floats:
    return forecast._crps(truth, on_g=on_g)


def _in_mgdl(forecast: Distribution, units: str | None) -> Distribution:
    """The distribution in mg/dL and without labels, so that its rows go by position."""
    return forecast._mapped(lambda values: to_mgdl(values, units))


def _join_distributions(parts: Sequence[Distribution]) -> Distribution:
    """The rows of several distributions of one kind, one part after another."""
    first = parts[0]
    if len({(type(p), p._values.shape[1:], str(getattr(p, "levels", ""))) for p in parts}) > 1:
        raise InputError(
            "These distributions differ in kind, size or levels, so they cannot be joined. "
            "Make every fit give the same."
        )
    indexes = [part.index for part in parts if part.index is not None]
    index = indexes[0].append(indexes[1:]) if len(indexes) == len(parts) else None
    joined = first._mapped(np.asarray, index, first.columns)
    joined.point = np.concatenate([part.point for part in parts])
    joined._values = np.concatenate([part._values for part in parts])
    alarms = [part.alarm for part in parts if part.alarm is not None]
    joined.alarm = np.concatenate(alarms) if len(alarms) == len(parts) else None
    return joined


def _labelled(
    forecast: Distribution,
    index: Any = None,
    columns: Any = None,
    point: Any = None,
    alarm: Any = None,
) -> Distribution:
    """A copy with these labels and, if given, this point forecast and this alarm score."""
    other = forecast._mapped(np.asarray)
    other._finish(None, forecast.point, point, index, columns)
    other._set_alarm(None, alarm)
    return other


def points_of(forecast: Any) -> Any:
    """A distribution's point forecast. Any other forecast is returned as it is."""
    return getattr(forecast, "point", forecast)


def picked(forecast: Distribution, rows: Any = None, columns: Any = None) -> Distribution:
    """Some rows or horizons by position. A row that is ABSENT is a missing forecast."""
    if rows is None:
        return forecast._mapped(lambda values: values[:, columns])
    other = forecast._mapped(lambda values: values[rows], None, forecast.columns)
    other.point[rows == ABSENT] = other._values[rows == ABSENT] = np.nan
    return other


def stacked(forecast: Distribution) -> Distribution:
    """All horizons' rows, one horizon after another."""
    return forecast._mapped(lambda values: values.swapaxes(0, 1).reshape(-1, *values.shape[2:]))


def unlike_levels(
    models: Mapping[Any, Distribution], *, exactly: bool, tails: bool = False
) -> str | None:
    """Which model's quantiles give a score of another size than the other models get."""
    levels = {
        tuple(getattr(each, "levels", DECILES if exactly else ())) for each in models.values()
    }
    if len(levels) > 1:
        for name, each in models.items():
            if isinstance(each, Quantiles) and (
                exactly or tails or abs(each._crps_bias()) > _NEGLIGIBLE
            ):
                return f"{name!r} gives {len(each.levels)} quantiles, and not all others give those"
    return None


def _distribution_values(distribution: Distribution) -> Floats:
    """Along the last axis: the sorted members, the quantiles, or the mean and the SD."""
    return distribution._values
