"""The parts that a report is made of. All text is plain; each medium escapes it."""

import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._markup import TextTable
from ..exceptions import Notice
from ..units import _canonical, from_mgdl

DISCLAIMER = "Research software, not for dosing."


@dataclass(frozen=True)
class Picture:
    """``draw`` takes matplotlib axes; ``size`` is in inches. A ``name`` gets it a PDF file."""

    description: str
    size: tuple[float, float]
    draw: Callable[[Any], Any]
    name: str | None = None
    is_plain: bool = False  # Its margins can be found in one pass, which is twice as quick.
    drawn: list[Any] = field(default_factory=list, compare=False)  # its Figure, once there is one


@dataclass(frozen=True)
class Gallery:
    pictures: list[Picture]
    columns: int = 2


@dataclass(frozen=True)
class Section:
    """It also shows the findings and the notes whose ``Notice.part`` is among its ``parts``."""

    title: str
    blocks: list[str | TextTable | Gallery]
    folded: bool = False
    parts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Summary:
    """What the page, the terminal and the stored files share."""

    kind: str
    title: str
    findings: list[str]
    notes: list[str]
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    simulated: bool = False
    failures: dict[str, str] = field(default_factory=dict)


def in_part(part: str, findings: Iterable[str]) -> list[Notice]:
    """Findings that the page shows in that part's section, and not at its head."""
    return [Notice(text, "finding", part=part) for text in findings if text]


def number(value: Any) -> str:
    """About three significant digits, or the whole part if that is longer; a dash for none."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, numbers.Real):
        return "–" if value is None else str(value)
    value = float(value)
    if not np.isfinite(value):
        return "–" if np.isnan(value) else "∞"
    if abs(value) >= 99.95 or value == round(value):
        return f"{value + 0.0:,.0f}"
    if abs(value) < 5e-4:
        return "0" if abs(value) < 1e-10 else f"{value:.1e}"
    decimals = 4 if abs(value) < 0.01 else min(2 - int(np.floor(np.log10(abs(value)))), 3)
    return f"{value:.{decimals}f}"


def percent(value: float) -> str:
    """A share that is never rounded to all or none."""
    return "> 99.9 %" if 99.95 <= value < 100 else f"{number(value)} %"


def amount(mgdl: float, units: str | None) -> str:
    """Tables are in mg/dL, so a sentence in other units gives both."""
    other = (
        "" if _canonical(units) == "mg/dL" else f" ({number(from_mgdl(mgdl, units)[()])} mmol/L)"
    )
    return f"{number(mgdl)} mg/dL{other}"


def as_table(caption: str, frame: pd.DataFrame, *, folded: bool = False) -> TextTable:
    names = ["" if name is None else str(name) for name in frame.index.names]
    labels = frame.index if frame.index.nlevels > 1 else zip(frame.index)
    rows = [
        [*map(str, label), *map(number, values)]
        for label, values in zip(labels, frame.itertuples(index=False), strict=True)
    ]
    return TextTable(caption, [*names, *map(str, frame.columns)], rows, len(names), folded=folded)
