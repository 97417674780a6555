"""Judge the entries of a benchmark, and hold the result."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._distributions import Seeds
from ..._notebook import html
from ..._wording import listed
from ...analysis import Audit, _audit_table, _best_sets, _compare_forecasters, _Question
from ...data import ForecastTable, _build_table, _with_columns
from ...datasets import _SUITE
from ...exceptions import Notice, _changed, _noting, _quietly
from .._judging import merged
from .._paper_table import PaperTable, chosen_horizons, formatted
from .entries import Entry, as_parquet, citations

BASELINES = ("persistence", "trend", "ridge")
_ALARMS = ["mean_timely_recall", "timely_recall", "timely_false_alarms"]
_POINT, _ALARM = 0, 1


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark:
    """What :func:`run_benchmark` found. Errors are in mg/dL, and horizons in minutes.

    An RMS error is the mean of the people's, and of the seeds'. Intervals are of 95 %, and allow
    for both. :func:`~glucoeval.report.write_report` writes the report and saves the forecasts.

    Attributes
    ----------
    scores : DataFrame
        By horizon and model, from the best down. ``score`` is 1 less the geometric mean, over
        the data sets, of the model's RMS error divided by persistence's; that at 30 minutes is
        the benchmark's. ``score_seen`` and ``score_unseen`` are those of the people who did and
        did not give training data, and ``ratio`` is that geometric mean against the model
        ``against``. Each has a ``_low`` and a ``_high``. ``n_seeds``, ``pretrained`` and
        ``flagged`` (by the audit) follow.
    by_dataset : DataFrame
        By dataset, horizon and model: ``n_forecasts``, ``n_subjects``, ``rms_error`` with its
        ``low``, ``high`` and ``sd`` over seeds, its ``ratio`` to persistence's, ``rms_error_seen``,
        ``rms_error_unseen`` and ``pretrained``.
    by_subject : DataFrame
        By dataset, horizon, model and subject: ``n_forecasts``, ``rms_error`` and ``seen``.
    lows : DataFrame
        Warnings of lows in the data sets with type 1 diabetes, each and "all" together; empty
        without any. By dataset, horizon and model: ``mean_timely_recall`` with its ``low`` and
        ``high``, its ``difference`` from that of ``against`` with ``difference_low`` and
        ``difference_high``, ``timely_recall`` and ``timely_false_alarms``.
    audit : Audit
        Of every entry, in each data set. Its ``findings`` have a column ``dataset``.
    forecast_table : ForecastTable
        All rows, with the point forecasts.
    datasets, citations : tuple of str
    is_partial : bool
        Whether data sets were left out, so that the score compares with no full run's.
    against : str
    notes : tuple of Notice
    settings, failures : dict
        The settings hold the suite's name and fingerprint.
    n_reused : int
        The runs that came from ``checkpoint_dir``.

    Examples
    --------
    >>> result = run_benchmark(datasets=["big-ideas"])  # doctest: +SKIP
    >>> result.is_partial, result.scores.loc[(30, "persistence"), "score"]  # doctest: +SKIP
    (True, 0.0)
    """

    scores: pd.DataFrame
    by_dataset: pd.DataFrame
    by_subject: pd.DataFrame
    lows: pd.DataFrame
    audit: Audit
    forecast_table: ForecastTable
    datasets: tuple[str, ...]
    against: str
    notes: tuple[Notice, ...]
    settings: dict[str, Any]
    failures: dict[str, str]
    n_reused: int
    _rows: pd.DataFrame = field(kw_only=True)
    _entries: dict[str, Entry] = field(kw_only=True)

    @property
    def is_partial(self) -> bool:
        return len(self.datasets) < len(_SUITE.members)

    @property
    def citations(self) -> tuple[str, ...]:
        return citations(self.datasets)

    def paper_table(self, *, horizons: Any = None, spread: str | None = "auto") -> PaperTable:
        """The RMS error on each data set, for a paper. Pretrained or flagged models get no marks.

        Parameters
        ----------
        horizons, spread
            As in :meth:`Evaluation.paper_table`.

        Returns
        -------
        PaperTable
        """
        labels = {minutes: float(minutes) for minutes in _SUITE.horizons}
        doubts = self.scores.loc[_SUITE.horizons[0]].loc[list(self._entries)]
        signs = {
            m: " †" * row["pretrained"] + " ‡" * row["flagged"] for m, row in doubts.iterrows()
        }
        question = _Question(
            resample="subjects", average="subject", random_state=self.settings["random_state"]
        )
        parts = {}
        for dataset in self.datasets:
            for minutes in labels if horizons is None else chosen_horizons(labels, horizons):
                fair = [model for model, sign in signs.items() if not sign]
                table = self.forecast_table.select(models=fair, dataset=dataset, horizon=minutes)
                with _quietly():
                    marks = _best_sets(table, ["rms_error"], [None], question, {})
                errors = self.by_dataset.loc[dataset, minutes].loc[list(signs)]
                errors = errors[["rms_error", "low", "high", "sd"]].assign(
                    n_seeds=doubts["n_seeds"],
                    **{k: errors.index.isin(marks["model"][marks[k]]) for k in ("best", "tied")},
                    average="subject",
                    resample="subjects",
                )
                named = errors.rename(lambda model: f"{model}{signs[model]}")
                parts[dataset, f"{minutes} min", "rms_error"] = named
        numbers = pd.concat(parts, names=["dataset", "horizon", "metric", "model"])
        scope = f"The benchmark {_SUITE.name}"
        scope += f", a partial run on {listed(self.datasets)}." if self.is_partial else "."
        scope += " † Pretrained on some of the data." * bool(doubts["pretrained"].any())
        scope += " ‡ The audit suspects a leak." * bool(doubts["flagged"].any())
        return formatted(numbers.rename(columns={"rms_error": "estimate"}), spread, None, scope)

    def __repr__(self) -> str:
        return f"{self._title()}\n{self._gist().round(3)}"

    def _repr_html_(self) -> str:
        return html(self._title(), self._gist(), *self.notes)

    def _title(self) -> str:
        part = f", partial: only {listed(self.datasets)}" * self.is_partial
        return f"Scores on {_SUITE.name} at {_SUITE.horizons[0]} minutes{part}"

    def _gist(self) -> pd.DataFrame:
        marks = [name for name in ("pretrained", "flagged") if self.scores[name].any()]
        return self.scores.loc[_SUITE.horizons[0], ["score", "score_low", "score_high", *marks]]


def _entries_of(result: Benchmark) -> dict[str, Entry]:
    """Each model's runs, and what is known of how they came about."""
    return result._entries


