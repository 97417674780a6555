"""A grid of cells before anything is known of its meaning."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...._typing import Ints
from ..shared.cells import TEXT, as_series, as_text, spell
from ..shared.limits import HEAD_ROWS, check_shape

# The name of an npz array that lists the levels of quantiles.
LEVELS = "(?i)(quantile_?|q_?)?levels|quantiles|taus?|qs"


@dataclass
class Sheet:
    cells: pd.DataFrame  # columns 0, 1, ...; indexed by line
    header: list[str] | None = None  # known for a DataFrame, Parquet and JSON objects
    name: str = ""
    widths: Ints | None = None  # cells on each line of delimited text
    ends_in_mid_line: bool = False
    arrays: dict[str, np.ndarray] | None = None  # of an npz file, in their own shapes
    remark: str = ""  # on what the file has, but the cells lack

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows as text."""
        first = self.cells.iloc[:HEAD_ROWS]
        columns = [as_text(first[column]).to_pylist() for column in first]
        return [list(row) for row in zip(*columns, strict=True)]

    def row(self, position: int) -> list[str]:
        return [spell(value).strip() for value in self.cells.iloc[position]]


def sheet_of_rows(rows: list[list[Any]], name: str = "") -> Sheet:
    width = max(map(len, rows), default=0)
    check_shape(len(rows), width)
    rows = [row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows]
    cells = pd.DataFrame(rows, index=np.arange(1, len(rows) + 1), dtype=object)
    return Sheet(cells, name=name)


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    check_shape(*frame.shape)
    header = [
        " ".join(map(spell, name)).strip() if isinstance(name, tuple) else spell(name).strip()
        for name in frame.columns
    ]
    columns = [frame.iloc[:, position].array for position in range(frame.shape[1])]
    for position, name in reversed(list(enumerate(frame.index.names))):
        level = frame.index.get_level_values(position)
        name = "time" if name is None and isinstance(level, pd.DatetimeIndex) else name
        if name is not None and spell(name) not in header:
            header.insert(0, spell(name))
            columns.insert(0, level.array)
    cells = pd.DataFrame(dict(enumerate(columns)), index=range(len(frame)))
    for at in cells.columns[cells.dtypes == pd.ArrowDtype(TEXT)]:
        cells[at] = as_series(pa.array(cells[at]), cells.index)
    return Sheet(cells, header)
