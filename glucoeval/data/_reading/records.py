"""Read glucose records into the tidy table."""

from os import PathLike

import pandas as pd

from ...exceptions import InputError
from .._schema import RECORD_COLUMNS


def read_records(source: str | PathLike[str] | pd.DataFrame) -> pd.DataFrame:
    """Read a tidy CSV file or DataFrame of records, sorted by subject and time."""
    if isinstance(source, pd.DataFrame):
        table = source.copy()
    else:
        table = pd.read_csv(source, dtype={"subject": str})
    if not {"time", "glucose"} <= set(table):
        raise InputError("Records need the columns 'time' and 'glucose'.")
    table["subject"] = table["subject"].astype(str) if "subject" in table else "1"
    table["time"] = pd.to_datetime(table["time"], format="ISO8601")
    table = table[[name for name in RECORD_COLUMNS if name in table]]
    table = table.sort_values(["subject", "time"], ignore_index=True)
    table.attrs.update(notices=(), source_units="mg/dL")
    return table
