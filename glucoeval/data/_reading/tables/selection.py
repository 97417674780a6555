"""The options that name columns and pick rows, applied to each table that has the column."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ....exceptions import InputError
from ..files.sifting import Sieve
from ..files.sources import NoRowsError
from ..shared.cells import as_text, distinct
from ..shared.log import Log, quoted
from ..shared.options import ReadOptions, column_option, option
from ..shared.privacy import has_traces_of_export
from .vocabulary import plain, spelled

if TYPE_CHECKING:
    from .table import Table


def select(table: "Table") -> None:
    """Keep the rows that ``where`` picks, and the named columns that this table has."""
    options, log = table.options, table.log
    is_alone = len(log.origins) == 1 and not (table.origin.sheets or table.is_export)
    columns, further = {}, {}
    for role in options.columns:
        names = options.headers(role)
        here = [name for name in names if is_alone or spelled(table.headers, name)]
        log.found.update(("columns", name) for name in here)
        if here or not names:
            columns[role], further[role] = next(iter(here), None), tuple(here[1:])
    table.options = replace(options, columns=columns, further=further)
    for name, values in options.where.items():
        if found := spelled(table.headers, name):
            _pick(table, found[0], name, values)
        elif is_alone:
            raise InputError(f"{_where(name, values)} names no column. {table.listing()}")


def sieve_of_where(header: list[str], options: ReadOptions) -> Sieve:
    """What ``where`` asks of the rows of a file that is too large to load."""

    def test_for(values: tuple[str, ...]) -> Callable[[str], bool]:
        wanted = set(map(_normal, values))
        return lambda cell: _normal(cell) in wanted

    found = ((spelled(header, name), values) for name, values in options.where.items())
    return {at[0]: test_for(values) for at, values in found if at}


def check_all_found(options: ReadOptions, log: Log) -> None:
    """Refuse or report an option that no file had a use for, since it is probably mistyped."""
    for role in options.columns:
        for name in options.headers(role):
            if ("columns", name) not in log.found:
                text = f"{column_option(role, name)} names no column of the input."
                if not log.layouts:
                    raise InputError(f"{text} Check its spelling.")
                log.remark(f"{text} The usual column was read.")
    for name, values in options.where.items():
        if ("where", name) not in log.found:
            raise InputError(f"{_where(name, values)} names no column. Check its spelling.")
        if absent := [value for value in values if (name, _normal(value)) not in log.found]:
            log.remark(f"No row has {quoted(absent)} in the column {name!r}. Check the spelling.")


def _pick(table: "Table", at: int, name: str, values: tuple[str, ...]) -> None:
    codes, cells = distinct(as_text(table.cells[at]))
    wanted, normal = set(map(_normal, values)), list(map(_normal, cells))
    table.log.found.update([("where", name), *((name, value) for value in wanted & set(normal))])
    table.picked.add(at)
    table.cells = table.cells[np.array([cell in wanted for cell in normal], dtype=bool)[codes]]
    if table.cells.empty and not table.is_export:
        is_safe = not has_traces_of_export(table.origin.stem, table.headers)
        seen = f" The column holds {quoted(filter(None, cells))}." * is_safe
        raise NoRowsError(f"{_where(name, values)} leaves no row.{seen}")


def _normal(text: str) -> str:
    """A value as ``where`` compares it: 50931.0 is 50931, but 007 is not 7."""
    whole, point, rest = plain(text).partition(".")
    return whole if point and whole.lstrip("-").isdecimal() and not rest.strip("0") else plain(text)


def _where(name: str, values: tuple[str, ...]) -> str:
    return option("where", {name: list(values)})
