"""Proof that exactly one rule applies to every reading."""

import math
from collections.abc import Sequence

from .._toml import Band
from ..exceptions import InputError

Named = tuple[str, Band]


def check_rules(
    where: str, names: Sequence[str], glucose: Sequence[Band], change: Sequence[Band], whole: bool
) -> None:
    """Check the plane of glucose and change, one strip of glucose at a time."""
    edges = {0.0} | {edge for band in glucose for edge in (band.low, band.high + 1)}
    for value in sorted(edge for edge in edges if 0 <= edge < math.inf):
        inside = [i for i, band in enumerate(glucose) if band.low <= value <= band.high]
        if not inside:
            _raise_gap(where, f"glucose {value:g}", value, list(zip(names, glucose, strict=True)))
        bands = [(names[i], change[i]) for i in inside]
        check_line(where, f"glucose {value:g} with a change of", bands, -math.inf, whole)


def check_line(where: str, what: str, bands: Sequence[Named], start: float, whole: bool) -> None:
    """Check that the bands cover everything from ``start`` upward, once."""
    ordered = sorted(bands, key=lambda named: named[1])
    uncovered, last = start, None
    for name, band in ordered:
        if last is not None and band.low <= last[1].high:
            shared = _example(band.low, min(band.high, last[1].high))
            raise InputError(
                f"{where}: the rules {last[0]!r} and {name!r} overlap: both apply to "
                f"{what} {shared:g}. Narrow one of them."
            )
        if band.low > uncovered:
            value = _example(uncovered, band.low - 1 if whole else band.low)
            _raise_gap(where, f"{what} {value:g}", value, ordered)
        after = band.high + 1 if whole else math.nextafter(band.high, math.inf)
        uncovered, last = max(uncovered, after), (name, band)
    if uncovered < math.inf:
        value = _example(uncovered, math.inf)
        _raise_gap(where, f"{what} {value:g}", value, ordered)


def _example(low: float, high: float) -> float:
    """A readable value in a range."""
    if math.isinf(low):
        return 0.0 if math.isinf(high) else math.floor(high - 1e-9)
    return math.ceil(low) if math.ceil(low) < high else round((low + high) / 2, 6)


def _raise_gap(where: str, what: str, value: float, bands: Sequence[Named]) -> None:
    below = max((b for b in bands if b[1].high <= value), key=lambda b: b[1].high, default=None)
    above = min((b for b in bands if b[1].low >= value), key=lambda b: b[1].low, default=None)
    beside = " and ".join(repr(named[0]) for named in (below, above) if named is not None)
    raise InputError(
        f"{where}: there is a gap beside {beside}: no rule applies to {what}. "
        "Widen a rule or add one."
    )
