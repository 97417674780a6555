"""The kinds of result that have a report.

Each is a module with ``summarise(result, units)``, ``sections(result, units)`` for the page,
``terminal_tables(result)``, and ``files(result)`` for what is written beside the tables.
It may add ``detailed_tables(result)`` for the terminal, and ``with_distributions(result)``.
"""

from collections.abc import Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from .._markup import TextTable
from ..accuracy import MeterAssessment
from ..exceptions import InputError
from ..simulation import Trial
from ..study import Benchmark, Evaluation
from ..units import _canonical
from . import _benchmark, _forecasts, _meter, _trial
from ._content import Summary

KINDS: dict[type, ModuleType] = {
    Benchmark: _benchmark,
    Evaluation: _forecasts,
    MeterAssessment: _meter,
    Trial: _trial,
}


def kind_of(result: Any) -> ModuleType:
    for kind, module in KINDS.items():
        if isinstance(result, kind):
            return module
    raise InputError(
        f"A {type(result).__name__} has no report. Pass the result of run_study, "
        "score_forecasts, run_benchmark, run_trial or assess_meter."
    )


def _summarise(result: Any, units: str | None, settings: Mapping[str, Any] | None) -> Summary:
    _canonical(units)
    summary: Summary = kind_of(result).summarise(result, units)
    return replace(summary, settings={**(settings or {}), **summary.settings})


def _terminal_tables(result: Any, *, details: bool = False) -> list[TextTable]:
    kind = kind_of(result)
    more = kind.detailed_tables(result) if details and hasattr(kind, "detailed_tables") else ()
    return [*kind.terminal_tables(result), *more]
