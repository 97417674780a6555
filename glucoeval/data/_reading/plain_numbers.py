"""Read named columns of numbers that are not glucose readings, such as a look-up table."""

from collections.abc import Mapping

import pandas as pd

from ...exceptions import InputError
from .files.loading import read_each
from .files.sheet import Sheet
from .files.sources import Origin, Source
from .shared.log import Log
from .shared.options import check_options
from .tables.columns import Columns
from .tables.table import find_table, has_roles
from .tables.vocabulary import Names
from .values.numbers import read_numbers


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
                f"The table needs the columns {', '.join(others)} and {last}. {columns.listing()}"
            )
        return pd.DataFrame(
            {name: read_numbers(table, columns[name], columns.header(name)) for name in vocabulary}
        )

    parts, log = read_each(
        source, options, lambda sheet: has_roles(sheet, vocabulary, options, vocabulary), read_sheet
    )
    log.publish()
    return pd.concat(parts, ignore_index=True)
