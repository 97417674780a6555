"""The columns of meals, insulin and covariates."""

from collections.abc import Callable

import pandas as pd

from ..._schema import _INPUT_COLUMNS
from ..shared.cells import as_series, folded, is_typed, replace
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import spelled
from .amounts import amount_in_header, convert, parse_amount, usual_unit
from .numbers import read_numbers

Uses = dict[int, tuple[str, str]]  # the role and unit of the column at each position


def declared_amount(table: Table, into: str, at: int) -> str | None:
    """What the option amounts says of a column, by its header or else by its input."""
    amounts = table.options.amounts
    names = [name for name in amounts if at in spelled(table.headers, name)] + [into]
    if names[0] not in amounts:
        return None
    table.log.found.add(("amounts", names[0]))
    return amounts[names[0]]


def read_inputs(
    columns: Columns, seconds: Callable[[], pd.Series], uses: Uses
) -> dict[str, pd.Series]:
    """Each input that has columns. Several add up. ``seconds`` gives the length of each row."""
    table, inputs = columns.table, dict[str, pd.Series]()
    for into in _INPUT_COLUMNS:
        for at in columns.all_of(into):
            header, declared = table.headers[at], declared_amount(table, into, at)
            amount = (
                parse_amount(declared, into)
                if declared is not None
                else amount_in_header(header, into)
            )
            parts = {into: read_numbers(table, table.cells[at], header)}
            if amount:
                length = seconds() if amount.needs_rows(into) else None
                parts = convert(parts[into], amount, into, length)
            uses[at] = (into, amount.text if amount else usual_unit(into))
            if into in inputs:
                parts[into] = _added(inputs[into], parts[into], into, columns)
            inputs |= {name: part.fillna(inputs.get(name, part)) for name, part in parts.items()}
    return inputs


def _added(one: pd.Series, other: pd.Series, into: str, columns: Columns) -> pd.Series:
    """The sum of two columns. An empty dose is 0, but an empty rate is the subject's last one."""
    if into.endswith("_rate") and not columns.table.options.amounts:
        who = columns["subject"] if "subject" in columns else pd.Series(0, index=one.index)
        stated = one.notna() | other.notna()
        one, other = (rate.groupby(who).ffill().where(stated) for rate in (one, other))
    return one.add(other, fill_value=0)


def find_covariates(columns: Columns) -> None:
    table = columns.table
    for name in table.options.covariates:
        if name not in columns and (found := spelled(table.headers, name)):
            columns.roles[name] = found[0]


def read_covariates(columns: Columns, uses: Uses) -> dict[str, pd.Series]:
    table, found = columns.table, {}
    for name in (name for name in table.options.covariates if name in columns):
        cells = columns[name]
        if not is_typed(cells):
            text = replace(replace(folded(cells), "^(true|yes)$", "1"), "^(false|no)$", "0")
            cells = as_series(text, cells.index)
        found[name] = read_numbers(table, cells, columns.header(name))
        uses.setdefault(columns.roles[name], ("covariate", ""))
        table.log.found.add(("covariates", name))
    return found
