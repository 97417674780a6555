"""Run the rules of a layout over one of its sections."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...._typing import Bools
from ....exceptions import InputError
from ..._schema import _DOSE_COLUMNS, _INPUT_COLUMNS
from ..clock.time_columns import read_times
from ..shared.cells import folded
from ..tables.table import Table
from ..tables.unread import account_for
from ..tables.vocabulary import units_in
from ..values.amounts import convert, parse_amount, usual_unit
from ..values.glucose import read_glucose
from ..values.glucose_units import looks_like_mgdl
from ..values.inputs import declared_amount, find_covariates, read_covariates, read_inputs
from ..values.numbers import is_numeric, read_numbers
from ..values.subjects import is_one_trace
from .description import OWN_FIELDS, SETTINGS, ColumnRule
from .fields import Fields
from .recognition import Match, is_header_of


def read_section(table: Table, match: Match, scans: bool) -> tuple[pd.DataFrame, list[str]]:
    """Return the section's rows in the order they happened, and the units of its glucose."""
    if table.cells.empty:
        return pd.DataFrame(), []
    section = _SectionReader(Fields(table, match))
    for number, rule in enumerate(section.rules):
        if scans or not rule.on_request:
            section.apply(rule, number)
    section.read_added_columns()
    rows = section.finish()
    section.account()
    return rows, section.units


def _input_of(target: str) -> str:
    return "insulin_rate" if target in SETTINGS else target.removesuffix("_minutes")


