"""Several data sets in one result: each is judged apart, and then all of them together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._distributions import Seeds, runs_of
from .._jobs import Progress
from ..analysis import _audit_table
from ..data import ForecastTable, _build_table, _series_of
from ..exceptions import InputError, Notice, _as_notice, _changed, _quietly
from ..model_selection import _join_forecasts
from ._evaluation import Evaluation
from ._flow import READ, SCORED, Flow
from ._judging import judge
from ._options import Options
from ._rows import horizon_key
from ._split import joined_splits, with_split


def judge_apart(whole: Evaluation, options: Options, progress: Progress | None) -> Evaluation:
    """Add each data set's own result to that of a table which holds several."""
    table, parts = whole.forecast_table, {}
    assert table.dataset is not None
    names = table.dataset.labels[np.unique(table.dataset.codes)]
    for place, name in enumerate(names):
        part, flow = table.select(dataset=name), Flow()
        flow.add_rows(horizon_key(part), READ)
        try:
            parts[name] = judge(part, options, flow, (), share(progress, place + 1, len(names) + 1))
        except InputError as error:
            notice = in_dataset(name, Notice(f"It is not judged apart. {error}", "part_left_out"))
            whole = replace(whole, notes=(*whole.notes, notice))
    return _with_parts(whole, parts)


def judge_together(parts: Mapping[Any, Evaluation], options: Options) -> Evaluation:
    """One result from the studies of several data sets."""
    flow, first = Flow(), next(iter(parts.values()))
    for part in parts.values():
        assert part.flow is not None
        for (horizon, step), count in part.flow["count"].items():
            flow.add(horizon, step, count * (step != SCORED))
    failures = {
        model: f"In {name}, {failure}"
        for name, part in parts.items()
        for model, failure in part.failures.items()
    }
    fixed = set.intersection(*(set(part.settings["deterministic"]) for part in parts.values()))
    against = None if options.question.against in failures else options.question.against
    split = joined_splits({name: part.split for name, part in parts.items() if part.split})
    question = with_split(replace(options.question, against=against, fixed=tuple(fixed)), split)
    options = replace(options, question=question, setting=first.setting)
    table = _joined({name: part.forecast_table for name, part in parts.items()})
    found = [notice for part in parts.values() if part.audit for notice in part.audit.notices]
    probes = {notice.model: "peeks" for notice in found if notice.code == "reads_later_rows"}
    whole = judge(table, options, flow, (), audit=_audit_table(table, probes=probes))
    settings: dict[str, Any] = {"datasets": list(map(str, parts))}
    settings |= {"readings": sum(part.settings["readings"] for part in parts.values())}
    return replace(
        _with_parts(whole, parts),
        kind="study",
        split=split,
        failures=failures,
        n_reused=sum(part.n_reused for part in parts.values()),
        settings=first.settings | whole.settings | settings,
    )


def in_dataset(name: Any, note: str) -> Notice:
    notice = _as_notice(note)
    fields = notice.fields | {"dataset": name}
    return _changed(notice, text=f"In {name}: {notice}", model=None, fields=fields)


def share(progress: Progress | None, place: int, count: int) -> Progress | None:
    """The progress of one of ``count`` like jobs, as that of them all."""
    return progress and (lambda finished, total: progress(place * total + finished, count * total))


def _with_parts(whole: Evaluation, parts: Mapping[Any, Evaluation]) -> Evaluation:
    audited = {(each.code, each.model) for each in whole.audit.notices} if whole.audit else set()
    notes = [
        in_dataset(name, note)
        for name, part in parts.items()
        for note in map(_as_notice, part.notes)
        if note not in whole.notes and note.severity == "warning"
        if (note.code, note.model) not in audited or "dataset" in note.fields
    ]
    return replace(whole, datasets=dict(parts), notes=(*whole.notes, *notes))


def _joined(tables: Mapping[Any, ForecastTable]) -> ForecastTable:
    """One table of studies' tables, with the models that all of them have."""
    every = list(tables.values())
    models = [name for name in every[0].models if all(name in t.models for t in every)]
    if not models:
        raise InputError("No forecaster ran on every data set. Study the data sets one by one.")
    frames = [table.y_true.index.to_frame(index=False) for table in every]
    on_one_clock = len({str(getattr(frame["time"].dtype, "tz", None)) for frame in frames}) == 1
    on_one_clock &= not any(table.utc_offsets for table in every)
    offsets: dict[str, Any] = {}
    for (name, table), frame in zip(tables.items(), frames, strict=True):
        frame["subject"] = f"{name}/" + frame["subject"].astype(str)
        frame["dataset"], frame["origin"] = name, table.origin_times
        if not on_one_clock:
            offsets |= {f"{name}/{subject}": rows for subject, rows in _offsets(table).items()}
            for column in ("time", "origin"):
                frame[column] = pd.to_datetime(frame[column], utc=True)
    rows = pd.concat(frames, ignore_index=True)
    datasets, origins = rows.pop("dataset"), rows.pop("origin")
    y_true = pd.Series(np.concatenate([t.truth for t in every]), pd.MultiIndex.from_frame(rows))
    y_true.attrs = {
        "utc_offsets": offsets,
        "inputs_until": every[0].inputs_until,
        "simulated": any(table.simulated for table in every),
        "elapsed_times": any(table.elapsed_times for table in every),
    }

    def joined(columns: list[Any]) -> Any:
        return None if columns[0] is None else np.concatenate(columns)

    # Each part has had its check's notices.
    with _quietly():
        return _build_table(
            y_true,
            {
                name: _joined_model([t.seeds.get(name, t.models[name]) for t in every])
                for name in models
            },
            units="mg/dL",
            horizon=every[0].horizon_label,
            datasets=datasets,
            origins=origins,
            baseline=joined([table.origin_glucose for table in every]),
            recorded_rate=joined([table.origin_rate for table in every]),
            labels={name: joined([t.labels[name] for t in every]) for name in every[0].labels},
        )


def _joined_model(parts: list[Any]) -> Seeds:
    """One model's forecasts in all data sets. Where it has one run, that serves for every seed."""
    runs = list(map(runs_of, parts))
    seeds = range(max(map(len, runs)))
    return Seeds([_join_forecasts([each[seed % len(each)] for each in runs]) for seed in seeds])


def _offsets(table: ForecastTable) -> dict[Any, list[tuple[float, float]]]:
    """By subject, from when (in Unix seconds) the local clock is how many minutes east of UTC."""
    series, found = _series_of(table), dict[Any, set[tuple[float, float]]]()
    seconds, local, subjects = series.seconds, series.local_seconds, series.labels("subject")
    assert seconds is not None and local is not None and subjects is not None  # noqa: PT018
    for subject, rows in zip(subjects, series.slices(), strict=True):
        minutes = np.round((local[rows] - seconds[rows]) / 60)
        changes = np.flatnonzero(np.diff(minutes, prepend=np.inf))
        found.setdefault(subject, set()).update(
            zip(seconds[rows][changes], minutes[changes], strict=True)
        )
    return {subject: sorted(changes) for subject, changes in found.items()}
