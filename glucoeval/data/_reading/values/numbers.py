"""Numbers as people write them: decimal commas, thousands marks, units, a typed minus."""

from contextlib import suppress
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...._typing import Bools, Floats
from ....exceptions import InputError
from ..shared.cells import (
    as_text,
    folded,
    is_blank,
    is_empty,
    is_missing,
    is_typed,
    matches,
    replace,
    share,
)
from ..shared.limits import too_many
from ..tables.table import Table

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$"
_UNIT = r"\s*(g|gr|grams?|gramm|u|iu|ie|units?|%)(/hr?)?$"
# 1,234 and 1.234 are a thousand and more in one country, and a little over one in the next.
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_WITH_DECIMAL = {
    ",": r"^[+-]?(\d*,\d+(e[+-]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)$",
    ".": r"^[+-]?(\d*\.\d+(e[+-]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)$",
}
NUMBER = r"^[-+(]?[\d.,' ]*\d[.,]?(e[+-]?\d+)?[-)]? ?(mg/dl|mmol/l|mmol|%)?$"


def is_numeric(cells: pd.Series) -> bool:
    """Whether at least half of the cells with a value are numbers."""
    return cells.dtype.kind in "iuf" or (not is_typed(cells) and share(cells, NUMBER) >= 0.5)


def is_numeric_or_empty(cells: pd.Series) -> bool:
    return is_numeric(cells) or is_empty(cells)


def is_row_counter(cells: pd.Series) -> bool:
    """Whether a column counts 0, 1, 2, ... or 1, 2, 3, ..."""
    first = as_text(cells.iloc[:1000]).to_pylist()
    return len(first) > 1 and any(first == [str(n + k) for n in range(len(first))] for k in (0, 1))


def read_numbers(
    table: Table, cells: pd.Series, header: str, *, lenient: bool = False
) -> pd.Series:
    """The numbers of a column, with NaN for an empty cell and for one that is reported."""
    values = parse_numbers(table, cells, header)
    report_unreadable(table, cells, np.isnan(values), header, lenient=lenient)
    return pd.Series(values, index=cells.index)


def numbers_or_text(table: Table, cells: pd.Series, header: str) -> pd.Series:
    """A column of unknown meaning."""
    if is_typed(cells) or cells.dtype.kind == "b":
        return cells
    text = as_text(cells)
    # Leading zeros mark a code, such as a strip lot.
    if share(cells, NUMBER) >= 0.8 and not matches(text, r"^0\d").any():
        with suppress(InputError):  # an unclear 250,000 is no reason to refuse the table
            return read_numbers(table, cells, header, lenient=True)
    return pd.Series(text.to_pylist(), index=cells.index).mask(is_blank(cells))


def report_unreadable(
    table: Table, cells: pd.Series, unread: Bools, header: str, *, lenient: bool = False
) -> None:
    faulty = cells[unread & ~is_blank(cells)] if unread.any() else cells.iloc[:0]
    faulty = faulty[~is_missing(faulty)]
    what = f"Not a finite number in the column {header!r}"
    if not (lenient or table.is_export) and too_many(
        len(faulty), len(faulty) + int((~unread).sum())
    ):
        raise table.log.error(
            what + table.example(faulty), faulty.index, "Correct or empty these cells."
        )
    table.log.rows(f"{what}, so read as empty", faulty.index)


def parse_numbers(
    table: Table, cells: pd.Series, header: str, text: pa.Array | None = None
) -> Floats:
    """NaN for whatever is no finite number. ``text`` stands for the cells' own text."""
    if cells.dtype.kind == "f" and getattr(cells.dtype, "itemsize", 8) < 8:
        # By way of text, so that a single-precision 3.9 does not become 3.9000001.
        values = cells.to_numpy("float32", na_value=np.nan).astype(str).astype(np.float64)
    elif cells.dtype.kind in "iuf":
        values = cells.to_numpy("float64", na_value=np.nan)
    else:
        text = folded(cells) if text is None else text
        if cells.dtype != object:
            values = _parse_text(table, text, cells.index, header)
            return np.where(np.isfinite(values), values, np.nan)
        # A number stored as such has no local spelling.
        typed = np.array([isinstance(value, Real) for value in cells], dtype=bool)
        values = np.empty(len(cells))
        values[typed] = _cast(text.filter(typed))
        values[~typed] = _parse_text(table, text.filter(~typed), cells.index[~typed], header)
    return np.where(np.isfinite(values), values, np.nan)


def _cast(text: pa.Array) -> Floats:
    numbers = pc.if_else(matches(text, _PLAIN), text, None).cast(pa.float64())
    return numbers.to_numpy(zero_copy_only=False)


def _parse_text(table: Table, column: pa.Array, index: pd.Index, header: str) -> Floats:
    filled = pc.binary_length(column).to_numpy() > 0
    if not filled.all():  # doses are few among the readings
        values = np.full(len(column), np.nan)
        values[filled] = _parse_text(table, column.filter(filled), index[filled], header)
        return values
    encoded = column.dictionary_encode()
    codes, text = encoded.indices.to_numpy(), encoded.dictionary
    if not matches(text, r"^[-\d.,]*\d$|^$").all():
        text = replace(replace(text, _UNIT), r"^\((.+)\)$|^([\d.,]+)-$", r"-\1\2")
        grouped = matches(text, r"^[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?$")
        text = pc.if_else(grouped, replace(text, "[ '’]"), text)
    either = matches(text, _EITHER)
    comma = matches(text, _WITH_DECIMAL[","]) & ~either
    if either.any() and _decimal_mark(table, text, codes, index, header) == ",":
        comma |= either
    if comma.any() or matches(text, ",").any():
        with_comma = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
        grouped = matches(text, _WITH_DECIMAL["."])
        with_point = pc.if_else(grouped, pc.replace_substring(text, ",", ""), text)
        text = pc.if_else(comma, with_comma, with_point)
    return _cast(text)[codes]


def _marks_shown(text: pa.Array) -> set[str]:
    clear = text.filter(~matches(text, _EITHER))
    return {mark for mark, pattern in _WITH_DECIMAL.items() if matches(clear, pattern).any()}


def _decimal_mark(
    table: Table, text: pa.Array, codes: np.ndarray, index: pd.Index, header: str
) -> str:
    """The decimal mark for cells like 1,234: as given, else as the column or table shows it."""
    if table.options.decimal:
        return table.options.decimal
    either = matches(text, _EITHER)
    used = {mark for mark in ".," if matches(text.filter(either), f"[{mark}]").any()}
    # A mark in most cells is no thousands mark: glucose and doses are seldom that large.
    common = either[codes].sum() * 2 > matches(text, r"\d")[codes].sum()
    shown = _marks_shown(text)
    if not shown:
        samples = (table.cells[at].iloc[:2000] for at in table.cells)
        shown = set().union(*(_marks_shown(folded(s)) for s in samples if not is_typed(s)))
    if len(shown) == 1 and (shown == used or not common):
        return shown.pop()
    if used == {"."} and (common or not shown):
        return "."
    if used == {","} and not shown and (common or table.is_export):
        return ","
    example = text.filter(either)[0].as_py()
    raise table.log.error(
        f"In the column {header!r}, the mark in {example!r} may set off decimals or thousands",
        index[either[codes]],
        'Give `decimal=","` or `decimal="."`.',
    )
