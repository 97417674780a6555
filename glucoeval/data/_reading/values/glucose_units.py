"""Whether glucose is in mg/dL or mmol/L: by the options, the labels and the values."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...._typing import Floats
from ....exceptions import InputError
from ....units import _HIGHEST_MMOL, _looks_like_mmol
from ..shared.cells import share
from ..shared.log import Log
from ..shared.options import option
from ..tables.columns import Columns
from ..tables.table import Table
from ..tables.vocabulary import MGDL, MMOL
from .numbers import parse_numbers

# A median above this is mg/dL whatever the label says.
_HIGHEST_MEDIAN_MMOL = 45.0


def find_units(columns: Columns) -> pd.Series | None:
    """The column that gives each row's glucose units, if there is one."""
    found = columns.find("units", lambda cells: share(cells, f"{MGDL}|{MMOL}") > 0)
    return columns["units"] if found else None


def looks_like_mgdl(table: Table, cells: pd.Series, header: str) -> bool:
    values = parse_numbers(table, cells.iloc[:1000], header)
    return bool((values > _HIGHEST_MEDIAN_MMOL).mean() > 0.5)


def common_units(units: Iterable[str], log: Log) -> str:
    """The units to show results in: mmol/L only if all of the input was."""
    found = set(units)
    if found == {"mg/dL"} and all(o.attrs.get("source_units") == "mmol/L" for o in log.origins):
        return "mmol/L"  # converted by an earlier reading
    return "mmol/L" if found == {"mmol/L"} else "mg/dL"


def settle_units(
    table: Table,
    header: str,
    stated: str | None,
    default: str | None,
    values: Floats,
    subjects: pd.Series | None,
) -> str:
    given = table.options.units
    small = values.size > 0 and values.max() <= _HIGHEST_MMOL
    large = np.count_nonzero(values > _HIGHEST_MEDIAN_MMOL) > values.size / 2
    if given and stated and given != stated:
        conflict = f"The column {header!r} is labelled {stated}, but {option('units', given)}"
        if small if given == "mmol/L" else large:
            table.log.remark(f"{conflict} fits its values and was used.", table.origin)
        elif len(table.log.origins) > 1:
            table.log.remark(f"{conflict} was given. The label was used.", table.origin)
            given = None
        else:
            raise InputError(f"{conflict} was given. Leave the option out, or correct the label.")
    units = given or stated or default or table.title_units
    if units == "mmol/L":
        if large:
            raise InputError(
                f"The column {header!r} should be in mmol/L, but its median is "
                f'{np.median(values):g}, which looks like mg/dL. Give `units="mg/dL"`, or state '
                "each column's units in its header."
            )
        return units
    if not given and values.size:
        _refuse_mmol(table, header, values, subjects)
    return "mg/dL"


def _refuse_mmol(table: Table, header: str, values: Floats, subjects: pd.Series | None) -> None:
    remedy = 'Give `units="mmol/L"`, or `units="mg/dL"` if they really are that low.'
    if _looks_like_mmol(values.size, values.max()):
        raise InputError(
            f"All {values.size:,} values in the column {header!r} are at most "
            f"{_HIGHEST_MMOL:g}, so they look like mmol/L. {remedy} If columns differ in "
            "units, state them in the headers."
        )
    if values.max() <= _HIGHEST_MMOL:
        table.log.remark(
            f"The few values in the column {header!r} were read as mg/dL, but look like mmol/L. "
            + remedy,
            table.origin,
        )
    elif subjects is not None and values.min() <= _HIGHEST_MMOL:
        each = pd.Series(values).groupby(subjects.to_numpy()).agg(["size", "max"])
        for subject, count, largest in each[each["max"] <= _HIGHEST_MMOL].itertuples():
            if _looks_like_mmol(count, largest):
                raise table.log.error(
                    f"One subject's values in the column {header!r} look like mmol/L, and "
                    "others' like mg/dL",
                    subjects.index[subjects == subject],
                    'Add a column "units", or give `units="mg/dL"` if they really are that low.',
                )
