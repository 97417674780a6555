"""Run the description of an export over one of its sections."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...._typing import Bools
from ..._exports.layout import Commonest, Condition, Is, Lacks, Put, Skip, Take
from ..._schema import _DOSE_COLUMNS, _INPUT_COLUMNS
from ..clock.spellings import CLOCK_ONLY, DAY_FRACTION
from ..clock.time_columns import read_times
from ..shared.cells import as_series, distinct, folded, is_missing, matches, replace, share
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import RECORDS, plain
from ..values.glucose import read_glucose
from ..values.numbers import is_numeric, read_numbers
from ..values.subjects import find_subject, read_labels
from .recognition import Match

# A spreadsheet saves 1710403500000 as 1.7104E+12, which is an hour off.
_ROUNDED_EPOCH = r"^\d[.,]\d{0,5}e"


def read_section(table: Table, match: Match, scans: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the section's rows in the order they happened, and the units of its glucose."""
    section = _Section(table, match)
    for rule in match.layout.rules:
        if scans or not (isinstance(rule, Take) and rule.on_request):
            section.apply(rule)
    section.read_added_columns()
    return section.finish(), section.units


class _Section:
    def __init__(self, table: Table, match: Match) -> None:
        self.table, self.layout, self.fields = table, match.layout, dict(match.fields)
        self.columns = Columns(table, RECORDS)
        self.columns.take_named(optional=tuple(RECORDS))
        if "glucose" in self.columns:
            self.fields["glucose"] = self.columns.roles["glucose"]
        self.rows = pd.DataFrame(index=table.cells.index)
        self.units: list[str] = []
        self.filled = {field: ~is_missing(self.cells(field)) for field in self.fields}
        live = np.ones(len(self.rows), dtype=bool)
        for condition in self.layout.ignore:
            live &= ~self.meets(condition, live)
        self.unread = live
        self.open = {field: filled & live for field, filled in self.filled.items()}
        # The number of the first rule that read each row. Rows of one rule are one series in time.
        self.first_rule = np.full(len(self.rows), -1)

    def cells(self, field: str) -> pd.Series:
        return self.table.cells[self.fields[field]]

    def words(self, field: str) -> tuple[np.ndarray, list[str]]:
        if field not in self.fields:
            return np.zeros(len(self.rows), dtype=int), [""]
        codes, words = distinct(pc.if_else(self.filled[field], folded(self.cells(field)), ""))
        return codes, [plain(word) for word in words]

    def meets(self, condition: Condition, rows: Bools) -> Bools:
        match condition:
            case Is(field, pattern):
                codes, words = self.words(field)
                return np.array([bool(re.search(pattern, w)) for w in words], dtype=bool)[codes]
            case Commonest(field):
                codes, _ = self.words(field)
                timed = rows & self.is_timed()
                return timed & (codes == np.bincount(codes[timed], minlength=1).argmax())
            case Lacks(field):
                return np.full(len(rows), not self.filled.get(field, rows[:0]).any())

    def is_timed(self) -> Bools:
        return np.any([self.filled[f] for f in self.layout.time if f in self.fields], axis=0)

    def apply(self, rule: Take | Put | Skip) -> None:
        if rule.field not in self.fields:
            return
        rows = self.open[rule.field].copy()
        for condition in rule.when:
            if rows.any():
                rows &= self.meets(condition, rows)
        if not rows.any():
            return
        self.open[rule.field] &= ~rows
        self.unread &= ~rows
        if isinstance(rule, Skip):
            self.table.log.rows(f"Left out {rule.what}", self.rows.index[rows], rule.remedy)
            return
        self.first_rule[rows & (self.first_rule < 0)] = self.layout.rules.index(rule)
        if isinstance(rule, Put):
            for name, value in rule.values.items():
                self.rows[name] = self.column(name).mask(rows & self.column(name).isna(), value)
            return
        values = self.read(rule, self.cells(rule.field)[rows]).reindex(self.rows.index)
        earlier = self.column(rule.into)
        adds_up = rule.into in _DOSE_COLUMNS
        self.rows[rule.into] = (
            earlier.add(values, fill_value=0) if adds_up else earlier.fillna(values)
        )

    def column(self, name: str) -> pd.Series:
        return self.rows[name] if name in self.rows else pd.Series(np.nan, index=self.rows.index)

    def read(self, rule: Take, cells: pd.Series) -> pd.Series:
        table, header = self.table, self.table.headers[self.fields[rule.field]]
        if rule.within:
            cells = as_series(
                pc.extract_regex(folded(cells), rule.within).flatten()[0], cells.index
            )
        if rule.into == "temp_minutes":
            return _read_minutes(table, cells, header)
        if rule.into != "glucose":
            return read_numbers(table, cells, header)
        header += f" ({self.layout.units})" if self.layout.units else ""
        values, units = read_glucose(table, cells, header, limits=self.layout.limits)
        self.units.append(units)
        codes = values < self.layout.error_codes_below
        table.log.rows(
            f"Left out, as a value below {self.layout.error_codes_below:g} is an error code",
            values.index[codes],
        )
        return values.mask(codes)

    def read_added_columns(self) -> None:
        """Inputs that the user has added to the export, known by their usual or given names."""
        columns = self.columns
        named = {role for role, at in columns.roles.items() if at not in self.fields.values()}
        columns.roles |= {f"field {field}": at for field, at in self.fields.items()}
        for name in _INPUT_COLUMNS:
            if name in self.rows or (name in columns and name not in named):
                continue
            if columns.find(name, is_numeric):
                self.rows[name] = read_numbers(self.table, columns[name], columns.header(name))
                self.unread &= self.rows[name].isna().to_numpy()

    def finish(self) -> pd.DataFrame:
        rows = self.rows
        for name in rows.columns.intersection(_DOSE_COLUMNS):
            rows[name] = rows[name].mask(rows[name] == 0)  # pumps log "0 g" with every correction
        used = rows.notna().any(axis=1).to_numpy()
        self.table.log.rows(
            "Left out, with neither a reading nor an input",
            rows.index[self.unread & self.is_timed()],
        )
        if not used.any():
            return pd.DataFrame()
        rows = rows[used].copy()
        series = pd.DataFrame({"rule": self.first_rule[used]}, index=rows.index)
        find_subject(self.columns, several_rows_each=True)
        if "subject" in self.columns:
            labels = read_labels(
                self.table, self.columns["subject"][used], self.columns.header("subject")
            )
            rows["subject"] = series["subject"] = labels
        if "order" in self.fields:
            digits = replace(folded(self.cells("order")[used]), r"[.,]0$|\D")
            series["order"] = pd.to_numeric(digits.to_numpy(zero_copy_only=False), errors="coerce")
        rows["time"] = self.read_time(used, series)
        steps = rows["time"].diff().dt.total_seconds()
        order = np.arange(len(rows))[:: -1 if np.sign(steps).sum() < 0 else 1]
        # Of two readings at one time the first is kept, so a scan yields to the sensor's own.
        rank = series["rule"].to_numpy() * self.column("glucose").notna().to_numpy()[used]
        return rows.iloc[order[np.argsort(rank[order], kind="stable")]]

    def read_time(self, used: Bools, series: pd.DataFrame) -> pd.Series:
        first, *others = [field for field in self.layout.time if field in self.fields]
        cells = self.cells(first)[used]
        for field in others:
            text = folded(cells)
            usable = matches(text, r"\d") & ~matches(text, _ROUNDED_EPOCH)
            if not usable.all():
                merged = pc.if_else(usable, text, folded(self.cells(field)[used]))
                cells = as_series(merged, cells.index)
        clock = self.cells("clock")[used] if "clock" in self.fields else None
        if clock is not None and share(clock, f"{CLOCK_ONLY}|{DAY_FRACTION}") < 0.5:
            clock = None
        return read_times(self.table, cells, self.table.headers[self.fields[first]], clock, series)


def _read_minutes(table: Table, cells: pd.Series, header: str) -> pd.Series:
    """Durations, in minutes or as h:mm:ss."""
    parts = pd.Series(folded(cells).to_pylist(), index=cells.index).str.extract(r"^(\d+):(\d\d)")
    minutes = parts[0].astype(float) * 60 + parts[1].astype(float)
    return minutes.fillna(read_numbers(table, cells[minutes.isna()], header))
