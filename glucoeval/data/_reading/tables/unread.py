"""Say what became of each column: its role, or that it was not read."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from ..shared.cells import is_empty
from ..shared.log import ColumnUse, TableUse, quoted
from ..shared.options import column_option, option
from ..shared.privacy import is_code
from ..values.numbers import is_numeric, is_row_counter
from .table import Table
from .vocabulary import key

# Headers that speak of an input without being an amount of it.
_NO_AMOUNT = (
    "iob|cob|onboard|active|ratio|sensitiv|factor|type|kind|name|time|date|duration|target|id$"
    "|recommend|estimate|request|percent|flag|count|daily|perday|tdd|level|serum|plasma|antibod"
    "|modal|mode|method|device|fasting"
    "|pmol|uu|mul|lag|mean|sum|roll|since|last|prev|next|^(is|has)"
)
_COULD_HOLD = {
    "iv_insulin_rate": "insulin.*(drip|infusion)|(iv|drip|infusion).*insulin.*rate",
    "long_insulin": "long|slow|glargin|degludec|detemir|lantus|tresiba|levemir|basal.*inject",
    "insulin_rate": "basal|insulin.*rate",
    "insulin": "bolus|insulin",
    "dextrose_rate": "dextrose.*(rate|infusion)",
    "dextrose": "dextrose",
    "carbs": "carb(?!on)|^cho$|^ch(gr?)?$|^meal(size|amount)?$",
}


def could_hold(header: str, cells: pd.Series) -> str | None:
    """The input that a column might hold, going by its header and its numbers."""
    name = key(header)
    speaks_of_input = re.search("insulin|bolus|basal|dose|acting|carb|dextrose|^ch|^meal", name)
    if not speaks_of_input or re.search(_NO_AMOUNT, name) or not is_numeric(cells):
        return None
    return next((role for role, words in _COULD_HOLD.items() if re.search(words, name)), None)


def account_for(
    table: Table,
    uses: Mapping[int, tuple[str, str]],
    *,
    layout: str | None = None,
    bookkeeping: Collection[int] = (),
    hints_for: Collection[str] = (),
) -> None:
    """Note each column's role and unit, and name those with values that have none.

    ``bookkeeping`` are a layout's own counters and serial numbers, which need no notice.
    ``hints_for`` are the inputs that no column has been found for.
    """
    columns, unread, hints = [], [], dict[str | None, str]()
    for at, header in enumerate(table.headers):
        cells = table.cells[at] if at in table.cells else pd.Series([], dtype=float)
        shown = header if header and table.may_quote_headers else f"column {at + 1}"
        if at in uses or at in table.picked:
            columns.append(ColumnUse(shown, *uses.get(at, ("picks rows", ""))))
        elif is_empty(cells):
            columns += [ColumnUse(shown, "empty")] * bool(header)
        else:
            columns.append(ColumnUse(shown, "not read"))
            is_counter = re.fullmatch(r"|unnamed\d+|index", key(header)) and is_row_counter(cells)
            if at not in bookkeeping and not is_counter:
                unread.append(shown)
                if hints_for and (role := could_hold(header, cells)) in hints_for:
                    hints.setdefault(role, header)
    table.log.tables.append(TableUse(table.origin, table.sheet, layout, len(table.cells), columns))
    if unread:
        advice = "".join(_hint(str(role), header) for role, header in hints.items())
        is_named = table.origin.sheets and is_code(table.sheet)
        whose = f" of the sheet {table.sheet!r}" if is_named else ""
        table.log.remark(
            f"These columns{whose} were not read: {quoted(unread, 60)}.{advice}", table.origin
        )


def _hint(role: str, header: str) -> str:
    given = column_option(role, header)
    if role == "insulin_rate":
        per_row, per_minute = (option("amounts", {header: unit}) for unit in ("U/row", "U/min"))
        return (
            f" If {header!r} is a pump's rate in U/h, give {given}; if U per row, {per_row}; if U "
            f"per minute, {per_minute}."
        )
    if role == "carbs" and re.search("serving|portion|exchange", key(header)):
        servings = option("amounts", {header: "10 g"})
        return f" If {header!r} is in servings of 10 g, give {given} and {servings}."
    return f" If {header!r} holds {role}, give {given}."
