"""Which forecaster is better, and how sure is that?"""

from math import comb
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._docs import with_shared_parameters
from ..._typing import NanPolicy, Seed
from ..._wording import listed
from ...data import ForecastTable, _build_table, _Forecasts, _takes_table
from ...exceptions import InputError, Notice, _collecting, _quietly, _warn
from ...metrics import _applies, _incomparable, _make_plan, _measure_named, _Metrics, _Plan
from ...validation import as_generator
from .._evaluate import evaluate, join_runs, pairs_by_seed, run_table
from .datasets import across_datasets, by_dataset
from .primary import Primary, choose_horizon
from .question import _Question
from .result import ForecasterComparison
from .rows import Runs, _on_common_rows, find_reference, is_persistence
from .sample import ResamplingDesign, Sample
from .secondary import Families, difference_table, loss_sign, method_table, score_table
from .wording import answer, describe_families, horizon_words, unranked


@_takes_table
@with_shared_parameters(evaluate)
def compare_forecasters(
    y_true: Any,
    forecasts: _Forecasts = None,
    metrics: _Metrics = "paper",
    *,
    primary: str | None = None,
    against: Any = None,
    primary_horizon: Any = None,
    resample: str = "auto",
    average: str = "pooled",
    confidence: float = 0.95,
    correction: str = "holm",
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
) -> ForecasterComparison:
    """Say which forecaster is best, by how much, and how sure that is.

    One question is primary: one metric at one horizon, each model against one reference. Its tests
    are corrected among themselves alone. The other metrics are secondary, and each is corrected
    within itself. Rows with a NaN are left out for all models, and reported. For a model that is
    given as :class:`~glucoeval.Seeds`, intervals and tests also allow for luck in training.

    Parameters
    ----------
    primary : str, optional
        The metric that decides; choose it before you look. By default it is the RMS error, or if
        ``metrics`` lacks that, the first of them that ranks models.
    against : str, optional
        The reference model. By default it is persistence (the model of that name, or
        ``baseline``), and else the first model.
    primary_horizon : duration, optional
        Which of several horizons decides. By default 30 minutes, or else the first.
    resample : {"auto", "subjects", "days"}
        Whole subjects answer for new people like these. Blocks of days within each subject answer
        for these people only; no series is cut, so the scores stay the same. "auto" takes days
        when there are fewer than eight subjects and their records are long enough.
    average : {"pooled", "subject", "window"}
        All forecasts together; the mean of the subjects' values; or the median of the values of
        each origin's path. A metric that is one number per subject is always a mean of those.
    confidence : float
        The level of the intervals; a test is significant below 1 − ``confidence``.
    correction : {"holm", "fdr_bh", "none"}
        How p-values are adjusted for the number of tests.
    n_bootstrap : int
        The number of resamples.
    random_state : int or Generator
        Seeds them.

    Returns
    -------
    ForecasterComparison

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = rng.uniform(80, 250, 200)
    >>> forecasts = {"blunt": y + rng.normal(0, 25, 200), "sharp": y + rng.normal(0, 5, 200)}
    >>> result = compare_forecasters(y, forecasts, "rms_error", groups=np.arange(200) // 20)
    >>> result.best_set, bool(result.primary.loc["sharp", "significant"])
    (['sharp'], True)
    """
    question = _Question(
        primary,
        against,
        primary_horizon,
        resample,
        average,
        confidence,
        correction,
        n_bootstrap,
        random_state,
    )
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
        )
        return _compare_forecasters(table, metrics, question, options | {"horizon": horizon}, units)


