"""Writing a finished command's report, and showing its gist."""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis import MetricComparison
from ..report import (
    _RESULTS_FILE,
    _as_table,
    _meter,
    _Result,
    _score_table,
    _summarise,
    _Table,
    _write_files,
)
from ..study import Evaluation
from ._flags import with_flags
from ._terminal import bullets, say, show

_NOT_SETTINGS = ("files", "output", "as_json", "jobs", "scheduler", "demo", "surveillance_grid")
_SMALLEST_LOADING_SHOWN = 0.3


def deliver(result: _Result, given: Mapping[str, Any], source_units: str) -> None:
    say("Writing the report", stderr=True)
    files = [file for path in given["files"] or () for file in _files_in(Path(path))]
    # Exports carry a person's name in the file name, so inputs are identified by content alone.
    settings: dict[str, Any] = {"input_sha256": _digest(files)} if files else {}
    settings["options"] = {
        key: Path(value).name if key in ("protocol", "meter") else value
        for key, value in given.items()
        if key not in _NOT_SETTINGS and value is not None and value is not False and value != ()
    }
    summary = _summarise(result, source_units, settings)
    summary = replace(summary, notes=[with_flags(note) for note in summary.notes])
    page = _write_files(result, summary, Path(given["output"]), source_units, files)
    if given["as_json"]:
        bullets("Notes", summary.notes, stderr=True)
        sys.stdout.write(page.with_name(_RESULTS_FILE).read_text("utf-8"))
        return
    say(f"\n{summary.title}", "bold underline")
    for table in _tables(result):
        show(table)
    bullets("Notes", summary.notes)
    bullets("Findings", summary.findings)
    say(f"\nReport: {page} (the tables are beside it as CSV and JSON)")


def _files_in(path: Path) -> list[Path]:
    return sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else [path]


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        if path.is_file():
            with open(path, "rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def _tables(result: _Result) -> Iterator[_Table]:
    if not isinstance(result, Evaluation):
        yield _meter.verdict_table(result)
        yield _meter.zone_table(result)
        differences = result.differences_by_range[["n", "bias", "bias_sd", "absolute", "mard"]]
        yield _as_table("Differences by reference range (mg/dL; MARD in %)", differences)
        return
    caption = "Scores (* is best; glucose in mg/dL)"
    yield _score_table(result.comparison, caption, intervals=False, floor=result.noise_floor)
    if result.metric_comparison is not None:
        yield from _structure_tables(result.metric_comparison)


def _structure_tables(structure: MetricComparison) -> Iterator[_Table]:
    names = list(structure.correlation.index)
    rows = [
        [
            f"{i + 1:>2} {name}",
            *(f"{round(100 * r):>3}" if j < i else "" for j, r in enumerate(row[:-1])),
        ]
        for i, (name, row) in enumerate(zip(names, structure.correlation.to_numpy(), strict=True))
    ]
    header = ["metric", *map(str, range(1, len(names)))]
    yield _Table(
        f"Correlation x 100, over {structure.n_runs:,} runs (subject and model)", header, rows
    )
    if structure.n_factors:
        rows = [
            [str(name), *(f"{v:.2f}" if abs(v) >= _SMALLEST_LOADING_SHOWN else "." for v in row)]
            for name, row in structure.loadings.iterrows()
        ]
        shares = structure.variance_explained["proportion"]
        rows.append(["variance explained", *(f"{100 * share:.0f} %" for share in shares)])
        caption = f"Factor loadings (. is below {_SMALLEST_LOADING_SHOWN} in size)"
        yield _Table(caption, ["metric", *structure.loadings.columns], rows)
