"""Open each file as what its content says it is, whatever its extension."""

import gzip
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa

from ....exceptions import InputError
from ..shared.limits import LIMITS, check_limit, check_shape
from ..shared.log import Log, listed, places
from ..shared.options import Options, option
from .decoding import decode
from .delimited import read_delimited
from .json_tables import looks_like_json, read_json
from .sheet import Sheet, sheet_of_frame
from .sources import NoTableError, Origin, Source, list_origins, naming
from .workbook import read_workbook

Part = TypeVar("Part")


def read_each(
    source: Source,
    options: Options,
    is_wanted: Callable[[Sheet], bool],
    read_sheet: Callable[[Sheet, Origin, Log], Part],
    profiles: dict[Origin, list[dict[str, Any]]] | None = None,
) -> tuple[list[Part], Log]:
    """Read the one wanted sheet of each file. Nightscout profiles are put in ``profiles``."""
    origins, passed_over = list_origins(source)
    log = Log(origins)
    if passed_over:
        log.remark(f"Subfolders and files that are not tables were not read: {passed_over}.")
    parts, refusals, rows = [], [], 0
    for origin in origins:
        try:
            with naming(origin, len(origins)):
                sheets, found = _load(origin, options, log)
                if found and profiles is not None:
                    profiles[origin] = found
                    if all(sheet.cells.empty for sheet in sheets):
                        continue
                sheet = _choose(sheets, options.sheet, is_wanted)
                rows += len(sheet.cells)
                check_limit("rows", rows)
                sheet.cells.index = pd.Index(places(origin, sheet.cells.index))
                parts.append(read_sheet(sheet, origin, log))
        except NoTableError as error:
            if not origin.in_folder:
                raise InputError(str(error)) from None
            refusals.append(str(error))
            log.remark("A file without the columns or rows needed was not read.", origin)
    if not parts:
        raise InputError(
            refusals[0] if refusals else "A Nightscout profile holds no readings. Add the entries."
        )
    return parts, log


def _load(origin: Origin, options: Options, log: Log) -> tuple[list[Sheet], list[dict[str, Any]]]:
    if isinstance(origin.content, pd.DataFrame):
        return [sheet_of_frame(origin.content)], []
    data = _read_bytes(origin.content)
    if data.startswith(b"PK\x03\x04"):
        origin.row_word = "row"
        return read_workbook(data), []
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1000]):
        frame = _read_parquet(data)
        origin.row_word, origin.attrs = "position", dict(frame.attrs)
        return [sheet_of_frame(frame)], []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "The file is an old (.xls) or password-protected workbook. Save it as xlsx or CSV."
        )
    text, remark = decode(data, options.encoding)
    if not text or text.isspace():
        raise NoTableError("The file is empty. Export or save it again.")
    if remark:
        log.remark(remark, origin)
    if looks_like_json(text):
        origin.row_word = "item"
        try:
            return read_json(text)
        except InputError as error:  # a wrong code page can turn a letter into a backslash
            raise InputError(f"{error} {remark or ''}".strip()) from None
    return [read_delimited(text)], []


def _read_bytes(path: Path) -> bytes:
    most = LIMITS["bytes in a file"]
    try:
        check_limit("bytes in a file", path.stat().st_size)
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            blocks, size = [], 0
            while size <= most and (block := stream.read(2**24)):
                blocks.append(block)
                size += len(block)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("The gzip file is damaged. Copy or pack it again.") from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None
    check_limit("bytes in a file", size)
    return b"".join(blocks)


def _read_parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(data))
        check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_limit("bytes in a file", sum(group.total_byte_size for group in groups))
        return pd.read_parquet(pa.BufferReader(data))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError("The Parquet file is damaged. Copy or write it again.") from None


def _choose(
    sheets: list[Sheet], choice: str | int | None, is_wanted: Callable[[Sheet], bool]
) -> Sheet:
    # Sheets go by number in messages: a sheet made from an export bears the person's name.
    if choice is not None and any(sheet.name for sheet in sheets):
        for names in ([sheet.name.casefold() for sheet in sheets], map(str, range(len(sheets)))):
            for name, sheet in zip(names, sheets, strict=True):
                if name == str(choice).casefold():
                    return sheet
        raise InputError(
            f"{option('sheet', choice)} is not in the file. Give a sheet's name, or its number "
            f"from 0 to {len(sheets) - 1}."
        )
    filled = [sheet for sheet in sheets if not sheet.cells.empty]
    if not filled:
        raise NoTableError("The table has no rows. Export or save it again.")
    wanted = [n for n, sheet in enumerate(sheets) if len(filled) > 1 and is_wanted(sheet)]
    if len(wanted) > 1:
        raise InputError(
            f"Sheets {listed(map(str, wanted))} (counted from 0) each hold a table. Choose one "
            f"by name or number, like {option('sheet', wanted[0])}."
        )
    return sheets[wanted[0]] if wanted else max(filled, key=lambda sheet: len(sheet.cells))