def _compare_forecasters(
    table: ForecastTable,
    metrics: _Metrics,
    question: _Question,
    options: dict[str, Any],
    units: str | None = None,
) -> ForecasterComparison:
    """Compare on a checked table. ``options`` go to the metrics, and ``units`` to the sentences."""
    primary, correction, confidence = question.primary, question.correction, question.confidence
    if primary is not None:
        primary = _measure_named(getattr(primary, "__name__", primary)).name
        metrics = [*([metrics] if isinstance(metrics, str) else metrics), primary]
    with _collecting():
        plan, n_given = _make_plan(metrics, options, table), len(table)
        table, missing = _on_common_rows(table)
        sample, runs, by_series = _score_runs(table, plan, question)
        design = sample.design
        reasons = {
            entry.name: Notice(why, "incomparable_levels")
            for entry, taken in plan
            if (why := _incomparable(table, entry, taken))
        }
        metric = _choose_metric(sample, primary, reasons)
        against = _add_reference(sample, metric, question.against, runs)
        estimates = {
            name: {m: sample.estimate(name, m) for m in sample.models(name) if m in runs}
            for name in sample.entries
        }
        at = None if metric is None else choose_horizon(sample, metric, question.primary_horizon)
        one_horizon = len(design.layout.horizons) == 1
        known = estimates[metric] if metric and (one_horizon or at is None) else {}
        found = Primary(sample, metric, at, against, runs, correction, known)
        _warn_of_units(sample)
        label = None if at is None or "horizon" not in table.keys else design.layout.horizons[at]
        apart = _in_each_dataset(found, label, question)

    scores = score_table(sample, estimates, set(reasons))
    differences = difference_table(sample, estimates, set(reasons), correction)
    ranks = scores["rank"].unstack().reindex(index=list(estimates), columns=list(runs))
    ranks = ranks.dropna(how="all")
    families = Families(ranks, differences, 1 - confidence)
    when = horizon_words(found, table.horizon_label)
    datasets = by_dataset(apart) if apart else pd.DataFrame()
    across = across_datasets(apart, datasets) if apart else pd.DataFrame()
    once = [
        name
        for name, (pairs, *others) in runs.items()
        if not (others or name in question.fixed or is_persistence(name, pairs))
    ]
    sentences = tuple(answer(found, when, units, across, once, question.split, question.n_seen))
    statement = list(sentences)
    if not sentences and reasons:
        statement = list(reasons.values())
    elif not sentences or (one_horizon and min(ranks.shape) > 1):
        replays_freely = options.get("mode", "free") == "free"
        statement.append(describe_families(families, differences, replays_freely))
    overspent = [
        Notice(unranked(name, model, score.overspent), "over_budget")
        for name, by_model in estimates.items()
        for model, score in by_model.items()
        if score.overspent
    ]
    statement += [sentence for sentence in overspent if sentence not in statement]
    kind = sample.resample(metric or plan[0][0].name)
    return ForecasterComparison(
        scores=scores,
        differences=differences,
        ranks=ranks,
        family_ranks=families.ranks,
        winners=families.winners,
        statement=" ".join(statement),
        runs=join_runs(by_series),
        missing=missing,
        n_rows=len(table),
        n_left_out=n_given - len(table),
        n_subjects=len(design.layout.subjects),
        confidence=confidence,
        answer=sentences,
        primary=found.table,
        best=next(iter(found.ranking), None),
        best_set=found.best_set,
        primary_metric=metric,
        against=against,
        horizon=when,
        primary_horizon=label,
        average=sample.average(metric) if metric else question.average,
        resample=kind,
        by_subject=found.by_subject,
        by_horizon=found.by_horizon,
        by_dataset=datasets,
        across_datasets=across,
        methods=method_table(sample),
        n_units=design.units[kind].count,
        notes=(*reasons.values(), *overspent, *_notes(sample)),
    )


def _score_runs(
    table: ForecastTable, plan: _Plan, question: _Question
) -> tuple[Sample, Runs, list[pd.DataFrame]]:
    """Every run scored on the rows that all share; and each model's scores by series."""
    runs = {name: pairs_by_seed(table, name) for name in table.models}
    first, generator = next(iter(runs.values()))[0], as_generator(question.random_state)
    sample = Sample(ResamplingDesign(first, question, generator, comb(len(runs), 2)), table, plan)
    by_series = [
        run_table(plan, [sample.count(name, pairs) for pairs in seeds], seeds[0], name)
        for name, seeds in runs.items()
    ]
    return sample, runs, by_series


