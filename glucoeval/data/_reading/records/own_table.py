"""Records from the user's own table."""

import re
from functools import cache

import pandas as pd

from ....exceptions import InputError
from ..._schema import _INPUT_COLUMNS
from ..clock.dateless import read_dateless
from ..clock.time_columns import find_time, read_time_columns
from ..files.sources import NoTableError
from ..shared.cells import folded, is_missing, matches
from ..shared.options import column_option
from ..tables.columns import Columns
from ..tables.kinds import rows_of_another_kind
from ..tables.table import Table
from ..tables.unread import account_for, could_hold
from ..tables.vocabulary import MGDL, MMOL, RECORDS, key, says_glucose, spelled
from ..values.amounts import row_seconds
from ..values.glucose import holds_glucose, read_glucose
from ..values.glucose_units import find_units
from ..values.inputs import Uses, find_covariates, read_covariates, read_inputs
from ..values.numbers import is_numeric_or_empty
from ..values.subjects import (
    find_subject,
    is_one_trace,
    read_subjects,
    remark_on_groups,
    remark_on_studies,
)
from .side_columns import note_offsets, remark_on_flags, remark_on_interleaving, sort_insulin

_NUTRIENTS = "protein|fat$|fib(er|re)|calori|kcal"
# A column "value" in a file of such a name is not glucose.
_OTHER_FILES = (
    r"heart|pulse|(?<![a-z])(hr|hrv|eda|acc|bvp|ibi|gsr|temp|bp|spo2)(?![a-z])|step|sleep|temperat"
    "|activ|exercis|calor|weight|pressure|ketone|insulin|bolus|basal|carb|meal|food|note"
)


def read_own_table(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """Return the table's rows, and the units of its glucose."""
    columns = _find_columns(table)
    rows = pd.DataFrame(index=table.cells.index)
    uses: Uses = {}
    is_told_whose = "subject" in table.options.columns or table.options.subject is not None
    if "subject" in columns:
        rows["subject"] = read_subjects(columns)
        remark_on_studies(columns)
    units, left_out = [], None
    if "glucose" in columns:
        rows["glucose"], unit, left_out = _read_glucose(columns, rows.get("subject"))
        units.append(unit)
        uses[columns.roles["glucose"]] = ("glucose", unit)
    series = rows.filter(["subject"]).assign(is_event=rows.reindex(columns=["glucose"]).isna())
    times = read_dateless(columns, rows.get("subject"))
    times = read_time_columns(columns, series) if times is None else times
    if times.dt.tz is not None and table.options.timezone is None:
        note_offsets(columns)
    if is_one_trace(columns, rows.assign(time=times)):
        del rows["subject"]
        is_told_whose = True
    seconds = cache(lambda: row_seconds(times, rows.get("subject")))
    values = read_inputs(columns, seconds, uses) | read_covariates(columns, uses)
    sort_insulin(columns, values)
    for name, column in (values | {"time": times}).items():
        rows[name] = column
    if "subject" not in columns and not is_told_whose:
        remark_on_groups(columns)
    if "glucose" in rows:
        remark_on_flags(columns, rows["glucose"])
        if "subject" not in table.options.columns:
            remark_on_interleaving(columns, rows["glucose"], rows.get("subject"))
    names = {"clock": "time", "kind": "kind of row"}
    roles = {at: (names.get(role, role.split()[0]), "") for role, at in columns.roles.items()}
    account_for(table, roles | uses, hints_for=[n for n in _INPUT_COLUMNS if n not in columns])
    if left_out is not None:  # they have been told
        rows = rows[~left_out | rows[list(values)].notna().any(axis=1)]
    return rows, units


def _read_glucose(
    columns: Columns, subjects: pd.Series | None
) -> tuple[pd.Series, str, pd.Series | None]:
    table, cells, unit_cells = columns.table, columns["glucose"], find_units(columns)
    left_out = rows_of_another_kind(columns)
    if unit_cells is not None and not says_glucose(columns.header("glucose")):
        foreign = ~matches(folded(unit_cells), f"{MGDL}|{MMOL}") & ~is_missing(unit_cells)
        foreign &= ~is_missing(cells) & (True if left_out is None else ~left_out)
        table.log.rows("Left out, as its unit is not one of glucose", cells.index[foreign])
        left_out = foreign if left_out is None else foreign | left_out
    if left_out is not None:
        cells, subjects, unit_cells = (
            None if each is None else each[~left_out] for each in (cells, subjects, unit_cells)
        )
    values, unit = read_glucose(
        table, cells, columns.header("glucose"), subjects=subjects, unit_cells=unit_cells
    )
    return values, unit, None if left_out is None else pd.Series(left_out, table.cells.index)


def _find_columns(table: Table) -> Columns:
    columns = Columns(table, RECORDS)
    columns.take_named()
    find_covariates(columns)
    _find_glucose(columns)
    has_inputs = [columns.find(name, is_numeric_or_empty) for name in _INPUT_COLUMNS]
    for name in table.options.amounts:  # to declare a column's unit is to ask for it
        for at in set(spelled(table.headers, name)) & set(columns.unused(with_twins=True)):
            if role := could_hold(table.headers[at], table.cells[at]):
                columns.add(role, at)
                has_inputs.append(True)
    has_time = find_time(columns)
    # Among several files or sheets, one may hold only meals, doses or covariates.
    has_events = any(has_inputs) or any(name in columns for name in table.options.covariates)
    is_alone = len(table.log.origins) == 1 and not table.origin.sheets
    if "glucose" not in columns and (is_alone or not has_events):
        raise columns.missing("glucose", NoTableError)
    if not has_time:
        raise columns.missing("time", NoTableError)
    if "glucose" not in columns and (rival := _unused_glucose_header(columns)):
        raise InputError(f"The column {rival!r} holds no numbers. Correct it, or leave it out.")
    table.trust()
    find_subject(columns, several_rows_each=True)
    return columns


def _unused_glucose_header(columns: Columns) -> str | None:
    """An unused header that names glucose. A file with one is not taken for one of meals."""
    headers = (columns.table.headers[at] for at in columns.unused())
    is_named = "glucose" in columns.table.options.columns
    return None if is_named else next(filter(says_glucose, headers), None)


def _find_glucose(columns: Columns) -> None:
    table = columns.table
    among_several = len(table.log.origins) > 1
    stem = table.origin.stem.casefold()
    names_glucose = re.search("glu[ck]|cgm|bg|sugar|sgv", stem)
    is_food_log = any(re.search(_NUTRIENTS, key(header)) for header in table.headers)
    is_of_other = among_several and not names_glucose and re.search(_OTHER_FILES, stem)

    def may_be_glucose(cells: pd.Series) -> bool:
        header = table.headers[int(cells.name)]
        is_nutrient = is_food_log and key(header) in ("sugar", "g")
        return says_glucose(header) or not (is_of_other or is_nutrient)

    if not columns.find("glucose", lambda cells: may_be_glucose(cells) and holds_glucose(cells)):
        columns.find("glucose", may_be_glucose)
    if "glucose" in columns and "glucose" not in table.options.columns:
        header = columns.header("glucose")
        if among_several and not (names_glucose or says_glucose(header)):
            table.log.remark(
                f"The column {header!r} was read as glucose, though nothing says that it is. "
                f"Confirm it: {column_option('glucose', header)}.",
                table.origin,
            )
