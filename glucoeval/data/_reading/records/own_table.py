"""Records from the user's own table."""

import re

import pandas as pd

from ....exceptions import InputError
from ..._schema import _INPUT_COLUMNS
from ..clock.time_columns import find_time, read_time_columns
from ..files.sources import NoTableError
from ..shared.cells import folded, is_missing, is_typed, matches
from ..shared.log import quoted
from ..shared.options import column_option
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import RECORDS, certainty, key
from ..values.glucose import find_units, holds_glucose, read_glucose
from ..values.numbers import is_numeric_or_empty, read_numbers
from ..values.subjects import find_subject, read_labels, remark_on_groups

_MAY_MATTER = "insulin|bolus|basal|carb|meal|dose|dextrose|feed|^(event|record)?type$"


def read_tidy(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """Return the table's rows, and the units of its glucose."""
    columns = _find_columns(table)
    rows = pd.DataFrame(index=table.cells.index)
    if "subject" in columns:
        rows["subject"] = read_labels(table, columns["subject"], columns.header("subject"))
    units = []
    if "glucose" in columns:
        rows["glucose"], unit = read_glucose(
            table,
            columns["glucose"],
            columns.header("glucose"),
            subjects=rows.get("subject"),
            unit_cells=find_units(columns),
        )
        units.append(unit)
    for name in _INPUT_COLUMNS:
        if name in columns:
            rows[name] = read_numbers(table, columns[name], columns.header(name))
    series = rows.filter(["subject"]).assign(is_event=rows.reindex(columns=["glucose"]).isna())
    rows["time"] = read_time_columns(columns, series)
    _remark_on_unused(columns)
    return rows, units


def _find_columns(table: Table) -> Columns:
    columns = Columns(table, RECORDS)
    columns.take_named()
    if not columns.find("glucose", holds_glucose):
        columns.find("glucose")
    has_inputs = [columns.find(name, is_numeric_or_empty) for name in _INPUT_COLUMNS]
    has_time = find_time(columns)
    # Among several files, one may hold only meals or doses.
    if "glucose" not in columns and not (any(has_inputs) and len(table.log.origins) > 1):
        raise columns.missing("glucose", InputError if has_time else NoTableError)
    if not has_time:
        raise columns.missing("time")
    if "glucose" in columns and "glucose" not in table.options.columns:
        _refuse_mixed_values(columns)
    table.trust()
    find_subject(columns, several_rows_each=True)
    return columns


def _refuse_mixed_values(columns: Columns) -> None:
    """In a log of events, one column "value" holds readings, doses and meals alike."""
    table, header = columns.table, columns.header("glucose")
    if certainty(header, RECORDS["glucose"]) == 2:
        return
    for at in columns.unused():
        if not is_typed(table.cells[at]):
            others = matches(folded(table.cells[at]), "insulin|bolus|basal|carb|meal|heart|steps")
            if (others & ~is_missing(columns["glucose"])).any():
                raise InputError(
                    f"Going by the column {table.headers[at]!r}, the column {header!r} holds more "
                    "than glucose. Give each kind of value its own column, or give "
                    f"{column_option('glucose', header)} if it is all glucose."
                )


def _remark_on_unused(columns: Columns) -> None:
    table = columns.table
    unread = [
        table.headers[at]
        for at in columns.unused()
        if re.search(_MAY_MATTER, key(table.headers[at])) and not is_missing(table.cells[at]).all()
    ]
    if unread:
        table.log.remark(
            f"These columns were not read: {quoted(unread)}. If one holds an input "
            f"({', '.join(_INPUT_COLUMNS)}), name it, like {column_option('insulin', unread[0])}.",
            table.origin,
        )
    if "subject" not in columns and "subject" not in table.options.columns:
        remark_on_groups(columns)
