"""Read glucose records into the tidy table."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from ....exceptions import InputError
from ....validation import check_choice
from ..._schema import _RECORD_COLUMNS
from ..._screening.screening import settle_filled
from ..files.sources import Source
from ..layouts.description import TARGETS
from ..shared.log import Log
from ..shared.options import ColumnNames, SheetNames, as_list, check_options
from ..tables.vocabulary import RECORDS
from .assembly import assemble


def read_records(
    source: Source,
    *,
    columns: ColumnNames | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    timezone: str | dt.tzinfo | None = None,
    time_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: SheetNames | None = None,
    subject: str | None = None,
    scans: bool = False,
    where: Mapping[str, Any] | None = None,
    amounts: Mapping[str, str] | None = None,
    covariates: str | Sequence[str] | None = None,
    filled: Literal["keep", "drop"] = "keep",
) -> pd.DataFrame:
    """Read glucose readings, meals and insulin into one tidy table.

    Reads your own tables, the exports of sensors, pumps and apps, and public data sets as they
    are published; the manual's page on input files lists them. The options are needed only where
    the input is ambiguous, and the error then names the one to give.

    Parameters
    ----------
    source : path, list of paths, or a pandas, polars or Arrow frame
        Files of text, Excel, Parquet, JSON, XML or npz; or folders and zip archives of them, with
        their subfolders. A file without a subject column is one subject.
    columns : dict, optional
        From our name to the file's header, like ``{"glucose": "BG"}``, for the files that have
        that header. The names are the columns of the result, "date" (beside a time of day),
        "units" and "kind" (sensor or meter, or which test). A list of headers adds up to one
        input, or is joined to one subject. None means that there is no such column.
    units : {"mg/dL", "mmol/L"}, optional
        The units of glucose, where the file does not state them.
    dayfirst : bool, optional
        Whether 03/04/2024 is 3 April.
    timezone : str or tzinfo, optional
        The zone of times that state none, and of the result.
    time_unit : str, optional
        The unit of a time column that counts from a start: "s", "min", "h", "d", or any duration,
        such as "5min".
    encoding : str, optional
        The encoding of text that has no byte-order mark.
    decimal : {".", ","}, optional
        The decimal mark in numbers like 1,234.
    sheet : str, int or list, optional
        A workbook's sheet, by name or by number from 0; or several that belong together.
    subject : str, optional
        Read all rows of all files as this one person's, whatever their columns say.
    scans : bool, default=False
        Also read LibreView's scans as readings.
    where : dict, optional
        Read only the rows that have one of these values in each of these columns, like
        ``{"itemid": [50931, 50809]}``. Files without the column are read whole. From a large CSV
        or Parquet file, only these rows are loaded.
    amounts : dict, optional
        What the numbers of an input are, by header or by our name, like
        ``{"basal": "U/row", "CHO": "g/min"}``. Servings of 10 g are ``"10 g"``.
    covariates : list of str, optional
        Further columns of numbers to keep, such as heart rate or age, for the option of that name
        in :func:`make_forecast_task`.
    filled : {"keep", "drop"}, default="keep"
        Whether glucose values that were interpolated or repeated to fill the record are kept, with
        a warning, or left out. They flatter forecasts; see :func:`~glucoeval.audit`.

    Returns
    -------
    DataFrame
        The columns subject, time, glucose (mg/dL), the inputs that the source has and the
        covariates; sorted, with one row per subject and time. The time shows the source's local
        clock, with a zone if one is known. If no one zone fits all rows, a column utc_offset
        gives each row's minutes east of UTC. ``attrs["notices"]`` says what was left out or
        changed, and ``attrs["source_units"]`` is the units that glucose came in.
        ``attrs["elapsed_times"]`` marks times that only count from a start, with no real clock.
        ``attrs["missing_insulin"]`` has each subject's units that came only as daily totals.

    Raises
    ------
    InputError
        If the source cannot be read, or can be read in more than one way.

    Warns
    -----
    GlucoevalWarning
        Once for each notice.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({
    ...     "Patient ID": ["007", "007"],
    ...     "Timestamp": ["14.03.2024 08:05", "14.03.2024 08:00"],
    ...     "BG (mmol/L)": ["10,0", "5,5"],
    ...     "basal": [0.05, 0.1],
    ... })
    >>> read_records(table, amounts={"basal": "U/row"})
      subject                time  glucose  insulin_rate
    0     007 2024-03-14 08:00:00     99.0           1.2
    1     007 2024-03-14 08:05:00    180.0           0.6
    """
    records, _ = read_with_log(
        source,
        columns=columns,
        units=units,
        dayfirst=dayfirst,
        timezone=timezone,
        time_unit=time_unit,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        subject=subject,
        scans=scans,
        where=where,
        amounts=amounts,
        covariates=covariates,
        filled=filled,
    )
    return records


def read_with_log(
    source: Source,
    *,
    subject: str | None = None,
    scans: bool = False,
    amounts: Mapping[str, str] | None = None,
    covariates: str | Sequence[str] | None = None,
    filled: str = "keep",
    **shared: Any,
) -> tuple[pd.DataFrame, Log]:
    """The records, and the account of how they were read."""
    check_choice("filled", filled, ["keep", "drop"])
    kept = tuple(dict.fromkeys(map(str, [] if covariates is None else as_list(covariates))))
    for name in kept:
        if name in (*_RECORD_COLUMNS, *RECORDS, *TARGETS, "clock", "export", "utc_offset"):
            raise InputError(
                f"The covariate {name!r} has a name that records use. Give it another, like "
                f'`covariates=["my_{name}"]` with `columns={{"my_{name}": "{name}"}}`.'
            )
    if amounts is not None and not isinstance(amounts, Mapping):
        raise InputError('amounts must map columns to units, like `amounts={"basal": "U/row"}`.')
    if subject is not None and not str(subject).strip():
        raise InputError('`subject=""` is empty. Give a name or a code, like `subject="p1"`.')
    options = check_options([*RECORDS, *kept], **shared)
    declared = {str(name): str(unit) for name, unit in (amounts or {}).items()}
    whose = None if subject is None else str(subject).strip()
    records, log = assemble(
        source, replace(options, amounts=declared, covariates=kept, subject=whose), scans
    )
    return settle_filled(records, drop=filled == "drop"), log
