"""Read glucose records into the tidy table."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ....exceptions import InputError
from ..._exports import NIGHTSCOUT
from ..._exports.layout import Layout
from ..clock.time_columns import find_strays
from ..clock.zones import on_one_clock
from ..files.loading import read_each
from ..files.sheet import Sheet
from ..files.sources import NoTableError, Origin, Source
from ..layouts.recognition import recognise, sections
from ..layouts.sections import read_section
from ..shared.log import Log, quoted
from ..shared.options import check_options
from ..tables.table import find_table, has_roles
from ..tables.vocabulary import RECORDS
from ..values.glucose import common_units, without_impossible
from ..values.subjects import name_files
from .basal import SETTINGS, with_basal_rates
from .bundles import bundle
from .merging import merge_rows
from .own_table import read_tidy

# No sensor or meter reads below this, but mmol/L values mostly lie there.
_SUSPECT_BELOW_MGDL = 10.0


@dataclass
class _File:
    origin: Origin
    frames: list[pd.DataFrame]
    units: list[str]
    layout: Layout | None = None
    personal_text: str = ""


def read_records(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    subject: str | None = None,
    scans: bool = False,
) -> pd.DataFrame:
    """Read glucose readings, meals and insulin into one tidy table.

    Reads your own tables (CSV, TSV, xlsx, Parquet, JSON) and the exports of Dexcom Clarity,
    LibreView, Medtronic CareLink and Nightscout. The options are needed only where the input is
    ambiguous, and the error then names the one to give.

    Parameters
    ----------
    source : path, list of paths, folder or DataFrame
        A file without a subject column is one subject.
    columns : dict, optional
        From our name to the file's header, like ``{"glucose": "BG"}``. The names are the columns
        of the result, "date" (beside a time of day) and "units". None for a header means that
        there is no such column.
    units : {"mg/dL", "mmol/L"}, optional
        The units of glucose, where the file does not state them.
    dayfirst : bool, optional
        Whether 03/04/2024 is 3 April.
    timezone : str or tzinfo, optional
        The zone of times that state none, and of the result.
    time_unit : {"s", "min", "h", "d"}, optional
        The unit of a time column that counts from a start.
    encoding : str, optional
        The encoding of text that has no byte-order mark.
    decimal : {".", ","}, optional
        The decimal mark in numbers like 1,234.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 0.
    subject : str, optional
        Read all files that have no subject column as this one person's.
    scans : bool, default=False
        Also read LibreView's scans as readings.

    Returns
    -------
    DataFrame
        The columns subject, time, glucose (mg/dL) and the inputs that the source has; sorted,
        with one row per subject and time. The time has a zone if one is known.
        ``attrs["notices"]`` says what was left out or changed, and ``attrs["source_units"]`` is
        the units that glucose came in.

    Raises
    ------
    InputError
        If the source cannot be read, or can be read in more than one way.

    Warns
    -----
    GlucoevalWarning
        Once for each notice.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({
    ...     "Patient ID": ["007", "007"],
    ...     "Timestamp": ["14.03.2024 08:05", "14.03.2024 08:00"],
    ...     "BG (mmol/L)": ["10,0", "5,5"],
    ... })
    >>> read_records(table)
      subject                time  glucose
    0     007 2024-03-14 08:00:00     99.0
    1     007 2024-03-14 08:05:00    180.0
    """
    options = check_options(
        RECORDS, columns, units, dayfirst, timezone, time_unit, encoding, decimal, sheet
    )
    if subject is not None and not str(subject).strip():
        raise InputError('`subject=""` is empty. Give a name or a code, like `subject="p1"`.')

    def is_wanted(grid: Sheet) -> bool:
        return bool(recognise(grid)) or has_roles(grid, RECORDS, options, ["glucose"])

    def read_sheet(grid: Sheet, origin: Origin, log: Log) -> _File:
        found = recognise(grid)
        if found is None:
            rows, own_units = read_tidy(find_table(grid, origin, options, log, RECORDS, "glucose"))
            return _File(origin, [rows], own_units)
        read = [read_section(*part, scans) for part in sections(grid, found, origin, options, log)]
        frames = [rows for rows, _ in read if not rows.empty]
        if not frames:
            raise NoTableError(
                " ".join(["The export holds no reading, meal or dose.", *log.notices()[:3]])
            )
        first_rows = " ".join(cell for row in grid.head[:20] for cell in row)
        return _File(
            origin, frames, [u for _, own in read for u in own], found[1].layout, first_rows
        )

    profiles: dict[Origin, list[dict[str, Any]]] = {}
    files, log = read_each(source, options, is_wanted, read_sheet, profiles)
    names = _name_subjects(files, list(profiles), subject, log)
    frames = [
        _usable(rows if "subject" in rows else rows.assign(subject=names[file.origin]), log).assign(
            export=file.layout is not None
        )
        for file in files
        for rows in file.frames
    ]
    on_one_clock(frames, log)
    rows = pd.concat([frame for frame in frames if not frame.empty] or frames[:1])
    rows = rows[~find_strays(rows, log, leave_out=True)]
    if profiles or rows.columns.isin(SETTINGS).any():
        rows = _resolve_basal(rows, {o: (names[o], found) for o, found in profiles.items()}, log)
    rows = rows.reindex(columns=rows.columns.union(["glucose"], sort=False))
    _check_readings(rows, log, may_lack=all(file.layout for file in files))

    records = merge_rows(rows, log, rows["export"].to_numpy(dtype=bool))
    records["subject"] = records["subject"].astype(str)
    records.attrs = {
        "source_units": common_units((unit for file in files for unit in file.units), log),
        "notices": log.publish(),
        **log.kept_attrs(),
    }
    return records


def _name_subjects(
    files: list[_File], profiles: list[Origin], subject: str | None, log: Log
) -> dict[Origin, str]:
    """The subject of each file that has no column for it."""
    unnamed = [file for file in files if any("subject" not in rows for rows in file.frames)]
    if subject is not None:
        if len(unnamed) < len(files):
            log.remark("The option subject does not apply to a table with a subject column.")
        return dict.fromkeys([*(file.origin for file in unnamed), *profiles], str(subject).strip())
    words = {f.origin: f.layout.file_words for f in unnamed if f.layout and f.layout.file_words}
    words |= dict.fromkeys(profiles, NIGHTSCOUT.file_words or "")
    leaders = bundle(
        words, {f.origin for f in unnamed if any("glucose" in r for r in f.frames)}, log
    )
    leaders = {file.origin: file.origin for file in unnamed} | leaders
    names = name_files(
        list(dict.fromkeys(leaders.values())),
        {
            s
            for f in files
            for rows in f.frames
            if "subject" in rows
            for s in rows["subject"].unique()
        },
        {f.origin: (f.layout.name, f.personal_text) for f in unnamed if f.layout},
    )
    return {origin: names[leader] for origin, leader in leaders.items()}


def _usable(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop the rows that have been reported as lacking a subject or time, and those with no use."""
    rows = rows[rows["subject"].notna() & rows["time"].notna()].copy()
    values = rows.columns.difference(["subject", "time"])
    empty = rows[values].isna().all(axis=1)
    log.rows("Left out, with neither a reading nor an input", rows.index[empty])
    if "glucose" in rows:
        rows["glucose"] = without_impossible(log, rows["glucose"], "glucose")
    for name in values.difference(["glucose", "temp_change"]):
        log.rows(
            "Read as empty, since a dose or rate cannot be negative", rows.index[rows[name] < 0]
        )
        rows[name] = rows[name].mask(rows[name] < 0)
    return rows[rows[values].notna().any(axis=1)]


