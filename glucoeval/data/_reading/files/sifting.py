"""Pick rows from a large CSV or Parquet file while it is read, so that only those take memory."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..shared.cells import TEXT, spell
from ..shared.limits import LIMITS, check_limit, check_shape
from ..shared.origin import Origin
from .archives import ArchiveMember, count_sifted, opened, probable_size
from .decoding import marked_encoding
from .delimited import first_row
from .parquet import measure_text
from .sheet import Sheet, sheet_of_frame

# The test that a row's cell must pass, for each column that has one.
Sieve: TypeAlias = Mapping[int, Callable[[str], bool]]
_HEAD_BYTES, _BLOCK_BYTES = 2**16, 2**22


def is_large(content: Path | ArchiveMember) -> bool:
    return probable_size(content) > LIMITS["bytes in a file"] / 10


def sift(
    origin: Origin, encoding: str | None, sieve_for: Callable[[list[str]], Sieve]
) -> tuple[Sheet, int] | None:
    """The rows that pass, and the count of all rows.

    None if there is no sieve for the file's first row, or the file is no plain table.
    """
    content = origin.content
    with opened(content) as file:
        head = file.read(_HEAD_BYTES)
        file.seek(0)
        try:
            if head.startswith(b"PAR1"):
                return _sift_parquet(file, origin, sieve_for)
            encoding = marked_encoding(head) or encoding or "utf-8"
            header, delimiter = first_row(head.decode(encoding, "ignore"))
            if len(header) < 2 or not (sieve := sieve_for(header)):
                return None
            table, rows, count = _kept(
                _text_batches(file, len(header), delimiter, encoding), sieve, content
            )
            table.validate(full=True)  # that the text is UTF-8
        except (pa.ArrowException, UnicodeError, json.JSONDecodeError):
            return None
    origin.row_word = "row"  # a cell may span lines
    cells = sheet_of_frame(table.to_pandas(types_mapper=pd.ArrowDtype)).cells
    return Sheet(cells.set_axis(rows + 2), header), count


def _text_batches(
    file: IO[bytes], width: int, delimiter: str, encoding: str
) -> Iterator[pa.RecordBatch]:
    from pyarrow import csv

    names = list(map(str, range(width)))
    yield from csv.open_csv(
        file,
        csv.ReadOptions(
            column_names=names,
            skip_rows=1,
            encoding=encoding,
            block_size=_BLOCK_BYTES,
            use_threads=False,
        ),
        csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
        csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    )


def _sift_parquet(
    file: IO[bytes], origin: Origin, sieve_for: Callable[[list[str]], Sieve]
) -> tuple[Sheet, int] | None:
    import pyarrow.parquet as pq

    parquet = pq.ParquetFile(file)
    if not (sieve := sieve_for(parquet.schema_arrow.names)):
        return None
    measure_text(file)
    table, rows, count = _kept(parquet.iter_batches(use_threads=False), sieve, origin.content)
    origin.row_word = "position"
    origin.attrs = json.loads((parquet.schema_arrow.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    sheet = sheet_of_frame(table.replace_schema_metadata(parquet.schema_arrow.metadata).to_pandas())
    sheet.cells.index = pd.Index(rows)
    return sheet, count


def _kept(
    batches: Iterable[pa.RecordBatch], sieve: Sieve, content: Path | ArchiveMember
) -> tuple[pa.Table, np.ndarray, int]:
    """The rows that pass, their positions, and the count of all rows."""
    kept, positions = [], []
    count = n_kept = size = passed = 0
    for batch in batches:
        passes = np.ones(len(batch), dtype=bool)
        for at, test in sieve.items():
            codes = pc.dictionary_encode(_decoded(batch[at]), null_encoding="encode")
            verdicts = [test(spell(value).strip()) for value in codes.dictionary.to_pylist()]
            passes &= np.array(verdicts, dtype=bool)[codes.indices.to_numpy()]
        kept.append(batch.filter(passes))
        positions.append(count + np.flatnonzero(passes))
        count, n_kept, size = count + len(batch), n_kept + len(kept[-1]), size + kept[-1].nbytes
        passed += batch.nbytes
        check_limit("bytes that are searched", passed)
        check_limit("bytes in a file", size)
        check_shape(n_kept, batch.num_columns)
    if not kept:
        raise pa.ArrowInvalid("no rows")
    count_sifted(content, size, passed)
    return pa.Table.from_batches(kept), np.concatenate(positions), count


def _decoded(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
