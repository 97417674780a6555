"""Writing a finished command's report, and showing its gist."""

import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..exceptions import Notice, _as_notice, _changed
from ..report import _RESULTS_FILE, _check_folder, _summarise, _terminal_tables, _write_files
from ._flags import with_flags
from ._terminal import bullets, say, show

_INPUTS = ("files", "train", "targets", "subjects", "forecasts")
_NOT_SETTINGS = (*_INPUTS, "output", "overwrite", "as_json", "details", "jobs", "scheduler", "demo")
_MAY_BE_PATHS = ("protocol", "meter", "rule", "surveillance_grid")


def check_output(command: str, given: Mapping[str, Any]) -> None:
    """Refuse an output folder in which this command would replace a file of the user's."""
    folder, overwrite = Path(given["output"]), given["overwrite"]
    _check_folder(folder, command, _named_files(given, given), overwrite=overwrite)


def deliver(result: Any, given: Mapping[str, Any], source_units: str) -> None:
    say("Writing the report", stderr=True)
    output = Path(given["output"])
    files = _named_files(given, _INPUTS)
    # Exports carry a person's name in the file name, so inputs are identified by content alone.
    settings: dict[str, Any] = {"input_sha256": _digest(files)} if files else {}
    settings["options"] = {
        key: Path(value).name if key in _MAY_BE_PATHS else value
        for key, value in given.items()
        if key not in _NOT_SETTINGS and value is not None and value is not False and value != ()
    }
    summary = _summarise(result, source_units, settings)
    notes = [_changed(note, text=with_flags(note.text)) for note in map(_as_notice, summary.notes)]
    findings = [
        _changed(each, text=with_flags(each.text)) if isinstance(each, Notice) else each
        for each in summary.findings
    ]
    summary = replace(summary, findings=findings, notes=list(notes))
    switches = {key: bool(given.get(key)) for key in ("distributions", "overwrite")}
    page = _write_files(
        result, summary, output, source_units, _named_files(given, given), **switches
    )
    details = bool(given.get("details"))
    shown = [note for note in notes if details or note.severity == "warning"]
    if given["as_json"]:
        bullets("Notes", shown, stderr=True)
        sys.stdout.write(page.with_name(_RESULTS_FILE).read_text("utf-8"))
        return
    minor = () if details else ("calibration", "metric_comparison")
    bullets(summary.title, [each for each in findings if _as_notice(each).part not in minor])
    for table in _terminal_tables(result, details=details):
        show(table)
    bullets("Notes", shown)
    more = "; it has more notes" * (len(shown) < len(summary.notes))
    say(f"\nReport: {page} (the tables are beside it{more})")


def _named_files(given: Mapping[str, Any], keys: Iterable[str]) -> list[Path]:
    """The files that these arguments name. Only the data can be given as a folder."""
    files = []
    for key in keys:
        value = given.get(key)
        for path in value if isinstance(value, list | tuple) else [value]:
            if isinstance(path, str | Path) and (key in _INPUTS or os.path.isfile(path)):
                files += _files_in(Path(path).expanduser(), Path(given["output"]))
    return files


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
