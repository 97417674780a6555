"""A registry entry as users see it."""

import functools
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ._measure import Direction, Scope, _Measure


@dataclass(frozen=True, repr=False, eq=False)
class Metric:
    """One entry of the registry. Calling it computes the metric.

    Attributes
    ----------
    name, family, unit, summary : str
        The summary is one line for tables.
    direction : {"lower", "higher", "none"}
        Which values are better; "none" only describes.
    scope : {"pointwise", "series", "pooled"}
        All pairs together; per subject in time order, then averaged; or counted per subject in
        time order, with the counts added up.
    options : mapping
        The metric's own options, with their defaults.
    needs_distribution : bool
        Whether ``y_pred`` must be a forecast distribution.
    """

    name: str
    family: str
    direction: Direction
    scope: Scope
    unit: str
    summary: str
    options: Mapping[str, Any]
    _measure: _Measure
    needs_distribution: bool = False

    def __repr__(self) -> str:
        return repr(self._measure)

    def __call__(self, y_true: Any, y_pred: Any = None, **options: Any) -> Any:
        return self._measure(y_true, y_pred, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return public_view, (self._measure,)

    @property
    def scorer_name(self) -> str | None:
        """``neg_<name>`` for a loss, else the name; None if the value cannot be a score."""
        return self._measure.scorer_name

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def __signature__(self) -> inspect.Signature:
        return self._measure.__signature__


# Cached, so that one metric is one object however often it is looked up.
@functools.lru_cache(maxsize=1024)
def public_view(measure: _Measure) -> Metric:
    shown = ("name", "family", "direction", "scope", "unit", "summary", "options")
    return Metric(
        **{field: getattr(measure, field) for field in shown},
        _measure=measure,
        needs_distribution=measure.needs_distribution,
    )