def _saved_forecasts(result: Benchmark) -> bytes | None:
    """The forecasts of all but the baselines, as a file that a later run can score."""
    entries = {name: entry for name, entry in result._entries.items() if name not in BASELINES}
    return as_parquet(result._rows, entries) if entries else None


def judge_entries(
    rows: pd.DataFrame,
    entries: dict[str, Entry],
    against: str,
    notes: list[Notice],
    settings: dict[str, Any],
    failures: dict[str, str],
    n_reused: int,
) -> Benchmark:
    question = _Question(
        against="persistence",
        resample="subjects",
        average="subject",
        random_state=settings["random_state"],
        fixed=tuple(name for name, entry in entries.items() if entry.is_fixed),
    )
    datasets = tuple(rows["dataset"].unique())
    # Two origins may share a target. What follows a series in time takes the earlier of them.
    is_single = ~rows.duplicated(["dataset", "subject", "horizon", "target_time"]).to_numpy()
    with _noting(notes):
        table = _table(rows, {name: entry.runs[:, _POINT] for name, entry in entries.items()})
        scores, by_dataset, by_subject = _errors(table, rows, against, question)
        alarms = _table(rows, {name: entry.runs[:, _ALARM] for name, entry in entries.items()})
        lows = _lows(alarms.select(is_single), datasets, against, question)
    audit = _audit(rows[is_single], entries, datasets)

    warnings = [notice for notice in audit.notices if notice.severity == "warning"]
    models = scores.index.get_level_values("model")
    scores["n_seeds"] = [len(entries[name].runs) for name in models]
    scores["pretrained"] = [bool({*entries[name].pretrained} & {*datasets}) for name in models]
    scores["flagged"] = models.isin([notice.model for notice in warnings])
    by_dataset["pretrained"] = [at in entries[name].pretrained for at, _, name in by_dataset.index]
    return Benchmark(
        scores=scores,
        by_dataset=by_dataset,
        by_subject=by_subject,
        lows=lows,
        audit=audit,
        forecast_table=table,
        datasets=datasets,
        against=against,
        notes=(*warnings, *merged(notes, len(entries), protocol_aside=False)),
        settings=settings,
        failures=failures,
        n_reused=n_reused,
        _rows=rows,
        _entries=entries,
    )


