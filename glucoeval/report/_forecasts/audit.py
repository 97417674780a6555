"""What the audit of a study or a scoring found."""

from collections.abc import Iterator

from ..._markup import TextTable
from ...analysis import Audit
from ...exceptions import Notice, _as_notice, _changed
from ...study import Evaluation
from .._content import Section, number


def audit_warnings(result: Evaluation) -> list[Notice]:
    return [note for note in map(_as_notice, result.notes) if note.part == "audit"]


def audit_findings(result: Evaluation) -> Iterator[str]:
    """These stand before the answer, which they put in doubt."""
    for notice in audit_warnings(result):
        yield _changed(notice, text=f"Warning. {notice}", model=None)
    if result.audit is None or result.audit.real_origins is None:
        return
    errors = result.audit.real_origins.dropna(subset="rms_error_real").reset_index()
    errors = errors[errors["model"] == result.comparison.best]
    if len(errors):
        row = errors.iloc[(errors["horizon"].fillna(0) - 30).abs().argmin()]
        ahead = f" at {row['horizon']:g} minutes" * (len(errors) > 1)
        yield (
            f"On the {row['n_real']:,} forecasts that start from a real reading, the pooled RMS "
            f"error of {row['model']}{ahead} is {number(row['rms_error_real'])} mg/dL. The results "
            f"below use all {row['n_forecasts']:,}, on which it is {number(row['rms_error'])}."
        )


def audit_section(audit: Audit) -> Section:
    blocks: list[str | TextTable] = [audit.statement]
    if len(audit.findings):
        rows = audit.findings[["severity", "check", "message"]].to_numpy().tolist()
        header = ["severity", "check", "finding"]
        blocks.append(TextTable("Each finding", header, rows, 3, folded=True))
    blocks += filter(None, [_real_origins_table(audit)])
    limits = [[f"not checked: {check}", why] for check, why in audit.not_run.items()]
    limits += [["cannot be seen", leak] for leak in audit.cannot_see]
    blocks.append(TextTable("What the audit leaves open", ["what", "why"], limits, 2, folded=True))
    return Section("Audit", [*blocks], folded=True, parts=("audit",))


def _real_origins_table(audit: Audit) -> TextTable | None:
    if audit.real_origins is None:
        return None
    rows = [
        [number(minutes), str(model), *map(number, values)]
        for (minutes, model), *values in audit.real_origins.itertuples()
    ]
    header = ["minutes", "model", "forecasts", "RMS error", "from real origins", "their RMS error"]
    return TextTable(
        "Pooled RMS error in mg/dL, on all origins and on real origins", header, rows, 2
    )
