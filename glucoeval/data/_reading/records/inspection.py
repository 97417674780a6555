"""What was understood of a source, for a user to check before trusting any number."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...._pairs import after_gap, cadence
from ....exceptions import _as_notice
from ..files.sources import Source
from ..shared.log import ColumnUse, Log
from .plausibility import totals
from .reader import read_with_log


@dataclass(frozen=True)
class _TableGroup:
    """The files, sheets or sections that were read in the same way."""

    names: list[str]
    layout: str | None
    rows: int
    columns: tuple[ColumnUse, ...]


@dataclass(frozen=True, eq=False)
class _Inspection:
    records: pd.DataFrame
    tables: list[_TableGroup]
    # By subject: readings, mean_glucose, first, last, days, cadence_minutes, gaps,
    # longest_gap_hours, carbs_per_day and insulin_per_day. NaN where there is no such input.
    # If some insulin is known only as daily totals, also missing_insulin_per_day.
    subjects: pd.DataFrame
    zone: str | None
    source_units: str
    notices: tuple[str, ...]  # but for those that an audit of the records gives


def _inspect_records(source: Source, **options: Any) -> _Inspection:
    """Read as ``read_records`` does, with its options, and describe the outcome."""
    records, log = read_with_log(source, **options)
    subjects = pd.DataFrame.from_dict(
        {name: _describe(rows) for name, rows in records.groupby("subject", sort=False)}, "index"
    )
    sums = totals(records)
    subjects.insert(4, "days", sums["days"])
    for what in ("carbs", "insulin"):
        total = sums[f"all {what}"]
        # A record shorter than a day shows its total: one meal is not a rate of eating.
        subjects[f"{what}_per_day"] = total.where(total > 0) / sums["days"].clip(lower=1)
    if missing := records.attrs.get("missing_insulin"):
        subjects["missing_insulin_per_day"] = pd.Series(missing) / sums["days"].clip(lower=1)
    zone = records["time"].dt.tz
    return _Inspection(
        records,
        _group(log),
        subjects.rename_axis("subject"),
        None if zone is None else str(zone),
        records.attrs["source_units"],
        tuple(each for each in records.attrs["notices"] if _as_notice(each).part != "audit"),
    )


def _describe(records: pd.DataFrame) -> dict[str, Any]:
    readings = records[records["glucose"].notna()]
    seconds = (readings["time"] - records["time"].iloc[0]).dt.total_seconds().to_numpy()
    gaps = np.diff(seconds)[after_gap(seconds, None)[1:]]
    return {
        "readings": len(readings),
        "mean_glucose": readings["glucose"].mean(),
        "first": records["time"].iloc[0],
        "last": records["time"].iloc[-1],
        "cadence_minutes": cadence(seconds) / 60 or np.nan,
        "gaps": len(gaps),
        "longest_gap_hours": gaps.max() / 3600 if len(gaps) else np.nan,
    }


def _group(log: Log) -> list[_TableGroup]:
    groups: dict[tuple[str | None, tuple[ColumnUse, ...]], list[tuple[str, int]]] = {}
    for table in sorted(log.tables, key=lambda table: table.origin.number):
        name = table.origin.label
        if table.sheet and log.may_show(table.sheet):
            name += f", sheet {table.sheet}"
        groups.setdefault((table.layout, tuple(table.columns)), []).append((name, table.rows))
    return [
        _TableGroup(
            list(dict.fromkeys(name for name, _ in alike)), layout, sum(n for _, n in alike), uses
        )
        for (layout, uses), alike in groups.items()
    ]
