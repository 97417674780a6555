"""Recognise a layout by its header, and cut a sheet into its sections."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from ..files.sheet import Sheet
from ..files.sifting import Sieve
from ..shared.cells import folded, is_value, matches
from ..shared.log import Log, quoted
from ..shared.options import ReadOptions
from ..shared.origin import Origin
from ..tables.selection import select
from ..tables.table import Table, blank_rows, take_units_row
from ..tables.vocabulary import RECORDS, certainty, plain
from .catalog import known_layouts
from .description import Layout, Shape

_GLUCOSE = RECORDS["glucose"]
_DIVIDER = r"^(-{5,}$|# |```)"
_compiled = cache(re.compile)  # the layouts have more patterns than the re module remembers


@dataclass(frozen=True)
class Match:
    layout: Layout
    fields: dict[str, int]  # the position of each field's column
    is_data: bool = False


def recognise(sheet: Sheet) -> tuple[int, Match] | None:
    """The position of a layout's first header (-1 if it is above the cells), and its match."""
    if sheet.header is not None and (match := _match(tuple(sheet.header), sheet.name, "")):
        return -1, match
    # pandas takes an export's title row for the header, and leaves the real one among the rows.
    seen_names, title = False, " ".join(sheet.header or ())
    for at, row in enumerate(sheet.head):
        if not any(map(is_value, row)):
            if sum(map(bool, row)) > 1 and (match := _match(tuple(row), sheet.name, title)):
                return at, match
            seen_names |= sum(map(bool, row)) > 2
        elif not (seen_names or sheet.header) and (match := _match_data(row)):
            return at, match
        if at < 5:
            title += " " + " ".join(row)
    return None


def sieve_of_layout(header: list[str]) -> Sieve:
    """What a table of many tests asks of the rows that are worth loading."""
    match = _match(tuple(header), "", "")
    if match is None or (field := match.layout.sift_by) not in match.fields:
        return {}
    search = _compiled("|".join(r.when[field] for r in match.layout.rules if r.take)).search
    return {match.fields[field]: lambda cell: search(plain(cell)) is not None}


@lru_cache(maxsize=2**16)
def is_header_of(pattern: str, header: str) -> bool:
    search = _compiled(pattern).search
    return bool(search(plain(header)) or search(_squashed(header)))


def sections(
    sheet: Sheet, found: tuple[int, Match], origin: Origin, options: ReadOptions, log: Log
) -> list[tuple[Table, Match]]:
    at, match = found
    header = sheet.head[at] if at >= 0 else sheet.header or []
    titles = ([sheet.header] if sheet.header and at >= 0 else []) + sheet.head[: max(at, 0)]
    titles = [row for row in titles if any(row)]
    starts: dict[int, tuple[list[str], Match | None]] = {at: (header, match)}
    above = [n for n in range(at) if sum(map(is_value, sheet.head[n])) > 1 - match.is_data]
    if match.is_data:
        names = {position: field for field, position in match.fields.items()}
        log.rows("Left out, above the first complete row", sheet.cells.index[above])
        starts = {at - 1: ([names.get(n, "") for n in range(len(header))], match)}
    elif at >= 0:
        if len(above) > 2:  # more than the dates of a title
            log.rows("Left out, above the first known header", sheet.cells.index[above])
        starts |= _later_headers(sheet, at, match)

    tables = []
    for (start, (names_row, section)), end in zip(starts.items(), [*starts, None][1:], strict=True):
        cells = sheet.cells.iloc[start + 1 : end]
        cells = cells[~(blank_rows(cells) | _is_divider(cells))]
        if section is None:
            named = quoted(filter(None, names_row), 6)
            log.rows(f"Left out, in a section of an unknown kind ({named})", cells.index)
            continue
        if sheet.widths is not None and not (section.is_data or section.layout.ragged):
            spills = ~blank_rows(cells.iloc[:, sheet.widths[start] :])
            log.rows("Left out, with more cells than the header", cells.index[spills])
            cells = cells[~spills]
        layout_options = _with_defaults(options, section.layout)
        table = Table(list(names_row), cells, origin, layout_options, log, titles, is_export=True)
        table.sheet = sheet.name
        take_units_row(table)
        select(table)
        tables.append((table, section))
    return tables


