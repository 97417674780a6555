"""Open each file as what its content says it is, whatever its extension."""

import io
import re
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..shared.limits import check_limit, check_repeated_text, check_shape
from ..shared.log import Log
from ..shared.origin import Origin
from .archives import DAMAGE, ZIP_MARK, check_unpacked_size, kind_of_zip, read_bytes
from .decoding import decode
from .delimited import read_delimited, split_stacked
from .json_tables import looks_like_json, read_json
from .parquet import read_parquet
from .sheet import LEVELS, Sheet, sheet_of_frame
from .sources import NoTableError
from .workbook import read_xls, read_xlsx
from .xml_tables import looks_like_xml, read_xml


def load(
    origin: Origin, encoding: str | None, log: Log
) -> tuple[list[Sheet], list[dict[str, Any]]]:
    """The sheets of a file, and the Nightscout profiles in it."""
    if isinstance(origin.content, pd.DataFrame):
        return [sheet_of_frame(origin.content)], []
    data = read_bytes(origin.content)
    if data.startswith(ZIP_MARK):
        return _read_zipped(data, origin), []
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:1000]):
        frame = read_parquet(data)
        origin.row_word, origin.attrs = "position", dict(frame.attrs)
        return [sheet_of_frame(frame)], []
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        origin.row_word = "row"
        return read_xls(data), []
    text, remark = decode(data, encoding)
    if not text or text.isspace():
        raise NoTableError("The file is empty. Export or save it again.")
    if remark:
        log.remark(remark, origin)
    if looks_like_xml(text):
        origin.row_word = "item"
        return read_xml(text), []
    if looks_like_json(text):
        origin.row_word = "item"
        try:
            return read_json(text)
        except InputError as error:  # a wrong code page can turn a letter into a backslash
            raise type(error)(f"{error} {remark or ''}".strip()) from None
    return split_stacked(read_delimited(text, data if len(data) == len(text) else None)), []


def _read_zipped(data: bytes, origin: Origin) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as file:
            check_unpacked_size(file, origin.content)
            kind = kind_of_zip(file.namelist())
            origin.row_word = "row" if kind == "workbook" else "position"
            if kind != "archive":
                return read_xlsx(data, file) if kind == "workbook" else [_read_arrays(file)]
    except InputError:
        raise
    except (*DAMAGE, RuntimeError, KeyError, SyntaxError, ValueError, OSError):
        pass
    raise InputError(
        "The file is a damaged workbook, or an archive of another kind. Unpack it, or save it "
        "again as xlsx or CSV."
    )


def _read_arrays(file: zipfile.ZipFile) -> Sheet:
    """NumPy's npz. An array of shape (n, k) gives the columns name_1 to name_k."""
    arrays = {}
    for name in file.namelist():
        try:
            with file.open(name) as member:
                array = np.lib.format.read_array(member, allow_pickle=False)
        except (ValueError, MemoryError):
            raise InputError(
                "The npz file is damaged, or holds Python objects, which are unsafe to load. Save "
                "arrays of numbers, text or datetime64."
            ) from None
        check_limit("cells in a table", array.size)
        arrays[name.removesuffix(".npy")] = array
    # The levels of an array of quantiles belong to no row.
    levels = {name: arrays.pop(name) for name in list(arrays) if _is_levels(name, arrays)}
    lengths = {len(array) for array in arrays.values() if array.ndim}
    if len(lengths) != 1:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:8])
        raise NoTableError(f"The arrays differ in length: {shapes}. Give each a value per row.")
    rows, columns = lengths.pop(), dict[str, np.ndarray]()
    for name, array in arrays.items():
        flat = (
            array.reshape(rows, array.size // max(rows, 1))
            if array.ndim
            else np.broadcast_to(array, (rows, 1))
        )
        check_shape(rows, len(columns) + flat.shape[1])
        check_repeated_text(flat.nbytes - array.nbytes, flat.size)
        for k, column in enumerate(flat.T, 1):
            columns[name if flat.shape[1] == 1 else f"{name}_{k}"] = column
    sheet = sheet_of_frame(pd.DataFrame(columns))
    sheet.arrays = arrays | levels
    return sheet


def _is_levels(name: str, arrays: dict[str, np.ndarray]) -> bool:
    values = arrays[name]
    if not re.fullmatch(LEVELS, name) or values.ndim != 1 or values.dtype.kind != "f":
        return False
    is_shares = bool(((values > 0) & (values < 1)).all())
    return is_shares and any(
        other.ndim > 1 and len(values) in other.shape[1:] for other in arrays.values()
    )
