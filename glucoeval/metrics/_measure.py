"""A metric, and how its kernel's output becomes one number.

Nearly every built-in metric is a function of totals that add up over series. So one pass gives
the value per subject, the overall value and any bootstrap resample of subjects.
"""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from .._distributions import Distribution
from .._pairs import Pairs, check_lag, doubt_series, without_echoes
from .._typing import Bools, Duration, Floats, NanPolicy
from ..data import ForecastTable, _build_table, _pairs_of
from ..exceptions import InputError, _collecting, _warn
from ..validation import check_choice, suggest
from ._averaging import AVERAGES, REDUCERS, _as_windows, _Average, combine_outputs

Scope = Literal["pointwise", "series", "pooled"]
Direction = Literal["lower", "higher", "none"]

COMMON_OPTIONS = {
    "sample_weight": None,
    "groups": None,
    "times": None,
    "average": None,
    "reduce": None,
    "multioutput": "uniform_average",
    "units": None,
    "nan_policy": "raise",
}
PER_ROW = ("groups", "times", "sample_weight", "baseline", "recorded_rate")
# Options that describe the forecasts. They go into the table, where a kernel finds them.
TABLE_OPTIONS = frozenset({*PER_ROW, "horizon", "units", "nan_policy"})
_TYPES: dict[str, Any] = {
    "y_true": ArrayLike | ForecastTable,
    "y_pred": ArrayLike | Distribution | None,
    **dict.fromkeys(PER_ROW, ArrayLike | None),
    "horizon": Duration | Sequence[Duration] | None,
    "average": _Average | None,
    "reduce": Literal["mean", "max", "median"] | None,
    "multioutput": Literal["uniform_average", "raw_values", "pooled"] | ArrayLike,
    "units": str | None,
    "nan_policy": NanPolicy,
}
_COUNTING = ("average", "reduce", "multioutput")


