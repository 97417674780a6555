"""Timestamps written as text or as numbers, to wall-clock times and UTC offsets."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...._typing import Floats
from ..shared.cells import distinct, matches, replace
from ..tables.table import Table
from .calendar import read_dates

NO_TIME = np.datetime64("NaT", "us")
ELAPSED_START = np.datetime64("2000-01-01", "us")  # of records that have no dates
CLOCK_ONLY = r"^((1899-12-3[01]|1900-01-01)[t ])?\d{1,2}(:\d\d|h\d\d)[\d:.,]* ?([ap]\.? ?m\.?)?$"
DAY_FRACTION = r"^(0([.,]\d+)?|\d[.,]\d+e-\d+)$"  # a spreadsheet's time of day

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_RESPELLINGS = (
    (" at ", " "),
    (r"^(\d{8})[t _]?(\d\d)(\d\d)(\d\d)($|[z+.-])", r"\1 \2:\3:\4\5"),  # 20240314T083000
    (r"^(\d{8})[t _]?(\d\d)(\d\d)$", r"\1 \2:\3"),
    (r"^(\D+ \d{1,2}) (\d+:[\d:]+)( [a-z]+)? (\d{4})$", r"\1 \4 \2\3"),  # Mar 14 08:30:00 2024
    (r"(\d{4}|\d[./-]\d+[./-]\d+),? (\d{1,2})[.h](\d\d)\.(\d\d)$", r"\1 \2:\3:\4"),  # 08.30.00
    (r"(\d{4}|\d[./-]\d+[./-]\d+),? (\d{1,2})[.h](\d\d)$", r"\1 \2:\3"),
    (r"([a-z]\d{2,4}):", r"\1 "),  # SAS: 14MAR2024:08:30
    (r"(午前|上午|오전) ?([\d:]+)", r" \2 am"),
    (r"(午後|下午|오후) ?([\d:]+)", r" \2 pm"),
    (r" (\d{1,2}) ?([ap]m)$", r" \1:00 \2"),
)
_SPLIT = (
    r"^(?P<date>.*?)(?:[t ,_-]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?)(?P<part>[.,]\d+)?(?P<rest>.*))?$"
)
_REST = re.compile(
    r"\s*(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?\s*(?P<zone>[a-z]+)?\s*"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?\s*(?:\(.*\)|\[.*\])?"
)
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "us")
# Days since then for the years 1954 to 2228, and seconds since 1970 for 1973 to 2255.
SERIAL_RANGE = (20_000, 120_000)
EPOCH_RANGE = (1e8, 9e9)


def after(start: np.datetime64 | np.ndarray, seconds: Floats) -> np.ndarray:
    known = np.abs(seconds) < 1e11
    elapsed = np.round(np.where(known, seconds, 0) * 1e6).astype("timedelta64[us]")
    return np.where(known, start + elapsed, NO_TIME)


def from_numbers(values: Floats) -> tuple[np.ndarray, Floats]:
    """Unix times in seconds or finer, and a spreadsheet's serial days."""
    seconds = np.full(len(values), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        scaled = values / per_second
        seconds = np.where((scaled >= EPOCH_RANGE[0]) & (scaled < EPOCH_RANGE[1]), scaled, seconds)
    serial = (values >= SERIAL_RANGE[0]) & (values < SERIAL_RANGE[1])
    wall = np.where(
        serial,
        after(_SPREADSHEET_EPOCH, np.round(values * 86400)),
        after(np.datetime64(0, "us"), seconds),
    )
    return wall, np.where(np.isnan(seconds), np.nan, 0.0)


def from_iso(text: pa.Array) -> tuple[np.ndarray, Floats] | None:
    """Arrow reads ISO 8601 at once, if every cell is that."""
    if not matches(text[:20], r"^\d{4}-").all():
        return None
    for zone in (None, "UTC"):
        try:  # it fails slowly, so try a few cells first
            for part in (text[:20], text):
                times = part.cast(pa.timestamp("us", zone)).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            continue
        if zone is None:
            return times, np.full(len(text), np.nan)
        codes, ends = distinct(pc.utf8_slice_codeunits(text, -6))
        signed = (re.search(r"[+-][\d:]+$", end) for end in ends)
        offsets = np.array([_rest(found[0])[1] if found else 0.0 for found in signed])[codes]
        return after(times, offsets), offsets
    return None


def from_text(table: Table, text: pa.Array, index: pd.Index) -> tuple[np.ndarray, Floats]:
    """NaT where the lower-case ``text`` is no timestamp; a NaN offset where it has no zone."""
    if iso := from_iso(pc.utf8_upper(text)):
        return iso
    unusual = ~matches(text, r"^[\d./-]{6,10}[t ]\d+:[\d:.]+( [ap]m)?$")
    if unusual.any():
        respelled = text.filter(unusual)
        for pattern, by in _RESPELLINGS:
            respelled = replace(respelled, pattern, by)
        text = pc.replace_with_mask(text, pa.array(unusual), respelled)
    # Rows are many, but days and times of day are few: each distinct one is parsed once.
    parts = pc.extract_regex(replace(text, r"\n", " "), _SPLIT)
    codes, spellings = distinct(parts.field("date"))
    days = read_dates(table, spellings, codes, index)
    codes, clocks = distinct(parts.field("clock"))
    hours, seconds = np.array([_clock(clock) for clock in clocks]).reshape(-1, 2)[codes].T
    codes, rests = distinct(parts.field("rest"))
    half, offsets, valid = np.array([_rest(rest) for rest in rests]).reshape(-1, 3)[codes].T
    codes, fractions = distinct(parts.field("part"))
    seconds = seconds + np.array([float(f"0.{part[1:7]}0") for part in fractions])[codes]
    hours = np.where(np.isnan(half) | (hours > 12), hours, hours % 12 + half)
    seconds = np.where(valid.astype(bool), hours * 3600 + seconds, np.nan)
    return after(days.astype("datetime64[us]"), seconds), offsets


def _clock(text: str) -> tuple[float, float]:
    """The hour, and the seconds past it. No clock is midnight, as spreadsheets write it."""
    hour, minute, second = (*map(int, (text or "0:0").split(":")), 0)[:3]
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return np.nan, np.nan
    return hour, minute * 60 + second


def _rest(text: str) -> tuple[float, float, bool]:
    """What follows the clock: the hours that AM or PM adds, and the zone's offset in seconds."""
    match = _REST.fullmatch(text[:80])
    if match is None or (match["zone"] and match["zone"] not in _ZONES):
        return np.nan, np.nan, False
    offset = _ZONES[match["zone"]] * 3600.0 if match["zone"] else np.nan
    if match["sign"]:
        offset = int(match["hours"]) * 3600.0 + int(match["minutes"] or 0) * 60
        offset = -offset if match["sign"] == "-" else offset
    return {"a": 0.0, "p": 12.0}.get(match["half"], np.nan), offset, not abs(offset) > 15 * 3600
