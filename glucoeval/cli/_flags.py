"""The library's messages name Python keywords; here they become flags."""

import ast
import re
import shlex
from typing import Any

_SAME_NAME = (
    *("units", "timezone", "time_unit", "encoding", "decimal", "sheet", "subject", "reference"),
    *("test", "truth", "horizon", "protocol", "mode", "interval", "meter"),
)
_FLAGS = {name: "--" + name.replace("_", "-") for name in _SAME_NAME} | {
    "models": "--model",
    "model": "--model",
    "n_factors": "--factors",
    "cv": "--folds",
}
_SWITCHES = {
    ("dayfirst", True): "--day-first",
    ("dayfirst", False): "--month-first",
    ("scans", True): "--scans",
    ("interval", None): "--interval every-reading",
}
_KEYWORD = re.compile(r"`(\w+)=([^`]+)`|\b(\w+)=('[^']*'|\d+)")


def with_flags(message: str) -> str:
    return _KEYWORD.sub(_flag, message)


def _flag(match: re.Match[str]) -> str:
    name, text = match[1] or match[3], match[2] or match[4]
    try:
        value: Any = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return match[0]
    if name == "columns" and isinstance(value, dict):
        pairs = (f"{ours}={yours or ''}" for ours, yours in value.items())
        return " ".join(f"--column {shlex.quote(pair)}" for pair in pairs)
    if isinstance(value, bool | None):
        return _SWITCHES.get((name, value), match[0])
    if name not in _FLAGS:
        return match[0]
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{_FLAGS[name]} {shlex.quote(str(each))}" for each in values)
