"""Read simple tables: a look-up table, facts about subjects, or a benchmark's entries."""

from collections.abc import Mapping

import pandas as pd

from ..._wording import listed
from ...exceptions import InputError
from .clock.time_columns import read_times
from .files.loading import read_each
from .files.sheet import Sheet
from .files.sources import Source
from .forecast_columns.headers import FORECASTS
from .shared.cells import as_series, as_text, replace
from .shared.log import Log, quoted
from .shared.options import check_options
from .shared.origin import Origin
from .tables.columns import Columns
from .tables.table import find_table, has_roles
from .tables.vocabulary import RECORDS, Names
from .values.numbers import numbers_or_text, read_numbers
from .values.subjects import read_labels, read_subjects

_ENTRY_NEEDS = ("dataset", "subject", "origin", "horizon", "forecast")
_ENTRY_VOCABULARY = {role: FORECASTS[role] for role in (*_ENTRY_NEEDS, "model", "seed")}
_ENTRY_VOCABULARY |= {"alarm": Names("alarm(score)?"), "target_time": FORECASTS["target_time"]}


def _read_plain_numbers(source: Source, patterns: Mapping[str, str]) -> pd.DataFrame:
    """A column for each name in ``patterns``, whose header must match its pattern."""
    vocabulary = {name: Names(pattern) for name, pattern in patterns.items()}
    options = check_options(vocabulary)

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> pd.DataFrame:
        table = find_table(sheet, origin, options, log, vocabulary, next(iter(vocabulary)))
        columns = Columns(table, vocabulary)
        if not all(columns.find(name) for name in vocabulary):
            raise InputError(f"The table needs the columns {listed(vocabulary)}. {table.listing()}")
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


def _read_entry_tables(source: Source) -> list[pd.DataFrame]:
    """Forecasts of a benchmark's rows, which name their origins and carry no truth.

    Each file gives a frame of the needed columns and model, seed and alarm, with its ``attrs``.
    """
    options = check_options(_ENTRY_VOCABULARY)

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> pd.DataFrame:
        table = find_table(sheet, origin, options, log, _ENTRY_VOCABULARY, "origin")
        columns = Columns(table, _ENTRY_VOCABULARY)
        missing = [
            role for role in _ENTRY_VOCABULARY if not columns.find(role) and role in _ENTRY_NEEDS
        ]
        if missing:
            raise InputError(
                f"The forecasts lack the column {missing[0]!r}. They need "
                f"{', '.join(_ENTRY_NEEDS)}, as in the export's origins.csv. {table.listing()}"
            )
        table.trust()
        if unused := [table.headers[at] for at in columns.unused() if table.headers[at]]:
            log.remark(f"These columns were not read: {quoted(unused)}.", origin)
        horizon = replace(as_text(columns["horizon"]), r" ?min(utes)?$")
        cells = {"horizon": as_series(horizon, table.cells.index)}
        rows = pd.DataFrame({"origin": read_times(table, columns["origin"], "origin")})
        rows["model"], rows["seed"] = origin.stem if origin.path else "forecast", "0"
        rows["alarm"] = float("nan")
        for role in {"dataset", "subject", "model", "seed"} & columns.roles.keys():
            rows[role] = read_labels(table, columns[role], columns.header(role))
        for role in {"horizon", "forecast", "alarm"} & columns.roles.keys():
            rows[role] = read_numbers(table, cells.get(role, columns[role]), columns.header(role))
        rows = rows.dropna(subset=["dataset", "subject", "origin", "horizon", "model", "seed"])
        # The suite's times are those of local clocks, whatever zone a program has put on them.
        rows["origin"] = rows["origin"].dt.tz_localize(None)
        rows.attrs = origin.attrs
        return rows

    tables, log = read_each(
        source,
        options,
        lambda sheet: has_roles(sheet, _ENTRY_VOCABULARY, options, _ENTRY_NEEDS),
        read_sheet,
    )
    log.publish()
    return tables
