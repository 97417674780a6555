"""The standards' limits, as data."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._pairs import Pairs
from .._typing import Bools, Floats
from ..grids import _classify, get_grid
from ..units import _DUST
from ..validation import check_choice
from ._shared import above, below


@dataclass(frozen=True)
class ToleranceBand:
    """Within ``mgdl`` of a reference below ``switch``, and within ``percent`` of any other."""

    mgdl: float = 0.0
    percent: float = 0.0
    switch: float = 0.0

    def half_width(self, truth: Floats) -> Floats:
        return np.where(below(truth, self.switch), self.mgdl, truth * self.percent / 100)

    def holds(self, pairs: Pairs) -> Bools:
        return np.abs(pairs.forecast - pairs.truth) <= self.half_width(pairs.truth) + _DUST

    def __str__(self) -> str:
        parts = [f"{self.mgdl:g} mg/dL"] * bool(self.mgdl)
        return "within " + " or ".join(parts + [f"{self.percent:g} %"] * bool(self.percent))


class _ParkesAOrB:
    def holds(self, pairs: Pairs) -> Bools:
        return _classify(get_grid("parkes"), pairs.truth, pairs.clipped) <= 1

    def __str__(self) -> str:
        return "in Parkes type 1 zone A or B"


class _NotOpposite:
    def holds(self, pairs: Pairs) -> Bools:
        r, p = pairs.truth, pairs.forecast
        return ~(below(np.minimum(r, p), 70) & above(np.maximum(r, p), 180))

    def __str__(self) -> str:
        return "not one value below 70 and the other above 180"


@dataclass(frozen=True)
class Range:
    """Pairs whose reference or reading is below ``low``, from ``low`` to ``high``, or above."""

    by: Literal["reference", "reading"]
    part: Literal["below", "between", "above"]
    low: float
    high: float = np.inf

    def holds(self, pairs: Pairs) -> Bools:
        values = pairs.truth if self.by == "reference" else pairs.forecast
        under, over = below(values, self.low), above(values, self.high)
        return {"below": under, "between": ~(under | over), "above": over}[self.part]

    def __str__(self) -> str:
        between = f"≥ {self.low:g}" if np.isinf(self.high) else f"{self.low:g}–{self.high:g}"
        words = {"below": f"< {self.low:g}", "between": between, "above": f"> {self.high:g}"}
        return f"{self.by} {words[self.part]}"


@dataclass(frozen=True)
class Criterion:
    """``required`` percent of the pairs in ``range`` (None is all) must keep to ``rule``.

    With no ``required``, the range is only counted, and must not be all but empty.
    """

    rule: ToleranceBand | _ParkesAOrB | _NotOpposite
    required: float | None
    range: Range | None = None
    on_lower_bound: bool = False


@dataclass(frozen=True)
class RateCriterion:
    """Where the reference moves fast in ``direction`` (1 is up), the device must not oppose it.

    These are clauses (J) and (K) of 21 CFR 862.1355. Rates are in mg/dL a minute.
    """

    direction: Literal[-1, 1]
    fast: float = 2.0
    opposed: float = 1.0
    required: float = 99.0

    def kept(self, true_rates: Floats, rates: Floats) -> Bools:
        """For each fast change, whether the device kept to the clause."""
        is_fast = above(self.direction * true_rates, self.fast)
        return ~above(-self.direction * rates[is_fast], self.opposed)

    def words(self) -> dict[str, str]:
        true, other = ("rising", "falling")[:: self.direction]
        return {
            "range": f"reference {true} > {self.fast:g} mg/dL/min",
            "rule": f"not {other} > {self.opposed:g} mg/dL/min",
        }


@dataclass(frozen=True)
class Standard:
    title: str
    criteria: tuple[Criterion, ...]
    # The limit outside which a single result is erroneous.
    band: ToleranceBand
    rate_criteria: tuple[RateCriterion, ...] = ()


def _by_range(band: ToleranceBand, required: float | None = None) -> tuple[Criterion, Criterion]:
    return (
        Criterion(
            ToleranceBand(mgdl=band.mgdl, switch=np.inf),
            required,
            Range("reference", "below", band.switch),
        ),
        Criterion(
            ToleranceBand(percent=band.percent),
            required,
            Range("reference", "between", band.switch),
        ),
    )


def _icgm(part: Literal["below", "between", "above"], width: float, required: float) -> Criterion:
    band = (
        ToleranceBand(mgdl=width, switch=np.inf)
        if part == "below"
        else ToleranceBand(percent=width)
    )
    return Criterion(band, required, Range("reading", part, 70, 180), on_lower_bound=True)


_ISO_2003, _ISO_2013 = ToleranceBand(15, 20, switch=75), ToleranceBand(15, 15, switch=100)
_HOME, _HOSPITAL, _WITHIN_20 = (
    ToleranceBand(percent=15),
    ToleranceBand(12, 12, switch=75),
    ToleranceBand(percent=20),
)

_STANDARDS = {
    "iso-15197-2003": Standard(
        "ISO 15197:2003", (Criterion(_ISO_2003, 95), *_by_range(_ISO_2003)), _ISO_2003
    ),
    "iso-15197-2003-by-range": Standard(
        "ISO 15197:2003, each range", _by_range(_ISO_2003, 95), _ISO_2003
    ),
    "iso-15197-2013": Standard(
        "ISO 15197:2013",
        (Criterion(_ISO_2013, 95), Criterion(_ParkesAOrB(), 99), *_by_range(_ISO_2013)),
        _ISO_2013,
    ),
    "fda-home": Standard(
        "FDA, home meters", (Criterion(_HOME, 95), Criterion(_WITHIN_20, 99)), _HOME
    ),
    "fda-hospital": Standard(
        "FDA, hospital meters",
        (
            Criterion(_HOSPITAL, 95),
            Criterion(ToleranceBand(15, 15, switch=75), 98),
            *_by_range(_HOSPITAL),
        ),
        _HOSPITAL,
    ),
    "fda-icgm": Standard(
        "FDA iCGM, point accuracy",
        (
            _icgm("below", 15, 85),
            _icgm("below", 40, 98),
            _icgm("between", 15, 70),
            _icgm("between", 40, 99),
            _icgm("above", 15, 80),
            _icgm("above", 40, 99),
            Criterion(_WITHIN_20, 87, on_lower_bound=True),
            Criterion(_NotOpposite(), 100),
        ),
        _WITHIN_20,
        (RateCriterion(-1), RateCriterion(1)),
    ),
}


def _get_standard(standard: str) -> Standard:
    check_choice("standard", standard, _STANDARDS)
    return _STANDARDS[standard]
