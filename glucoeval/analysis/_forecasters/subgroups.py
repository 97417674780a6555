"""For whom, and when, does a forecaster do worse?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._pairs import Pairs
from ..._typing import Bools, Floats, NanPolicy, Seed
from ...data import ForecastTable, _build_table, _Forecasts, _takes_table
from ...exceptions import InputError, _collecting, _quietly, _warn
from ...metrics import _applies, _incomparable, _make_plan, _measure_named, _Plan, _series_totals
from ...validation import Key, as_generator
from .._breakdown import parts_of
from .._evaluate import pairs_by_seed
from .._inference.bootstrap import corrected
from .._inference.estimates import Estimate
from .attributes import subject_groups
from .compare import compare_forecasters
from .counting import is_for
from .primary import ratio
from .question import _Question
from .rows import Runs, _on_common_rows, find_reference
from .sample import ResamplingDesign, Sample
from .secondary import interval_of, loss_sign

_LOW = 70
_FEW_SUBJECTS = 10
_LEVELS = ["horizon", "by", "group", "model"]
_COLUMNS = [
    *("n_subjects", "n", "n_lows", "estimate", "low", "high"),
    *("skill", "skill_low", "skill_high", "gap", "gap_low", "gap_high", "p_value", "resample"),
]


@_takes_table
@with_shared_parameters(compare_forecasters)
def compare_subgroups(
    y_true: Any,
    forecasts: _Forecasts = None,
    subjects: pd.DataFrame | pd.Series | None = None,
    *,
    slices: Mapping[str, ArrayLike | str] | None = None,
    metric: str = "rms_error",
    against: Any = None,
    resample: str = "auto",
    average: str = "pooled",
    confidence: float = 0.95,
    n_bootstrap: int = 2000,
    random_state: Seed = 0,
    groups: ArrayLike | None = None,
    times: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    baseline: ArrayLike | None = None,
    horizon: Any = None,
    recorded_rate: ArrayLike | None = None,
    units: str | None = None,
    nan_policy: NanPolicy = "omit",
    **options: Any,
) -> pd.DataFrame:
    """Score each model in groups of subjects and in slices of time, each beside the rest.

    A group whose glucose varies more is harder for any model, so read the skill beside the score.

    Parameters
    ----------
    subjects : DataFrame or Series, optional
        A column per attribute, such as sex or age, and a row per subject, named in the index or in
        a column ``subject``. Numbers with more than five values are cut into thirds.
    slices : dict, optional
        From a name to a mask or to labels, with a value per row of ``y_true``; or to "night",
        "time_of_day" or "glucose_range". A series keeps its history across slices.
    metric : str
        The score.
    against : str, optional
        The model on which skill is measured. By default persistence, if it is known.
    resample : {"auto", "subjects", "days"}
        For slices. Groups of subjects always resample subjects.

    Returns
    -------
    DataFrame
        Indexed by (by, group, model), after the horizon if there are several. It holds the numbers
        of subjects, rows and readings below 70 mg/dL (``n_subjects``, ``n``, ``n_lows``); the
        ``estimate`` with its ``low`` and ``high``; the ``skill``, which is the share of the
        reference's loss that the model removes; and the ``gap``, the group's score less that of
        the rest. Both have intervals, as ``gap_low`` and ``gap_high``. The gap's ``p_value``,
        ``p_adjusted`` (by Holm, over one model's rows) and ``significant`` follow.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> people = np.arange(20).repeat(5)
    >>> y, forecast = np.full(100, 120), 120 + np.where(people < 10, 4, 9)
    >>> ward = pd.Series(["east"] * 10 + ["west"] * 10, name="ward")
    >>> compare_subgroups(y, {"mine": forecast}, ward, groups=people)[["estimate", "gap"]]
                      estimate  gap
    by   group model
    ward east  mine        4.0 -5.0
         west  mine        9.0  5.0
    """
    question = _Question(
        against=against,
        resample=resample,
        average=average,
        confidence=confidence,
        n_bootstrap=n_bootstrap,
        random_state=random_state,
    )
    if subjects is None and (slices is None or not len(slices)):
        raise InputError("There is nothing to split by. Pass subjects=, slices= or both.")
    if slices is not None and not isinstance(slices, Mapping | pd.DataFrame):
        raise InputError("slices must be a dict, such as {'after a meal': mask}.")
    metric = _measure_named(getattr(metric, "__name__", metric)).name
    given = {} if slices is None else dict(slices.items())
    # A slice's own name could be that of a built-in split.
    labels = {("slice", by): rows for by, rows in given.items() if not isinstance(rows, str)}
    splits = {by: rows if isinstance(rows, str) else ("slice", by) for by, rows in given.items()}
    with _collecting():
        table = _build_table(
            y_true,
            forecasts,
            groups=groups,
            times=times,
            sample_weight=sample_weight,
            baseline=baseline,
            horizon=horizon,
            recorded_rate=recorded_rate,
            needs_rate=options.get("mode") == "recorded",
            units=units,
            nan_policy=nan_policy,
            labels=labels,
        )
        options |= {"horizon": horizon}
        return _compare_subgroups(table, subjects, splits, metric, question, options)


def _compare_subgroups(
    table: ForecastTable,
    subjects: Any,
    slices: Mapping[Any, Any],
    metric: str,
    question: _Question,
    options: dict[str, Any],
) -> pd.DataFrame:
    """Compare on a checked table. Each value of ``slices`` is a ``by`` for :func:`parts_of`."""
    with _collecting():
        plan = _make_plan(metric, options, table)
        table, _ = _on_common_rows(table)
        runs = {name: pairs_by_seed(table, name) for name in table.models}
        first, generator = next(iter(runs.values()))[0], as_generator(question.random_state)
        of_subjects = replace(question, resample="subjects")
        design_of = partial(ResamplingDesign, question=of_subjects, generator=generator)
        split = _SubgroupScores(table, plan, runs, find_reference(question.against, runs))
        rows = []
        for by, key in ({} if subjects is None else subject_groups(subjects, first)).items():
            for label, chosen in _groups(key):
                group, rest = (split.of_series(series, design_of) for series in (chosen, ~chosen))
                rows += split.rows(by, label, group, rest)
        small = {f"{row[1]} {row[2]} ({row[4]})": 0 for row in rows if row[4] < _FEW_SUBJECTS}
        if small:
            _warn(
                f"Groups of fewer than {_FEW_SUBJECTS} subjects give rough intervals, and a gap "
                f"may be down to one person: {', '.join(small)}.",
                "small_groups",
                groups=list(small),
            )
        design = ResamplingDesign(first, question, generator) if slices else None
        for by, way in slices.items():
            for label, inside in _groups(parts_of(table, way), masks=True):
                group, rest = (split.of_rows(marked, design) for marked in (inside, ~inside))
                rows += split.rows(by, label, group, rest)
            if by not in {row[1] for row in rows}:
                _warn(f"The slice {by!r} holds no row, so it is left out.", "empty_slice", slice=by)
    horizons = list(dict.fromkeys(row[0] for row in rows))
    rows.sort(key=lambda row: horizons.index(row[0]))
    found = pd.DataFrame(rows, columns=_LEVELS + _COLUMNS).set_index(_LEVELS)
    has_horizons = len(np.unique(first.codes("horizon"))) > 1
    return _tested(found if has_horizons else found.droplevel(0), question.confidence)


def _groups(key: Key, masks: bool = False) -> Iterator[tuple[Any, Bools]]:
    for code, label in enumerate(key.labels):
        if not (masks and isinstance(label, bool | np.bool_)):
            yield label, key.codes == code
        elif label:
            yield "yes", key.codes == code


def _tested(table: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Add Holm's adjusted p-values. The mirrored gaps of two groups count as one test."""
    adjusted = np.full(len(table), np.nan)
    for rows in table.groupby("model", sort=False).indices.values():
        of_model = table.iloc[rows]
        families = of_model.index.droplevel(["group", "model"])
        tests = pd.factorize(
            pd.Series(list(zip(families, of_model["gap"].abs().round(9), strict=True)))
        )[0]
        p_values = of_model["p_value"].groupby(tests).max().to_numpy(dtype=np.float64)
        adjusted[rows] = corrected(p_values, "holm")[tests]
    table.insert(len(_COLUMNS) - 1, "p_adjusted", adjusted)
    table.insert(len(_COLUMNS), "significant", adjusted < 1 - confidence)
    return table


class _SubgroupScores:
    """One metric's scores on parts of the data."""

    def __init__(
        self,
        table: ForecastTable,
        plan: _Plan,
        runs: Runs,
        reference: tuple[Any, list[Pairs]] | None,
    ) -> None:
        self.table, self.plan, (entry, options) = table, plan, plan[0]
        self.metric = entry.name
        self.models = [name for name in runs if _applies(entry, runs[name][0], table)]
        self.pairs, self.against = {name: runs[name] for name in self.models}, None
        has_skill = loss_sign(entry, options) > 0 and not _incomparable(table, entry, options)
        if reference is not None and has_skill and _applies(entry, reference[1][0], table):
            self.against, self.pairs[reference[0]] = reference

    def of_series(self, chosen: Bools, design_of: Any) -> tuple[Sample, Pairs] | None:
        """Some subjects, resampled among themselves."""
        first = self.pairs[self.models[0]][0]
        if not is_for(*self.plan[0], first, chosen.repeat(np.diff(first.starts))):
            return None
        runs = {name: [p.series(chosen) for p in seeds] for name, seeds in self.pairs.items()}
        design = design_of(runs[self.models[0]][0])
        inside, (entry, options) = np.ones(len(self.table), dtype=bool), self.plan[0]
        if not entry.sees_all_series(options):
            return self._sample(design, runs, inside)
        # The cohort has one alarm, and a group must not get a cutoff of its own.
        sample = Sample(design, self.table, self.plan, inside)
        for name, seeds in runs.items():
            for pairs, totals in zip(seeds, self._cohort_totals[name], strict=True):
                sample.count(name, pairs, known=[totals[:, chosen]])
        return sample, runs[self.models[0]][0]

    @cached_property
    def _cohort_totals(self) -> dict[Any, list[Floats]]:
        with _quietly():
            return {
                name: [_series_totals(self.plan, pairs, self.table)[0] for pairs in seeds]
                for name, seeds in self.pairs.items()
            }

    def of_rows(self, inside: Bools, design: Any) -> tuple[Sample, Pairs] | None:
        """Some rows of everyone, on the same resamples as the other rows."""
        first = self.pairs[self.models[0]][0]
        if not is_for(*self.plan[0], first, inside[first.positions]):
            return None
        return self._sample(design, self.pairs, inside)

    def _sample(self, design: ResamplingDesign, runs: Runs, inside: Bools) -> tuple[Sample, Pairs]:
        sample = Sample(design, self.table, self.plan, inside)
        for name, seeds in runs.items():
            for pairs in seeds:
                sample.count(name, pairs)
        return sample, runs[self.models[0]][0]

    def rows(self, by: Any, label: Any, group: Any, rest: Any) -> list[list[Any]]:
        if group is None:
            return []
        (sample, pairs), metric, rows = group, self.metric, []
        layout, n_rows = sample.design.layout, sample.n_rows(pairs)
        n_lows = sample.n_rows(pairs, pairs.truth.round(9) < _LOW)
        windows = sample.average(metric) == "window"
        for horizon in [None] if windows else sample.horizons(metric):
            series = (n_rows > 0) & ((layout.horizon_of_series == horizon) | windows)
            name = "all" if horizon is None else layout.horizons[horizon]
            n_subjects = len(np.unique(layout.subject_of_series[series]))
            counts = n_subjects, n_rows[series].sum(), n_lows[series].sum()
            scores = {model: sample.estimate(metric, model, horizon) for model in self.pairs}
            for model in self.models:
                score, skill = scores[model], [np.nan] * 3
                if self.against is not None:
                    value, low, high = ratio(sample, metric, score, scores[self.against])
                    skill = [1 - value, 1 - high, 1 - low]
                ends = interval_of(score, *sample.entries[metric])
                gap = self._gap(score, rest, model, None if windows else name)
                numbers = [*counts, score.value, *ends, *skill, *gap]
                rows.append([name, by, label, model, *numbers, sample.resample(metric)])
        return rows

    def _gap(self, score: Estimate, rest: Any, model: Any, horizon: Any) -> list[float]:
        if rest is None:
            return [np.nan] * 4
        sample, at = rest[0], None
        if horizon is not None:
            at = sample.design.layout.horizons.get_indexer([horizon])[0]
            if at not in sample.horizons(self.metric):
                return [np.nan] * 4
        other = sample.estimate(self.metric, model, at)
        if other.resamples is score.resamples:
            return [*score.minus(other), score.p_value(other)]
        return list(score.minus_unpaired(other))
