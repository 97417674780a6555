"""How far ahead a forecast looks: minutes where that can be told, otherwise a label."""

import re

import numpy as np
import pandas as pd

from ..clock.time_columns import unit_of_time
from ..shared.options import SECONDS_PER
from ..tables.table import Table
from ..tables.vocabulary import key
from ..values.subjects import read_labels

_SUFFIX = re.compile(r"(.*?)[\s_@+(.-]*(?:(?<![a-z])(?:h|t\+?|ph))?(\d+ ?(?:min|m|h)?)\)?", re.I)


def read_horizons(table: Table, cells: pd.Series, header: str) -> pd.Series:
    labels = read_labels(table, cells, header)
    names = labels.dropna().unique()
    if "step" in key(header):
        return labels
    unit = None if key(header) == "h" else unit_of_time(header)
    minutes = {name: to_minutes(name, unit or "min") for name in names}
    if all(value is not None for value in minutes.values()):
        return labels.map(minutes).astype(float)
    return labels


def to_minutes(text: str, unit: str = "min") -> float | None:
    text = text.lower()
    if clock := re.fullmatch(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d))?", text):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return (days * 24 + hours) * 60 + minutes + seconds / 60
    match = re.fullmatch(r"\+?(\d{1,9}(?:[.,]\d+)?(?:e\+?0?\d)?)[ -]?([a-z]*)", text)
    own = match and ({"": unit, "m": "min"}.get(match[2]) or unit_of_time(match[2]))
    if not match or not own:
        return None
    return round(float(match[1].replace(",", ".")) * SECONDS_PER[own] / 60, 9)


def split_horizon(header: str) -> tuple[str, float | None]:
    """Split a header such as "ridge_30min" into a name and minutes."""
    match = _SUFFIX.fullmatch(header[:200])
    return (match[1], to_minutes(match[2])) if match and match[1] else (header, None)


def tidy_horizons(horizons: pd.Series) -> pd.Series:
    """One type for the horizons of all files: whole minutes, minutes or text."""
    if horizons.dtype.kind != "f":
        return horizons.map(lambda h: h if isinstance(h, str) else f"{h:g}").astype(str)
    return horizons.astype(np.int64) if (horizons % 1 == 0).all() else horizons
