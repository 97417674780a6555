"""Find the header of a sheet, and the rows below it that are data."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...._typing import Bools
from ..files.sheet import Sheet
from ..files.sources import NoRowsError, NoTableError
from ..shared.cells import as_text, folded, is_blank, is_typed, is_value, matches
from ..shared.log import Log, quoted
from ..shared.options import ReadOptions
from ..shared.origin import Origin
from ..shared.privacy import has_traces_of_export
from .selection import select
from .vocabulary import Vocabulary, certainty, plain, units_in

_UNIT_CELL = re.compile(
    r"[(\[]?(|-+|%|(mg|mmol|g|u|iu|ie|units?|grams?)( ?/ ?(dl|l|h|hr))?|s|min|minutes|h|hours"
    r"|utc|[ymdhst:/. -]{5,})[)\]]?"
)
_SUMMARY = r"^((grand )?totals?|sum|summe|gesamt|mean|average|median|sd|std|count|min|max):?$"
_SUMMARY_ROWS = 6


@dataclass
class Table:
    headers: list[str]
    cells: pd.DataFrame  # a column per header, indexed by place
    origin: Origin
    options: ReadOptions
    log: Log
    titles: list[list[str]] = field(default_factory=list)
    is_export: bool = False
    # False if the row taken for the header might be a title, which can hold a name.
    may_quote_headers: bool = True
    sheet: str = ""
    picked: set[int] = field(default_factory=set)  # the columns that the option where looked at

    @cached_property
    def title_units(self) -> str | None:
        named = {units_in(cell) for row in self.titles for cell in row} - {None}
        return named.pop() if len(named) == 1 else None

    def trust(self) -> None:
        """Take this for the user's own table, unless it shows traces of an export."""
        self.origin.private = has_traces_of_export(self.origin.stem, self.headers)

    def listing(self) -> str:
        if not self.may_quote_headers:
            return "The table needs a header: a row of names with one for each column."
        return f"The columns are {quoted(filter(None, self.headers), 30)}."

    def example(self, cells: pd.Series) -> str:
        """The first of some faulty cells, to be shown in a message if that is safe."""
        return "" if self.origin.private else f", like {as_text(cells.iloc[:1])[0].as_py()[:40]!r}"


def roles_in(row: list[str], vocabulary: Vocabulary, options: ReadOptions) -> set[str]:
    names = [cell for cell in row if cell and not is_value(cell)]
    found = {role for role in vocabulary if any(certainty(n, vocabulary[role]) for n in names)}
    spelled = {plain(cell) for cell in row}
    return found | {r for r in options.columns if spelled & set(map(plain, options.headers(r)))}


def has_roles(
    sheet: Sheet, vocabulary: Vocabulary, options: ReadOptions, needed: Collection[str]
) -> bool:
    rows = sheet.head if sheet.header is None else [sheet.header]
    return any(roles_in(row, vocabulary, options) >= set(needed) for row in rows)


def find_table(
    sheet: Sheet, origin: Origin, options: ReadOptions, log: Log, vocabulary: Vocabulary, main: str
) -> Table:
    """Cut the table out of a sheet. Its header should name a column for the role ``main``."""
    if sheet.header is not None:
        table = Table(list(sheet.header), sheet.cells, origin, options, log)
    else:
        at, is_sure = _find_header(sheet.head, vocabulary, options, main)
        table = Table(
            list(sheet.head[at]),
            sheet.cells.iloc[at + 1 :],
            origin,
            options,
            log,
            titles=sheet.head[:at],
            may_quote_headers=is_sure,
        )
        above = [n for n, row in enumerate(table.titles) if sum(map(is_value, row)) > 1]
        log.rows("Left out, above the header", sheet.cells.index[above])
        _check_widths(table, sheet, at)
    table.sheet = sheet.name
    if (blank := blank_rows(table.cells)).any():
        table.cells = table.cells[~blank]
    if sheet.header is None:
        take_units_row(table)
        _drop_repeated_headers(table, sheet.head[at])
        _drop_footer(table)
    if table.cells.empty:
        raise NoRowsError("The table has no rows below its header. Export or save it again.")
    select(table)
    return table


def blank_rows(cells: pd.DataFrame) -> Bools:
    blank = np.ones(len(cells), dtype=bool)
    for column in cells:
        if blank.all():
            blank = np.array(is_blank(cells[column]))
        elif blank.any():
            blank[blank] = is_blank(cells[column][blank])
    return blank


