"""Who each row belongs to, from a column of names."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd

from ...._typing import Bools
from ..shared.cells import as_text, distinct, is_blank
from ..shared.limits import too_many
from ..shared.log import quoted
from ..shared.options import column_option, option
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import certainty, key
from .numbers import is_row_counter

_NO_PEOPLE = "|(cv)?(fold|split|window)(id|no|index)?|cutoff|date|day|hour|is(test|train)"
_HANDFUL, _FEWEST_CHANGES, _SENSOR_SECONDS = 50, 8, 20 * 60


def find_subject(columns: Columns, *, several_rows_each: bool, rows_per_item: int = 1) -> None:
    """Look for the subject column. A vague name like "id" may only number the rows.

    A long table repeats each item on ``rows_per_item`` rows, once for each model and horizon.
    """
    table = columns.table

    def fits(cells: pd.Series) -> bool:
        header = table.headers[int(cells.name)]
        if is_blank(cells.iloc[:100]).all() and is_blank(cells).all():
            return False
        if certainty(header, columns.vocabulary["subject"]) == 2:
            return True
        if not several_rows_each:
            return not is_row_counter(cells)
        if table.is_export:
            return not is_blank(cells).any() and len(as_text(cells).unique()) <= len(cells) / 2
        items = len(cells) / rows_per_item
        if len(cells) < 3 or len(as_text(cells).unique()) <= 0.9 * items:
            return True
        table.log.remark(
            f"The column {header!r} differs on almost every row, so it was not read as the "
            f"subject. If it is, give {column_option('subject', header)}.",
            table.origin,
        )
        return False

    columns.find("subject", fits)


def read_subjects(columns: Columns, rows: Bools | None = None) -> pd.Series:
    """The subject of each row. Several columns are joined, as in "AZT1D/16"."""
    table = columns.table
    if table.options.subject is not None:
        cells = columns["subject"] if rows is None else columns["subject"][rows]
        if (count := len(set(distinct(as_text(cells))[1]) - {""})) > 1:
            table.log.remark(
                f"All rows were read as one person's, as the option subject says, though the "
                f"column {columns.header('subject')!r} has {count:,} different values.",
                table.origin,
            )
        return pd.Series(table.options.subject, index=cells.index)
    labels, *further = (
        read_labels(
            table, table.cells[at] if rows is None else table.cells[at][rows], table.headers[at]
        )
        for at in columns.all_of("subject")
    )
    return labels.str.cat(further, sep="/") if further else labels


def is_one_trace(columns: Columns, rows: pd.DataFrame) -> bool:
    """Whether a guessed subject column only cuts one sensor's trace into handfuls of readings.

    Then a reading is followed within minutes by a like one of another "subject".
    """
    table = columns.table
    if "subject" in table.options.columns or not {"subject", "glucose"} <= set(rows):
        return False
    sizes = rows["glucose"].groupby(rows["subject"]).count()
    if sizes[sizes > 0].median() > _HANDFUL:
        return False
    readings = rows[["subject", "time", "glucose"]].dropna().drop_duplicates(["time", "glucose"])
    readings = readings.sort_values("time")
    changes = np.diff(pd.factorize(readings["subject"])[0]) != 0
    if changes.sum() < _FEWEST_CHANGES:
        return False
    waits = readings["time"].diff().dt.total_seconds().to_numpy()[1:][changes]
    glucose = readings["glucose"].to_numpy()
    jump, spread = np.abs(np.diff(glucose))[changes].mean(), np.abs(glucose - glucose.mean()).mean()
    if ((waits > 0) & (waits <= _SENSOR_SECONDS)).mean() < 0.7 or jump > 0.7 * spread:
        return False
    header = columns.header("subject")
    is_vague = certainty(header, columns.vocabulary["subject"]) < 2
    why = "each of its values has a handful of readings, and together they make one trace"
    table.log.remark(
        f"The column {header!r} was not read as the subject: {why}. If it is, give "
        f"{column_option('subject', header)}."
        if is_vague
        else f"The column {header!r} was read as the subject, but {why}. If that is one "
        f"person's, give {option('subject', 'p1')}.",
        table.origin,
    )
    if is_vague:
        del columns.roles["subject"]
    return is_vague


def read_labels(table: Table, cells: pd.Series, header: str, *, mend: bool = False) -> pd.Series:
    """A column of names as text, with None for an empty cell, whose row is reported.

    With ``mend``, a rare spelling of a common name is a slip of the hand.
    """
    codes, names = distinct(as_text(cells))
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    if any("." in name for name in names) and all(re.fullmatch(r"(\d+(\.0)?)?", n) for n in names):
        names = [name.removesuffix(".0") for name in names]  # whole numbers, saved as floats
    if mend:
        names = _mend_spellings(table, cells.index, codes, names, header)
    spellings = Counter(map(_loosely, set(names)))
    alike = sorted(name for name in set(names) if spellings[_loosely(name)] > 1)
    if alike:
        shown = "" if table.origin.private else f": {quoted(alike)}"
        table.log.remark(
            f"Names in the column {header!r} that differ only in case or form were kept "
            f"apart{shown}. If they are the same, spell them alike.",
            table.origin,
        )
    empty = np.array([not name for name in names], dtype=bool)[codes]
    if too_many(int(empty.sum()), len(cells)):
        raise table.log.error(
            f"Nothing in the column {header!r}", cells.index[empty], "Fill it in on every row."
        )
    table.log.rows(f"Left out, with nothing in the column {header!r}", cells.index[empty])
    labels = pd.Series([name or None for name in names])
    return pd.Series(labels.array.take(codes), index=cells.index)


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _mend_spellings(
    table: Table, index: pd.Index, codes: np.ndarray, names: list[str], header: str
) -> list[str]:
    counts = np.bincount(codes)
    usual = {_loosely(names[code]): code for code in np.argsort(counts)}
    best = [usual[_loosely(name)] for name in names]
    slips = (2 * counts < counts[best]) & [names[b] != n for b, n in zip(best, names, strict=True)]
    table.log.rows(f"Read as the usual spelling in the column {header!r}", index[slips[codes]])
    return [names[best[code] if slip else code] for code, slip in enumerate(slips)]


def remark_on_groups(columns: Columns) -> None:
    """Without a subject column, point out a column that divides the rows into blocks."""
    table = columns.table
    for at in columns.unused():
        if table.cells[at].dtype.kind in "fM" or re.fullmatch(_NO_PEOPLE, key(table.headers[at])):
            continue
        codes, names = distinct(as_text(table.cells[at]))
        is_flag = {name.lower() for name in names} == {"true", "false"}
        if is_flag or not all(names):
            continue
        if 2 <= len(names) <= len(codes) / 2 and (np.diff(codes) >= 0).all():
            table.log.remark(
                f"All rows were read as one subject. If the column {table.headers[at]!r} tells "
                f"subjects apart, give {column_option('subject', table.headers[at])}.",
                table.origin,
            )
            return


def remark_on_studies(columns: Columns) -> None:
    """Point out a column of studies, if one id occurs in several."""
    table = columns.table
    if len(columns.all_of("subject")) > 1:
        return
    for at in columns.unused(with_twins=True):
        if re.fullmatch(
            "(source(file)?|dataset|database|study|cohort|site|cent(er|re)|hospital)(id|name)?",
            key(table.headers[at]),
        ):
            ids, studies = (distinct(as_text(c))[0] for c in (columns["subject"], table.cells[at]))
            if (pd.Series(studies).groupby(ids).nunique() > 1).any():
                both = {"subject": [table.headers[at], columns.header("subject")]}
                table.log.remark(
                    f"One subject has rows under several values of {table.headers[at]!r}. If "
                    f"those are different people, give {option('columns', both)}.",
                    table.origin,
                )