def _resolve_basal(
    rows: pd.DataFrame, profiles: dict[Origin, tuple[str, list[dict[str, Any]]]], log: Log
) -> pd.DataFrame:
    pieces = []
    for name, own in rows.groupby("subject", sort=False):
        own_profiles = [p for owner, found in profiles.values() if owner == name for p in found]
        resolved = with_basal_rates(own.drop(columns="export"), own_profiles, log)
        pieces.append(resolved.assign(export=own["export"].any()))
    return pd.concat(pieces) if pieces else rows


def _check_readings(rows: pd.DataFrame, log: Log, *, may_lack: bool) -> None:
    has_reading = rows["glucose"].notna()
    if rows.empty or not (has_reading.any() or may_lack):
        raise InputError(" ".join(["The input holds no glucose reading.", *log.notices()[:3]]))
    without = sorted(set(rows["subject"].unique()) - set(rows["subject"][has_reading].unique()))
    if without:
        log.remark(
            f"There are meals or insulin but no glucose readings for {quoted(without, 5)}. Read "
            'the file together with the readings; `subject="p1"` makes all files one person\'s.'
        )
    log.rows(
        f"Kept, though below {_SUSPECT_BELOW_MGDL:g} mg/dL",
        rows.index[rows["glucose"] < _SUSPECT_BELOW_MGDL],
        "Check for error codes and for values in mmol/L.",
    )
