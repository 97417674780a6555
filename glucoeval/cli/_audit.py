"""glucoeval audit: look for signs that records or forecasts would flatter a result."""

import contextlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..exceptions import InputError
from . import _options as flag
from ._flags import with_flags
from ._terminal import bullets, say, show

if TYPE_CHECKING:
    from ..analysis import Audit

WARNED = 4


@flag.takes(flag.READING_RECORDS)
def audit(
    context: typer.Context,
    files: flag.FilesOrDataset = None,
    kind: Annotated[
        str, flag.option("records or forecasts; auto goes by the columns.", metavar="WHAT")
    ] = "auto",
    truth: Annotated[str | None, flag.option("As in score.", metavar="COLUMN")] = None,
    horizon: Annotated[str | None, flag.option("As in score.", metavar="WHEN")] = None,
    targets: Annotated[Path | None, flag.option("As in score.", metavar="FILE")] = None,
    step: Annotated[str | None, flag.option("As in score.", metavar="SPAN")] = None,
    as_json: flag.Json = False,
) -> None:
    """Look for filled readings, copied people, and forecasts that have seen the future.

    The exit code is 4 if there is a warning. No audit can show that there is no leak.
    """
    from .. import ForecastTable, audit
    from ..report import _real_origins_table
    from ..validation import check_choice

    check_choice("kind", kind, ["auto", "records", "forecasts"])
    of_forecasts = {"truth": truth, "targets": targets, "step": step}
    if horizon or any(of_forecasts.values()):
        if kind == "records":
            raise InputError("--truth, --horizon, --targets and --step are for forecasts.")
        kind = "forecasts"
    if kind == "forecasts" and not files:
        raise InputError("Give a file of forecasts. A data set holds only records.")
    data = flag.fetched(context.params, needed=True)
    if files:
        data = _read(files, kind, context.params, of_forecasts)
    is_table = isinstance(data, ForecastTable)
    found = audit(data, horizon=horizon)
    told = data.notices if is_table else data.attrs["notices"]
    notices = [notice for notice in told if getattr(notice, "part", None) != "audit"]
    read_as = "forecasts" if is_table else "records"
    if as_json:
        content = {"read_as": read_as, **audit_as_json(found), "reading_notices": notices}
        print(json.dumps(content, indent=2))
    else:
        truths = (
            f", with {', '.join(map(repr, data.truth_columns))} as the truth" if is_table else ""
        )
        say(f"Read as {read_as}{truths}. {found.statement}")
        print_findings(found)
        if table := _real_origins_table(found):
            show(table)
        bullets("Not checked", [f"{check}: {why}" for check, why in found.not_run.items()])
        bullets("Leaks that no check can see", list(found.cannot_see))
        bullets("Notices from reading", [with_flags(notice) for notice in notices])
    raise typer.Exit(WARNED if found.has_warnings else 0)


def audit_as_json(found: "Audit") -> dict[str, Any]:
    content = {"findings": found.findings.to_dict("records"), "not_run": dict(found.not_run)}
    if found.real_origins is not None:
        errors = found.real_origins.reset_index()
        content["real_origins"] = json.loads(errors.to_json(orient="records"))
    return content | {"cannot_see": found.cannot_see}


def print_findings(found: "Audit") -> None:
    for severity in ("warning", "note"):
        chosen = [with_flags(notice) for notice in found.notices if notice.severity == severity]
        bullets(f"{severity.capitalize()}s of the audit", chosen)


def _read(files: list[Path], kind: str, given: dict[str, Any], of_forecasts: Any) -> Any:
    """The records, unless columns that they have no use for prove to be forecasts."""
    from .. import read_forecasts
    from ..data import _inspect_records

    options = flag.reader_options(given)
    shared = {k: v for k, v in options.items() if k not in ("amounts", "covariates", "filled")}
    if kind == "forecasts":
        return read_forecasts(files, **of_forecasts, **shared)
    try:
        found = _inspect_records(files, **flag.records_options(given))
    except InputError as error:
        if kind == "records":
            raise
        try:
            return read_forecasts(files, **shared)
        except InputError as other:
            both = f"As records: {error} As forecasts: {other}"
            raise InputError(error if str(error) == str(other) else both) from None
    tables = [table for table in found.tables if table.layout is None]
    if kind == "auto" and any(use.role == "not read" for each in tables for use in each.columns):
        with contextlib.suppress(InputError):
            table = read_forecasts(files, **shared)
            if (table.forecasts.corrwith(table.y_true) > 0.3).any():
                return table
    return found.records
