"""Calendar dates in their usual spellings, and the order of day and month."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....exceptions import InputError
from ..shared.options import option
from ..tables.table import Table
from ..tables.vocabulary import plain

# English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic|des",
)
_FILLER = (
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(de|of|at|um)\b|[年月日년월일]"
)
_DATE_IN_TITLE = re.compile(r"(?<![\d./-])\d{1,2}([-/.])\d{1,2}\1(?:\d{4}|\d\d)(?![\d./-])")


class _Date(NamedTuple):
    year: int
    first: int
    second: int
    # "fixed": month, then day. "open": either order. "dotted": open, written 14.03.2024.
    kind: str
    short_year: bool = False

    def on(self, dayfirst: bool) -> dt.date | None:
        swap = dayfirst and self.kind != "fixed"
        month, day = (self.second, self.first) if swap else (self.first, self.second)
        try:
            return dt.date(self.year, month, day)
        except ValueError:
            return None


def read_dates(
    table: Table, spellings: list[str], codes: np.ndarray, index: pd.Index
) -> np.ndarray:
    """The day of each row, from the distinct ``spellings`` and each row's code."""
    parsed = {n: date for n, text in enumerate(spellings) if (date := _parse(text))}
    open_dates = {n: date for n, date in parsed.items() if date.kind != "fixed"}
    if open_dates and _has_year_first(list(open_dates.values())):
        table.log.remark("The dates were read as two-digit year, month and day.", table.origin)
        parsed |= {n: _year_first(date) for n, date in open_dates.items()}
        open_dates = {}
    dayfirst = bool(open_dates) and _is_dayfirst(table, open_dates, spellings, codes, index)
    swapped = _swapped_by_spreadsheet(parsed, dayfirst)
    table.log.rows(
        "Day and month were swapped back where a spreadsheet had converted only some dates",
        index[np.isin(codes, list(swapped))],
    )
    parsed |= swapped
    days = [parsed[n].on(dayfirst) if n in parsed else None for n in range(len(spellings))]
    return np.array(days, dtype="datetime64[D]")[codes]


def _parse(text: str) -> _Date | None:
    text = re.sub(_FILLER, " ", plain(text))
    if compact := re.fullmatch(r"\s*(\d{4})(\d\d)(\d\d)\s*", text):
        return _Date(int(compact[1]), int(compact[2]), int(compact[3]), "fixed")
    parts = re.findall(r"[0-9]+|[^\W0-9_]+", text)
    digits = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(digits) < 2 or any(len(part) in (3, 5) for part in digits):
        return None
    numbers = [int(part[:5]) for part in digits]
    if len(digits) == 2:
        name = next(part for part in parts if part not in digits)
        month = next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name)), 0)
        if len(digits[0]) == 4:
            return _Date(numbers[0], month, numbers[1], "fixed")
        return _Date(_full_year(numbers[1]), month, numbers[0], "fixed")
    if len(digits[0]) == 4:
        return _Date(numbers[0], numbers[1], numbers[2], "fixed")
    if len(digits[2]) == 1:
        return None
    short = len(digits[2]) == 2
    year = _full_year(numbers[2]) if short else numbers[2]
    return _Date(year, numbers[0], numbers[1], "dotted" if "." in text else "open", short)


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def _span(dates: list[_Date], dayfirst: bool) -> float:
    """Days from first to last; infinite if a date does not exist."""
    days = [day for date in dates if (day := date.on(dayfirst))]
    return (max(days) - min(days)).days if len(days) == len(dates) else np.inf


def _year_first(date: _Date) -> _Date:
    return _Date(_full_year(date.first), date.second, date.year % 100, "fixed")


def _has_year_first(dates: list[_Date]) -> bool:
    """Whether two-digit years come first: 24/03/14 and 24/03/15 are then two days in a row."""
    if not all(date.short_year for date in dates) or len({date.year for date in dates}) < 2:
        return False
    span = _span([_year_first(date) for date in dates], False)
    return span * 4 < min(_span(dates, True), _span(dates, False))


def _orders(dates: list[_Date]) -> set[bool]:
    """The values of dayfirst that some date demands."""
    return {
        order
        for date in dates
        for order in (True, False)
        if date.on(order) and not date.on(not order)
    }


def _is_dayfirst(
    table: Table, dates: dict[int, _Date], spellings: list[str], codes: np.ndarray, index: pd.Index
) -> bool:
    given, demanded = table.options.dayfirst, _orders(list(dates.values()))
    if len(demanded) == 2 or (demanded and given not in (None, *demanded) and not table.is_export):
        rows = {
            order: index[np.isin(codes, [n for n, d in dates.items() if _orders([d]) == {order}])]
            for order in demanded
        }
        # A layout knows its order, so a few slips are only dates that cannot be read.
        if table.is_export and given in rows and len(rows[given]) > 10 * len(rows[not given]):
            return bool(given)
        odd = min(rows, key=lambda order: len(rows[order])) if given is None else not given
        rival = "other dates do not" if given is None else f"{option('dayfirst', given)} was given"
        raise table.log.error(
            f"The {'day' if odd else 'month'} comes first, but {rival}",
            rows[odd],
            "Write all dates in one order, best as 2024-03-14.",
        )
    if demanded:
        return demanded.pop()
    if given is not None:
        return given
    unclear = [n for n, date in dates.items() if date.on(True) != date.on(False)]
    if not unclear or all(date.kind == "dotted" for date in dates.values()):
        return True
    if table.is_export and (order := _order_of_export(table, list(dates.values()))) is not None:
        return order
    example = spellings[unclear[0]]
    raise InputError(
        f"Dates like {example!r} can be read with the day or the month first. Give "
        "`dayfirst=True` or `dayfirst=False`."
    )


def _order_of_export(table: Table, dates: list[_Date]) -> bool | None:
    """Whether an export writes the day first, or None if that cannot be told.

    An export writes its title's date as it does the others, and a sensor runs day after day.
    """
    # Only the first cell with dates: a later one may be a birth date, which is typed in by hand.
    first = next((c for row in table.titles for c in row if _DATE_IN_TITLE.search(c)), "")
    titles = [date for match in _DATE_IN_TITLE.finditer(first) if (date := _parse(match.group()))]
    if len(orders := _orders(titles)) == 1:
        return orders.pop()
    spans = {order: _span(dates, order) for order in (True, False)}
    order = spans[True] < spans[False]
    if spans[order] < 2 * len(set(dates)) and spans[not order] >= 28 > spans[order]:
        table.log.remark(
            f"Dates were read with the {'day' if order else 'month'} first, since only then do "
            f"the days follow each other. If that is wrong, give {option('dayfirst', not order)}.",
            table.origin,
        )
        return order
    return None


def _swapped_by_spreadsheet(dates: dict[int, _Date], dayfirst: bool) -> dict[int, _Date]:
    """The dates whose day and month a spreadsheet swapped, put right.

    A spreadsheet set to the other order converts 12/03 to 3 December, and leaves 13/03 text.
    """
    fixed = {n: date for n, date in dates.items() if date.kind == "fixed"}
    text = [date for date in dates.values() if date.kind != "fixed"]
    if not fixed or not text or any(date.on(not dayfirst) for date in text):
        return {}
    swapped = {
        n: date._replace(first=date.second, second=date.first)
        for n, date in fixed.items()
        if date.first != date.second
    }
    mended = _span([*(fixed | swapped).values(), *text], dayfirst)
    return swapped if mended < _span(list(dates.values()), dayfirst) else {}
