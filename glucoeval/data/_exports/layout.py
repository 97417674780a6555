"""The terms in which an export is described.

Patterns are searched in text that is lower case and has no accents.
"""

from collections.abc import Mapping
from dataclasses import dataclass

MGDL = r"mg[\W_]*(?:per)?[\W_]*dl"
MMOL = r"mmol(?:[\W_]*(?:per)?[\W_]*l)?"
GLUCOSE_UNIT = f"{MGDL}|{MMOL}"
ANY_UNIT = r"\(.+\)"
# A pump that is suspended and never resumed in the file is not assumed to stay so.
LONGEST_SUSPENSION_MINUTES = 24 * 60.0


@dataclass(frozen=True)
class Is:
    """Rows whose cell in ``field`` matches ``pattern``. A column that is not there is empty."""

    field: str
    pattern: str


@dataclass(frozen=True)
class Commonest:
    """Of the rows still open to the rule, those with the commonest word in ``field``."""

    field: str


@dataclass(frozen=True)
class Lacks:
    """All rows, if ``field`` has no value anywhere."""

    field: str


Condition = Is | Commonest | Lacks


@dataclass(frozen=True)
class Take:
    """Read the cells of ``field`` into a column. Several takes on one row add up.

    Besides the columns of records, ``into`` may be one of the pump's settings: scheduled_rate,
    temp_rate, temp_percent (of the scheduled rate), temp_change (percent more) or temp_minutes.
    """

    field: str
    into: str
    when: tuple[Condition, ...] = ()
    within: str | None = None  # a pattern whose group "number" is the value
    on_request: bool = False  # only with scans=True


@dataclass(frozen=True)
class Put:
    """Read the cells of ``field`` as standing for fixed values."""

    field: str
    values: Mapping[str, float]
    when: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class Skip:
    """Leave out the cells of ``field``, and tell the user that they are ``what``."""

    field: str
    what: str
    when: tuple[Condition, ...] = ()
    remedy: str = ""


@dataclass(frozen=True)
class Shape:
    """A header known in any language by its ``marks``, such as units, at fixed positions."""

    marks: Mapping[int, str]
    positions: Mapping[str, int]
    is_data: bool = False  # the marks describe the first row of a file that has no header


@dataclass(frozen=True)
class Layout:
    name: str
    # The pattern of each field's header. In this order, each takes the first free column.
    fields: Mapping[str, str]
    # A header with all fields of one signature, or with one of the shapes, is this export.
    signatures: tuple[tuple[str, ...], ...]
    # In order. A cell is used by the first rule that applies to it.
    rules: tuple[Take | Put | Skip, ...]
    shapes: tuple[Shape, ...] = ()
    # A row's time is in the first of these that has a value, joined with the field "clock".
    # The field "order" is a counter that runs on when the clocks change.
    time: tuple[str, ...] = ("time",)
    # Rows that hold no data, such as settings: those that meet any of these.
    ignore: tuple[Is, ...] = ()
    limits: tuple[float, float] = (40.0, 400.0)  # mg/dL that Low and High stand for
    units: str | None = None  # of glucose, where the header does not say
    error_codes_below: float = 0.0  # mg/dL
    # Words in the names of files that together are one person's export.
    file_words: str | None = None
