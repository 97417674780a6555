"""Read forecasts of a benchmark's rows, which name their origins and carry no truth."""

import pandas as pd

from ...exceptions import InputError
from .clock.time_columns import read_times
from .files.loading import read_each
from .files.sheet import Sheet
from .files.sources import Source
from .forecasts.headers import FORECASTS
from .shared.cells import as_series, as_text, replace
from .shared.log import Log, quoted
from .shared.options import check_options
from .shared.origin import Origin
from .tables.columns import Columns
from .tables.table import find_table, has_roles
from .tables.vocabulary import Names
from .values.numbers import read_numbers
from .values.subjects import read_labels

_NEEDED = ("dataset", "subject", "origin", "horizon", "forecast")
_VOCABULARY = {role: FORECASTS[role] for role in (*_NEEDED, "model", "seed")}
_VOCABULARY |= {"alarm": Names("alarm(score)?"), "target_time": FORECASTS["target_time"]}


def _read_entry_tables(source: Source) -> list[pd.DataFrame]:
    """For each file, the needed columns and model, seed and alarm, with the file's ``attrs``."""
    options = check_options(_VOCABULARY)

    def read_sheet(sheet: Sheet, origin: Origin, log: Log) -> pd.DataFrame:
        table = find_table(sheet, origin, options, log, _VOCABULARY, "origin")
        columns = Columns(table, _VOCABULARY)
        missing = [role for role in _VOCABULARY if not columns.find(role) and role in _NEEDED]
        if missing:
            raise InputError(
                f"The forecasts lack the column {missing[0]!r}. They need {', '.join(_NEEDED)}, "
                f"as in the export's origins.csv. {table.listing()}"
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
        source, options, lambda sheet: has_roles(sheet, _VOCABULARY, options, _NEEDED), read_sheet
    )
    log.publish()
    return tables
