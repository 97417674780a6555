"""A rule file, checked in full and turned into tables."""

import math
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from .._toml import REQUIRED, TomlTable
from ..units import _DUST
from ..validation import suggest
from ._tables import (
    EFFECTS,
    QUANTITIES,
    Action,
    Condition,
    Dose,
    Hold,
    Limit,
    RuleTables,
    forecast_ceilings,
)

FORMAT_VERSION = 1

_KEYS = ("format_version", "name", "title", "source", "caveats", "horizon_minutes")
_ACTION_KEYS = ("name", "effect", "when", "hold", "wait_minutes", "otherwise", "dose", "add")
_HOLD_KEYS = ("until", "until_rise_above", "shortest_minutes", "longest_minutes", "in_any_minutes")
_ENDS = ("at_least", "above", "at_most", "below")
_DOSE_SETTINGS = tuple(key for key in Dose._fields if key != "columns")
_RESERVED = ("rule", "horizon", "cutoff", *_DOSE_SETTINGS)
_SUM = re.compile(r"\s*([A-Za-z_]\w*)\s*(?:([+-])\s*(\d+(?:\.\d+)?))?\s*")
# An action is stored in one signed byte.
_MOST_ACTIONS = 127
# A limit on glucose below this was written in mmol/L.
_LOWEST_MGDL = 30.0


def build_tables(content: dict[str, Any], where: str, changes: Mapping[str, Any]) -> RuleTables:
    """``changes`` replaces values of the file's ``[settings]`` and ``[dose]``."""
    version = content.get("format_version", FORMAT_VERSION)
    if isinstance(version, int | float) and version != FORMAT_VERSION:
        # Before the keys are checked: a later format may have others.
        TomlTable({}, where, ()).fail(
            f"format_version = {version!r}, but this glucoeval reads only {FORMAT_VERSION}. "
            "Upgrade glucoeval"
        )
    if "rule" in content and "action" not in content:
        TomlTable({}, where, ()).fail("this is an infusion protocol. Pass it as protocol=")
    top = TomlTable(content, where, (*_KEYS, "settings", "dose", "action"))
    top.get("format_version", int, f"the number {FORMAT_VERSION}")
    settings, dose = _settings(top, changes), _dose(top, changes)
    known = [*settings, *(_DOSE_SETTINGS if dose else ())]
    for name in changes:
        if name not in known:
            top.fail(
                f"there is no setting {name!r}.{suggest(name, known)} "
                f"The settings are {', '.join(['horizon', 'cutoff', *known])}"
            )
    named = settings | ({"target": dose.target} if dose else {})
    actions, default = _actions(top, named, dose)
    guards = [
        code
        for code, action in enumerate(actions)
        if action.effect in ("suspend", "alarm") and forecast_ceilings(action)
    ]
    caveats = top.get("caveats", list, "a list of sentences in quotes", [])
    if not all(isinstance(caveat, str) for caveat in caveats):
        top.fail("caveats must be a list of sentences in quotes")
    return RuleTables(
        top.text("name"),
        top.text("title", ""),
        top.text("source", ""),
        tuple(caveats),
        60 * _positive(top, "horizon_minutes"),
        tuple(settings.items()),
        actions,
        default,
        dose,
        guards[0] if guards else None,
    )


def _positive(section: TomlTable, key: str, default: Any = REQUIRED) -> float:
    value = section.number(key, default)
    if value == 0:
        section.fail(f"{key} must be above 0")
    return value


def _numbers(section: TomlTable, key: str) -> tuple[float, ...]:
    values = section.get(key, list, "a list of numbers", [])
    return tuple(TomlTable({key: v}, section.where, [key]).number(key, signed=True) for v in values)


def _settings(top: TomlTable, changes: Mapping[str, Any]) -> dict[str, float]:
    settings = {}
    for name, entry in top.get("settings", dict, "a table", {}).items():
        if name in _RESERVED or not name.isidentifier():
            top.fail(f"{name!r} cannot name a setting. Use another plain word")
        given = entry if isinstance(entry, dict) else {"value": entry}
        given = given | ({"value": changes[name]} if name in changes else {})
        section = TomlTable(given, f"{top.where}, setting {name}", ("value", *_ENDS))
        value, allowed = section.number("value", signed=True), section.as_band(whole=False)
        if not allowed.low <= value <= allowed.high:
            section.fail(f"{value:g} is outside {allowed.low:g} to {allowed.high:g}")
        settings[name] = value
    return settings


def _dose(top: TomlTable, changes: Mapping[str, Any]) -> Dose | None:
    if "dose" not in top:
        return None
    given = top.get("dose", dict, "a table") | {
        key: value for key, value in changes.items() if key in _DOSE_SETTINGS
    }
    section = TomlTable(given, f"{top.where}, dose", Dose._fields)
    dose = Dose(
        section.choice("correct_from", ("reading", "forecast")),
        section.number("target"),
        _positive(section, "correction_factor"),
        _positive(section, "share", 1.0),
        _positive(section, "largest_dose", math.inf),
        section.number("carbs", 0.0),
        _positive(section, "carb_ratio", math.inf),
        section.number("insulin_on_board", 0.0),
        _numbers(section, "columns"),
    )
    _check_mgdl(section, "target", dose.target)
    if dose.share > 1:
        section.fail(f"share = {dose.share:g} is above 1. Write 60 % as 0.6")
    if dose.carbs and "carb_ratio" not in section:
        section.fail("carbs needs a carb_ratio, in grams per unit")
    if any(left >= right for left, right in pairwise(dose.columns)):
        section.fail("columns must rise")
    return dose