@dataclass(frozen=True, repr=False, eq=False)
class _Measure:
    """A :class:`Metric` as sister packages see it. :func:`metric` explains the fields."""

    name: str
    family: str
    direction: Direction
    scope: Scope
    unit: str
    summary: str
    options: Mapping[str, Any]
    kernel: Callable[..., Any]
    needs: frozenset[str] = frozenset()
    finish: Callable[..., Any] | None = None
    opaque: bool = False
    recount: Callable[..., Floats] | None = None
    weighted: bool = True
    bounds: tuple[float, float] = (0.0, np.inf)
    step: float = 0.0
    undefined_when: str = "it has no value for these data"
    instead_of_scorer: str | None = None
    needs_context: bool = False
    needs_all_series: bool | str = False
    ignores_timing: bool = False
    depends_on_levels: bool | Literal["tails"] = False
    overspent: Callable[..., str | None] | None = None
    refitted: bool = False
    unsuited: Callable[..., str | None] | None = None
    # Options that the table would take, which go to a user's function as given instead.
    passed_on: frozenset[str] = frozenset()
    types: Mapping[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Metric {self.name}: {self.family}, {self.scope}>"

    @property
    def needs_distribution(self) -> bool:
        return "a distribution" in self.needs

    @property
    def scorer_name(self) -> str | None:
        if self.instead_of_scorer:
            return None
        return f"neg_{self.name}" if self.direction == "lower" else self.name

    @property
    def __name__(self) -> str:
        return self.name

    @functools.cached_property
    def __signature__(self) -> inspect.Signature:
        defaults = {
            **self.options,
            **{k: v for k, v in COMMON_OPTIONS.items() if k not in self.options},
        }
        if not (self.scope == "pointwise" and self.weighted):
            del defaults["sample_weight"]
        if self.scope == "series":
            defaults["reduce"] = "mean"
        parameter, types = inspect.Parameter, {**_TYPES, **self.types}
        taken = [
            parameter("y_true", parameter.POSITIONAL_OR_KEYWORD),
            parameter("y_pred", parameter.POSITIONAL_OR_KEYWORD, default=None),
            *(parameter(name, parameter.KEYWORD_ONLY, default=d) for name, d in defaults.items()),
        ]
        return inspect.Signature([p.replace(annotation=types.get(p.name, Any)) for p in taken])

    def __call__(self, y_true: Any, y_pred: Any = None, **options: Any) -> Any:
        if options:
            self.check_option_names(options)
        for_table, rest = self.sort_options(options)
        with _collecting():
            table = _build_table(
                y_true,
                y_pred,
                by_position=True,
                ordered=self.needs_order(rest),
                needs_rate=rest.get("mode") == "recorded",
                **for_table,
            )
            n_seeds = len(table.seeds[None]) if table.seeds else 1
            values = [self.score(_pairs_of(table, None, seed), rest) for seed in range(n_seeds)]
        return sum(values) / n_seeds if table.seeds else values[0]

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

    def sort_options(self, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The options that build the table, and the rest."""
        table = TABLE_OPTIONS - self.passed_on
        return (
            {name: value for name, value in options.items() if name in table},
            {name: value for name, value in options.items() if name not in table},
        )

    def refuses(self, option: str, value: Any) -> bool:
        """Whether the option is a choice here, and the value is none of the choices."""
        kind = self.types.get(option)
        return get_origin(kind) is Literal and value not in get_args(kind)

    def sees_all_series(self, options: Mapping[str, Any]) -> bool:
        """``needs_all_series`` may name the option that decides it."""
        needed = self.needs_all_series
        return bool(options.get(needed)) if isinstance(needed, str) else needed

    def needs_order(self, options: Mapping[str, Any]) -> bool:
        """Whether the value depends on whose row is whose."""
        pooled = "average" in self.options or options.get("average") in (None, "pooled")
        return not (self.scope == "pointwise" and pooled) or bool(self.needs & {"times", "horizon"})

    def score(self, pairs: Pairs, options: Mapping[str, Any]) -> Any:
        """As :meth:`value`, with the way of counting among the options."""
        counting = {k: options[k] for k in _COUNTING if k in options and k not in self.options}
        return self.value(
            pairs, {k: v for k, v in options.items() if k not in counting}, **counting
        )

    def value(
        self,
        pairs: Pairs,
        options: Mapping[str, Any],
        reduce: str | None = None,
        average: str | None = None,
        multioutput: Any = "uniform_average",
    ) -> Any:
        """The overall value, with a warning if it is undefined in whole or in part."""
        average, reducer = self._counting(pairs, average, reduce)
        if average == "window":
            pairs = _as_windows(pairs)
        # The series that count, horizon by horizon.
        parts: list[Any] = [self.suited(pairs, options) if self.unsuited else slice(None)]
        self.check_table(pairs)
        if "horizon" in pairs.keys and not (
            isinstance(multioutput, str) and multioutput == "pooled"
        ):
            codes, suited = pairs.codes("horizon"), self.suited(pairs, options)
            parts = [suited & (codes == code) for code in np.unique(codes)]
        counted = [isinstance(part, slice) or bool(part.any()) for part in parts]
        if average != "pooled":
            each = self.from_totals(self.all_totals(pairs, options))
            groups = [each[part] for part in parts]
            defined = [group[group == group] for group in groups]
            total = sum(map(len, groups))
            self.warn_undefined(total - sum(map(len, defined)), total)
            values = [float(reducer(group)) if len(group) else np.nan for group in defined]
        else:
            values = self._pooled_values(pairs, options, parts)
            if any(v != v and counts for v, counts in zip(values, counted, strict=True)):
                _warn(
                    f"{self.name} is undefined (NaN): {self.undefined_when}.",
                    "undefined_metric",
                    metric=self.name,
                )
        return combine_outputs(values, counted, multioutput)

    def check_table(self, pairs: Pairs) -> None:
        """Speak up if the rows cannot be what this metric takes them for."""
        if self.scope != "pointwise" and not (pairs.tied_times and "times" in self.needs):
            doubt_series(pairs)
        if self.unsuited and "baseline" in self.needs:
            check_lag(pairs)

    def suited(self, pairs: Pairs, options: Mapping[str, Any]) -> Bools:
        """The series at a horizon that the metric is for. Having none is an error."""
        if self.unsuited is None:
            return np.ones(pairs.n_series, dtype=bool)
        reasons = self.objections(pairs.need_horizons(self.name), options)
        suited = ~np.isin(pairs.need_horizons(self.name), list(reasons))
        if not suited.any():
            raise InputError(next(iter(reasons.values())))
        if reasons:
            minutes = ", ".join(f"{seconds / 60:g}" for seconds in reasons)
            _warn(
                f"The {self.family} metrics leave out the forecasts {minutes} minutes ahead. "
                f"{next(iter(reasons.values()))}",
                "unsuited_horizons",
                family=self.family,
                shared=True,
            )
        return suited

    def objections(self, horizons: Any, options: Mapping[str, Any]) -> dict[float, str]:
        """Each of these horizons (seconds) that the metric is not for, with the reason."""
        if self.unsuited is None:
            return {}
        given = self.sort_options({**self.options, **options})[1]
        given = {name: value for name, value in given.items() if name in self.options}
        found = {float(h): self.unsuited(float(h), **given) for h in np.unique(horizons)}
        return {seconds: reason for seconds, reason in found.items() if reason}

    def all_totals(self, pairs: Pairs, options: Mapping[str, Any]) -> Floats:
        """As :meth:`totals`, for any number of rows. An unsuited series gets no weight."""
        at_once = self.sees_all_series(options)
        if not at_once and (not self.unsuited or self.suited(pairs, options).all()):
            parts = [self.totals(block, options) for block in pairs.blocks()]
            return parts[0] if len(parts) == 1 else np.hstack(parts)
        codes, suited, found = pairs.codes("horizon"), self.suited(pairs, options), {}
        for code in np.unique(codes[suited]):
            part = pairs.series(codes == code)
            blocks = [part] if at_once else part.blocks()
            found[code] = np.hstack([self.totals(block, options) for block in blocks])
            if reason := self.overspending(found[code], options):
                _warn(reason, "over_budget", metric=self.name)
        totals = np.zeros((len(found[code]), pairs.n_series))
        for code, of_horizon in found.items():
            totals[:, codes == code] = of_horizon
        return totals

    def totals(self, pairs: Pairs, options: Mapping[str, Any]) -> Floats:
        """Per series (columns), the sum of each term and, in the last row, the weight."""
        if self.opaque:
            one_by_one = (pairs.take(s, np.array([0, s.stop - s.start])) for s in pairs.slices())
            result: Any = np.array([self._run(series, options) for series in one_by_one])
        else:
            result = self._run(pairs, options)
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
        n_terms = len(totals) - 1
        # A ufunc would take a term too many as the place for its output.
        if n_terms != (1 if self.finish is None else getattr(self.finish, "nin", n_terms)):
            raise TypeError(
                f"{self.name} gives {n_terms} terms. Give it a finish= that takes them."
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            means = totals[:-1] / totals[-1]
            return means[0] if self.finish is None else self.finish(*means)

    def overspending(self, totals: Floats, options: Mapping[str, Any]) -> str | None:
        """Why these totals by series flatter a model, if it passed the metric's budget."""
        return self.overspent and self.overspent(totals.sum(axis=1), {**self.options, **options})

    def warn_undefined(self, count: int, total: int) -> None:
        if count:
            _warn(
                f"{self.name} is undefined (NaN) for {count} of {total} series: "
                f"{self.undefined_when}.",
                "undefined_metric",
                metric=self.name,
                count=count,
                total=total,
            )

    def _run(self, pairs: Pairs, options: Mapping[str, Any]) -> Any:
        if self.needs_distribution and "distribution" not in pairs.extras:
            raise InputError(
                f"{self.name} scores a forecast distribution, not point forecasts. Pass "
                "metrics.Ensemble(members), Quantiles(values, levels) or Normal(mean, sd)."
            )
        # A mean over pairs may never see the times, and must give one number by every way in.
        return self.kernel(pairs if self.scope == "pointwise" else without_echoes(pairs), **options)

    def _pooled_values(
        self, pairs: Pairs, options: Mapping[str, Any], parts: list[Any]
    ) -> list[float]:
        if self.opaque:
            if isinstance(parts[0], slice):
                return [float(self._run(pairs, options))]
            chosen = (pairs.series(part) if part.any() else None for part in parts)
            return [np.nan if rows is None else float(self._run(rows, options)) for rows in chosen]
        if self.scope == "pointwise" and pairs.n_series == 1:
            totals = functools.reduce(np.add, (self.totals(run, options) for run in pairs.chunks()))
        else:
            totals = self.all_totals(pairs, options)
        return [float(self.from_totals(totals[:, part].sum(axis=1))) for part in parts]

    def _counting(
        self, pairs: Pairs, average: str | None, reduce: str | None
    ) -> tuple[str, Callable[..., Any]]:
        is_series = self.scope == "series"
        if average is None:
            average = "subject" if is_series else "pooled"
        elif average == "subject" and "subject" not in pairs.keys:
            _warn(
                "average='subject', but no subjects are known, so all rows count as one. "
                "Give y_true a 'subject' level, or pass groups=.",
                "no_subjects",
                shared=True,
            )
        check_choice("average", average, AVERAGES)
        if average == "pooled" and (is_series or reduce is not None):
            raise InputError(
                f"{self.name} has a value per series, which cannot be pooled. Leave average out."
                if is_series
                else "reduce= combines subjects or windows. Add average='subject' or 'window'."
            )
        if average == "window" and "horizon" in self.needs:
            raise InputError(
                f"{self.name} is for one horizon at a time. Leave average='window' out."
            )
        if reduce is None:
            # GlucoBench, the benchmark that counts by window, takes the median.
            return average, REDUCERS["median" if average == "window" and not is_series else "mean"]
        check_choice("reduce", reduce, REDUCERS)
        return average, REDUCERS[reduce]
