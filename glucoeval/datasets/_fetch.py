"""From a data set's name to its records."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..data import read_records
from ..exceptions import Notice, _give
from ._descriptions import Source, _describe, descriptions
from ._download import local_files


def catalog() -> pd.DataFrame:
    """The data sets that :func:`fetch` knows. Nothing is downloaded.

    Returns
    -------
    DataFrame
        By name: ``n_subjects``, ``population``, ``holds``, ``licence``, ``citation``, ``faults``.

    Examples
    --------
    >>> print(*catalog().loc["azt1d", ["n_subjects", "licence"]])
    25 CC BY 4.0
    """
    rows = {
        name: {key: getattr(each, key) for key in ("n_subjects", "population", "holds", "licence")}
        | {"citation": "; ".join(each.citations), "faults": " ".join(each.faults)}
        for name, each in descriptions().items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("dataset")


def fetch(name: str, *, progress: bool = True, **reading: Any) -> pd.DataFrame:
    """The records of an open data set, which is downloaded the first time.

    Each file is checked against its SHA-256, and kept in the user's cache folder, or in the one
    that ``GLUCOEVAL_CACHE`` names. ``GLUCOEVAL_MIRROR`` names a folder or an address to use in
    place of the publisher's.

    Parameters
    ----------
    name : str
        One of those in :func:`catalog`, such as "azt1d".
    progress : bool, default=True
        Whether a download shows its progress.
    **reading
        Options of :func:`~glucoeval.read_records`, such as ``timezone``.

    Returns
    -------
    DataFrame
        As from :func:`~glucoeval.read_records`, with nobody left out. Its ``attrs`` also hold
        ``dataset``, ``licence``, ``citation``, ``faults`` and ``subjects``.
        ``pd.DataFrame(records.attrs["subjects"])`` has a row for each subject, with the type of
        diabetes, age, sex, HbA1c and sensor as far as they are published.

    Warns
    -----
    GlucoevalWarning
        For each known fault, and each notice of the reader.

    Examples
    --------
    >>> records = fetch("big-ideas")  # doctest: +SKIP
    >>> records["subject"].nunique(), records.attrs["licence"]  # doctest: +SKIP
    (16, 'ODC-By 1.0')
    """
    dataset = _describe(name)
    source, paths = dataset.source, local_files(dataset, progress=progress)
    faults = [Notice(f"{dataset.title}: {fault}", "known_fault") for fault in dataset.faults]
    for fault in faults:
        _give(fault)
    # Among its files, an archive's README and table of subjects would each get a notice.
    given = list(paths.values()) if source.has_inputs else published_readings(source, paths)
    reading.setdefault("units", source.units)
    records = read_records(given, **reading)
    citation = "; ".join(dataset.citations)
    text = f"{dataset.title} is licensed under {dataset.licence}. Cite {citation}."
    sources = [f"{dataset.title}: {dataset.citation}", *dataset.citations[1:]]
    credit = Notice(text, "citation", severity="note", fields={"citations": sources})
    records.attrs["notices"] = (*faults, *records.attrs.get("notices", ()), credit)
    records.attrs |= {
        "dataset": name,
        "licence": dataset.licence,
        "citation": citation,
        "faults": list(dataset.faults),
        "subjects": _attributes(source, paths, records["subject"].unique()),
    }
    return records


def published_readings(source: Source, paths: Mapping[str, Path]) -> pd.DataFrame:
    """Subject, time and glucose (as text) of every row, in the order of the files."""
    parts = []
    for match, table in _tables(source.readings, paths):
        time = pd.to_datetime(table.iloc[:, 0], format=source.time_format).dt.as_unit("us")
        columns = {"subject": match["subject"], "time": time, "glucose": table.iloc[:, 1]}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _attributes(source: Source, paths: Mapping[str, Path], subjects: Any) -> dict[str, Any]:
    """The subjects' attributes as dicts, since a DataFrame in ``attrs`` breaks ``pd.concat``."""
    if source.subjects is None:
        return {}
    _, table = next(_tables(source.subjects, paths))
    table = table[list(source.attributes)].rename(columns=source.attributes).set_index("subject")
    found = {}
    for name, column in table.reindex(subjects).items():
        values = column.dropna()
        numbers = pd.to_numeric(values, errors="coerce")
        if len(values):
            found[str(name)] = (values if numbers.isna().any() else numbers).to_dict()
    return found


def _tables(pattern: str, paths: Mapping[str, Path]) -> Iterator[tuple[re.Match, pd.DataFrame]]:
    """Each CSV file, or member of a zip, whose name matches."""
    read = partial(pd.read_csv, dtype=str, encoding="utf-8-sig")
    for name, path in paths.items():
        if match := re.fullmatch(pattern, name):
            yield match, read(path)
        elif path.suffix == ".zip":
            with zipfile.ZipFile(path) as archive:
                for member in sorted(archive.namelist()):
                    if match := re.fullmatch(pattern, member):
                        yield match, read(io.BytesIO(archive.read(member)))
