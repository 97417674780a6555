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


def probability_below(own: Distribution, value: Any, *, inclusive: bool = False) -> Floats:
    return own._probability_below(value, inclusive=inclusive)


def crps_of(own: Distribution, truth: Floats, *, on_g: bool) -> Floats:
    return own._crps(truth, on_g=on_g)


def _in_mgdl(own: Distribution, units: str | None) -> Distribution:
    """Converted, and without labels: from here on its rows go by position."""
    return own._with(to_mgdl(own.point, units), to_mgdl(own._values, units))


def _join_distributions(parts: Sequence[Distribution]) -> Distribution:
    """The rows of several distributions of one kind, one part after another."""
    first = parts[0]
    if len({(type(p), p._values.shape[1:], str(getattr(p, "levels", ""))) for p in parts}) > 1:
        raise InputError(
            "These distributions differ in kind, size or levels, so they cannot be joined. "
            "Make every fit give the same."
        )
    indexes = [part.index for part in parts if part.index is not None]
    return first._with(
        np.concatenate([part.point for part in parts]),
        np.concatenate([part._values for part in parts]),
        indexes[0].append(indexes[1:]) if len(indexes) == len(parts) else None,
        first.columns,
    )


def _labelled(
    own: Distribution, index: Any = None, columns: Any = None, point: Any = None
) -> Distribution:
    """A copy with these labels and, if given, this point forecast."""
    other = own._with(own.point, own._values)
    other._finish(None, own.point, point, index, columns)
    return other


def picked(own: Distribution, rows: Any = None, columns: Any = None) -> Distribution:
    """Some rows or horizons by position. A row that is ABSENT is a missing forecast."""
    if rows is None:
        return own._with(own.point[:, columns], own._values[:, columns])
    other = own._with(own.point[rows], own._values[rows], None, own.columns)
    other.point[rows == ABSENT] = other._values[rows == ABSENT] = np.nan
    return other


def stacked(own: Distribution) -> Distribution:
    """All horizons' rows, one horizon after another."""
    values = own._values.swapaxes(0, 1).reshape(-1, own._values.shape[-1])
    return own._with(own.point.ravel(order="F"), values)


def unlike_levels(models: Mapping[Any, Distribution], *, exactly: bool) -> str | None:
    """Which model's quantiles give a score of another size than the other models get."""
    levels = {tuple(getattr(own, "levels", DECILES if exactly else ())) for own in models.values()}
    if len(levels) > 1:
        for name, own in models.items():
            if isinstance(own, Quantiles) and (exactly or abs(own._crps_bias()) > _NEGLIGIBLE):
                return f"{name!r} gives {len(own.levels)} quantiles, and not all others give those"
    return None


def _distribution_values(distribution: Distribution) -> Floats:
    """Along the last axis: the sorted members, the quantiles, or the mean and the SD."""
    return distribution._values