def _table(rows: pd.DataFrame, runs: Mapping[Any, Any]) -> ForecastTable:
    index = pd.MultiIndex.from_frame(
        rows[["subject", "target_time", "horizon"]], names=["subject", "time", "horizon"]
    )
    return _build_table(
        pd.Series(rows["truth"].to_numpy(), index),
        {name: Seeds(list(each)) if len(each) > 1 else each[0] for name, each in runs.items()},
        baseline=rows["baseline"].to_numpy(),
        origins=rows["origin"].to_numpy(),
        datasets=rows["dataset"].to_numpy(),
        units="mg/dL",
    )


def _errors(
    table: ForecastTable, rows: pd.DataFrame, against: str, question: _Question
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The scores, and the errors by data set and by subject."""
    people = rows.drop_duplicates("subject").set_index("subject")[["dataset", "seen"]]
    scores, by_dataset, by_subject = {}, {}, {}
    for minutes in _SUITE.horizons:
        part, seen = table.select(horizon=minutes), rows["seen"][rows["horizon"] == minutes]
        found = _compare_forecasters(part, "rms_error", question, {})
        with _quietly():
            of_seen, of_unseen, versus = (
                _compare_forecasters(each, "rms_error", replace(question, against=other), {})
                for each, other in [
                    (part.select(seen), "persistence"),
                    (part.select(~seen), "persistence"),
                    (part, against),
                ]
            )
        columns = [
            _as_score(found, "score"),
            _as_score(of_seen, "score_seen"),
            _as_score(of_unseen, "score_unseen"),
            _ratios(versus).set_axis(["ratio", "ratio_low", "ratio_high"], axis=1),
        ]
        scores[minutes] = pd.concat(columns, axis=1).sort_values("score", ascending=False)
        by_subject[minutes] = found.by_subject[["n", "estimate"]].join(people, on="subject")
        errors = found.by_dataset
        if errors.empty:
            errors = pd.concat({people["dataset"].iloc[0]: found.scores.loc["rms_error"]})
        by_dataset[minutes] = errors.reindex(columns=["estimate", "low", "high", "sd"])

    names = {"n": "n_forecasts", "estimate": "rms_error"}
    levels = ["dataset", "horizon", "model"]
    subjects = pd.concat(by_subject, names=["horizon"]).rename(columns=names).reset_index()
    errors = pd.concat(by_dataset, names=["horizon", "dataset", "model"]).rename(columns=names)
    errors = errors.reorder_levels(levels)
    counts = subjects.groupby(levels)["n_forecasts"].agg(n_forecasts="sum", n_subjects="size")
    errors = counts.join(errors)
    errors["ratio"] = errors["rms_error"] / errors["rms_error"].xs("persistence", level="model")
    for label, chosen in {"seen": subjects["seen"], "unseen": ~subjects["seen"]}.items():
        errors[f"rms_error_{label}"] = subjects[chosen].groupby(levels)["rms_error"].mean()
    return (
        pd.concat(scores, names=["horizon", "model"]),
        errors,
        subjects.set_index([*levels, "subject"]).sort_index(),
    )


def _ratios(found: Any) -> pd.DataFrame:
    """Each model's ratio to the reference and its interval, over one data set or several."""
    ratios = (found.primary if found.across_datasets.empty else found.across_datasets).copy()
    ratios.loc[found.against, ["ratio", "low", "high"]] = 1.0
    return ratios[["ratio", "low", "high"]]


def _as_score(found: Any, name: str) -> pd.DataFrame:
    scores = 1 - _ratios(found)[["ratio", "high", "low"]]
    return scores.set_axis([name, f"{name}_low", f"{name}_high"], axis=1)


def _lows(
    alarms: ForecastTable, datasets: Iterable[str], against: str, question: _Question
) -> pd.DataFrame:
    names = [name for name in datasets if _SUITE.members[name].is_type_1]
    question = replace(question, primary=_ALARMS[0], against=against, average="pooled")
    gaps, found = ["difference", "difference_low", "difference_high"], {}
    for minutes in _SUITE.horizons if names else ():
        table = alarms.select(horizon=minutes)
        assert table.dataset is not None
        for label, chosen in {"all": names, **{name: [name] for name in names}}.items():
            part = table.select(table.dataset.labels.isin(chosen)[table.dataset.codes])
            result = _compare_forecasters(_with_columns(part, dataset=None), _ALARMS, question, {})
            scores = result.scores["estimate"].unstack("metric")
            ends = result.scores.loc[_ALARMS[0], ["low", "high"]]
            columns = [scores[_ALARMS[:1]], ends, result.primary[gaps], scores[_ALARMS[1:]]]
            found[label, minutes] = pd.concat(columns, axis=1)
    if not found:
        return pd.DataFrame()
    return pd.concat(found, names=["dataset", "horizon", "model"]).sort_index()


def _audit(rows: pd.DataFrame, entries: Mapping[str, Entry], datasets: Iterable[str]) -> Audit:
    """Each data set apart, since a leak in one would be diluted by the others."""
    audits, owners = {}, {}
    for dataset in datasets:
        part, runs = rows[rows["dataset"] == dataset], {}
        for name, entry in entries.items():
            point, alarm = entry.runs[:, :, part.index].swapaxes(0, 1)
            runs[name] = point
            if not np.array_equal(point, alarm):
                runs[f"{name} (alarm)"], owners[f"{name} (alarm)"] = alarm, name
        probes = {name: entry.probe for name, entry in entries.items() if entry.probe}
        with _quietly():
            audits[dataset] = _audit_table(_table(part, runs), probes=probes)

    alike: dict[tuple[str, Any, str], dict[str, Notice]] = {}
    for dataset, audit in audits.items():
        for notice in audit.notices:
            model = owners.get(notice.model, notice.model)
            if model != notice.model:
                notice = _changed(notice, text=f"Of its alarm score: {notice.text}", model=model)
            alike.setdefault((notice.code, model, notice.severity), {}).setdefault(dataset, notice)
    notices = []
    for (first, notice), *others in (list(each.items()) for each in alike.values()):
        also = f" Likewise in {listed([name for name, _ in others])}." if others else ""
        notices.append(_changed(notice, text=f"In {first}: {notice.text}{also}"))
    notices.sort(key=lambda notice: notice.severity != "warning")
    findings = [audit.findings.assign(dataset=dataset) for dataset, audit in audits.items()]
    not_run = {f"{k} in {name}": why for name, a in audits.items() for k, why in a.not_run.items()}
    return Audit(pd.concat(findings, ignore_index=True), tuple(notices), not_run)
