"""The stored form of a result: a versioned JSON document, and CSV that spreadsheets cannot run."""

import csv
import io
import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._markup import inert
from .._notebook import html
from ..exceptions import InputError
from ._content import Summary

FORMAT, FORMAT_VERSION = "glucoeval-results", 1
_RESULTS_FILE = "results.json"


@dataclass(frozen=True, repr=False)
class StoredResults(Summary):
    """A ``results.json``, read back.

    Attributes
    ----------
    kind : {"study", "score", "benchmark", "trial", "meter"}
    title : str
    findings, notes : list of str
    settings, failures : dict
    tables : dict of DataFrame
    simulated : bool

    Examples
    --------
    >>> StoredResults("score", "Forecast scores", [], [], {}, {})
    <StoredResults: Forecast scores, 0 tables>
    """

    def __repr__(self) -> str:
        return f"<StoredResults: {self.title}, {len(self.tables)} tables>"

    def _repr_html_(self) -> str:
        return html(self.title, *self.findings, f"Tables: {', '.join(self.tables)}.")


def load_results(path: str | os.PathLike[str]) -> StoredResults:
    """Open the ``results.json`` that :func:`write_report` wrote, or the folder that holds it.

    Parameters
    ----------
    path : path

    Returns
    -------
    StoredResults

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from glucoeval import assess_meter, report
    >>> with TemporaryDirectory() as folder:
    ...     _ = report.write_report(assess_meter([60, 100, 150], [66, 110, 165]), folder)
    ...     load_results(folder).title
    'Meter accuracy'
    """
    file = Path(path) / _RESULTS_FILE if Path(path).is_dir() else Path(path)
    document = read_document(file)
    try:
        tables = {name: _table_from_json(table) for name, table in document["tables"].items()}
        others = ("kind", "title", "findings", "notes", "settings", "simulated", "failures")
        return StoredResults(tables=tables, **{key: document[key] for key in others})
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{file.name} is damaged ({error!r}). Write the report again.") from None


def read_document(file: Path) -> dict[str, Any]:
    try:
        document = json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            f"Cannot read {file}: {error}. Give the path of a {_RESULTS_FILE}."
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file.name} does not hold glucoeval's results. Give a {_RESULTS_FILE}.")
    if document.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"{file.name} has format version {document.get('format_version')!r}, and this "
            f"glucoeval reads {FORMAT_VERSION}. Upgrade glucoeval."
        )
    return document


def to_json(summary: Summary, files: list[str]) -> str:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, **vars(summary), "files": files}
    document["tables"] = {name: _table_to_json(t) for name, t in document.pop("tables").items()}
    return json.dumps(_plain(document), allow_nan=False) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    flat = table.reset_index(allow_duplicates=True)
    for position, dtype in enumerate(flat.dtypes):
        if dtype.kind not in "fiubMm":
            flat.isetitem(position, flat.iloc[:, position].astype(object).map(inert))
    return flat.to_csv(index=False, header=[inert(str(name)) for name in flat.columns])


def is_csv_of(content: bytes, stored: dict[str, Any]) -> bool:
    """Whether a CSV file has just the cells of a table in a results.json."""

    def is_same(text: str, cell: Any) -> bool:
        if type(cell) in (int, float) and text != str(cell):
            return math.isclose(float(text), cell, rel_tol=1e-7)  # It may have been a float32.
        spelled = "" if cell in (None, "<NA>", "NaT") else inert(str(cell))
        return text in (spelled, str(cell), spelled.removesuffix(" 00:00:00"))

    try:
        found = csv.reader(io.StringIO(content.decode(), newline=""))
        rows = zip(found, [stored["columns"], *stored["rows"]], strict=True)
        return all(is_same(*cells) for row in rows for cells in zip(*row, strict=True))
    except (ValueError, csv.Error):
        return False


def _table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    flat = table.reset_index(allow_duplicates=True)
    return {
        "columns": [str(name) for name in flat.columns],
        "n_index": table.index.nlevels,
        "floats": [dtype.kind == "f" for dtype in flat.dtypes],
        "rows": flat.astype(object).to_numpy().tolist(),
    }


def _table_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    flat = pd.DataFrame(stored["rows"], columns=range(len(stored["columns"])))
    flat = flat.astype(dict.fromkeys(np.flatnonzero(stored["floats"]), float))
    names, n_index = stored["columns"], stored["n_index"]
    table = flat.set_index(list(range(n_index))).rename_axis(names[:n_index])
    return table.set_axis(names[n_index:], axis=1)


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity: they become null, "inf" and "-inf"."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if isinstance(value, str | int | float | None) else str(value)
