"""A column that says what kind each row is: sensor or meter, or which test."""

import re

import numpy as np

from ...._typing import Bools
from ....exceptions import InputError
from ..shared.cells import distinct, folded, is_missing, is_typed
from ..shared.log import quoted
from ..shared.options import column_option, option
from .columns import Columns
from .vocabulary import METER_WORDS, TEST_HEADER, certainty, key, says_glucose

_SENSOR = r"cgm|\begv|sensor|\bsgv?\b|histori|continuous|interstitial|dexcom|libre|guardian|\bfgm"
_GLUCOSE = rf"glu[ck]|gl[iy]c[ae]m|sugar|zucker|\b[cs]?bg\b|{_SENSOR}|{METER_WORDS}"
_OTHER = "insulin|bolus|basal|carb|meal|heart|steps"
_FEW = 6


def rows_of_another_kind(columns: Columns) -> Bools | None:
    """The rows whose glucose is not to be read. Ask, if it is not clear which those are."""
    table, named = columns.table, columns.table.options.columns
    names = columns.vocabulary["kind"]
    if named.get("kind", "") is None or any(
        certainty(table.headers[at], names) or columns.roles.get("kind") == at
        for at in table.picked
    ):
        return None
    candidates = [columns.roles["kind"]] if "kind" in columns else columns.unused()
    valued = None
    for at in candidates:
        is_kind = "kind" in columns or bool(certainty(table.headers[at], names))
        is_flag = "calibr" in key(table.headers[at])
        if at in table.picked or (is_typed(table.cells[at]) and not is_kind | is_flag):
            continue
        valued = ~is_missing(columns["glucose"]) if valued is None else valued
        codes, labels = distinct(folded(table.cells[at][valued]))
        if not says_glucose(columns.header("glucose")):
            _refuse_mixed_values(columns, at, labels, is_kind)
        if len(labels) < 2 or (len(labels) > _FEW and not is_kind):
            continue
        others = _not_from_the_sensor(labels, is_kind, is_flag)
        if others.any():
            columns.roles["kind"] = at
            left_out = np.zeros(len(valued), dtype=bool)
            left_out[valued] = others[codes]
            table.log.rows(
                f"Left out, as the column {table.headers[at]!r} says they are not the sensor's",
                table.cells.index[left_out],
                "To read them too, list the kinds to read with the option where.",
            )
            return left_out
        if is_kind:
            columns.roles["kind"] = at
            table.log.remark(
                f"Readings of all kinds in the column {table.headers[at]!r} were read as one "
                f"series{_shown(columns, at, labels)}. To pick some, give "
                f"{_picking(columns, at, labels[:1])}.",
                table.origin,
            )
    return None


def _having(labels: list[str], pattern: str) -> Bools:
    return np.array([bool(re.search(pattern, label)) for label in labels], dtype=bool)


def _not_from_the_sensor(labels: list[str], is_kind: bool, is_flag: bool) -> Bools:
    if is_flag and _having(labels, "^(1|true|yes|y|0|false|no|n|)$").all():
        return _having(labels, "^(1|true|yes|y)$")
    meter = _having(labels, f"{METER_WORDS}|^manual$|^(bg|lab|blood)$")
    # "cbg" is continuous beside a meter's values, and capillary beside a sensor's.
    sensor, either = _having(labels, _SENSOR) & ~meter, _having(labels, "^cbg$")
    if sensor.any():
        meter |= either
    elif "smbg" in labels:
        sensor = either
    if not is_kind:
        return meter & (sensor.any() and (sensor | meter).all())
    return meter | (_having(labels, _OTHER) & ~sensor) if sensor.any() else _calibrations(labels)


def _calibrations(labels: list[str]) -> Bools:
    found = _having(labels, "[ck]alibr")
    return found & (not found.all())


def _refuse_mixed_values(columns: Columns, at: int, labels: list[str], is_kind: bool) -> None:
    """In a log of events or tests, one column "value" holds glucose and much else."""
    table, header = columns.table, columns.header("glucose")
    is_glucose = _having(labels, _GLUCOSE) & ~_having(labels, "urin|csf|fluid|a1c|infusion")
    is_other = bool((_having(labels, _OTHER) & ~is_glucose).any())
    has_glucose, has_words = bool(is_glucose.any()), bool(_having(labels, "[a-z]").any())
    is_test = re.fullmatch(TEST_HEADER, key(table.headers[at])) is not None
    # Under any header, a label on every row, some of which say glucose, names the test.
    is_test |= all(labels) and bool(_having(labels, "glu[ck]").any())
    is_mixed = (is_kind or is_test) and len(labels) > 1 and not is_glucose.all()
    if "glucose" in table.options.columns:
        is_mixed &= is_test or is_other or has_glucose
    else:
        is_mixed |= is_other or (is_test and has_words and not has_glucose)
    if is_mixed:
        wanted = [label for label, fits in zip(labels, is_glucose, strict=True) if fits]
        raise InputError(
            f"Going by the column {table.headers[at]!r}{_shown(columns, at, labels)}, the column "
            f"{header!r} holds more than glucose. Pick the rows, like "
            f"{_picking(columns, at, wanted)}, or give {column_option('kind', None)} if it is "
            "all glucose."
        )


def _may_show(columns: Columns, at: int) -> bool:
    """Whether a message may quote this column's labels. Others may be names or serial numbers."""
    name = key(columns.table.headers[at])
    is_safe = re.fullmatch(TEST_HEADER, name) or re.search("(type|kind|method|test)$", name)
    return bool(is_safe) and not columns.table.origin.private


def _shown(columns: Columns, at: int, labels: list[str]) -> str:
    return f" ({quoted(labels, 8)})" if _may_show(columns, at) else ""


def _picking(columns: Columns, at: int, labels: list[str]) -> str:
    is_shown = labels and _may_show(columns, at)
    return option("where", {columns.table.headers[at]: labels[:5] if is_shown else ["its value"]})
