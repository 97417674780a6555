"""The JSON form of a meter error model. Every version ever written must stay readable."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeGuard

from ...exceptions import InputError
from .zone import ErrorZone, ExponentialTail

FORMAT = "glucoeval.MeterErrorModel"
VERSION = 1
_OPTIONS = ("zone_limit", "distribution", "tails", "significance")

Interval = tuple[float, float] | None


def write_model(
    path: str | os.PathLike[str],
    options: Mapping[str, Any],
    zones: Sequence[ErrorZone],
    interval: Interval,
) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "options": {name: options[name] for name in _OPTIONS},
        "zone_limit_interval": interval,
        # JSON has no infinity.
        "zones": [{**asdict(z), "high": None if math.isinf(z.high) else z.high} for z in zones],
    }
    text = json.dumps(document, indent=2, allow_nan=False, default=lambda number: number.item())
    try:
        Path(path).write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write the meter model: {error}. Give another path.") from None


def read_model(
    path: str | os.PathLike[str],
) -> tuple[dict[str, Any], tuple[ErrorZone, ...], Interval]:
    """The options, zones and zone limit interval in a file."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the meter model: {error}. Check the path.") from None
    try:
        # Given bytes, json recognises UTF-16 and byte-order marks.
        document = json.loads(content, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f'{path} is not a meter model: it lacks "format": "{FORMAT}". '
            "Give a file that MeterErrorModel.save wrote."
        )
    version = document.get("version")
    if _is_number(version) and version > VERSION:
        raise InputError(
            f"{path} is a meter model of version {version}, and this glucoeval reads up to "
            f"version {VERSION}. Upgrade glucoeval."
        )
    try:
        _number(document, "version", lambda value: value == 1, "1")
        return _read_version_1(document)
    except ValueError as error:
        raise damaged(path, str(error)) from None


def damaged(path: str | os.PathLike[str], cause: str) -> InputError:
    return InputError(
        f"The meter model in {path} is damaged: {cause}. Restore the file, or fit and save again."
    )


def _read_version_1(document: Any) -> tuple[dict[str, Any], tuple[ErrorZone, ...], Interval]:
    options = {name: _field(_field(document, "options"), name) for name in _OPTIONS}
    listed = _field(document, "zones")
    if not isinstance(listed, list) or len(listed) not in (1, 2):
        raise ValueError("'zones' must list one or two zones")
    zones = tuple(map(_zone, listed))
    if [zone.low for zone in zones] + [math.inf] != [0.0] + [zone.high for zone in zones]:
        raise ValueError("the zones must start at 0, meet, and end with a 'high' of null")
    if len(zones) == 2 and [zone.unit for zone in zones] != ["mg/dL", "%"]:
        raise ValueError("the first of two zones must be in 'mg/dL' and the second in '%'")
    interval = _field(document, "zone_limit_interval")
    if interval is None:
        return options, zones, None
    if not (isinstance(interval, list) and len(interval) == 2 and all(map(_is_number, interval))):
        raise ValueError("'zone_limit_interval' must be null or two numbers")
    return options, zones, (float(interval[0]), float(interval[1]))


def _zone(record: Any) -> ErrorZone:
    def given(name: str) -> bool:
        return _field(record, name) is not None

    unit = _field(record, "unit")
    if unit not in ("mg/dL", "%"):
        raise ValueError(f"'unit' is {unit!r}, but must be 'mg/dL' or '%'")
    zone = ErrorZone(
        _number(record, "low"),
        _positive(record, "high") if given("high") else math.inf,
        unit,
        _number(record, "location"),
        _positive(record, "scale"),
        _number(record, "skewness"),
        _tail(record["left_tail"]) if given("left_tail") else None,
        _tail(record["right_tail"]) if given("right_tail") else None,
        int(_positive(record, "n_pairs")) if given("n_pairs") else None,
        _number(record, "lilliefors_p") if given("lilliefors_p") else None,
    )
    if zone._core_share <= 0:
        raise ValueError("the tails' probabilities must add up to less than 1")
    return zone


def _tail(record: Any) -> ExponentialTail:
    return ExponentialTail(
        _number(record, "threshold"), _positive(record, "probability"), _positive(record, "rate")
    )


def _positive(record: Any, name: str) -> float:
    return _number(record, name, lambda value: value > 0, "a number above 0")


def _number(
    record: Any, name: str, valid: Callable[[float], bool] = math.isfinite, wanted: str = "a number"
) -> float:
    value = _field(record, name)
    if not (_is_number(value) and valid(value)):
        raise ValueError(f"{name!r} is {value!r}, but must be {wanted}")
    return float(value)


def _field(record: Any, name: str) -> Any:
    if not isinstance(record, dict) or name not in record:
        raise ValueError(f"{name!r} is missing")
    return record[name]


def _is_number(value: Any) -> TypeGuard[float]:
    # The comparison also turns away NaN and integers too large for a float.
    return type(value) in (int, float) and abs(value) < 1e100


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    names = [name for name, _ in members]
    if len(set(names)) < len(names):
        raise ValueError(f"{max(names, key=names.count)!r} is given twice")
    return dict(members)
