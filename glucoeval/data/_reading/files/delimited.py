"""Text with separators to a sheet. Lines may differ in length, as they do in exports."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from ....exceptions import InputError
from ..shared.cells import TEXT, as_series, as_text, is_value
from ..shared.limits import HEAD_ROWS, LIMITS, check_limit, check_shape
from .sheet import Sheet, sheet_of_rows

# On a tie the earlier wins: commas also occur inside numbers.
_DELIMITERS = "\t;|,"
_TITLE = re.compile(r"(\w[^*]*?) ?\*{10,}")
_CHUNK_ROWS = 500
_BLOCK_LETTERS = 100_000


def read_delimited(text: str, encoded: bytes | None = None) -> Sheet:
    """``encoded`` is the text with a byte for each letter, which saves a copy if it is at hand."""
    if len(text) > LIMITS["rows"]:
        check_limit("rows", text.count("\n") - HEAD_ROWS)
    first = list(islice(_lines(text), 2 * HEAD_ROWS))
    delimiter = _find_delimiter(first)
    if len(text) > LIMITS["cells in a table"]:
        check_limit("cells in a table", text.count(delimiter))
    if len(text) > 2 * sum(map(len, first)) and delimiter != " ":
        data = encoded if encoded is not None and text.isascii() else text.encode(errors="replace")
        if sheet := _read_regular(text, data, delimiter, first):
            return sheet
    return _read_any(text, delimiter)


def split_stacked(sheet: Sheet) -> list[Sheet]:
    """A sheet for each table, if several stand under titles such as "Meal **********".

    Their columns are aligned with runs of spaces and tabs.
    """
    if not any(map(_TITLE.fullmatch, sheet.cells[0].iloc[:HEAD_ROWS])):
        return [sheet]
    tables: list[tuple[str, dict[int, list[str]]]] = [("", {})]
    for line, *cells in sheet.cells.itertuples(name=None):
        if title := _TITLE.fullmatch(cells[0]):
            tables.append((title[1], {}))
        elif any(cells):
            tables[-1][1][line] = re.split(r"\s{2,}", "  ".join(filter(None, cells)))
    if len(tables) < 4:
        return [sheet]
    sheets = [sheet_of_rows(list(rows.values()), name or "heading") for name, rows in tables]
    for part, (_, rows) in zip(sheets, tables, strict=True):
        part.cells.index = pd.Index(list(rows), dtype=int)
    return sheets


def first_row(start: str) -> tuple[list[str], str]:
    """The cells of a text's first line, if values follow at once; and their separator."""
    lines = start.replace("\ufeff", "").splitlines()[:HEAD_ROWS] or [""]
    try:
        delimiter = _find_delimiter(lines)
        row, below = ([c.strip() for c in r] for r in csv.reader(lines[:2], delimiter=delimiter))
    except (csv.Error, ValueError):
        return [], ","
    return row * any(map(is_value, below)), delimiter


