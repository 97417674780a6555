"""Columns of a user's own table that have no role, yet change what the others mean."""

import re

import numpy as np
import pandas as pd

from ..shared.cells import distinct, folded, is_typed, matches
from ..shared.options import column_option, option
from ..tables.columns import Columns
from ..tables.vocabulary import INSULIN_WORDS, key, plain
from ..values.numbers import parse_numbers

_OF_DOSE = (
    "(insulin|dose|drug|med|medication|event)?(type|kind|name|route)|drug|medication|insulinbrand"
)
# "Basal" is as often a pump's rapid insulin.
_LONG = f"(?!basal$).*({INSULIN_WORDS['long']}|intermediate|slow)"
_BY_VEIN = r"i\.?v\b|intraven"
_UNSOUND = (
    "(is|was)?(glucose|cgm|bg)?(imputed|interpolated|filled|excluded|invalid|unusable|deleted"
    "|artifact|artefact|error)(glucose|cgm|bg|flag)?|missing(cbg|cgm|glucose)"
)
_YES, _NO = r"^(1(\.0)?|true|yes|y)$", r"^(0(\.0)?|false|no|n)$"
_SAMPLE, _FEWEST_ROWS, _MOST_LABELS = 2000, 20, 100


def sort_insulin(columns: Columns, values: dict[str, pd.Series]) -> None:
    """Move the doses that a column calls long-acting or intravenous to their own input."""
    table = columns.table
    if "insulin" not in values or table.options.columns.get("kind", "") is None:
        return
    for at in columns.unused():
        cells, header = table.cells[at], table.headers[at]
        if is_typed(cells) or not re.fullmatch(_OF_DOSE, key(header)):
            continue
        codes, labels = distinct(folded(cells))
        mixed = f".*({INSULIN_WORDS['premixed']})"
        for into, pattern in (("", mixed), ("iv_insulin", _BY_VEIN), ("long_insulin", _LONG)):
            doses = values["insulin"]
            fits = [
                bool(re.match(pattern, plain(label))) and not (into and re.match(mixed, label))
                for label in labels
            ]
            rows = np.array(fits)[codes] & (doses > 0).to_numpy()
            if not rows.any():
                continue
            if not into:
                what = f"Read as rapid insulin, though the column {header!r} says it is premixed"
                table.log.rows(what, cells.index[rows])
                continue
            moved = doses.where(rows)
            values[into] = moved.add(values[into], fill_value=0) if into in values else moved
            values["insulin"] = doses.mask(rows)
            columns.add("kind", at)
            table.log.rows(
                f"Read as {into}, as the column {header!r} says",
                cells.index[rows],
                f"If that is wrong, give {column_option('kind', None)}.",
            )


def remark_on_flags(columns: Columns, glucose: pd.Series) -> None:
    """Readings that a column marks as imputed or invalid would be scored as if measured."""
    table = columns.table
    for at in columns.unused():
        header = table.headers[at]
        is_sound = re.fullmatch("(is)?valid", key(header))
        if at in table.picked or not (is_sound or re.fullmatch(_UNSOUND, key(header))):
            continue
        text = folded(table.cells[at])
        marked = matches(text, _NO if is_sound else _YES)
        others = text.filter(matches(text, f"{_YES}|{_NO}|^$") & ~marked).unique().to_pylist()[
            :3
        ] or ["its value"]
        table.log.rows(
            f"Kept as readings, though the column {header!r} marks them as not measured or invalid",
            glucose.index[marked & glucose.notna().to_numpy()],
            f"To leave their rows out, give {option('where', {header: others})}.",
        )


def remark_on_interleaving(columns: Columns, glucose: pd.Series, who: pd.Series | None) -> None:
    """Two people or two sensors in turn make a zigzag, which a column of labels takes apart."""
    table, values = columns.table, glucose.iloc[:_SAMPLE]
    if who is not None:
        values = values[(who.iloc[:_SAMPLE] == who.iloc[0]).to_numpy(dtype=bool, na_value=False)]
    values = values.dropna()
    if len(values) < _FEWEST_ROWS:
        return
    for at in columns.unused():
        cells, header = table.cells[at].iloc[:_SAMPLE][values.index], table.headers[at]
        codes, labels = distinct(folded(cells))
        # A label that was made from the readings, such as "high", also has few values.
        is_in_turn = (np.diff(codes) != 0).mean() > 0.8
        if not (is_in_turn and 2 <= len(labels) <= min(_MOST_LABELS, len(values) / 10)):
            continue
        if values.diff().abs().mean() > 3 * values.groupby(codes).diff().abs().mean():
            both = {"subject": [columns.header("subject"), header] if who is not None else header}
            table.log.remark(
                f"The readings zigzag between the values of the column {header!r}, yet were read "
                f"as one series. If it tells people or sensors apart, give "
                f"{option('columns', both)}.",
                table.origin,
            )
            return


def note_offsets(columns: Columns) -> None:
    """Beside times in UTC, a column may say how far east of it the local clock is."""
    table = columns.table
    for at in columns.unused():
        if re.fullmatch("(timezone|utc|tz)offset(min|minutes)?|tz", key(table.headers[at])):
            minutes = parse_numbers(table, table.cells[at], table.headers[at])
            if (np.nan_to_num(minutes) % 900_000 == 0).all():  # AAPS counts milliseconds
                minutes = minutes / 60_000
            elif not (np.abs(minutes) > 14).any():  # and Juggluco hours
                minutes = minutes * 60
            if np.isnan(minutes).all():
                continue
            if (np.nan_to_num(minutes) % 15 == 0).all() and not (np.abs(minutes) > 14 * 60).any():
                table.log.utc_offsets.append(pd.Series(minutes, index=table.cells.index))
                columns.roles["time offset"] = at
