"""An xlsx workbook to sheets."""

import io
import re
import warnings
import zipfile
from typing import Any

from ....exceptions import InputError
from ..shared.limits import check_limit, check_shape
from .delimited import read_delimited
from .sheet import Sheet, sheet_of_rows


def read_workbook(data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit("bytes in a file", sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [_read_sheet(worksheet) for worksheet in book.worksheets]
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "The file is a damaged workbook, or an archive of another kind. Unpack it, or save "
            "it again as xlsx or CSV."
        ) from None


def _read_sheet(worksheet: Any) -> Sheet:
    worksheet.reset_dimensions()  # some programs declare a wrong size
    rows: list[list[Any]] = []
    widest = 0
    for cells in worksheet.iter_rows():
        row = [_value(cell) for cell in cells]
        while row and row[-1] is None:
            row.pop()
        rows.append(row)
        widest = max(widest, len(row))
        check_shape(len(rows), widest)
    while rows and not rows[-1]:
        rows.pop()
    if widest == 1:  # a CSV file that was opened with the wrong separator
        sheet = read_delimited("".join(f"{row[0] if row else ''}\n" for row in rows))
        sheet.name = worksheet.title
        return sheet
    return sheet_of_rows(rows, worksheet.title)


def _value(cell: Any) -> Any:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    return cell.value
