"""Read a device's values beside their references."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..._docs import with_shared_parameters
from ...exceptions import InputError
from .clock.strays import find_strays
from .clock.time_columns import NotTimestampsError, find_time, read_time_columns
from .clock.zones import on_one_clock
from .files.loading import read_each
from .files.sheet import Sheet
from .files.sources import NoTableError, Source
from .records.reader import read_records
from .shared.cells import is_blank
from .shared.log import Log
from .shared.options import check_options, column_option
from .shared.origin import Origin
from .tables.columns import Columns
from .tables.table import Table, find_table, has_roles
from .tables.vocabulary import PAIRS, units_in
from .values.file_subjects import with_file_subjects
from .values.glucose import holds_glucose, read_glucose, refuse_negative, without_impossible
from .values.glucose_units import common_units, find_units
from .values.numbers import is_numeric, is_row_counter, numbers_or_text
from .values.subjects import find_subject, read_subjects

_STANDARD_COLUMNS = ("subject", "time", "reference", "test")


@with_shared_parameters(read_records)
def read_pairs(
    source: Source,
    *,
    reference: str | None = None,
    test: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Read pairs of a reference value and a meter's or sensor's value.

    Parameters
    ----------
    source : path, list of paths, folder or DataFrame
        Among several files, one without a subject column is one subject.
    reference, test : str, optional
        The headers of the two columns, if they are not usual ones such as "ref" or "YSI" and
        "meter" or "CGM". The reference is never guessed from a column's position.
    columns : dict, optional
        From "subject", "time", "date" or "units" to the file's header.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 0.

    Returns
    -------
    DataFrame
        In the file's order: subject and time if the file has them, reference and test in mg/dL,
        then the file's other columns. ``attrs`` is as in :func:`read_records`.

    Raises
    ------
    InputError
        If the source cannot be read, or can be read in more than one way.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Meter": [5.5, 10.0], "YSI": [5.0, 10.5], "hct": [41, 38]})
    >>> read_pairs(table, units="mmol/L")
       reference   test  hct
    0       90.0   99.0   41
    1      189.0  180.0   38
    """
    options = check_options(
        PAIRS,
        columns,
        units,
        dayfirst,
        timezone,
        time_unit,
        encoding,
        decimal,
        sheet,
        where=where,
        reference=reference,
        test=test,
    )

    def read_sheet(grid: Sheet, origin: Origin, log: Log) -> tuple[Origin, pd.DataFrame, list[str]]:
        return origin, *_read_table(find_table(grid, origin, options, log, PAIRS, "reference"))

    parts, log = read_each(
        source, options, lambda grid: has_roles(grid, PAIRS, options, ["reference"]), read_sheet
    )
    frames = with_file_subjects({origin: rows for origin, rows, _ in parts})
    on_one_clock(frames, log)
    pairs = pd.concat([frame for frame in frames if not frame.empty] or frames[:1])
    if pairs.empty:
        raise log.refusal("The input holds no complete pair.")
    if "time" in pairs:
        find_strays(pairs, log, leave_out=False)
        pairs = _without_repeats(pairs, log)
    if "subject" in pairs:
        pairs = pairs.astype({"subject": str})
    standard = [name for name in _STANDARD_COLUMNS if name in pairs]
    pairs = pairs[[*standard, *pairs.columns.drop(standard)]].reset_index(drop=True)
    pairs.attrs = {
        "source_units": common_units((unit for *_, found in parts for unit in found), log),
        "notices": log.publish(),
        **log.kept_attrs(),
    }
    return pairs


def _read_table(table: Table) -> tuple[pd.DataFrame, list[str]]:
    columns = _find_columns(table)
    pairs = pd.DataFrame(index=table.cells.index)
    if "subject" in columns:
        pairs["subject"] = read_subjects(columns)
    if "time" in columns:
        try:
            pairs["time"] = read_time_columns(columns, pairs.copy(), outcome="Kept")
        except NotTimestampsError:
            if "time" in table.options.columns:
                raise
            table.log.remark(
                f"The column {columns.header('time')!r} holds no dates and times, so it is kept "
                "as an ordinary column.",
                table.origin,
            )
            columns.roles = {r: at for r, at in columns.roles.items() if r not in ("time", "clock")}
    unit_cells = find_units(columns)
    # A column that does not state its units has those of the other.
    default = units_in(columns.header("reference")) or units_in(columns.header("test"))
    units = []
    for role in ("reference", "test"):
        header = columns.header(role)
        pairs[role], unit = read_glucose(
            table,
            columns[role],
            header,
            limits=None,
            subjects=pairs.get("subject"),
            unit_cells=unit_cells,
            default=default,
        )
        refuse_negative(table.log, pairs[role], header)
        units.append(unit)
    incomplete = pairs[["reference", "test"]].isna().any(axis=1)
    table.log.rows("Left out, as half a pair or none", pairs.index[incomplete])
    for role in ("reference", "test"):
        pairs[role] = without_impossible(table.log, pairs[role], "glucose")
    needed = [name for name in ("subject", "reference", "test") if name in pairs]
    pairs = pd.concat([pairs, _covariates(columns)], axis=1)
    return pairs.dropna(subset=needed), units


def _find_columns(table: Table) -> Columns:
    columns = Columns(table, PAIRS)
    columns.take_named()
    found = [columns.find(role, holds_glucose) for role in ("reference", "test")]
    if not found[0]:
        raise columns.missing("reference", InputError if found[1] else NoTableError)
    table.trust()
    find_time(columns)
    find_subject(columns, several_rows_each=False)
    if not found[1]:
        cells = table.cells
        rest = [
            n for n in columns.unused() if is_numeric(cells[n]) and not is_row_counter(cells[n])
        ]
        if len(rest) != 1:
            raise columns.missing("test")
        columns.roles["test"] = rest[0]
        table.log.remark(
            f"The column {columns.header('test')!r} was read as the device under test, since no "
            f"other holds numbers. Confirm it: {column_option('test', columns.header('test'))}.",
            table.origin,
        )
    return columns


def _covariates(columns: Columns) -> pd.DataFrame:
    table = columns.table
    found: dict[str, pd.Series] = {}
    for at in columns.unused(with_twins=True):
        cells, name = table.cells[at], table.headers[at]
        if not name and (is_blank(cells).all() or is_row_counter(cells)):
            continue
        name = name or f"column {at + 1}"
        while name in found or name in _STANDARD_COLUMNS:
            name += " (file)"
        found[name] = numbers_or_text(table, cells, name)
    return pd.DataFrame(found, index=table.cells.index)


def _without_repeats(pairs: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Drop rows that repeat another, time included. Without a time of day, two strips may agree."""
    wall = pairs["time"].dt.tz_localize(None)
    repeats = pairs.duplicated() & wall.notna() & (wall != wall.dt.normalize()).any()
    log.rows(
        "Left out, as an exact repeat of an earlier row, time included",
        pairs.index[repeats],
        "If they are replicates, add a column that numbers them.",
    )
    return pairs[~repeats]
