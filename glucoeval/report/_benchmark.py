"""The report on a benchmark."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from .._markup import TextTable, to_latex, to_markdown
from .._wording import counted, listed
from ..datasets import _SUITE
from ..study import _SAVED_FILE, Benchmark, _as_cells, _entries_of, _saved_forecasts
from ._content import Section, Summary, as_table
from ._paper import Sentence, of_seeds, of_software, paper_files, paragraph

_MAIN, _LATER = _SUITE.horizons
_PRETRAINED, _FLAGGED = " †", " ‡"
_TIE = " They cannot be told apart."
_HOW_TO_READ = (
    "The score is the share by which a model's RMS error is below persistence's, as a geometric "
    "mean over the data sets. Each error is a mean over people. Seen people gave their earlier "
    "readings as training data, and unseen people gave none. They are different people, so "
    "compare a model's gap between them with ridge's."
)
_SPLIT = (
    "Each person was tested on the last 20 % of their readings, or their last 14 days if shorter. "
    "Models were fitted for each data set and horizon, on the earlier records of two people in "
    "three (the seen). No target was interpolated"
)
_LOWS = (
    "Lows are the share warned of 15 minutes ahead or more in type 1 diabetes, averaged over "
    "cutoffs that give 1, 2 and 3 false alarms a day on the test data"
)


def summarise(result: Benchmark, units: str | None) -> Summary:
    tables = {"scores": result.scores, "by_dataset": result.by_dataset}
    tables |= {"by_subject": result.by_subject} | (
        {"lows": result.lows} if len(result.lows) else {}
    )
    warnings = [notice for notice in result.audit.notices if notice.severity == "warning"]
    return Summary(
        kind="benchmark",
        title=f"The benchmark {_SUITE.name}" + " (partial)" * result.is_partial,
        findings=[*warnings, *_findings(result)],
        notes=[note for note in result.notes if note not in warnings],
        settings=result.settings | {"partial": result.is_partial, "cite": list(result.citations)},
        # A CSV file travels without its report.
        tables={name: table.assign(partial=result.is_partial) for name, table in tables.items()},
        failures=result.failures,
    )


def sections(result: Benchmark, units: str | None) -> Iterator[Section]:
    yield Section("Results", [_main_table(result, _MAIN), _HOW_TO_READ])
    audit = result.audit
    details = [_main_table(result, _LATER), as_table("Errors", result.by_dataset, folded=True)]
    if len(result.lows):
        details.append(as_table("Warnings of lows in each data set", result.lows, folded=True))
    yield Section("Cite the data", ["Their licences ask for credit.", *result.citations])
    yield Section("Further results", [*details, _as_cells(result.paper_table())], folded=True)
    checks = [str(notice) for notice in audit.notices if notice.severity != "warning"]
    checks += [f"Not checked ({check}): {why}" for check, why in audit.not_run.items()]
    yield Section("Audit", [audit.statement, *checks], folded=True, parts=("audit",))
    yield Section("Methods", [paragraph(_methods(result))], folded=True)


def terminal_tables(result: Benchmark) -> Iterator[TextTable]:
    table = _main_table(result, _MAIN)
    rows = [[cell.partition("\n")[0] for cell in row] for row in table.rows]
    for row, cells in zip(rows, table.rows, strict=True):
        row.insert(2, cells[1].partition("\n")[2])
    best = frozenset((row, column + (column > 1)) for row, column in table.best)
    header = [*table.header[:2], "95 % interval", *table.header[2:]]
    yield TextTable(table.caption, header, rows, best=best)
    yield TextTable("Cite the data", ["source"], [[each] for each in result.citations])


def files(result: Benchmark) -> dict[str, str | bytes]:
    tables = [_main_table(result, minutes) for minutes in _SUITE.horizons]
    cautions = [note for note in result.notes if note.severity == "warning"]
    saved = _saved_forecasts(result)
    return {
        "tables.md": "\n".join(map(to_markdown, tables)),
        "tables.tex": to_latex(*tables),
        **paper_files(result.paper_table(), _methods(result), result.citations, cautions),
        **({} if saved is None else {_SAVED_FILE: saved}),
    }


def _main_table(result: Benchmark, minutes: int) -> TextTable:
    scores, errors = result.scores.loc[minutes], result.by_dataset.xs(minutes, level="horizon")
    values = {"score, %": 100 * scores["score"]}
    values |= {name: errors.loc[name, "rms_error"] for name in result.datasets}
    values |= {f"{who}, %": 100 * scores[f"score_{who}"] for who in ("seen", "unseen")}
    if len(result.lows):
        values["lows, %"] = result.lows.loc["all", minutes]["mean_timely_recall"]
    table = pd.DataFrame(values).loc[scores.index]
    cells = table.map("{:z.1f}".format)
    for name in result.datasets:
        marks = errors.loc[name, "pretrained"].map({True: _PRETRAINED, False: ""})
        cells[name] = table[name].map("{:.2f}".format) + marks
    for model, row in scores.drop("persistence").iterrows():
        cells.loc[model, "score, %"] += "\n" + _span(100 * row, "score_low", "score_high")
    for model, row in result.lows.loc["all", minutes].iterrows() if len(result.lows) else ():
        cells.loc[model, "lows, %"] += "\n" + _span(row, "low", "high")

    fair = table[~(scores["pretrained"] | scores["flagged"])]
    best = frozenset(
        (table.index.get_loc(column.idxmin() if name in result.datasets else column.idxmax()), at)
        for at, (name, column) in enumerate(fair.items(), 1)
        if column.notna().any()
    )
    labels = [
        f"{model}"
        + f" ({row['n_seeds']} seeds)" * (row["n_seeds"] > 1)
        + _PRETRAINED * row["pretrained"]
        + _FLAGGED * row["flagged"]
        for model, row in scores.iterrows()
    ]
    caption = (
        f"{_SUITE.name}{', partial run' * result.is_partial}, at {minutes} minutes: the score, RMS "
        "errors in mg/dL, and the score of seen and of unseen people. Intervals are of 95 %. The "
        "best in a column may lead by luck."
        + f" {_LOWS}." * bool(len(result.lows))
        + f"{_PRETRAINED} Pretrained on the data." * bool(scores["pretrained"].any())
        + f"{_FLAGGED} The audit suspects a leak." * bool(scores["flagged"].any())
    )
    rows = [[label, *row] for label, row in zip(labels, cells.to_numpy().tolist(), strict=True)]
    return TextTable(caption, ["model", *cells], rows, best=best)


def _methods(result: Benchmark) -> Iterator[Sentence]:
    scores = result.scores.loc[_MAIN]
    counts = result.by_dataset.xs((_MAIN, "persistence"), level=["horizon", "model"]).sum()
    yield Sentence(
        f"We scored {listed(scores.index)} on {'a part of ' * result.is_partial}the benchmark "
        f"{_SUITE.name} ({listed(result.datasets)}), at {_MAIN} and {_LATER} minutes"
    )
    size = f"{counts['n_forecasts']:,.0f} forecasts of {counts['n_subjects']:.0f} people"
    yield Sentence(f"At {_MAIN} minutes it has {size}, and all were scored")
    yield Sentence(_SPLIT)
    if task := result.settings["task"]:
        options = listed([f"{key}={value}" for key, value in task.items()])
        yield Sentence(f"The features of this run's models, but not the baselines', had {options}")
    entries = _entries_of(result)
    if outside := [name for name, entry in entries.items() if entry.is_from_file]:
        yield Sentence(
            f"The forecasts of {listed(outside)} were read from files, so their training and "
            "their inputs could not be checked"
        )
    if scores["pretrained"].any():
        models = listed(scores.index[scores["pretrained"]])
        yield Sentence(f"Some of these data were in the pretraining of {models}")
    yield Sentence("RMS errors are means over people, with 95 % intervals from resampling people")
    yield Sentence("The score is 1 less the geometric mean of their ratios to persistence's")
    if len(result.lows):
        yield Sentence(_LOWS)
    yield from of_seeds({k: len(entry.runs) for k, entry in entries.items() if not entry.is_fixed})
    if (scores["n_seeds"] > 1).any():
        yield Sentence("The table's marks come from Holm's tests of all pairs", ("holm1979",))
    else:
        yield Sentence("The table marks a model confidence set in each column", ("hansen2011",))
    yield Sentence(result.audit.statement.removesuffix("."))
    yield of_software(result.settings["versions"])


def _span(row: Any, low: str, high: str) -> str:
    return f"{row[low]:z.1f} to {row[high]:z.1f}"


def _findings(result: Benchmark) -> Iterator[str]:
    scores, against = result.scores.loc[_MAIN], result.against
    counts = result.by_dataset.xs((_MAIN, "persistence"), level=["horizon", "model"]).sum()
    size = (
        f"{counts['n_subjects']:.0f} people and {counted(int(counts['n_forecasts']), 'forecast')}"
    )
    if result.is_partial:
        yield (
            f"This run is partial: it has only {listed(result.datasets)}, with {size}. Its "
            "scores do not compare with those of the whole suite."
        )
    else:
        yield f"The whole suite was scored: {size} at {_MAIN} minutes."
    for model in scores.index[scores["pretrained"]]:
        marks = result.by_dataset.xs((_MAIN, model), level=["horizon", "model"])["pretrained"]
        yield f"{model} was pretrained on {listed(marks.index[marks])}, which may flatter it."

    fair = scores[~(scores["pretrained"] | scores["flagged"])]
    best, row = fair.index[0], 100 * fair.iloc[0].astype(float)
    others = " of the unmarked models" * (len(fair) < len(scores))
    yield (
        f"{best} has the highest score{others}. At {_MAIN} minutes its error is {row['score']:.1f} "
        f"% below persistence's (95 % interval {_span(row, 'score_low', 'score_high')})."
    )
    rivals = [name for name in fair.index if name not in ("persistence", "trend", against)]
    for model in rivals[:3]:
        ratio, low, high = scores.loc[model, ["ratio", "ratio_low", "ratio_high"]]
        yield (
            f"{model} has {ratio:.3f} times the error of {against} (95 % interval {low:.3f} to "
            f"{high:.3f})." + _TIE * bool(low <= 1 <= high)
        )
    if len(result.lows):
        lows = result.lows.loc["all", _MAIN].loc[fair.index]
        model = lows["mean_timely_recall"].idxmax()
        row, gap = lows.loc[model], ""
        if model != against:
            ends = _span(row, "difference_low", "difference_high")
            gap = f" That is {row['difference']:+.1f} points against {against} ({ends})."
            if row["difference_low"] <= 0 <= row["difference_high"]:
                gap = f" Its lead over {against} could be chance ({ends} points)."
        yield f"{model} warns of the most lows in time: {row['mean_timely_recall']:.0f} %.{gap}"
    else:
        yield "Warnings of lows are not judged, since no data set with type 1 diabetes was run."
    if not result.audit.has_warnings:
        yield result.audit.statement
