"""The command that shows what was understood of a file."""

import json
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import typer

from .._wording import counted, first_few
from . import _options as flag
from ._audit import audit_as_json, print_findings
from ._flags import with_flags
from ._terminal import bullets, say, show

if TYPE_CHECKING:
    from ..data import _Inspection

_FILES_NAMED = 4
_SUBJECT_COLUMNS = {
    "readings": ("readings", "{:,}"),
    "mean_glucose": ("mean mg/dL", "{:.1f}"),
    "first": ("first", "{:%Y-%m-%d %H:%M}"),
    "last": ("last", "{:%Y-%m-%d %H:%M}"),
    "days": ("days", "{:,.2f}"),
    "cadence_minutes": ("cadence min", "{:.4g}"),
    "gaps": ("gaps", "{:,}"),
    "longest_gap_hours": ("longest gap h", "{:,.1f}"),
    "carbs_per_day": ("carbs g/day", "{:,.0f}"),
    "insulin_per_day": ("insulin U/day", "{:,.1f}"),
    "missing_insulin_per_day": ("missing U/day", "{:,.1f}"),
}


@flag.takes(flag.READING_RECORDS)
def inspect(
    context: typer.Context, files: flag.FilesOrDataset = None, as_json: flag.Json = False
) -> None:
    """Show how records are read: the layout, each column's role, and each subject's totals."""
    from ..analysis import audit
    from ..data import _inspect_records

    given = context.params
    records = flag.fetched(given, needed=True)
    if files:
        found = _inspect_records(files, **flag.records_options(given))
    else:
        found = replace(_inspect_records(records), tables=[])
    audited = audit(found.records)
    if as_json:
        print(json.dumps(_as_json(found) | {"audit": audit_as_json(audited)}, indent=2))
    else:
        print_findings(audited)
        _print(found)


def _print(found: "_Inspection") -> None:
    from .._markup import TextTable

    for table in found.tables:
        names = first_few(table.names, _FILES_NAMED, "; ")
        layout = f"the layout of {table.layout}" if table.layout else "a table of your own"
        caption = f"{names}: {layout}, {counted(table.rows, 'row')}"
        cells = [list(column) for column in table.columns if column.role != "empty"]
        show(TextTable(caption, ["column", "read as", "unit"], cells, n_labels=3))
        if empty := [column.header for column in table.columns if column.role == "empty"]:
            say(f"Empty: {', '.join(empty)}")

    shown = {key: column for key, column in _SUBJECT_COLUMNS.items() if key in found.subjects}
    rows = [
        [str(name), *(_cell(values[key], form) for key, (_, form) in shown.items())]
        for name, values in found.subjects.to_dict("index").items()
    ]
    count, readings = len(rows), found.subjects["readings"].sum()
    caption = f"{counted(count, 'subject')}, {counted(readings, 'reading')}"
    show(TextTable(caption, ["subject", *(title for title, _ in shown.values())], rows))
    clock = f"in the zone {found.zone}" if found.zone else "as the files have them, without a zone"
    bullets(
        "How to read this",
        [
            f"Times are {clock}. The cadence is the usual time between readings, and a gap is a "
            "pause of over three times that.",
            "The daily amounts include rates, long-acting insulin and what was given by vein. Days "
            "leave out pauses of over a day, and a record shorter than a day shows its total. "
            "A dash means none.",
        ],
    )
    bullets("Notices", [with_flags(notice) for notice in found.notices])


def _cell(value: Any, form: str) -> str:
    return "-" if isinstance(value, float) and math.isnan(value) else form.format(value)


def _as_json(found: "_Inspection") -> dict[str, Any]:
    subjects = found.subjects.reset_index()
    for end in ("first", "last"):
        subjects[end] = [time.isoformat() for time in subjects[end]]
    return {
        "tables": [
            {
                "files": table.names,
                "layout": table.layout,
                "rows": table.rows,
                "columns": [column._asdict() for column in table.columns],
            }
            for table in found.tables
        ],
        "subjects": json.loads(subjects.to_json(orient="records")),
        "zone": found.zone,
        "source_units": found.source_units,
        "notices": list(found.notices),
    }
