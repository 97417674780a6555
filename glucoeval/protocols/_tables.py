"""A parsed protocol file, checked and laid out as the arrays that the engine runs."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from .._pickles import former_classes
from .._toml import Band, TomlTable
from .._typing import Floats, Ints
from ._coverage import check_line, check_rules

FORMAT_VERSION = 1

_TOP_KEYS = (
    *("format_version", "name", "title", "source", "change", "rate_step", "at_zero"),
    *("rate_columns", "step_sizes", "check_minutes", "begin", "start", "rule", "notify", "check"),
)
_STOP_KEYS = ("dextrose_g", "restart")
_TITRATION_KEYS = ("adjust", "steps", "hold_minutes")
_RULE_KEYS = ("name", "glucose", "change", "stop", "notify", *_STOP_KEYS, *_TITRATION_KEYS)
_START_KEYS = ("name", "glucose", "rate", "rate_per_glucose", "bolus_per_glucose")
_WATCH_KEYS = ("name", "glucose", "rate", "readings")
_FULL_DOSE_G = 25.0
_INDEXED_GLUCOSE = 1024

# What a step reports when no line of the file fired.
OTHER_OUTCOMES = ("not running", "waiting to restart", "restart at a share of the last rate")


def _record(*names: str) -> np.dtype:
    return np.dtype([(name, np.float64) for name in names])


RULE = _record(
    *("low", "high", "change_low", "change_high", "stops", "notifies", "bolus", "hold_minutes"),
    *("restart_low", "restart_share", "restart_wait"),
)
START = _record("low", "high", "rate", "rate_per_glucose", "bolus_per_glucose")
WATCH = _record("low", "high", "rate_low", "rate_high", "readings", "notifies", "minutes")


class RuleIndex(NamedTuple):
    """The rules sorted by glucose and then by change, so that a step need not try each."""

    # Between two neighbouring tops, the same rules hold. The last top is infinite.
    band_tops: Floats
    # The band of each whole glucose value, as far as readings usually go.
    band_of: Ints
    # By band: its rules, and the least change of each. Short rows are padded with NaN.
    lines: Ints
    change_lows: Floats


class ProtocolTables(NamedTuple):
    name: str
    title: str
    source: str
    outcomes: tuple[str, ...]
    per_hour: bool
    stops_at_zero: bool
    rate_step: float
    check_minutes: float
    begin_low: float
    begin_readings: int
    rules: np.ndarray
    rule_index: RuleIndex
    starts: np.ndarray
    watches: np.ndarray
    column_limits: Floats
    # The new rate is rate * cells[rule, column, 0] + cells[rule, column, 1].
    cells: Floats

    @property
    def uses_time(self) -> bool:
        return self.per_hour or bool(self.rules["restart_wait"].any())


def build_tables(content: dict[str, Any], where: str) -> ProtocolTables:
    # The version comes first: a newer file's keys would otherwise be called mistakes.
    version = TomlTable(content, where, content).get("format_version", int, "the number 1")
    top = TomlTable(content, where, _TOP_KEYS if version == FORMAT_VERSION else content)
    if version != FORMAT_VERSION:
        top.fail(f"format_version is {version}, and this glucoeval reads 1. Upgrade glucoeval")
    per_hour = top.choice("change", ("per_reading", "per_hour")) == "per_hour"
    limits = _column_limits(top)
    rules = top.tables("rule", _RULE_KEYS, required=True)
    starts = top.tables("start", _START_KEYS, required=True)
    outcomes = (*(section.text("name") for section in rules + starts), *OTHER_OUTCOMES)
    for name in outcomes:
        if outcomes.count(name) > 1:
            top.fail(f"the rule name {name!r} is taken. Give each rule its own")
    begin = top.table("begin", ("glucose", "readings"))
    watches = [_watch(s, True) for s in top.tables("notify", _WATCH_KEYS, required=False)]
    checks = top.tables("check", (*_WATCH_KEYS, "minutes"), required=False)
    rule_table = np.array([_rule(section, per_hour) for section in rules], dtype=RULE)
    tables = ProtocolTables(
        name=top.text("name"),
        title=top.text("title", top.text("name")),
        source=top.text("source", ""),
        outcomes=outcomes,
        per_hour=per_hour,
        stops_at_zero=top.choice("at_zero", ("stop", "titrate"), "stop") == "stop",
        rate_step=top.number("rate_step", 0),
        check_minutes=top.number("check_minutes", 60),
        begin_low=_threshold(begin),
        begin_readings=begin.count("readings"),
        rules=rule_table,
        rule_index=_index_rules(rule_table),
        starts=np.array([_start(section) for section in starts], dtype=START),
        watches=np.array(watches + [_watch(section, False) for section in checks], dtype=WATCH),
        column_limits=limits,
        cells=np.array([_cells(section, top, len(limits)) for section in rules]),
    )
    _check_coverage(tables, where)
    return tables


def _index_rules(rules: np.ndarray) -> RuleIndex:
    tops = np.unique([*rules["high"], *(rules["low"] - 1), math.inf])
    tops = tops[tops >= 0]
    holds = (rules["low"] <= tops[:, None]) & (tops[:, None] <= rules["high"])
    change_lows = np.where(holds, rules["change_low"], np.nan)
    lines = np.argsort(change_lows)[:, : holds.sum(axis=1).max()].copy()
    band_of = np.searchsorted(tops, np.arange(_INDEXED_GLUCOSE))
    return RuleIndex(tops, band_of, lines, np.take_along_axis(change_lows, lines, axis=1))


def _check_coverage(tables: ProtocolTables, where: str) -> None:
    rules, names = tables.rules, tables.outcomes[: len(tables.rules)]
    glucose = [Band(rule["low"], rule["high"]) for rule in rules]
    change = [Band(rule["change_low"], rule["change_high"]) for rule in rules]
    check_rules(where, names, glucose, change, whole=not tables.per_hour)
    by_table = rules["restart_low"][rules["restart_share"] == 0]
    lowest = min(tables.begin_low, by_table.min(initial=math.inf))
    bands = [
        (name, Band(start["low"], start["high"]))
        for name, start in zip(tables.outcomes[len(rules) :], tables.starts, strict=False)
    ]
    check_line(where, "a start at glucose", bands, lowest, whole=True)


def _column_limits(top: TomlTable) -> Floats:
    columns = top.tables("rate_columns", ("at_most", "below"), required=False)
    limits = np.array([column.as_band(whole=False).high for column in columns] or [math.inf])
    if np.isfinite(limits[-1]) or np.isinf(limits[:-1]).any() or (np.diff(limits) <= 0).any():
        top.fail("rate_columns must have rising limits and end with {}, the column without one")
    return limits


def _threshold(section: TomlTable) -> float:
    band = section.band("glucose", whole=True)
    if math.isinf(band.low) or math.isfinite(band.high):
        section.fail("glucose must have a lower limit only, such as { above = 180 }")
    return band.low


def _rule(section: TomlTable, per_hour: bool) -> tuple[float, ...]:
    stops = section.flag("stop")
    for key in _TITRATION_KEYS if stops else _STOP_KEYS:
        if key in section:
            section.fail(f"{key!r} {'cannot go with' if stops else 'needs'} stop = true")
    restart = (math.inf, 0.0, 0.0)
    if "restart" in section:
        terms = section.table("restart", ("glucose", "share", "wait_minutes"))
        share = terms.number("share", 0)
        if "share" in terms and not 0 < share <= 1:
            terms.fail(f"share = {share:g} must be above 0 and at most 1. Write 75 % as 0.75")
        restart = (_threshold(terms), share, 60 * terms.number("wait_minutes", 0))
    return (
        *section.band("glucose", whole=True),
        *section.band("change", whole=not per_hour, default={}),
        stops,
        section.flag("notify"),
        100 * section.number("dextrose_g", 0) / _FULL_DOSE_G,
        section.number("hold_minutes", 0),
        *restart,
    )


def _cells(section: TomlTable, top: TomlTable, n_columns: int) -> list[tuple[float, float]]:
    if section.flag("stop"):
        return [(0.0, 0.0)] * n_columns
    if ("adjust" in section) == ("steps" in section):
        section.fail("give exactly one of 'adjust', 'steps' and stop = true")
    if "steps" in section:
        if "step_sizes" not in top:
            section.fail("'steps' needs step_sizes at the top of the file")
        sizes = _per_column(top, "step_sizes", n_columns)
        if not all(_is_number(size) and size > 0 for size in sizes):
            top.fail("step_sizes must be positive numbers")
        return [(1.0, section.number("steps", signed=True) * size) for size in sizes]
    return [_cell(section, cell) for cell in _per_column(section, "adjust", n_columns)]


def _per_column(section: TomlTable, key: str, n_columns: int) -> list[Any]:
    cells = section.content[key]
    if not isinstance(cells, list):
        return [cells] * n_columns
    if len(cells) != n_columns:
        section.fail(f"{key} has {len(cells)} cells for {n_columns} rate_columns. Give one each")
    return cells


def _cell(section: TomlTable, cell: Any) -> tuple[float, float]:
    if _is_number(cell):
        return 1.0, float(cell)
    match = re.fullmatch(r"([+-]\d+(?:\.\d+)?) ?%", cell) if isinstance(cell, str) else None
    if match is None:
        section.fail(f'adjust holds {cell!r}. Give a change in U/h, or with a sign as in "-50%"')
    return 1 + float(match[1]) / 100, 0.0


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _start(section: TomlTable) -> tuple[float, ...]:
    if ("rate" in section) == ("rate_per_glucose" in section):
        section.fail("give exactly one of 'rate' and 'rate_per_glucose'")
    doses = (section.number(key, 0) for key in _START_KEYS[2:])
    return (*section.band("glucose", whole=True), *doses)


def _watch(section: TomlTable, notifies: bool) -> tuple[float, ...]:
    if "glucose" not in section and "rate" not in section:
        section.fail("give 'glucose', 'rate' or both")
    return (
        *section.band("glucose", whole=True, default={}),
        *section.band("rate", whole=False, default={}),
        section.count("readings"),
        notifies,
        0.0 if notifies else section.number("minutes"),
    )


__getattr__ = former_classes("Tables")
