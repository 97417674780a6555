"""The notices of a long job as a few notes, so that the minor ones do not bury the others."""

from collections.abc import Iterable
from typing import Any

from ..._wording import listed
from ...exceptions import Notice, _as_notice, _changed, _give
from .._evaluation import Evaluation

AGREEMENT, _FURTHER = "metric_comparison", "further"
_OF_PROTOCOL = ("protocol_without_times", "protocol_wind_up", "protocol_checks")


def merged(
    notes: Iterable[str], n_models: int, *, protocol_aside: bool, asks_for_factors: bool = False
) -> tuple[Notice, ...]:
    """One note for what several models share, and one for each table that no finding rests on."""
    by_text: dict[str, list[Notice]] = {}
    undefined: dict[str, None] = {}
    on_agreement: list[Notice] = []
    for note in map(_as_notice, notes):
        if note.part == AGREEMENT:
            on_agreement.append(note)
        elif note.part and note.code == "undefined_metric":
            undefined[note.fields["metric"]] = None
        else:
            by_text.setdefault(note.text, []).append(note)
    main = [_of_models(alike, n_models) for alike in by_text.values()]
    on_protocol = [note for note in main if protocol_aside and note.code in _OF_PROTOCOL]
    main = [note for note in main if note not in on_protocol]
    if undefined:
        text = (
            "Undefined for some subjects, as when no reading or no forecast is low: "
            f"{listed(undefined)}. A mean over subjects leaves those out."
        )
        fields = {"metrics": list(undefined)}
        main.append(
            Notice(text, "undefined_metrics", severity="note", part=_FURTHER, fields=fields)
        )
    if on_protocol:
        text = "The tables also hold an ICU protocol's metrics, which say nothing of care at home."
        main.append(
            Notice(
                " ".join([text, *on_protocol]), "protocol_at_home", severity="note", part=_FURTHER
            )
        )
    if on_agreement:
        text = " ".join(["In the comparison of the metrics:", *on_agreement])
        severity: Any = "warning" if asks_for_factors else "note"
        main.append(Notice(text, AGREEMENT, severity=severity, part=AGREEMENT))
    return tuple(main)


def announced(result: Evaluation, told: Iterable[str]) -> Evaluation:
    """Warn of each note that a reader has not warned of, but for those on a lesser part."""
    for note in map(_as_notice, result.notes):
        if note not in told and not (note.part and note.severity == "note"):
            _give(note)
    return result


def _of_models(alike: list[Notice], n_models: int) -> Notice:
    first, models = alike[0], [note.model for note in alike if note.model is not None]
    if len(models) < 2:
        return _changed(first, model=models[0]) if models else first
    who = "For every model" if len(models) >= n_models else f"Models {listed(map(repr, models))}"
    fields = first.fields | {"models": models}
    return _changed(first, text=f"{who}: {first.text}", model=None, fields=fields)
