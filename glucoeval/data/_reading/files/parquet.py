"""Parquet, whose text can be far larger when it is read than in the file."""

from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ....exceptions import InputError
from ..shared.limits import check_limit, check_repeated_text, check_shape

_SMALL_BATCH, _LARGE_BATCH = 64, 2**16


def read_parquet(data: bytes) -> pd.DataFrame:
    import pyarrow.parquet as pq

    try:
        about = pq.read_metadata(pa.BufferReader(data))
        check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        check_limit("bytes in a file", sum(group.total_byte_size for group in groups))
        check_limit("bytes in a file", measure_text(pa.BufferReader(data)))
        return pd.read_parquet(pa.BufferReader(data))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError("The Parquet file is damaged. Copy or write it again.") from None


def measure_text(file: IO[bytes]) -> int:
    """The bytes by which the file's text grows when it is read. Long repeats are refused."""
    import pyarrow.parquet as pq

    about, size, cells = pq.read_metadata(file), 0, 0
    for at in range(about.num_columns):
        column = about.schema.column(at)
        chunks = [about.row_group(n).column(at) for n in range(about.num_row_groups)]
        if "BYTE_ARRAY" not in column.physical_type:
            continue
        count = sum(chunk.num_values for chunk in chunks)
        size -= sum(chunk.total_uncompressed_size for chunk in chunks)
        if column.physical_type == "FIXED_LEN_BYTE_ARRAY":
            size += column.length * count
        else:
            # A dictionary holds each text once. Delta encodings cannot be read as one.
            is_delta = any("DELTA" in name for chunk in chunks for name in chunk.encodings)
            reader = pq.ParquetFile(file, read_dictionary=None if is_delta else [column.path])
            batch_size = _SMALL_BATCH if is_delta else _LARGE_BATCH
            for batch in reader.iter_batches(batch_size, columns=[column.path], use_threads=False):
                size += sum(map(_text_bytes, batch.columns))
                check_repeated_text(size, cells + count)
        cells += count
        check_repeated_text(size, cells)
    return size


def _text_bytes(array: pa.Array) -> int:
    if pa.types.is_dictionary(array.type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if pa.types.is_nested(array.type) else array.nbytes
