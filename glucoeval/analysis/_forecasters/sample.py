"""Several models' scores on the same rows, ready to be resampled together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._pairs import Pairs
from ..._typing import Bools, Floats, Ints
from ...data import ForecastTable
from ...exceptions import _collecting
from ...metrics import _ANY_SIGN, _applies, _as_windows, _Measure, _Plan, _series_totals
from .._inference.bootstrap import effective_count, unseen_margin
from .._inference.estimates import Estimate, Resamples
from .._inference.tallies import Median, Recomputed, Totals, plain_mean
from .counting import average_for, is_users, per_series, spread_over_blocks, totals_within
from .question import _Question
from .units import SeriesLayout, Units


class ResamplingDesign:
    """How the rows are counted and resampled. Samples that share one are paired."""

    def __init__(
        self, pairs: Pairs, question: _Question, generator: np.random.Generator, n_tests: int = 1
    ) -> None:
        self.layout, self.average = SeriesLayout.of(pairs, question.resample), question.average
        self.confidence = confidence = question.confidence
        self.units = {self.layout.kind: self.layout.subject_units(generator)}
        if self.layout.blocks is not None:
            self.units["days"] = self.layout.day_units(pairs, generator)
        self.resamples = {
            kind: Resamples(
                units.strata, confidence, question.n_bootstrap, generator, n_tests, units.likeness
            )
            for kind, units in self.units.items()
        }


class _Counted(NamedTuple):
    """One model on one metric: its totals by series, and by series and block if it has such."""

    pairs: Pairs
    whole: Floats
    by_block: Floats | None


@dataclass
class Sample:
    """The scores on all rows, or on those that ``inside`` marks by position in the input."""

    design: ResamplingDesign
    table: ForecastTable
    plan: _Plan
    inside: Bools | None = None

    def __post_init__(self) -> None:
        self.entries = {entry.name: (entry, options) for entry, options in self.plan}
        self._counted: dict[str, dict[Any, list[_Counted]]] = {name: {} for name in self.entries}

    def count(
        self, model: Any, pairs: Pairs, only: str | None = None, known: list[Floats] | None = None
    ) -> list[Floats]:
        """Add a run of a model, on every metric or on one. Returns their totals by series.

        These may be ``known`` from a larger cohort.
        """
        plan = self.plan if only is None else [self.entries[only]]
        with _collecting(model):
            if known is not None:
                totals = known
            elif self.inside is None:
                totals = _series_totals(plan, pairs, self.table)
            else:
                within = totals_within(plan, pairs, self.table, self._rows(pairs))
                totals = [within[entry.name] for entry, _ in plan]
            scored = {
                entry.name: sums
                for (entry, _), sums in zip(plan, totals, strict=True)
                if _applies(entry, pairs, self.table)
            }
            by_block = self._by_block(pairs, scored)
            for name, whole in scored.items():
                self._counted[name].setdefault(model, []).append(
                    _Counted(pairs, whole, by_block.get(name))
                )
                if self.inside is None:
                    self._warn_if_undefined(name, pairs, whole)
        return totals

    def models(self, metric: str) -> list[Any]:
        return list(self._counted[metric])

    def average(self, metric: str) -> str:
        return average_for(self.entries[metric][0], self.design.average)

    def resample(self, metric: str) -> str:
        """Days, if they were chosen and the metric can be spread over them."""
        if "days" not in self.design.units:
            return self.design.layout.kind
        spread = all(
            run.by_block is not None for runs in self._counted[metric].values() for run in runs
        )
        return "days" if spread or self._by_rows(metric) else self.design.layout.kind

    def horizons(self, metric: str) -> list[int]:
        """The positions of the horizons that the metric is for and that have rows."""
        (entry, options), layout = self.entries[metric], self.design.layout
        pairs = next(iter(self._counted[metric].values()))[0].pairs
        return np.unique(
            layout.horizon_of_series[entry.suited(pairs, options) & self._has_rows]
        ).tolist()

    @cached_property
    def _has_rows(self) -> Bools:
        """Which series have a row that counts. Every run has the same rows."""
        run = next(runs[0] for models in self._counted.values() for runs in models.values())
        return np.logical_or.reduceat(self._rows(run.pairs), run.pairs.starts[:-1])

    def n_rows(self, pairs: Pairs, marked: Any = True) -> Ints:
        """How many rows of each series count, and are marked."""
        return np.add.reduceat(self._rows(pairs) & marked, pairs.starts[:-1], dtype=np.int64)

    def estimate(self, metric: str, model: Any, horizon: int | None = None) -> Estimate:
        """At one horizon, or else over all of them as the plain function counts."""
        runs = self._counted[metric][model]
        score = Estimate.mean([self._estimate(metric, run, horizon) for run in runs], model)
        entry, options = self.entries[metric]
        bounds, reasons = _ANY_SIGN if options.get("signed") else entry.bounds, []
        if entry.overspent and self.inside is None:
            totals = np.mean([run.whole for run in runs], axis=0)
            horizons = self.horizons(metric) if horizon is None else [horizon]
            of_series = self.design.layout.horizon_of_series
            reasons = [entry.overspending(totals[:, of_series == h], options) for h in horizons]
        return replace(score, bounds=bounds, overspent=next(filter(None, reasons), None))

    def by_subject(self, metric: str, model: Any, horizon: int | None) -> Floats:
        runs = self._counted[metric][model]
        return np.mean([self._by_subject(metric, run, horizon) for run in runs], axis=0)

    def _estimate(self, metric: str, counted: _Counted, horizon: int | None) -> Estimate:
        entry, options = self.entries[metric]
        kind, average = self.resample(metric), self.average(metric)
        units, resamples = self.design.units[kind], self.design.resamples[kind]
        horizons = self.horizons(metric) if horizon is None else [horizon]
        if average == "window":
            values, series, blocks = self._windows(metric, counted.pairs, horizon)
            unit = units.of_cell[series, blocks * (kind == "days")]
            tally = Median.of(values, unit, len(units.strata))
            return Estimate(float(pd.Series(values).median()), tally, resamples)
        if self._is_opaque(metric):
            exact = self._recomputed(entry, options, counted.pairs, units, horizons)
            # Built-in scores of this kind are smooth. A user's may be a maximum or a median.
            if not is_users(entry):
                return Estimate(*exact.linearised(), resamples)
            return Estimate(float(exact.at(np.ones((1, len(units.strata))))[0]), exact, resamples)
        whole, value_of = self._terms(metric, counted)
        cells = counted.by_block if kind == "days" else whole[..., None]
        assert cells is not None
        of_series, n_units = self.design.layout.horizon_of_series, len(units.strata)
        chosen = [of_series == each for each in horizons]
        sums = np.array(
            [
                [np.bincount(units.of_cell[s].ravel(), term[s].ravel(), n_units) for s in chosen]
                for term in cells
            ]
        )
        if entry.refitted and average == "pooled" and self.inside is None:
            sums[0] -= sums[1]
        value = float(np.mean([value_of(whole[:, series].sum(axis=1)) for series in chosen]))
        sizes = sums[-1].mean(axis=0)
        n_steps = effective_count(sizes) if average == "subject" and kind == "days" else sizes.sum()
        margin = unseen_margin(entry.step, n_steps, resamples.confidence) if entry.step else 0.0
        return Estimate(value, Totals(sums, value_of), resamples, margin)

    def _by_subject(self, metric: str, counted: _Counted, horizon: int | None) -> Floats:
        layout = self.design.layout
        n_subjects = len(layout.subjects)
        if self.average(metric) == "window":
            values, series, _ = self._windows(metric, counted.pairs, horizon)
            medians = pd.Series(values).groupby(layout.subject_of_series[series]).median()
            return medians.reindex(range(n_subjects)).to_numpy()
        whole, value_of = self._terms(metric, counted)
        chosen = layout.horizon_of_series == horizon
        owners = layout.subject_of_series[chosen]
        return value_of(np.array([np.bincount(owners, term[chosen], n_subjects) for term in whole]))

    def _rows(self, pairs: Pairs) -> Bools:
        return np.ones(len(pairs), bool) if self.inside is None else self.inside[pairs.positions]

    def _is_opaque(self, metric: str) -> bool:
        return self.entries[metric][0].opaque and self.average(metric) == "pooled"

    def _by_rows(self, metric: str) -> bool:
        """Whether it is resampled from its rows, not from totals."""
        return self.average(metric) == "window" or self._is_opaque(metric)

    def _terms(self, metric: str, counted: _Counted) -> tuple[Floats, Callable[[Floats], Floats]]:
        entry = self.entries[metric][0]
        if self.average(metric) == "subject":
            return per_series(entry, counted.whole), plain_mean
        return counted.whole, entry.from_totals

    def _warn_if_undefined(self, metric: str, pairs: Pairs, totals: Floats) -> None:
        entry, options = self.entries[metric]
        totals = totals[:, entry.suited(pairs, options)]
        if np.isnan(entry.from_totals(totals.sum(axis=1))) or self.average(metric) == "subject":
            entry.warn_undefined(int(np.isnan(entry.from_totals(totals)).sum()), totals.shape[1])

    def _by_block(self, pairs: Pairs, totals: dict[str, Floats]) -> dict[str, Floats | None]:
        blocks = self.design.layout.blocks
        if blocks is None:
            return {}
        block, rows = blocks[pairs.positions], self._rows(pairs)
        names = [name for name in totals if not self._by_rows(name)]
        parts = {name: np.zeros((*totals[name].shape, block.max() + 1)) for name in names}
        n_rows = np.zeros((pairs.n_series, block.max() + 1))
        for each in np.flatnonzero(np.bincount(block[rows])):
            n_rows[:, each] = self.n_rows(pairs, block == each)
            plan = [self.entries[name] for name in names]
            found = totals_within(plan, pairs, self.table, rows & (block == each))
            for name, sums in found.items():
                parts[name][..., each] = sums
        return {
            name: spread_over_blocks(
                self.entries[name][0], self.average(name) == "subject", totals[name], part, n_rows
            )
            for name, part in parts.items()
        }

    def _cells(self, pairs: Pairs, positions: Ints) -> tuple[Ints, Ints]:
        """The series and the block of the rows at these positions in the input."""
        series = np.zeros(len(self.table), dtype=np.int64)
        series[pairs.positions] = np.arange(pairs.n_series).repeat(np.diff(pairs.starts))
        blocks = self.design.layout.blocks
        return series[positions], np.zeros_like(positions) if blocks is None else blocks[positions]

    def _windows(self, metric: str, pairs: Pairs, horizon: int | None) -> tuple[Floats, Ints, Ints]:
        """Each window's value, and the series and block in which it opens."""
        entry, options = self.entries[metric]
        rows = self._rows(pairs)
        if horizon is not None:
            rows &= (self.design.layout.horizon_of_series == horizon).repeat(np.diff(pairs.starts))
        windows = _as_windows(pairs.where(rows))
        values = entry.from_totals(entry.all_totals(windows, options))
        return values, *self._cells(pairs, windows.positions[windows.starts[:-1]])

    def _recomputed(
        self,
        entry: _Measure,
        options: dict[str, Any],
        pairs: Pairs,
        units: Units,
        horizons: list[int],
    ) -> Recomputed:
        layout, lengths, counts = self.design.layout, np.diff(pairs.starts), self._rows(pairs)
        if layout.blocks is None:
            unit = units.of_cell[:, 0].repeat(lengths)
        else:
            unit = units.of_cell[self._cells(pairs, pairs.positions)]
        of_horizon = (layout.horizon_of_series == each for each in horizons)
        parts = [np.flatnonzero(counts & series.repeat(lengths)) for series in of_horizon]

        def pooled(rows: Ints) -> Pairs:
            return pairs.take(rows, np.array([0, len(rows)]))

        def at_horizon(rows: Ints, draws: Ints) -> Any:
            if entry.recount:
                return entry.recount(pooled(rows), unit[rows], draws, **options)
            drawn = (rows.repeat(times[unit[rows]]) for times in draws)
            return [entry.kernel(pooled(r), **options) if len(r) else np.nan for r in drawn]

        def compute(draws: Ints) -> Floats:
            return np.mean([at_horizon(rows, draws) for rows in parts], axis=0, dtype=np.float64)

        sizes = np.bincount(unit[np.concatenate(parts)], minlength=len(units.strata))
        return Recomputed(compute, sizes.astype(np.float64))
