"""Writing a finished command's report, and showing its gist."""

import hashlib
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..exceptions import _as_notice, _changed
from ..report import _RESULTS_FILE, _summarise, _terminal_tables, _write_files
from ._flags import with_flags
from ._terminal import bullets, say, show

_INPUTS = ("files", "targets", "subjects")
_NOT_SETTINGS = (*_INPUTS, "output", "as_json", "details", "jobs", "scheduler", "demo")
_MAY_BE_PATHS = ("protocol", "meter", "rule", "surveillance_grid")


def deliver(result: Any, given: Mapping[str, Any], source_units: str) -> None:
    say("Writing the report", stderr=True)
    output = Path(given["output"])
    files = [file for path in _input_paths(given) for file in _files_in(path, output)]
    # Exports carry a person's name in the file name, so inputs are identified by content alone.
    settings: dict[str, Any] = {"input_sha256": _digest(files)} if files else {}
    settings["options"] = {
        key: Path(value).name if key in _MAY_BE_PATHS else value
        for key, value in given.items()
        if key not in _NOT_SETTINGS and value is not None and value is not False and value != ()
    }
    summary = _summarise(result, source_units, settings)
    notes = [_changed(note, text=with_flags(note.text)) for note in map(_as_notice, summary.notes)]
    summary = replace(summary, notes=list(notes))
    distributions = bool(given.get("distributions"))
    page = _write_files(result, summary, output, source_units, files, distributions=distributions)
    if given["as_json"]:
        bullets("Notes", summary.notes, stderr=True)
        sys.stdout.write(page.with_name(_RESULTS_FILE).read_text("utf-8"))
        return
    bullets(summary.title, summary.findings)
    details = bool(given.get("details"))
    for table in _terminal_tables(result, details=details):
        show(table)
    shown = [note for note in notes if details or note.severity == "warning"]
    bullets("Notes", shown)
    more = "; it has more notes" * (len(shown) < len(summary.notes))
    say(f"\nReport: {page} (the tables are beside it{more})")


def _input_paths(given: Mapping[str, Any]) -> Iterator[Path]:
    for key in _INPUTS:
        value = given.get(key) or ()
        yield from map(Path, value if isinstance(value, list | tuple) else [value])


def _files_in(path: Path, output: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    # An earlier report in a subfolder is no input.
    skipped = [] if path.resolve().is_relative_to(output.resolve()) else [output.resolve()]
    files = (file for file in path.rglob("*") if file.is_file())
    return sorted(file for file in files if not any(map(file.resolve().is_relative_to, skipped)))


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        if path.is_file():
            with open(path, "rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