def _check_mgdl(section: TomlTable, key: str, value: float) -> None:
    if value < _LOWEST_MGDL:
        section.fail(f"{key} = {value:g} is not in mg/dL. Multiply mmol/L by 18")


def _actions(
    top: TomlTable, named: Mapping[str, float], dose: Dose | None
) -> tuple[tuple[Action, ...], int]:
    sections = top.tables("action", _ACTION_KEYS, required=True)
    names = [section.text("name") for section in sections]
    if len(set(names)) < len(names) or len(names) > _MOST_ACTIONS:
        top.fail(f"give each action a name of its own, and at most {_MOST_ACTIONS} actions")
    defaults = [code for code, section in enumerate(sections) if "when" not in section]
    if len(defaults) != 1 or len(names) == 1:
        top.fail(
            "exactly one action must have no 'when': it is taken when no other is. "
            f"Here {len(defaults)} of {len(names)} have none"
        )
    actions = tuple(_action(section, names, defaults[0], named, dose) for section in sections)
    for code, (section, action) in enumerate(zip(sections, actions, strict=True)):
        fallback = actions[action.otherwise]
        if code == defaults[0] and (action.hold or action.wait):
            section.fail("the action without 'when' can neither hold nor wait")
        if "otherwise" in section and (fallback.hold or fallback.wait):
            section.fail(f"otherwise = {fallback.name!r} must not itself hold or wait")
        for earlier in actions[:code]:
            if any(_covers(wide, narrow) for wide in earlier.when for narrow in action.when):
                section.fail(
                    f"a condition can never apply, since {earlier.name!r} comes first and covers "
                    "it. Narrow that action's limits"
                )
    if sum(action.hold is not None for action in actions) > 1:
        top.fail("only one action can have a hold")
    if dose and not any(action.doses for action in actions):
        top.fail("no action uses [dose]. Add dose = true to one")
    return actions, defaults[0]


def _action(
    section: TomlTable,
    names: list[str],
    default: int,
    named: Mapping[str, float],
    dose: Dose | None,
) -> Action:
    doses, add = section.flag("dose"), _numbers(section, "add")
    if doses and dose is None:
        section.fail("dose = true needs a [dose] table")
    if "add" in section and not (doses and dose and len(add) == len(dose.columns) + 1):
        section.fail("add needs dose = true, and one number more than [dose] has columns")
    hold = _hold(section.table("hold", _HOLD_KEYS), named) if "hold" in section else None
    if hold and doses:
        section.fail("a dose is given once, so it cannot have a hold")
    return Action(
        section.text("name"),
        section.choice("effect", EFFECTS, "none"),
        _conditions(section, "when", named),
        hold,
        60 * section.number("wait_minutes", 0.0),
        names.index(section.choice("otherwise", tuple(names), names[default])),
        doses,
        add,
    )


def _hold(section: TomlTable, named: Mapping[str, float]) -> Hold:
    hold = Hold(
        _conditions(section, "until", named),
        section.number("until_rise_above", math.inf) + _DUST,
        60 * section.number("shortest_minutes", 0.0),
        60 * _positive(section, "longest_minutes", math.inf),
        60 * section.number("in_any_minutes", 0.0),
    )
    if not hold.until and hold.rise == hold.longest == math.inf:
        section.fail("it would never end. Add until, until_rise_above or longest_minutes")
    if hold.shortest > hold.longest:
        section.fail("shortest_minutes is above longest_minutes")
    if "in_any_minutes" in section and not hold.longest < hold.span <= 60 * 24 * 60:
        section.fail("in_any_minutes needs a smaller longest_minutes, and is at most a day")
    return hold


def _conditions(section: TomlTable, key: str, named: Mapping[str, float]) -> tuple[Condition, ...]:
    if key not in section:
        return ()
    what = "a list of conditions, such as [{ forecast = { below = 80 } }]"
    if not section.get(key, list, what):
        section.fail(f"{key} is empty. It must be {what}")
    conditions = []
    for entry in section.tables(key, QUANTITIES, required=True):
        if not entry.content:
            entry.fail(f"give a limit on one of {', '.join(QUANTITIES)}")
        conditions.append(tuple(_limit(entry, quantity, named) for quantity in entry.content))
    return tuple(conditions)


def _limit(condition: TomlTable, quantity: str, named: Mapping[str, float]) -> Limit:
    written = condition.table(quantity, _ENDS)
    if not written.content:
        written.fail(f"give one of {', '.join(_ENDS)}")
    values = {end: _resolve(written, end, named) for end in written.content}
    ends = TomlTable(values, written.where, _ENDS)
    low, high = ends.as_band(whole=False)
    if quantity != "trend":
        for end, value in values.items():
            _check_mgdl(ends, end, value)
    low += _DUST if "above" in ends else -_DUST
    high += -_DUST if "below" in ends else _DUST
    return Limit(quantity, low, high)


def _resolve(section: TomlTable, key: str, named: Mapping[str, float]) -> Any:
    """A number as it is, or the value of text such as "low_limit + 20"."""
    value = section.content[key]
    if not isinstance(value, str):
        return value
    match = _SUM.fullmatch(value)
    if match is None or match[1] not in named:
        section.fail(
            f"{key} = {value!r} must be a number, or a setting plus or minus a number. "
            f"The settings are: {', '.join(named) or 'none'}"
        )
    return named[match[1]] + (float(match[2] + match[3]) if match[2] else 0.0)


def _covers(wide: Condition, narrow: Condition) -> bool:
    by_quantity = {limit.quantity: limit for limit in narrow}
    return all(
        quantity in by_quantity
        and low <= by_quantity[quantity].low
        and by_quantity[quantity].high <= high
        for quantity, low, high in wide
    )
