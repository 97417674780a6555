"""The columns of one section as the fields of its layout: their words, subjects and times."""

import re
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...._typing import Bools
from ..clock.spellings import CLOCK_ONLY, DAY_FRACTION
from ..clock.time_columns import read_times
from ..shared.cells import as_series, distinct, folded, is_missing, matches, replace, share
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import RECORDS, plain
from ..values.amounts import row_seconds
from ..values.numbers import parse_numbers
from ..values.subjects import find_subject, read_subjects
from .recognition import Match

# A spreadsheet saves 1710403500000 as 1.7104E+12, which is an hour off.
_ROUNDED_EPOCH = r"^\d[.,]\d{0,5}e"


class Fields:
    """The layout says which column is which, except where the user has named one."""

    def __init__(self, table: Table, match: Match) -> None:
        self.table, self.layout, self.at = table, match.layout, dict(match.fields)
        self.columns = Columns(table, RECORDS)
        self.columns.take_named()
        self.time_fields = [name for name in self.layout.time if name in self.at]
        named = self.columns.roles
        for role in {"glucose", "units"} & named.keys():
            self.at = {name: at for name, at in self.at.items() if at != named[role]}
            self.at[role] = named[role]
        time_columns = [self.at.get(name) for name in (*self.time_fields, "clock")]
        if any(named[role] not in time_columns for role in {"time", "date"} & named.keys()):
            self.time_fields, self.at["named time"] = ["named time"], named.get("date", -1)
            self.at["clock" if "date" in named else "named time"] = named.get(
                "time", self.at.get("clock", named.get("date", -1))
            )
        self.filled = {name: ~is_missing(self.cells(name)) for name in self.at}
        self.is_timed: Bools = np.any([self.filled[name] for name in self.time_fields], axis=0)
        self._words: dict[str, tuple[np.ndarray, list[str]]] = {}

    def cells(self, name: str) -> pd.Series:
        return self.table.cells[self.at[name]]

    def header(self, name: str) -> str:
        return self.table.headers[self.at[name]]

    def numbers(self, name: str) -> pd.Series:
        values = parse_numbers(self.table, self.cells(name), self.header(name))
        return pd.Series(values, index=self.table.cells.index)

    def words(self, name: str) -> tuple[np.ndarray, list[str]]:
        """Each row's code, and the words that the codes stand for."""
        if name not in self.at:
            word = {"sheet": self.table.sheet, "file": self.table.origin.stem}.get(name, "")
            return np.zeros(len(self.table.cells), dtype=int), [plain(word)]
        if name not in self._words:
            codes, words = distinct(pc.if_else(self.filled[name], folded(self.cells(name)), ""))
            self._words[name] = codes, [plain(word) for word in words]
        return self._words[name]

    def has(self, name: str, pattern: str) -> Bools:
        codes, words = self.words(name)
        return np.array([bool(re.search(pattern, word)) for word in words], dtype=bool)[codes]

    @cached_property
    def subjects(self) -> pd.Series | None:
        """Of the rows that have a time."""
        columns, stated = self.columns, [self.at[n] for n in self.layout.subject if n in self.at]
        if "subject" not in self.table.options.columns:
            for at in stated:
                columns.add("subject", at)
        find_subject(columns, several_rows_each=True)
        return read_subjects(columns, self.is_timed) if "subject" in columns else None

    @cached_property
    def seconds(self) -> pd.Series:
        """How long each row stands for."""
        return row_seconds(self.times(self.is_timed), self.subjects).reindex(self.table.cells.index)

    def times(self, rows: Bools, rule: np.ndarray | None = None) -> pd.Series:
        """The times of some rows. Those of one subject and one ``rule`` are one series."""
        series = pd.DataFrame({"rule": 0 if rule is None else rule}, self.table.cells.index[rows])
        if self.subjects is not None:
            series["subject"] = self.subjects
        if "order" in self.at:
            digits = replace(folded(self.cells("order")[rows]), r"[.,]0$|\D")
            series["order"] = pd.to_numeric(digits.to_numpy(zero_copy_only=False), errors="coerce")
        first, *others = [name for name in self.time_fields if self.filled[name][rows].any()] or [
            self.time_fields[0]
        ]
        cells = self.cells(first)[rows]
        for name in others:
            text = folded(cells)
            usable = matches(text, r"\d") & ~matches(text, _ROUNDED_EPOCH)
            if not usable.all():
                cells = as_series(
                    pc.if_else(usable, text, folded(self.cells(name)[rows])), cells.index
                )
        clock = self.cells("clock")[rows] if "clock" in self.at else None
        if clock is not None and share(clock, f"{CLOCK_ONLY}|{DAY_FRACTION}") < 0.5:
            clock = None
        header = self.header(first) + " (UTC)" * self.layout.time_is_utc
        times = read_times(self.table, cells, header, clock, series)
        if "offset" in self.at and self.table.options.timezone is None and times.dt.tz is not None:
            minutes = self.numbers("offset")[rows]
            self.table.log.utc_offsets.append(minutes[minutes.abs() <= 14 * 60])
        return times