def _read_regular(text: str, data: bytes, delimiter: str, first: list[str]) -> Sheet | None:
    """Arrow's far faster parser, for a file whose later lines are each a row of one width."""
    from pyarrow import csv as arrow_csv

    start = "".join(first)
    has_quotes = '"' in text
    if start.count('"') % 2 or (has_quotes and ' "' in text):
        return None
    top = _read_any(start, delimiter)
    assert top.widths is not None
    width = int(top.widths[-1])
    names = [str(j) for j in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(data)[len(start.encode(errors="replace")) :],
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except (pa.ArrowException, UnicodeError):
        return None
    rest = table.num_rows
    check_shape(len(first) + rest, top.cells.shape[1])
    # Within quotes, a cell may span lines.
    if width < 2 or (has_quotes and len(first) + rest != text.count("\n") + (text[-1] != "\n")):
        return None
    index = pd.Index(np.r_[top.cells.index, np.arange(rest) + len(first) + 1])
    columns = {}
    for j in top.cells:
        later = table[j].chunks if j < width else [pa.repeat(pa.scalar("", TEXT), rest)]
        whole = pa.concat_arrays([as_text(top.cells[j]), *later])
        columns[j] = as_series(whole, index)
    widths = np.r_[top.widths, np.full(rest, width)]
    return Sheet(
        pd.DataFrame(columns, copy=False), widths=widths, ends_in_mid_line=not text.endswith("\n")
    )


def _read_any(text: str, delimiter: str) -> Sheet:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    chunks, ends = [], []
    try:
        while True:
            rows = []
            for row in islice(reader, _CHUNK_ROWS):
                ends.append(reader.line_num)
                rows.append(row if len(row) != 1 else _unwrapped(row[0], delimiter))
            if not rows:
                break
            check_limit("columns", max(map(len, rows)))
            chunks.append(pa.array(rows, pa.large_list(TEXT)))
    except csv.Error:
        raise _open_quote(ends[-1] + 1 if ends else 1) from None
    grid = pa.concat_arrays(chunks)
    lines = np.array([0, *ends[:-1]]) + 1
    starts, widths = grid.offsets.to_numpy()[:-1], np.diff(grid.offsets.to_numpy())
    check_shape(len(grid), widths.max())
    for position in np.flatnonzero(np.array(ends) > lines):
        _check_quotes(grid[position].as_py(), delimiter, widths[position - 1], lines[position])

    index = pd.Index(lines)
    values = grid.values
    columns = {
        j: as_series(values.take(pa.array(starts + j, mask=widths <= j)), index)
        for j in range(widths.max())
    }
    return Sheet(
        pd.DataFrame(columns, index=index),
        widths=widths,
        ends_in_mid_line=not text.endswith("\n"),
    )


def _lines(text: str) -> Iterator[str]:
    # Not splitlines, which also breaks at form feeds; in blocks, since StringIO copies its text.
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_LETTERS) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _unwrapped(cell: str, delimiter: str) -> list[str]:
    """Split a line that a spreadsheet took for one cell and saved in quotes."""
    if delimiter not in cell or "\n" in cell:
        return [cell]
    return next(csv.reader([cell], delimiter=delimiter, skipinitialspace=True))


def _find_delimiter(lines: list[str]) -> str:
    declared = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.I)
    if declared and declared[1] in _DELIMITERS:
        return declared[1]
    lines = [line[:50_000] for line in lines]
    scores = {delimiter: _score(lines, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return " " if not scores[best][0] and _score(lines, " ") > (0, *scores[best][1:]) else best


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    """Count the rows of values as wide as a row of names above; failing that, rows that split."""
    named: set[int] = set()
    agreeing: Counter[int] = Counter()
    split = 0
    for line in lines:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        row = _unwrapped(row[0], delimiter) if len(row) == 1 else row
        if len(row) < 2:
            continue
        split += 1
        if not any(is_value(cell.strip()) for cell in row):
            if delimiter == " " and any(other in line.strip() for other in _DELIMITERS):
                continue  # names such as "target time,y_true,0.9" are a header with another
            named.add(len(row))
        elif len(row) in named:
            agreeing[len(row)] += 1
    if delimiter == " ":  # any title splits at spaces, so only a whole table counts
        return (0, split + 1) if agreeing.total() > 0.8 * (split - 1) > 0 else (0, 0)
    # A few title rows may agree by chance; they must not outvote the table.
    most = max(agreeing.values(), default=0)
    return (most, 0) if most > min(split, len(lines)) / 4 and split > len(lines) / 4 else (0, split)


def _check_quotes(row: list[str], delimiter: str, width: int, line: int) -> None:
    """A note may span lines. A quote that swallows whole rows may not."""
    for cell in row:
        for inner in cell.split("\n")[1:]:
            parts = inner.split(delimiter)
            if len(parts) >= max(2, width - 1) and any(map(is_value, parts)):
                raise _open_quote(line)


def _open_quote(line: int) -> InputError:
    return InputError(
        f"A cell that starts on line {line} does not end: a quotation mark is not closed, or "
        "the file is not a table. Close or remove the mark."
    )
