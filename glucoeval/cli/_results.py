"""Writing a finished command's report, and showing its gist."""

import hashlib
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..report import (
    _RESULTS_FILE,
    _summarise,
    _terminal_tables,
    _write_files,
)
from ._flags import with_flags
from ._terminal import bullets, say, show

_NOT_SETTINGS = ("files", "output", "as_json", "jobs", "scheduler", "demo", "surveillance_grid")


def deliver(result: Any, given: Mapping[str, Any], source_units: str) -> None:
    say("Writing the report", stderr=True)
    files = [file for path in given.get("files") or () for file in _files_in(Path(path))]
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
    for table in _terminal_tables(result):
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
