"""Recognise an export by its header, and cut it into its sections."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._exports import LAYOUTS
from ..._exports.layout import Layout
from ..files.sheet import Sheet
from ..files.sources import Origin
from ..shared.cells import folded, is_value, matches
from ..shared.log import Log
from ..shared.options import Options
from ..tables.table import Table, blank_rows, take_units_row
from ..tables.vocabulary import RECORDS, certainty, plain

_GLUCOSE = RECORDS["glucose"]
_DIVIDER = r"^(-{5,}$|# |```)"


@dataclass(frozen=True)
class Match:
    layout: Layout
    fields: dict[str, int]  # the position of each field's column
    is_data: bool = False


def recognise(sheet: Sheet) -> tuple[int, Match] | None:
    """The position of an export's first header (-1 if it is above the cells), and its match."""
    if sheet.header is not None and (match := _match(sheet.header)):
        return -1, match
    # pandas takes an export's title row for the header, and leaves the real one among the rows.
    seen_names = False
    for at, row in enumerate(sheet.head):
        values = sum(map(is_value, row))
        if not values:
            if sum(map(bool, row)) > 1 and (match := _match(row)):
                return at, match
            seen_names |= sum(map(bool, row)) > 2
        elif not (seen_names or sheet.header) and (match := _match_data(row)):
            return at, match
    return None


def sections(
    sheet: Sheet, found: tuple[int, Match], origin: Origin, options: Options, log: Log
) -> list[tuple[Table, Match]]:
    at, match = found
    header = sheet.head[at] if at >= 0 else sheet.header or []
    titles = ([sheet.header] if sheet.header and at >= 0 else []) + sheet.head[: max(at, 0)]
    titles = [row for row in titles if any(row)]
    starts: dict[int, tuple[list[str], Match | None]] = {at: (header, match)}
    if match.is_data:
        names = {position: field for field, position in match.fields.items()}
        above = [n for n in range(at) if any(map(is_value, sheet.head[n]))]
        log.rows("Left out, above the first complete row", sheet.cells.index[above])
        starts = {at - 1: ([names.get(n, "") for n in range(len(header))], match)}
    elif at >= 0:
        # Later headers name the date as the first does, though they may differ in the rest.
        column = next(match.fields[f] for f in match.layout.time if f in match.fields)
        same = np.asarray(folded(sheet.cells[column])) == header[column].lower()
        for position in np.flatnonzero(same[at + 1 :]) + at + 1:
            row = sheet.row(int(position))
            starts[int(position)] = (row, match if row == header else _match(row))

    tables = []
    for (start, (names_row, own)), end in zip(starts.items(), [*starts, None][1:], strict=True):
        cells = sheet.cells.iloc[start + 1 : end]
        cells = cells[~(blank_rows(cells) | _is_divider(cells))]
        if own is None:
            log.rows("Left out, in a section of an unknown kind", cells.index)
            continue
        if sheet.widths is not None and not own.is_data:
            spills = ~blank_rows(cells.iloc[:, sheet.widths[start] :])
            log.rows("Left out, with more cells than the header", cells.index[spills])
            cells = cells[~spills]
        table = Table(list(names_row), cells, origin, options, log, titles, is_export=True)
        take_units_row(table)
        tables.append((table, own))
    return tables


def _is_divider(cells: pd.DataFrame) -> np.ndarray:
    """The line before a section, as "-------;Pump;..." or "# TREATMENTS"."""
    return matches(folded(cells[0]), _DIVIDER)


def _match(row: list[str]) -> Match | None:
    headers = [plain(cell) for cell in row]
    for layout in LAYOUTS:
        fields: dict[str, int] = {}
        for field, pattern in layout.fields.items():
            free = (n for n, name in enumerate(headers) if n not in fields.values())
            at = next((n for n in free if re.search(pattern, headers[n])), None)
            if at is not None:
                fields[field] = at
        shapes = [s for s in layout.shapes if not s.is_data and _has_marks(headers, s.marks)]
        # Names outrank positions, which serve the languages whose words are not listed.
        for field, at in shapes[0].positions.items() if shapes else ():
            if field not in fields and at < len(headers) and at not in fields.values():
                fields[field] = at
        named = any(fields.keys() >= set(signature) for signature in layout.signatures)
        others = (name for at, name in enumerate(row) if at not in fields.values())
        if named and "glucose" not in fields and any(certainty(n, _GLUCOSE) == 2 for n in others):
            continue  # the user's own table, whose events happen to be named as an export's
        if (named or shapes) and fields.keys() & set(layout.time):
            return Match(layout, fields)
    return None


def _match_data(row: list[str]) -> Match | None:
    cells = [plain(cell) for cell in row[:8]] + [""]
    for layout in LAYOUTS:
        for shape in layout.shapes:
            if shape.is_data and _has_marks(cells, shape.marks):
                return Match(layout, dict(shape.positions), is_data=True)
    return None


def _has_marks(cells: list[str], marks: Mapping[int, str]) -> bool:
    return all(at < len(cells) and re.search(mark, cells[at]) for at, mark in marks.items())
