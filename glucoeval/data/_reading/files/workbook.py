"""An Excel workbook to sheets."""

import io
import posixpath
import re
import zipfile
from dataclasses import replace
from typing import Any, NamedTuple

from ....exceptions import InputError
from ..shared.limits import check_limit, check_repeated_text, check_shape
from .delimited import read_delimited
from .sheet import Sheet, sheet_of_rows
from .xml_tables import parse_xml

# A cell that has content, with its attributes.
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^>/])>")
_PLACE = re.compile(rb"\br\s*=\s*[\"']([A-Za-z]+)(\d+)")
_STYLE = re.compile(rb"\bs\s*=\s*[\"'](\d+)")
_ERROR = re.compile(rb"\bt\s*=\s*[\"']e[\"']")
# A cell that holds the number of a shared string, and a formula that no value follows.
_SHARED = re.compile(rb"\bt\s*=\s*[\"']s[\"'][^<]*+<(?:\w+:)?v\b[^<>]*+>\s*(\d{1,10})")
_UNCALCULATED = re.compile(
    rb"<(?:\w+:)?c\s(?![^<>]*\bt=.str)([^<>]*+)>\s*<(?:\w+:)?f\b[^<]*+(?:</(?:\w+:)?f>)?\s*"
    rb"(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)


class _Special(NamedTuple):
    row: int
    column: int
    digits: int  # to which its number is filled with zeros; 0 for an error


def read_xls(data: bytes) -> list[Sheet]:
    return _read(data, {})


def read_xlsx(data: bytes, file: zipfile.ZipFile) -> list[Sheet]:
    """Look through the cells first, for what calamine does not do.

    It lays a sheet out in full and copies a shared string into each cell, so one far cell or one
    long text could exhaust the memory. It reads a formula's error, and a formula without a stored
    value, as an empty cell. And it ignores the format that shows the subject 7 as 007.
    """
    widths, special, remarks = _zero_padded_styles(file), {}, {}
    lengths, size, count = _shared_lengths(file), 0, 0
    for name, path in _sheet_paths(file).items():
        xml = file.read(path)
        used = [lengths.get(int(number), 0) for number in _SHARED.findall(xml)]
        size, count = size + sum(used), count + len(used)
        check_repeated_text(size - sum(lengths.values()), count)
        check_limit("bytes in a file", size)
        if re.search(rb"<(?:\w+:)?f\b", xml) and (formulas := _UNCALCULATED.findall(xml)):
            first = b"".join(_PLACE.findall(formulas[0] + b' r="A1"')[0]).decode()
            remarks[name] = (
                f"Formulas without a stored value were read as empty: {len(formulas):,}, from the "
                f"cell {first} on. Open the workbook in a spreadsheet and save it again."
            )
        cells = _CELL.findall(xml)
        everything = b" ".join(cells)
        spots = _PLACE.findall(everything)
        check_shape(
            max((int(row) for _, row in spots), default=0),
            max(map(_column, {letters for letters, _ in spots}), default=0),
        )
        if widths or _ERROR.search(everything):
            special[name] = [found for cell in cells if (found := _special(cell, widths))]
    return [replace(sheet, remark=remarks.get(sheet.name, "")) for sheet in _read(data, special)]


def _shared_lengths(file: zipfile.ZipFile) -> dict[int, int]:
    """The bytes of each shared string with its markup, by its number."""
    names = [name for name in file.namelist() if name.lower().endswith("sharedstrings.xml")]
    items = (item for name in names for item in re.split(rb"<(?:\w+:)?si\b", file.read(name))[1:])
    return dict(enumerate(map(len, items)))


def _special(cell: bytes, widths: dict[int, int]) -> _Special | None:
    place, style = _PLACE.search(cell), _STYLE.search(cell)
    digits = 0 if _ERROR.search(cell) else widths.get(int(style[1])) if style else None
    if place is None or digits is None:
        return None
    return _Special(int(place[2]) - 1, _column(place[1]) - 1, digits)


def _read(data: bytes, special: dict[str, list[_Special]]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            _sheet(book.get_sheet_by_name(name), special.get(name, [])) for name in book.sheet_names
        ]
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which is no Exception
        if isinstance(error, InputError) or not (isinstance(error, Exception) or is_panic):
            raise
        raise InputError(
            "The file is a damaged workbook, or has a password. Save it again as xlsx or CSV."
        ) from None


def _sheet(worksheet: Any, special: list[_Special]) -> Sheet:
    last_row, last_column = worksheet.end or (-1, -1)
    check_shape(last_row + 1, last_column + 1)
    rows = worksheet.to_python(skip_empty_area=False) if worksheet.end else []
    for row, column, digits in special:
        value = rows[row][column] if row <= last_row and column <= last_column else None
        if value == "" and not digits:
            rows[row][column] = "#ERROR"
        elif isinstance(value, float) and value.is_integer():
            rows[row][column] = str(int(value)).zfill(digits)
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
    return {number: digits[code] for number, code in enumerate(formats) if code in digits}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(letters.upper()[::-1]))
