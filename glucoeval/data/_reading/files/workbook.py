"""An Excel workbook to sheets."""

import io
import posixpath
import re
import zipfile
from typing import Any

from ....exceptions import InputError
from ..shared.limits import check_shape
from .delimited import read_delimited
from .sheet import Sheet, sheet_of_rows
from .xml_tables import parse_xml

# A cell that has content, with its attributes.
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^>/])>")
_PLACE = re.compile(rb"\br\s*=\s*[\"']([A-Za-z]+)(\d+)")
_STYLE = re.compile(rb"\bs\s*=\s*[\"'](\d+)")


def read_xls(data: bytes) -> list[Sheet]:
    return _read(data, {})


def read_xlsx(data: bytes, file: zipfile.ZipFile) -> list[Sheet]:
    """Look through the cells first, for two things that calamine does not do.

    It lays a sheet out in full, so one far cell could exhaust the memory. And it ignores the
    format that shows the subject 7 as 007.
    """
    widths, padded = _zero_padded_styles(file), {}
    for name, path in _sheet_paths(file).items():
        cells = _CELL.findall(file.read(path))
        spots = _PLACE.findall(b" ".join(cells))
        check_shape(
            max((int(row) for _, row in spots), default=0),
            max(map(_column, {letters for letters, _ in spots}), default=0),
        )
        padded[name] = [
            (int(place[2]) - 1, _column(place[1]) - 1, widths[int(style[1])])
            for cell in (cells if widths else ())
            if (style := _STYLE.search(cell))
            and int(style[1]) in widths
            and (place := _PLACE.search(cell))
        ]
    return _read(data, padded)


def _read(data: bytes, padded: dict[str, list[tuple[int, int, int]]]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _sheet(book.get_sheet_by_name(name), padded.get(name, [])) for name in book.sheet_names
        ]
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which is no Exception
        if isinstance(error, InputError) or not (isinstance(error, Exception) or is_panic):
            raise
        raise InputError(
            "The file is a damaged workbook, or has a password. Save it again as xlsx or CSV."
        ) from None


def _sheet(worksheet: Any, padded: list[tuple[int, int, int]]) -> Sheet:
    last_row, last_column = worksheet.end or (-1, -1)
    check_shape(last_row + 1, last_column + 1)
    rows = worksheet.to_python(skip_empty_area=False) if worksheet.end else []
    for row, column, width in padded:
        value = rows[row][column] if row <= last_row and column <= last_column else None
        if isinstance(value, float) and value.is_integer():
            rows[row][column] = str(int(value)).zfill(width)
    if last_column == 0:  # a CSV file that was opened with the wrong separator
        sheet = read_delimited("".join(f"{row[0]}\n" for row in rows))
        sheet.name = worksheet.name
        return sheet
    return sheet_of_rows(rows, worksheet.name)


def _sheet_paths(file: zipfile.ZipFile) -> dict[str, str]:
    links = parse_xml(file.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): posixpath.join("/xl", targets[link]).lstrip("/")
        for sheet in parse_xml(file.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }


def _zero_padded_styles(file: zipfile.ZipFile) -> dict[int, int]:
    """The number of digits of each style whose format is 00, 000 and so on."""
    if "xl/styles.xml" not in file.namelist():
        return {}
    styles = parse_xml(file.read("xl/styles.xml"))
    digits = {
        entry.get("numFmtId"): len(code)
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        if re.fullmatch("00+", code := entry.get("formatCode", ""))
    }
    formats = (style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {number: digits[own] for number, own in enumerate(formats) if own in digits}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters.upper()[::-1]))
