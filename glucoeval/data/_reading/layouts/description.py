"""The terms in which a layout is described, and the check of a description.

A layout is a TOML file whose keys are the attributes of ``Layout``. Patterns are searched in
text that is lower case and has no accents; a field's pattern is also tried on the header
without spaces and punctuation. ``<name>`` in a pattern stands for one of ``WORDS``.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, get_origin

from ..._schema import _INPUT_COLUMNS, RATE_COLUMNS
from ..shared.options import SECONDS_PER
from ..tables.vocabulary import INSULIN_WORDS, METER_WORDS, MGDL, MMOL
from ..values.amounts import parse_amount

WORDS = {
    "glucose_unit": f"{MGDL}|{MMOL}",
    "meter": METER_WORDS,
    "percent": r"p[eo]u?r[cz]ent|prozent|%",
    "date_range": r": ?\d+[-/.]\d+[-/.]\d+\.? ?[-–] ?\d+[-/.]\d+[-/.]\d+",
    **INSULIN_WORDS,
}
# What a pump was set to. They become insulin_rate once all of a subject's files are read.
SETTINGS = (
    "scheduled_rate",
    "automatic_minutes",  # for this long the pump delivers by its own lights, not the schedule
    "temp_rate",
    "temp_amount",  # U delivered over temp_minutes
    "temp_percent",  # of the scheduled rate
    "temp_change",  # percent more than it
    "temp_minutes",
)
# After so many minutes a rate is 0, unless another follows.
LENGTHS = tuple(f"{name}_minutes" for name in RATE_COLUMNS)
# A day's total, which has no time of delivery. It is counted, and is not in the records.
MISSING_INSULIN = "missing_insulin"
TARGETS = ("glucose", *_INPUT_COLUMNS, *LENGTHS, *SETTINGS, MISSING_INSULIN)
# Fields that need no rule: a time of day, a counter that runs on when the clocks change, minutes
# east of UTC, and each row's glucose units.
OWN_FIELDS = ("clock", "order", "offset", "units")
# Conditions can also look at the name of the sheet and of the file.
NAMES = ("sheet", "file")
_Described = TypeVar("_Described")


@dataclass(frozen=True)
class ColumnRule:
    """What becomes of the cells of one field. It has one of take, put, skip and ask."""

    take: str = ""  # read them into the target ``into``; several doses on one row add up
    into: str = ""
    put: str = ""  # they stand for the fixed ``values``
    values: dict[str, float] = field(default_factory=dict)
    skip: str = ""  # leave them out, and say that they are ``reason`` ("as" in the file)
    ask: str = ""  # refuse the file with ``reason``, unless the user has named the glucose column
    reason: str = ""
    remedy: str = ""
    whole_row: bool = False  # skip the row's other cells too

    when: dict[str, str] = field(default_factory=dict)  # a pattern by field; absent is empty
    commonest: str = ""  # only rows with the commonest word in this field
    lacks: str = ""  # only if this field has no value anywhere
    above: float | None = None  # only numbers above this
    median_above: float | None = None  # only if the subject's median number above 0 is above this
    on_request: bool = False  # only with scans=True

    within: str = ""  # a pattern whose group "number" is the value; its matches add up
    unit: str = ""  # as in the option amounts; for minutes, "ms" or "end time"
    add_up: bool = False  # equal amounts at one time are several items, not one listed again
    note: str = ""  # told with the rows that were taken
    caveat: str = ""  # told once

    @property
    def source(self) -> str:
        return self.take or self.put or self.skip or self.ask

    @property
    def looks_at(self) -> set[str]:
        return {*self.when, self.commonest} - {""}


@dataclass(frozen=True)
class Shape:
    """A header known in any language by its ``marks``, such as units, at fixed positions."""

    marks: dict[str, str]
    positions: dict[str, int]
    width: int | None = None
    title: str = ""  # a pattern that a line above the header must have
    is_data: bool = False  # the marks describe the first row of a file that has no header


@dataclass(frozen=True)
class Layout:
    name: str  # files of one name can be one person's
    title: str
    # The pattern of each field's header. In this order, each takes the first free column.
    fields: dict[str, str]
    # A header with all fields of one signature, or with one of the shapes, is this layout.
    signatures: list[list[str]]
    rules: list[ColumnRule]  # in order; a cell is used by the first that applies to it
    shapes: list[Shape] = field(default_factory=list)
    sheets: str = ""  # the names of the sheets, which are then read together
    joined_sheets: str = "(?!)"  # the same, for a layout that may also stand on any one sheet
    ignore: dict[str, str] = field(default_factory=dict)  # rows that hold no data
    bookkeeping: str = "(?!)"  # headers of counters and serial numbers, which need no notice
    sift_by: str = ""  # of a large file, load only rows that a rule takes by this field
    ragged: bool = False  # rows may be longer than the header

    time: list[str] = field(default_factory=lambda: ["time"])  # the first that has a value
    time_is_utc: bool = False
    dayfirst: bool | None = None
    time_unit: str | None = None

    units: str | None = None  # of glucose, where the file does not say
    limits: list[float] = field(default_factory=lambda: [40, 400])  # what Low and High stand for
    limit_codes: list[float] | None = None  # mg/dL; below the first is Low, above the second High
    error_codes_below: float = 0

    subject: list[str] = field(default_factory=list)  # the fields that together name the subject
    personal: bool = False  # the file or its name can hold a name, a birth date or a serial number
    person_in_title: bool = False
    # Without these words, the names of one person's files and folders are the same.
    file_words: str = ""
    folder_words: str = "(?!)"
    readings_from: str = ""  # the layout that holds this one's readings
    other_files: str = "(?!)"  # paths that come with this layout, and hold no records


def parse_layout(text: str, file: str) -> Layout:
    """Read a description. Any slip in it raises ValueError, since it would lose data unseen."""
    try:
        entries = _with_words(tomllib.loads(text))
        entries["rules"] = [
            _build(ColumnRule, {"reason" if name == "as" else name: rule[name] for name in rule})
            for rule in entries.get("rules", [])
        ]
        entries["shapes"] = [_build(Shape, shape) for shape in entries.get("shapes", [])]
        layout = _build(Layout, entries)
        _check(layout)
    except (ValueError, TypeError, re.error) as error:
        raise ValueError(f"The layout {file} is faulty: {error}") from None
    return layout


def _with_words(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_words(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_with_words(item) for item in value]
    if isinstance(value, str):
        names = re.findall(r"(?<!\?P)<(\w+)>", value)
        _check_among("word list", names, WORDS)
        for name in names:
            value = value.replace(f"<{name}>", f"(?:{WORDS[name]})")
    return value


def _build(kind: type[_Described], entries: dict[str, Any]) -> _Described:
    types = kind.__annotations__
    _check_among("key", entries, types)
    for name, value in entries.items():
        wanted = [get_origin(t) or t for t in _alternatives(types[name])]
        if type(value) not in wanted and not (type(value) is int and float in wanted):
            raise ValueError(f"{name} = {value!r} is not a {wanted[0].__name__}.")
    return kind(**entries)


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    is_optional = type(None) in getattr(annotation, "__args__", ())
    return annotation.__args__ if is_optional else (annotation,)


def _check_among(what: str, names: Iterable[Any], known: Iterable[Any]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise ValueError(f"The {what} {name!r} is none of {', '.join(map(str, known))}.")


def _check(layout: Layout) -> None:
    named = [*layout.time, *layout.subject, *layout.ignore, *filter(None, [layout.sift_by])]
    named += [name for names in layout.signatures for name in names]
    named += [name for shape in layout.shapes for name in shape.positions]
    patterns = [*layout.fields.values(), *layout.ignore.values(), layout.sheets, layout.bookkeeping]
    patterns += [layout.file_words, layout.folder_words, layout.other_files, layout.joined_sheets]
    for shape in layout.shapes:
        patterns += [shape.title, *shape.marks.values()]
        _check_among("position", shape.marks, map(str, range(100)))
    for rule in layout.rules:
        _check_rule(rule)
        named += {rule.source, rule.lacks, *rule.looks_at} - {"", *NAMES}
        if layout.sift_by and rule.take and layout.sift_by not in rule.when:
            raise ValueError("With sift_by, each rule that takes must look at that field.")
        patterns += [rule.within, *rule.when.values()]
    _check_among("field", named, layout.fields)
    _check_among("units", [layout.units], [None, "mg/dL", "mmol/L"])
    _check_among("time_unit", [layout.time_unit], [None, *SECONDS_PER])
    for pattern in patterns:
        re.compile(pattern)
    for name in layout.fields:
        if name not in (*named, *OWN_FIELDS):
            raise ValueError(f"Nothing uses the field {name!r}.")
    if not any(rule.take for rule in layout.rules) or not all(layout.signatures):
        raise ValueError("It takes nothing, or has an empty signature.")


def _check_rule(rule: ColumnRule) -> None:
    needs: Mapping[str, object] = {
        "take": rule.into,
        "put": rule.values,
        "skip": rule.reason,
        "ask": rule.reason,
    }
    actions = [action for action in needs if getattr(rule, action)]
    stated = sum(map(bool, (rule.into, rule.values, rule.reason)))
    if len(actions) != 1 or not needs[actions[0]] or stated != 1:
        raise ValueError("A rule is take with into, put with values, or skip or ask with as.")
    _check_among("target", [rule.into] if rule.take else rule.values, TARGETS)
    if rule.within and "number" not in re.compile(rule.within).groupindex:
        raise ValueError('The pattern of within needs a group "number".')
    if rule.unit and rule.into in _INPUT_COLUMNS:
        parse_amount(rule.unit, rule.into)
    elif rule.unit:
        _check_among("unit", [rule.unit], ["ms", "end time"] * rule.into.endswith("minutes"))