def _with_defaults(options: ReadOptions, layout: Layout) -> ReadOptions:
    dayfirst = layout.dayfirst if options.dayfirst is None else options.dayfirst
    return replace(options, dayfirst=dayfirst, time_unit=options.time_unit or layout.time_unit)


def _later_headers(
    sheet: Sheet, at: int, match: Match
) -> dict[int, tuple[list[str], Match | None]]:
    """The headers of a sheet's later sections, by position.

    A later header names the time as the first does, or is a row of names without a digit.
    """
    header, layout = sheet.head[at], match.layout
    column = next(match.fields[f] for f in layout.time if f in match.fields)
    below, time = sheet.cells.iloc[at + 1 :], folded(sheet.cells[column].iloc[at + 1 :])
    same = matches(time, f"^\\Q{header[column].lower()}\\E$")
    wordy = ~matches(time, r"\d")
    for other in below:
        if wordy.any():
            wordy[wordy] = ~matches(folded(below[other][wordy]), r"\d")
    wordy[wordy] = ~blank_rows(below[wordy])
    starts = {}
    for position in np.flatnonzero(same | wordy):
        row = sheet.row(int(position) + at + 1)
        found = match if row == header else _match(tuple(row), sheet.name, "")
        is_timed = any(is_header_of(layout.fields[f], cell) for f in layout.time for cell in row)
        if found or same[position] or (is_timed and sum(map(bool, row)) > 2):
            starts[int(position) + at + 1] = (row, found)
    return starts


def _is_divider(cells: pd.DataFrame) -> np.ndarray:
    """The line before a section, as "-------;Pump;..." or "# TREATMENTS"."""
    return matches(folded(cells[0]), _DIVIDER)


@lru_cache(maxsize=4096)
def _squashed(header: str) -> str:
    return re.sub(r"[\W_]", "", plain(header))


def _match(row: tuple[str, ...], sheet: str, title: str) -> Match | None:
    filled = [at for at, cell in enumerate(row) if cell]
    for layout in known_layouts().values():
        if not _compiled(layout.sheets).search(plain(sheet)):
            continue
        fields: dict[str, int] = {}
        for field, pattern in layout.fields.items():
            free = (n for n in filled if n not in fields.values())
            at = next((n for n in free if is_header_of(pattern, row[n])), None)
            if at is not None:
                fields[field] = at
        shapes = [s for s in layout.shapes if not s.is_data and _has_shape(row, s, title)]
        # Names outrank positions, which serve the languages whose words are not listed.
        for field, at in shapes[0].positions.items() if shapes else ():
            if field not in fields and at < len(row) and at not in fields.values():
                fields[field] = at
        named = any(fields.keys() >= set(signature) for signature in layout.signatures)
        others = (name for at, name in enumerate(row) if at not in fields.values())
        if named and "glucose" not in fields and any(certainty(n, _GLUCOSE) == 2 for n in others):
            continue  # the user's own table, whose events happen to be named as an export's
        if (named or shapes) and fields.keys() & set(layout.time):
            return Match(layout, fields)
    return None


def _match_data(row: list[str]) -> Match | None:
    for layout in known_layouts().values():
        for shape in layout.shapes:
            if shape.is_data and _has_shape((*row, ""), shape, ""):
                positions = {name: at for name, at in shape.positions.items() if at < len(row)}
                return Match(layout, positions, is_data=True)
    return None


def _has_shape(row: tuple[str, ...], shape: Shape, title: str) -> bool:
    width = max((at + 1 for at, cell in enumerate(row) if cell), default=0)
    return (
        shape.width in (None, width)
        and bool(_compiled(shape.title).search(title[:2000]))
        and all(
            int(at) < len(row) and _compiled(mark).search(plain(row[int(at)]))
            for at, mark in shape.marks.items()
        )
    )
