"""A column of glucose values in mg/dL, with the words for a sensor's limits."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...._typing import Bools, Floats
from ....exceptions import InputError
from ....units import to_mgdl
from ..shared.cells import folded, is_typed, matches, replace, share
from ..shared.log import Log
from ..tables.table import Table
from ..tables.vocabulary import MGDL, MMOL, plain, units_in
from .glucose_units import settle_units
from .numbers import NUMBER, is_numeric_or_empty, parse_numbers, report_unreadable

SENSOR_LIMITS = (40.0, 400.0)
_LOW = (
    "^(low|lo|niedrig|tief|bas|basse|faible|baj[oa]|bass[oa]|laag|låg|lågt|lavt?|matala|baix[oa]"
    "|nisk[ia]|nízk[áýé]|alacsony|düşük|низк[а-я]*|低値?)\\.?$"
)
_HIGH = (
    "^(high|hi|hoch|haute?|élevée?|alt[oa]|hoog|högt?|højt?|høyt?|korkea|elevad[oa]"
    "|wysok[ia]|vysok[áýé]|magas|yüksek|высок[а-я]*|高値?)\\.?$"
)
_BEYOND = r"^[<>≤≥]=?\s*"
# Above the highest value ever reported in a person; 9999 and the like stand for "none".
_HIGHEST_MGDL = 3000.0


def holds_glucose(cells: pd.Series) -> bool:
    return is_numeric_or_empty(cells) or (
        not is_typed(cells) and share(cells, f"{NUMBER}|{_LOW}|{_HIGH}|{_BEYOND}") >= 0.5
    )


def read_glucose(
    table: Table,
    cells: pd.Series,
    header: str,
    *,
    limits: tuple[float, float] | None = SENSOR_LIMITS,
    subjects: pd.Series | None = None,
    unit_cells: pd.Series | None = None,
    default: str | None = None,
    is_forecast: bool = False,
    codes: Sequence[float] | None = None,
) -> tuple[pd.Series, str]:
    """Return the values in mg/dL, and the units they came in.

    Values beyond a device's range become ``limits``, or are left out if that is None.
    ``default`` holds where neither the file nor the user states the units. Forecasts may be
    anything, so their size says nothing about their units. Values outside ``codes`` (mg/dL)
    are a device's numbers for Low and High.
    """
    if re.search(r"(?<![a-z])(m?g|umol|μmol) ?/ ?l\b", plain(header)):
        raise InputError(f"The column {header!r} is neither in mg/dL nor in mmol/L. Convert it.")
    low = high = beyond = mmol = mgdl = np.zeros(len(cells), dtype=bool)
    text = None
    if not is_typed(cells):
        text = folded(cells)
        if matches(text.unique(), r"[^-\d.,]").any():
            low, high, beyond, mmol, mgdl = (
                matches(text, pattern) for pattern in (_LOW, _HIGH, _BEYOND, MMOL, MGDL)
            )
            text = replace(text, f"{_BEYOND}|\\s*({MGDL}|{MMOL})$")
    if unit_cells is not None:
        stated, named = mmol | mgdl, folded(unit_cells)
        mmol, mgdl = (
            mmol | (~stated & matches(named, MMOL)),
            mgdl | (~stated & matches(named, MGDL)),
        )
    values = parse_numbers(table, cells, header, text)
    report_unreadable(table, cells, np.isnan(values) & ~(low | high), header)

    if codes:
        sizes = to_mgdl(values, units_in(header) or "mg/dL")
        low, high = low | ((sizes > 0) & (sizes < codes[0])), high | (sizes > codes[1])
        values = np.where(low | high, np.nan, values)
    known = ~np.isnan(values)
    checked = known & (values > 0) & (not is_forecast)
    for units, rows in (("mmol/L", mmol), ("mg/dL", mgdl)):
        if (rows & known).any():
            found = settle_units(table, header, units, None, values[rows & checked], None)
            default = found if not (mmol.any() and mgdl.any()) else None
            values = np.where(rows, to_mgdl(values, found), values)
    rest, units = ~(mmol | mgdl), default or "mg/dL"
    if (rest & known).any() or not known.any():
        is_all = (rest & checked).all()
        groups = subjects if subjects is None or is_all else subjects[rest & checked]
        stated_units = units_in(header)
        units = settle_units(table, header, stated_units, default, values[rest & checked], groups)
        values = values if units == "mg/dL" else np.where(rest, to_mgdl(values, units), values)
    values = _apply_limits(table.log, cells.index, values, low, high, beyond & known, limits)
    return pd.Series(values, index=cells.index), units


def without_impossible(log: Log, values: pd.Series, what: str) -> pd.Series:
    """Empty the values that no person has, which files use to say "none"."""
    impossible = (values <= 0) | (values > _HIGHEST_MGDL)
    log.rows(
        f"Left out, as {what} of 0 or less or above {_HIGHEST_MGDL:,.0f} mg/dL is no measurement",
        values.index[impossible],
    )
    return values.mask(impossible) if impossible.any() else values


def refuse_negative(log: Log, values: pd.Series, header: str) -> None:
    if (values < 0).any():
        raise log.error(
            f"Negative glucose in the column {header!r}",
            values.index[values < 0],
            "Give measured values, not scaled ones or differences, and leave missing ones empty.",
        )


def _apply_limits(
    log: Log,
    index: pd.Index,
    values: Floats,
    low: Bools,
    high: Bools,
    beyond: Bools,
    limits: tuple[float, float] | None,
) -> Floats:
    if limits is None:
        what = "Beyond the device's range (Low, High, < or >), so no value"
        log.rows(what, index[low | high | beyond])
        return np.where(beyond, np.nan, values)
    log.rows(
        f"Low and High were read as the sensor's limits, {limits[0]:g} and {limits[1]:g} mg/dL",
        index[low | high],
    )
    log.rows("A value after < or > was read as that limit", index[beyond])
    return np.select([low, high], limits, values) if (low | high).any() else values