class _SectionReader:
    def __init__(self, fields: Fields) -> None:
        self.fields, self.table, self.layout = fields, fields.table, fields.layout
        self.rows = pd.DataFrame(index=self.table.cells.index)
        self.units: list[str] = []
        self.uses: dict[int, tuple[str, str]] = {}
        self.rules = self.rules_after_options()
        self.unread = np.ones(len(self.rows), dtype=bool)
        for name, pattern in self.layout.ignore.items():
            self.unread &= ~fields.has(name, pattern)
        self.open = {name: filled & self.unread for name, filled in fields.filled.items()}
        self.rest: dict[str, pd.Series] = {}  # of cells that list several things
        self.add_up: set[str] = set()
        # The number of the first rule that read each row. Rows of one rule are one series in time.
        self.first_rule = np.full(len(self.rows), -1)

    def rules_after_options(self) -> list[ColumnRule]:
        """What the user says of columns, amounts and rows outranks the layout."""
        fields, columns, named = self.fields, self.fields.columns, self.table.options.columns
        rules = [rule for rule in self.layout.rules if rule.source in fields.at]
        for role in (role for role in _INPUT_COLUMNS if role in named):
            these = [r for r in rules if role in map(_input_of, [r.into] if r.take else r.values)]
            chosen = columns.all_of(role)
            sources = {fields.at[r.source] for r in these if r.into in (role, "scheduled_rate")}
            if sources and sources == set(chosen):
                del columns.roles[role]  # the layout says the same, and knows the unit
            else:
                rules = [r for r in rules if r not in these and fields.at[r.source] not in chosen]
        picked = {name for name, at in fields.at.items() if at in self.table.picked}
        kept = []
        for rule in rules:
            if rule.source == "glucose" and rule.looks_at & picked:
                if rule.skip:
                    continue
                when = {name: these for name, these in rule.when.items() if name not in picked}
                rule = replace(rule, when=when, commonest="")
            if rule.into in _INPUT_COLUMNS and (
                unit := declared_amount(self.table, rule.into, fields.at[rule.source])
            ):
                if rule.median_above or (rule.unit and rule.above):
                    continue
                rule = replace(rule, unit=unit)
            if not (rule.ask and "glucose" in named):
                kept.append(rule)
        return kept

    def rows_for(self, rule: ColumnRule) -> Bools:
        fields, rows = self.fields, self.open[rule.source].copy()
        if not rows.any() or fields.filled.get(rule.lacks, rows[:0]).any():
            return np.zeros(len(rows), dtype=bool)
        for name, pattern in rule.when.items():
            rows &= fields.has(name, pattern)
        if rule.commonest:
            codes, rows = fields.words(rule.commonest)[0], rows & fields.is_timed
            rows &= codes == np.bincount(codes[rows], minlength=1).argmax()
        if rule.above is not None:
            rows &= (fields.numbers(rule.source) > rule.above).to_numpy()
        if rule.median_above is not None:
            values = fields.numbers(rule.source).where(lambda value: (value > 0) & rows)
            who = np.zeros(len(rows)) if fields.subjects is None else fields.subjects
            rows &= (values.groupby(who).transform("median") > rule.median_above).to_numpy()
        return rows

    def apply(self, rule: ColumnRule, number: int) -> None:
        rows, log, at = self.rows_for(rule), self.table.log, self.fields.at[rule.source]
        if not rows.any():
            return
        if rule.ask:
            raise InputError(rule.reason)
        columns = self.read(rule, rows) if rule.take else {}
        if rule.within:
            rows &= columns[rule.into].reindex(self.rows.index).notna().to_numpy()
            has_more = self.rest[rule.source].str.contains(r"\d").to_numpy(dtype=bool)
            self.open[rule.source] &= ~rows | has_more
        else:
            for name in self.open if rule.whole_row else [rule.source]:
                self.open[name] &= ~rows
        self.unread &= ~rows
        if rule.skip:
            whence = "" if rule.whole_row else f" of the column {self.fields.header(rule.source)!r}"
            log.rows(f"Left out{whence}, as {rule.reason}", self.rows.index[rows], rule.remedy)
            self.uses.setdefault(at, ("left out", ""))
        elif rows.any():
            self.first_rule[rows & (self.first_rule < 0)] = number
            log.rows(rule.note, self.rows.index[rows & bool(rule.note)])
            if rule.caveat:
                log.remark(rule.caveat, self.table.origin)
            if rule.add_up:
                self.add_up.add(rule.into)
            for name, value in rule.values.items():
                columns[name] = pd.Series(float(value), index=self.rows.index[rows])
            for name, values in columns.items():
                self.store(name, values)
            self.note_use(rule, at)

    def store(self, name: str, values: pd.Series) -> None:
        earlier, values = self.column(name), values.reindex(self.rows.index)
        adds_up = name in _DOSE_COLUMNS
        self.rows[name] = earlier.add(values, fill_value=0) if adds_up else earlier.fillna(values)

    def note_use(self, rule: ColumnRule, at: int) -> None:
        target = rule.into or next(iter(rule.values))
        role, unit = _input_of(target), rule.unit
        if rule.into == "glucose":
            unit = self.units[-1]
        elif target in (*_INPUT_COLUMNS, "scheduled_rate", "temp_rate") and rule.take:
            unit = unit or usual_unit(role)
        elif target.endswith("minutes") and rule.take:
            role, unit = f"length of {role}", unit or "min"
        earlier, earlier_unit = self.uses.get(at, ("left out", ""))
        roles = dict.fromkeys([*earlier.split(", "), role]).keys() - {"left out"}
        self.uses[at] = (", ".join(sorted(roles)), unit or earlier_unit)

    def column(self, name: str) -> pd.Series:
        return self.rows[name] if name in self.rows else pd.Series(np.nan, index=self.rows.index)

    def read(self, rule: ColumnRule, rows: Bools) -> dict[str, pd.Series]:
        table, fields = self.table, self.fields
        cells, header = fields.cells(rule.source)[rows], fields.header(rule.source)
        if rule.into == "glucose":
            return {"glucose": self.read_glucose(cells, header, rows)}
        if rule.unit == "end time":
            length = read_times(table, cells, header) - fields.times(rows)
            return {rule.into: length.dt.total_seconds() / 60}
        if rule.into.endswith("minutes"):
            return {rule.into: _read_minutes(table, cells, header, rule.unit)}
        values = self.read_within(rule, rows) if rule.within else read_numbers(table, cells, header)
        if not rule.unit:
            return {rule.into: values}
        amount = parse_amount(rule.unit, rule.into)
        seconds = fields.seconds[rows] if amount.needs_rows(rule.into) else None
        if rule in self.layout.rules and not rule.note and (values > 0).any():
            table.log.remark(
                f"The column {header!r} was read in {rule.unit}, as {self.layout.title} has it, "
                f"and became {rule.into} in {usual_unit(rule.into)}.",
                table.origin,
            )
        return convert(values, amount, rule.into, seconds)

    def read_within(self, rule: ColumnRule, rows: Bools) -> pd.Series:
        """The sum of a cell's amounts that fit the pattern. Later rules get the rest of it."""
        if rule.source not in self.rest:
            text = folded(self.fields.cells(rule.source)).to_pylist()
            self.rest[rule.source] = pd.Series(text, index=self.rows.index, dtype=object)
        rest, pattern = self.rest[rule.source], re.compile(rule.within)
        text = rest[rows].str[:1000].str.replace("\n", " ")
        found = text.map(lambda cell: [m["number"] for m in pattern.finditer(cell)]).explode()
        rest[rows] = text.map(lambda cell: pattern.sub("", cell))
        values = read_numbers(self.table, found.dropna(), self.fields.header(rule.source))
        return values.groupby(level=0).sum(min_count=1)

    def read_glucose(self, cells: pd.Series, header: str, rows: Bools) -> pd.Series:
        table, layout, fields = self.table, self.layout, self.fields
        # A table of the user's own can have a data set's headers, and yet be in mg/dL.
        is_as_usual = layout.units == "mg/dL" or not looks_like_mgdl(table, cells, header)
        if layout.units and not units_in(header) and is_as_usual:
            header += f" ({layout.units})"
        low, high = layout.limits
        unit_cells = fields.cells("units")[rows] if "units" in fields.at else None
        values, units = read_glucose(
            table,
            cells,
            header,
            limits=(low, high),
            unit_cells=unit_cells,
            codes=layout.limit_codes,
        )
        self.units.append(units)
        errors = values < layout.error_codes_below
        table.log.rows(
            f"Left out, as a value below {layout.error_codes_below:g} is an error code",
            values.index[errors],
        )
        return values.mask(errors)

    def read_added_columns(self) -> None:
        """Inputs and covariates that the layout lacks, known by their usual or given names."""
        fields, columns = self.fields, self.fields.columns
        find_covariates(columns)
        columns.roles |= {f"field {name}": at for name, at in fields.at.items()}
        for name in _INPUT_COLUMNS:
            if name not in self.rows:
                columns.find(name, is_numeric)
        added = read_inputs(columns, lambda: fields.seconds, self.uses)
        for name, values in (added | read_covariates(columns, self.uses)).items():
            self.store(name, values)
            self.unread &= values.isna().to_numpy()

    def finish(self) -> pd.DataFrame:
        rows, fields = self.rows, self.fields
        for name in rows.columns.intersection(_DOSE_COLUMNS):
            rows[name] = rows[name].mask(rows[name] == 0)  # pumps log "0 g" with every correction
        used = rows.notna().any(axis=1).to_numpy()
        if self.uses:  # or else the whole sheet is named as not read
            empty = rows.index[self.unread & fields.is_timed]
            self.table.log.rows("Left out, with neither a reading nor an input", empty)
        if not used.any():
            return pd.DataFrame()
        rank = self.first_rule[used] * self.column("glucose").notna().to_numpy()[used]
        rows = rows[used].assign(time=fields.times(used, self.first_rule[used]))
        if fields.subjects is not None:
            rows["subject"] = fields.subjects
            if not self.layout.subject and is_one_trace(fields.columns, rows):
                del rows["subject"]
                fields.subjects = None
        keys = list(rows.columns.intersection(["subject", "time"]))
        for name in self.add_up:
            total = rows.groupby(keys)[name].transform("sum")
            rows[name] = total.mask(rows.duplicated(keys) | (total == 0))
        if self.add_up:
            has_value = rows.drop(columns=keys).notna().any(axis=1) | rows["time"].isna()
            rows, rank = rows[has_value], rank[has_value]
        steps = rows["time"].diff().dt.total_seconds()
        order = np.arange(len(rows))[:: -1 if np.sign(steps).sum() < 0 else 1]
        # Of two readings at one time the first is kept, so a scan yields to the sensor's own.
        return rows.iloc[order[np.argsort(rank[order], kind="stable")]]

    def account(self) -> None:
        fields, layout = self.fields, self.layout
        if not self.uses and self.table.origin.sheets:
            return
        sorting = {*layout.ignore, *(name for rule in self.rules for name in rule.looks_at)}
        sorting -= {rule.source for rule in self.rules if rule.take}
        roles = dict.fromkeys(sorting, "kind of row") | dict.fromkeys(fields.time_fields, "time")
        roles |= dict(zip(OWN_FIELDS, ["time", "time", "time", "units"], strict=True))
        uses = {fields.at[name]: (role, "") for name, role in roles.items() if name in fields.at}
        uses = {at: use for at, use in uses.items() if at in _filled_columns(fields)}
        if fields.subjects is not None:
            uses |= dict.fromkeys(fields.columns.all_of("subject"), ("subject", ""))
        headers = enumerate(self.table.headers)
        counters = [at for at, header in headers if is_header_of(layout.bookkeeping, header)]
        account_for(self.table, uses | self.uses, layout=layout.title, bookkeeping=counters)


def _filled_columns(fields: Fields) -> set[int]:
    return {fields.at[name] for name, filled in fields.filled.items() if filled.any()}


def _read_minutes(table: Table, cells: pd.Series, header: str, unit: str) -> pd.Series:
    """Lengths of time, as numbers or as h:mm:ss."""
    parts = pd.Series(folded(cells).to_pylist(), index=cells.index).str.extract(r"^(\d+):(\d\d)")
    minutes = parts[0].astype(float) * 60 + parts[1].astype(float)
    numbers = read_numbers(table, cells[minutes.isna()], header)
    return minutes.fillna(numbers / (60_000 if unit == "ms" else 1))
