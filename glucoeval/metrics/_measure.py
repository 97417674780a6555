"""A metric, and how its kernel's output becomes one number.

Every built-in metric is a function of totals that add up over series. So one pass gives the
value per subject, the overall value and any bootstrap resample of subjects.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from .._typing import Floats, NanPolicy
from ..exceptions import InputError, _warn
from ..validation import Key, Pairs, arrange, check_choice, index_of, suggest
from ._inputs import _horizon_labels, column_pairs, combine_outputs

Scope = Literal["pointwise", "series", "pooled"]
Direction = Literal["lower", "higher", "none"]

_COMMON_OPTIONS = {
    "sample_weight": None,
    "groups": None,
    "times": None,
    "reduce": "mean",
    "multioutput": "uniform_average",
    "units": None,
    "nan_policy": "raise",
}
_REDUCERS: dict[str, Callable[..., Any]] = {"mean": np.mean, "max": np.max, "median": np.median}


@dataclass(frozen=True, repr=False, eq=False)
class _Measure:
    """A :class:`Metric` as sister packages see it: with its kernel and its totals."""

    name: str
    family: str
    direction: Direction
    scope: Scope
    unit: str
    summary: str
    options: Mapping[str, Any]
    # Takes Pairs and options. Pointwise: a term per pair, or a tuple of such arrays. Series: a
    # value per series. Pooled: a numerator and a denominator per series. Opaque: one number.
    kernel: Callable[..., Any]
    # Turns the means of the terms into the value.
    finish: Callable[..., Any] | None = None
    opaque: bool = False
    weighted: bool = True
    bounds: tuple[float, float] = (0.0, np.inf)
    # For a metric that moves in steps: one subject's (or episode's) smallest change.
    step: float = 0.0
    undefined_when: str = "it has no value for these data"
    needs_distribution: bool = False
    instead_of_scorer: str | None = None
    # A breakdown gives such a kernel whole series and marks the rows that count (``Pairs.focus``).
    needs_context: bool = False
    needs_times: bool = False
    needs_all_series: bool = False
    ignores_timing: bool = False

    def __repr__(self) -> str:
        return f"<Metric {self.name}: {self.family}, {self.scope}>"

    @property
    def scorer_name(self) -> str | None:
        """``neg_<name>`` for a loss, else the name; None if the value cannot be a score."""
        if self.instead_of_scorer:
            return None
        return f"neg_{self.name}" if self.direction == "lower" else self.name

    @property
    def needs(self) -> set[str]:
        """What it cannot do without, beyond the pairs."""
        needs = {"baseline", "horizon", "surveillance_grid"} & set(self.options)
        needs |= {"times"} if self.needs_times else set()
        return needs | ({"a distribution"} if self.needs_distribution else set())

    @property
    def __name__(self) -> str:
        return self.name

    @cached_property
    def __signature__(self) -> inspect.Signature:
        defaults = {**self.options, **_COMMON_OPTIONS}
        if not (self.scope == "pointwise" and self.weighted):
            del defaults["sample_weight"]
        if self.scope != "series":
            del defaults["reduce"]
        parameter = inspect.Parameter
        return inspect.Signature(
            [parameter(name, parameter.POSITIONAL_OR_KEYWORD) for name in ("y_true", "y_pred")]
            + [parameter(name, parameter.KEYWORD_ONLY, default=d) for name, d in defaults.items()]
        )

    def __call__(self, y_true: Any, y_pred: Any, **options: Any) -> Any:
        if options:
            self.check_option_names(options)
        return self._score(y_true, y_pred, **options)

    def check_option_names(self, options: Mapping[str, Any]) -> None:
        known = list(self.__signature__.parameters)[2:]
        for name, value in options.items():
            if name in known or (name == "sample_weight" and value is None):
                continue
            if name == "sample_weight":
                raise TypeError(
                    f"{self.name} takes no sample_weight: it is not a mean over pairs. "
                    "Leave the weights out, or use a pointwise metric."
                )
            raise TypeError(
                f"{self.name} has no option {name!r}.{suggest(name, known)} "
                f"Its options are: {', '.join(known)}."
            )

    def _score(
        self,
        y_true: Any,
        y_pred: Any,
        *,
        sample_weight: Any = None,
        groups: Any = None,
        times: Any = None,
        reduce: str = "mean",
        multioutput: Any = "uniform_average",
        units: str | None = None,
        nan_policy: NanPolicy = "raise",
        baseline: Any = None,
        **options: Any,
    ) -> Any:
        check_choice("reduce", reduce, _REDUCERS)
        values = []
        horizons = _horizon_labels(y_true)
        columns = column_pairs(y_true, y_pred, units, nan_policy, sample_weight, baseline)
        for column, pairs in enumerate(columns):
            if self.scope != "pointwise":
                pairs = arrange(pairs, index_of(y_true), groups, times, len(y_true))
            if horizons is not None:
                key = Key(np.broadcast_to(column, len(y_true)), horizons)
                pairs = replace(pairs, keys={**pairs.keys, "horizon": key})
            values.append(self.value(pairs, options, reduce))
        return combine_outputs(values, multioutput)

    def value(self, pairs: Pairs, options: Mapping[str, Any], reduce: str = "mean") -> float:
        """The overall value, with a warning if it is undefined in whole or in part."""
        if self.opaque and self.scope == "pointwise":
            value = float(self.kernel(pairs, **options))
        else:
            totals = np.hstack([self.totals(part, options) for part in self._parts(pairs)])
            if self.scope == "series":
                return self._reduce(self.from_totals(totals), reduce)
            value = float(self.from_totals(totals.sum(axis=1)))
        if np.isnan(value):
            _warn(f"{self.name} is undefined (NaN): {self.undefined_when}.")
        return value

    def _parts(self, pairs: Pairs) -> Iterator[Pairs]:
        return pairs.chunks() if self.scope == "pointwise" else pairs.blocks()

    def _reduce(self, values: Floats, reduce: str) -> float:
        undefined = np.isnan(values)
        if undefined.any():
            self.warn_undefined(int(undefined.sum()), len(values))
            values = values[~undefined]
        return float(_REDUCERS[reduce](values)) if len(values) else np.nan

    def warn_undefined(self, count: int, total: int) -> None:
        _warn(
            f"{self.name} is undefined (NaN) for {count} of {total} series: {self.undefined_when}."
        )

    def totals(self, pairs: Pairs, options: Mapping[str, Any]) -> Floats:
        """Per series (columns), the sum of each term and, in the last row, the weight."""
        if self.needs_distribution and "distribution" not in pairs.extras:
            raise InputError(
                f"{self.name} scores a forecast distribution, not point forecasts. Pass "
                "metrics.Ensemble(members), Quantiles(values, levels) or Normal(mean, sd)."
            )
        if self.opaque:
            one_by_one = (pairs.take(s, np.array([0, s.stop - s.start])) for s in pairs.slices())
            result: Any = np.array([self.kernel(series, **options) for series in one_by_one])
        else:
            result = self.kernel(pairs, **options)
        if self.opaque or self.scope == "series":
            defined = ~np.isnan(result)
            return np.array([np.where(defined, result, 0.0), defined])
        if self.scope == "pooled":
            return np.array(result, dtype=np.float64)
        terms = result if isinstance(result, tuple) else (result,)
        first, weights = pairs.starts[:-1], pairs.weights
        if weights is not None:
            return np.array([np.add.reduceat(t * weights, first) for t in (*terms, 1.0)])
        sums = [np.add.reduceat(term, first, dtype=np.float64) for term in terms]
        return np.array([*sums, pairs.starts[1:] - first])

    def from_totals(self, totals: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            means = totals[:-1] / totals[-1]
            return means[0] if self.finish is None else self.finish(*means)
