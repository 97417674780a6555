"""What an audit found, what it could not check, and what no audit can see."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from ..._notebook import html
from ...exceptions import Notice


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """Signs that a result is flattered, as :func:`audit` returns them.

    Attributes
    ----------
    findings : DataFrame
        A row for each finding, with warnings before notes, and no row if nothing was found. The
        columns are ``check``, ``subject``, ``model``, ``severity`` ("warning" or "note") and
        ``message``. The subject or the model is missing where a finding is not about one.
    notices : tuple of Notice
        The same findings, with all the subjects who share a fault in one sentence.
    not_run : dict
        From each check that could not run, for some subjects or models, to the reason.
    real_origins : DataFrame or None
        Where some forecasts start from filled values: by horizon in minutes and model,
        ``n_forecasts`` and the pooled ``rms_error`` of all of them, and ``n_real`` and
        ``rms_error_real`` of those that start from a real reading.
    cannot_see : tuple of str
        The leaks that no check can see.
    has_warnings : bool
        Whether any finding is a warning.
    statement : str
        The outcome in a sentence or two.

    Examples
    --------
    >>> from glucoeval import audit, simulate_cohort
    >>> found = audit(simulate_cohort(2, setting="home", days=2, random_state=0))
    >>> found.has_warnings, list(found.findings)
    (False, ['check', 'subject', 'model', 'severity', 'message'])
    """

    findings: pd.DataFrame
    notices: tuple[Notice, ...]
    not_run: Mapping[str, str]
    real_origins: pd.DataFrame | None = None

    cannot_see: ClassVar[tuple[str, ...]] = (
        "A model or its settings were chosen on the test data.",
        "A simple model was scored on its training rows, or scaled by the test data's statistics.",
        "The same people, or neighbouring readings, are in both training and test data. Only "
        "a model that memorises them shows it.",
        "A pretrained model has seen these records.",
        "Inputs reveal later glucose, as the later doses of a closed loop do.",
        "Hard subjects or stretches were left out, or short gaps were filled and then rounded.",
    )

    @property
    def has_warnings(self) -> bool:
        return any(notice.severity == "warning" for notice in self.notices)

    @property
    def statement(self) -> str:
        if count := sum(notice.severity == "warning" for notice in self.notices):
            signs = "a sign" if count == 1 else f"{count} signs"
            return f"The audit found {signs} that results may be flattered or wrong."
        which = "that could run " * bool(self.not_run)
        return f"The audit's checks {which}gave no warning. That does not rule out a leak."

    def __repr__(self) -> str:
        return "\n".join(self._paragraphs())

    def _repr_html_(self) -> str:
        return html("Audit", *self._paragraphs(), self.real_origins)

    def _paragraphs(self) -> list[str]:
        return [
            self.statement,
            *(f"{notice.severity.capitalize()}: {notice}" for notice in self.notices),
            *(f"Not checked ({check}): {why}" for check, why in self.not_run.items()),
            "No check can see these leaks: " + " ".join(self.cannot_see),
        ]


def gather(
    single: Iterable[Notice],
    grouped: Iterable[Notice],
    not_run: Mapping[str, str],
    real_origins: pd.DataFrame | None = None,
) -> Audit:
    """An audit from its findings, given subject by subject and in groups."""

    def ranked(notices: Iterable[Notice]) -> list[Notice]:
        return sorted(notices, key=lambda notice: notice.severity != "warning")

    rows: list[tuple[Any, ...]] = [
        (each.code, each.fields.get("subjects", [None])[0], each.model, each.severity, str(each))
        for each in ranked(single)
    ]
    columns = ["check", "subject", "model", "severity", "message"]
    findings = pd.DataFrame(rows, columns=columns, dtype=object)
    return Audit(findings, tuple(ranked(grouped)), not_run, real_origins)
