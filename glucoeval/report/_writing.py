"""A report's files, put in place all together or not at all."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._docs import with_shared_parameters
from ..exceptions import InputError
from ._content import Summary
from ._html import render, render_report
from ._kinds import _summarise, kind_of
from ._stored import _RESULTS_FILE, read_document, to_csv, to_json

PAGE = "report.html"


@with_shared_parameters(render_report)
def write_report(
    result: Any,
    folder: str | os.PathLike[str],
    *,
    units: str | None = None,
    settings: Mapping[str, Any] | None = None,
    distributions: bool = False,
) -> Path:
    """Write ``report.html``, a CSV file per table and ``results.json``.

    Forecasts add their two main tables as ``tables.md`` and ``tables.tex``, a study adds its
    ``forecasts.csv``, and a meter its ``meter_model.json``. An earlier report in the folder is
    replaced only once the new one is complete.

    Parameters
    ----------
    result : Evaluation, Trial or MeterAssessment
    folder : path
    units, settings
        As in :func:`render_report`.
    distributions : bool
        Also write ``forecasts.parquet``, with the forecast distributions, which can be large.

    Returns
    -------
    Path
        That of the page.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from glucoeval import assess_meter
    >>> with TemporaryDirectory() as folder:
    ...     write_report(assess_meter([60, 100, 150], [66, 110, 165]), folder).name
    'report.html'
    """
    summary = _summarise(result, units, settings)
    return _write_files(result, summary, Path(folder), units, distributions=distributions)


def _write_files(
    result: Any,
    summary: Summary,
    folder: Path,
    units: str | None,
    inputs: Iterable[Path] = (),
    *,
    distributions: bool = False,
) -> Path:
    kind = kind_of(result)
    texts = {f"{name}.csv": to_csv(table) for name, table in summary.tables.items()}
    texts |= {PAGE: render(result, summary, units)} | kind.files(result)
    contents = {name: text.encode("utf-8", "backslashreplace") for name, text in texts.items()}
    if distributions:
        if not hasattr(kind, "with_distributions"):
            raise InputError(f"A {type(result).__name__} has no forecast distributions to write.")
        contents["forecasts.parquet"] = kind.with_distributions(result)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as temporary:
            staging = Path(temporary)
            for name, content in contents.items():
                (staging / name).write_bytes(content)
            names = sorted(path.name for path in staging.iterdir())
            (staging / _RESULTS_FILE).write_text(to_json(summary, names), "utf-8")
            _swap_in(staging, folder, [*names, _RESULTS_FILE], {path.resolve() for path in inputs})
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error}. Choose another folder.") from None
    return folder / PAGE


def _swap_in(staging: Path, folder: Path, names: list[str], inputs: set[Path]) -> None:
    for name in names:
        if (folder / name).resolve() in inputs or (folder / name).is_dir():
            raise InputError(f"The report would overwrite {folder / name}. Choose another folder.")
    # A table that only the earlier report had would pass for a part of this one.
    earlier: list[str] = []
    with suppress(InputError):
        earlier = read_document(folder / _RESULTS_FILE).get("files", [])
    old = [
        path
        for path in folder.iterdir()
        if path.name in (*names, *earlier) and path.is_file() and path.resolve() not in inputs
    ]
    backup = Path(tempfile.mkdtemp(dir=staging))
    try:
        for path in old:
            path.replace(backup / path.name)
        for name in names:
            (staging / name).replace(folder / name)
    except BaseException:
        for name in names:
            if not (staging / name).exists():
                (folder / name).unlink()
        for path in backup.iterdir():
            path.replace(folder / path.name)
        raise