def _find_header(
    head: list[list[str]], vocabulary: Vocabulary, options: ReadOptions, main: str
) -> tuple[int, bool]:
    filled = [sum(map(bool, row)) for row in head]
    values = [sum(map(is_value, row)) for row in head]
    if len(head[0]) == 2 and not head[0][0] and filled[0] and not values[0] and all(values[1:2]):
        filled[0] = 2  # pandas and R leave the index unnamed
    scores: dict[int, tuple[bool, bool, bool, int]] = {}
    for at, row in enumerate(head):
        if filled[at] < 2 or (values[at] and any(score[1] for score in scores.values())):
            continue
        below = [count for count in filled[at + 1 :] if count]
        # A header is as wide as the rows below it, and a title is not.
        spans = not values[at] and bool(below) and filled[at] >= median(below) - 1
        roles = roles_in(row, vocabulary, options)
        is_sure = spans and filled[at] >= max(below) - 1 and any(values[at + 1 : at + 4])
        scores[at] = (
            main in roles and len(roles) > 1,
            spans and main in roles,
            is_sure,
            len(roles),
        )
    if not scores:
        raise NoTableError(
            "The file holds no table: no line has two or more cells. Separate the columns by "
            "commas, semicolons or tabs."
        )
    best = max(scores, key=lambda at: scores[at])
    return best, scores[best][0] or scores[best][2]


def _check_widths(table: Table, sheet: Sheet, at: int) -> None:
    """An unquoted separator shifts every later cell, so rows must fit the header."""
    if sheet.widths is None or table.cells.empty:
        return
    width, widths = int(sheet.widths[at]), sheet.widths[at + 1 :]
    index, used = table.cells.index, ~blank_rows(table.cells)
    spills = ~blank_rows(table.cells.iloc[:, width:])
    if spills.any():
        numbers = as_text(table.cells[0][used]).to_pylist()
        if widths.max() == width + 1 and numbers == [str(n + 1) for n in range(len(numbers))]:
            table.headers = ["", *table.headers[:width]]  # R leaves its row names unnamed
            return
        if not table.may_quote_headers:
            return  # the missing columns are the better message
        raise table.log.error(
            f"More cells than the header's {width}",
            index[spills],
            "Put quotes around cells that hold the separator, such as decimal commas, or name "
            "every column.",
        )
    longer = used & (widths > width)
    if longer.any() and not longer[used].all():
        table.log.rows(
            "Kept, but longer than the other rows",
            index[longer],
            "Check that a stray separator has not shifted their cells.",
        )
    if sheet.ends_in_mid_line and len(widths) > 2 and widths[-1] < width <= widths[:-1].min():
        table.log.rows("Left out, as the file is cut off within it", index[-1:])
        table.cells = table.cells.iloc[:-1]


def _first_row(cells: pd.DataFrame) -> list[str]:
    return [as_text(cells[column].iloc[:1])[0].as_py() for column in cells]


def take_units_row(table: Table) -> None:
    if table.cells.empty:
        return
    row = _first_row(table.cells)
    if all(_UNIT_CELL.fullmatch(plain(cell)) for cell in row):
        table.headers = [
            f"{header} ({unit.strip('()[]')})" if unit.strip("-") and header else header
            for header, unit in zip(table.headers, row, strict=True)
        ]
        table.cells = table.cells.iloc[1:]


def _drop_repeated_headers(table: Table, header: list[str]) -> None:
    """Files that were pasted together repeat their header."""
    names = [plain(cell) for cell in header]
    pattern = "^(" + "|".join(re.escape(cell.lower()) for cell in header if cell) + ")$"
    repeats = np.ones(len(table.cells), dtype=bool)
    telling = [n for n, name in enumerate(names) if name and not is_value(name)][:2]
    longest = max(len(cell.encode()) for cell in header)
    for column in telling:  # a timestamp is longer than most headers, which is quick to see
        repeats &= pc.binary_length(as_text(table.cells[column])).to_numpy() <= longest
    for column in telling:
        if repeats.any():
            cells = table.cells[column] if repeats.all() else table.cells[column][repeats]
            repeats[repeats] = matches(folded(cells), pattern.replace("\\ ", " "))
    if repeats.all() or not repeats.any():
        return
    for row in table.cells[repeats].drop_duplicates().itertuples(name=None):
        if [plain(cell) if isinstance(cell, str) else "" for cell in row[1:]] != names:
            raise table.log.error(
                "A second header with other columns", [row[0]], "Save each table in its own file."
            )
    table.log.rows("Left out, as a repeat of the header", table.cells.index[repeats])
    table.cells = table.cells[~repeats]


def _drop_footer(table: Table) -> None:
    last = table.cells.iloc[-_SUMMARY_ROWS:]
    footer = np.zeros(len(last), dtype=bool)
    for column in last:
        found = matches(folded(last[column]), _SUMMARY + "|^```")
        if found.any() and not is_typed(last[column]):
            # A model may be called "mean", but then on many rows.
            everywhere = folded(table.cells[column]).to_pandas()
            footer |= found & ~everywhere.duplicated(keep=False).to_numpy()[-len(last) :]
    footer = np.logical_and.accumulate(footer[::-1])[::-1]
    table.log.rows("Left out, as a footer below the table", last.index[footer])
    table.cells = table.cells.iloc[: len(table.cells) - footer.sum()]