def _in_each_dataset(whole: Primary, horizon: Any, question: _Question) -> dict[Any, Primary]:
    """The same question, asked of each data set with rows at its horizon, if several have."""
    table, metric = whole.sample.table, whole.metric
    if table.dataset is None or metric is None:
        return {}
    if horizon is not None:
        key = table.keys["horizon"]
        table = table.select(key.codes == key.labels.get_loc(horizon))
    assert table.dataset is not None
    found, names = {}, table.dataset.labels[np.unique(table.dataset.codes)]
    for name in names if len(names) > 1 else ():
        with _quietly():
            part, plan = table.select(dataset=name), [whole.sample.entries[metric]]
            sample, runs, _ = _score_runs(part, plan, question)
            against = _add_reference(sample, metric, whole.against, runs)
            at = choose_horizon(sample, metric, None)
            found[name] = Primary(sample, metric, at, against, runs, question.correction, {})
    return found


def _choose_metric(sample: Sample, primary: str | None, reasons: dict[str, Notice]) -> str | None:
    ranking = [name for name, entry in sample.entries.items() if loss_sign(*entry)]
    if primary is not None and primary not in ranking:
        raise InputError(
            f"primary={primary!r} only describes forecasts: no value of it is better than another. "
            "Name a metric that ranks them, such as 'rms_error'."
        )
    if primary is not None:
        return None if primary in reasons else primary
    usable = [name for name in ranking if name not in reasons]
    usable.sort(key=lambda name: (name != "rms_error", sample.entries[name][0].ignores_timing))
    return next(iter(usable), None)


def _add_reference(sample: Sample, metric: str | None, against: Any, runs: Runs) -> Any:
    """The reference's name, once the sample holds its primary score."""
    reference = find_reference(against, runs)
    if metric is None:
        return None
    if reference is not None:
        (name, (pairs, *_)), entry = reference, sample.entries[metric][0]
        if _applies(entry, pairs, sample.table):
            if name not in runs:
                sample.count(name, pairs, only=metric)
            return name
        if against is not None:
            raise InputError(
                f"against={against!r} gives point forecasts, which have no {metric}. Name a model "
                "that gives a distribution, or another primary metric."
            )
    return sample.models(metric)[0]


def _warn_of_units(sample: Sample) -> None:
    design = sample.design
    if len(design.layout.subjects) == 1 and "days" not in design.units:
        _warn(
            "There is only one subject, so there are no intervals or tests. They can come from "
            "resampling days instead, which takes timed readings on two days or more.",
            "one_subject",
        )
    cut = [entry.name for entry, _ in sample.plan if entry.scope != "pointwise"]
    if design.layout.kind == "groups" and cut:
        _warn(
            f"groups= cuts this subject's record into separate series, which changes {listed(cut)}"
            ". To resample days and keep the record whole, leave it out and pass resample='days'.",
            "groups_cut_record",
            metrics=cut,
        )


def _notes(sample: Sample) -> list[Notice]:
    design, notes = sample.design, []
    whole = [name for name in sample.entries if sample.resample(name) != "days"]
    if "days" in design.units and whole:
        several = len(design.layout.subjects) > 1
        instead = "whole subjects are resampled" if several else "there are no intervals or tests"
        notes.append(
            Notice(
                f"These are not averages over time and cannot be split into days, so {instead}: "
                f"{listed(whole)}.",
                "not_by_day",
            )
        )
    whole_series = [name for name in sample.entries if sample.average(name) != design.average]
    if design.average == "window" and whole_series:
        notes.append(
            Notice(
                f"These follow a whole series, so are not by window: {listed(whole_series)}.",
                "not_by_window",
            )
        )
    return notes
