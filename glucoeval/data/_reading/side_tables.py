"""Read small tables that stand beside the records: a look-up table, or facts about subjects."""

from collections.abc import Mapping

import pandas as pd

from ...exceptions import InputError
from .files.loading import read_each
from .files.sheet import Sheet
from .files.sources import Source
from .shared.log import Log, quoted
from .shared.options import check_options
from .shared.origin import Origin
from .tables.columns import Columns
from .tables.table import find_table, has_roles
from .tables.vocabulary import RECORDS, Names
from .values.numbers import numbers_or_text, read_numbers
from .values.subjects import read_subjects


def _read_plain_numbers(source: Source, patterns: Mapping[str, str]) -> pd.DataFrame:
    """A column for each name in ``patterns``, whose header must match its pattern."""
    vocabulary = {name: Names(pattern) for name, pattern in patterns.items()}
    options = check_options(vocabulary)

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> pd.DataFrame:
        table = find_table(sheet, origin, options, log, vocabulary, next(iter(vocabulary)))
        columns = Columns(table, vocabulary)
        if not all(columns.find(name) for name in vocabulary):
            *others, last = vocabulary
            raise InputError(
                f"The table needs the columns {', '.join(others)} and {last}. {table.listing()}"
            )
        return pd.DataFrame(
            {name: read_numbers(table, columns[name], columns.header(name)) for name in vocabulary}
        )

    parts, log = read_each(
        source, options, lambda sheet: has_roles(sheet, vocabulary, options, vocabulary), read_sheet
    )
    log.publish()
    return pd.concat(parts, ignore_index=True)


def _read_subject_table(source: Source) -> pd.DataFrame:
    """A row per subject, indexed by the subject as text; each column is numbers or text."""
    vocabulary = {"subject": RECORDS["subject"]}
    options = check_options(vocabulary)

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> pd.DataFrame:
        table = find_table(sheet, origin, options, log, vocabulary, "subject")
        columns = Columns(table, vocabulary)
        if not columns.find("subject"):
            raise InputError(f"The table of subjects needs a column 'subject'. {table.listing()}")
        table.trust()
        facts = {
            table.headers[at]: numbers_or_text(table, table.cells[at], table.headers[at])
            for at in columns.unused()
            if table.headers[at]
        }
        rows = pd.DataFrame(facts | {"subject": read_subjects(columns)})
        return rows.dropna(subset="subject").astype({"subject": str}).drop_duplicates()

    parts, log = read_each(
        source, options, lambda sheet: has_roles(sheet, vocabulary, options, vocabulary), read_sheet
    )
    facts = pd.concat(parts).set_index("subject")
    if facts.index.has_duplicates:
        twice = facts.index[facts.index.duplicated()].unique()
        raise InputError(f"The table has several rows for {quoted(twice, 5)}. Keep one for each.")
    log.publish()
    return facts
