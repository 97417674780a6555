"""Text operations on a column of cells, whatever its dtype, at Arrow's speed."""

import datetime as dt
import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...._typing import Bools

TEXT = pa.large_string()
# Columns of this type come from as_series, so they have been trimmed and have no nulls.
_TRIMMED = pd.ArrowDtype(TEXT)
_SAMPLE = 1000
_MISSING = r"^(|na|n/a|n\.a\.?|nan|nat|null|none|nil|missing|<na>|\\n|[-–—.?]+)$"
_VALUE = re.compile(r"[-+−<>(]?\s*[\d.,]*\d([\d\s.,:/+\-)']|[TZe]|[AP]M|UTC)*", re.I)
_CLOCK_INSIDE = re.compile(r"(?<![a-z][-+])\d:\d\d")  # but "bg-0:05" names a lag


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time rather than a name."""
    return bool(_VALUE.fullmatch(cell[:64]) or _CLOCK_INSIDE.search(cell))


def is_typed(cells: pd.Series) -> bool:
    """Whether a column holds numbers or times as such rather than as text."""
    return cells.dtype.kind in "iufmM"


def spell(value: Any) -> str:
    """One cell as text."""
    if isinstance(value, str):
        return value.encode("utf-8", "replace").decode()
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if not pd.api.types.is_scalar(value) or pd.isna(value):
        return "" if pd.api.types.is_scalar(value) else str(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def as_text(cells: pd.Series) -> pa.Array:
    """The cells as trimmed text; an absent cell is empty."""
    text = None
    if cells.dtype == _TRIMMED:
        text = cells.array.__arrow_array__()
        return text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
    if pd.api.types.is_string_dtype(cells.dtype) or cells.dtype.kind in "iu":
        try:
            text = pa.array(cells, from_pandas=True)
        except (pa.ArrowException, UnicodeError, OverflowError):
            text = None  # cells of several types
    if text is not None and (text.type in (pa.string(), TEXT) or pa.types.is_integer(text.type)):
        text = text.cast(TEXT)
    elif cells.dtype == object:
        text = pa.array([spell(value) for value in cells], TEXT)
    else:
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        text = pa.array([spell(value) for value in values], TEXT).take(codes)
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return pc.utf8_trim_whitespace(text.fill_null(""))


def as_series(text: pa.Array, index: pd.Index) -> pd.Series:
    text = text.fill_null("") if text.null_count else text
    if len(text) < 10 * _SAMPLE or _may_be_padded(text):
        text = pc.utf8_trim_whitespace(text)
    return pd.Series(pd.arrays.ArrowExtensionArray(text), index=index, copy=False)


def _may_be_padded(text: pa.Array) -> bool:
    """Whether a cell starts or ends with a space or a byte beyond ASCII. Trimming costs a copy."""
    if not isinstance(text, pa.LargeStringArray) or not text.buffers()[2]:
        return True
    bounds = np.frombuffer(text.buffers()[1], np.int64, len(text) + 1, 8 * text.offset)
    letters = np.frombuffer(text.buffers()[2], np.int8)[: bounds[-1]]
    edges = (letters.take(at, mode="clip") for at in (bounds[:-1], bounds[1:] - 1))
    return not letters.size or any(edge.min() <= ord(" ") for edge in edges)


def distinct(text: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Each cell's code, and the distinct texts in order of appearance."""
    encoded = text.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def folded(cells: pd.Series) -> pa.Array:
    """The cells in lower case, with full-width and no-break characters made plain."""
    text = as_text(cells)
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        codes, values = distinct(text)
        plain = [re.sub(r"[\u200b-\u200f\u2066-\u2069]", "", value) for value in values]
        plain = [unicodedata.normalize("NFKC", value).replace("−", "-") for value in plain]
        text = pa.array(plain, TEXT).take(codes)
        return pc.utf8_lower(text)
    return pc.ascii_lower(text)


def matches(text: pa.Array, pattern: str) -> Bools:
    if len(text) > 10 * _SAMPLE and len(text[:_SAMPLE].unique()) < _SAMPLE / 2:
        encoded = text.dictionary_encode()  # few distinct cells, so each is searched once
        found = pc.match_substring_regex(encoded.dictionary, pattern)
        return found.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()]
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def replace(text: pa.Array, pattern: str, by: str = "") -> pa.Array:
    return pc.replace_substring_regex(text, pattern, by)


def is_blank(cells: pd.Series) -> Bools:
    if is_typed(cells):
        return np.array(cells.isna(), dtype=bool)
    return pc.binary_length(as_text(cells)).to_numpy() == 0


def is_missing(cells: pd.Series) -> Bools:
    """Blank, or one of the usual marks for "no value"."""
    missing = np.array(is_blank(cells))
    if not (is_typed(cells) or missing.all()):
        filled = cells[~missing] if missing.any() else cells
        missing[~missing] = matches(folded(filled), _MISSING)
    return missing


def is_empty(cells: pd.Series) -> bool:
    """Whether no cell has a value, which the first few mostly disprove."""
    return bool(is_missing(cells.iloc[:100]).all() and is_missing(cells).all())


def share(cells: pd.Series, pattern: str) -> float:
    """The share of the first cells with a value that match ``pattern``."""
    sample = cells.iloc[:_SAMPLE][~is_missing(cells.iloc[:_SAMPLE])]
    if len(sample) < _SAMPLE / 10 < len(cells) / 10:
        sample = cells.iloc[np.flatnonzero(~is_blank(cells))[: 100 * _SAMPLE]]
        sample = sample[~is_missing(sample)].iloc[:_SAMPLE]
    return float(matches(folded(sample), pattern).mean()) if len(sample) else 0.0
