"""The library's messages name Python keywords; here they become flags."""

import ast
import re
import shlex
from typing import Any

_SAME_NAME = (
    *("units", "timezone", "time_unit", "encoding", "decimal", "sheet", "subject", "reference"),
    *("test", "truth", "horizon", "protocol", "mode", "interval", "meter"),
    *("primary", "against", "primary_horizon", "resample", "average", "convention", "setting"),
    *("lags", "lag_step", "inputs_until", "targets", "level", "step"),
    *("rule", "cutoff", "sweep", "days", "tolerance", "direction", "filled"),
)
_FLAGS = {name: "--" + name.replace("_", "-") for name in _SAME_NAME} | {
    "models": "--model",
    "model": "--model",
    "n_factors": "--factors",
    "cv": "--folds",
    "test_size": "--last-part",
    "n_jobs": "--jobs",
    "n_subjects": "--patients",
    "covariates": "--covariate",
    "datasets": "--dataset",
    "dataset": "--dataset",
}
_PAIRED = {"columns": "--column", "where": "--where", "amounts": "--amount"}
_PAIRED |= {"pretrained": "--pretrained"}
_SWITCHES = {
    ("dayfirst", True): "--day-first",
    ("dayfirst", False): "--month-first",
    ("scans", True): "--scans",
    ("overwrite", True): "--overwrite",
    ("clock", True): "--clock",
    ("every_reading", True): "--every-reading",
    ("interval", None): "--interval every-reading",
}
_KEYWORD = re.compile(r"`(\w+)=([^`]+)`|\b(\w+)=('[^']*'|\d+(?:\.\d+)?|None|True|False)")


def with_flags(message: str) -> str:
    return _KEYWORD.sub(_flag, message)


def _flag(match: re.Match[str]) -> str:
    name, text = match[1] or match[3], match[2] or match[4]
    try:
        value: Any = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return match[0]
    if name in _PAIRED and isinstance(value, dict):
        listed = {key: item if isinstance(item, list) else [item] for key, item in value.items()}
        if name == "where":
            listed = {key: [",".join(map(str, items))] for key, items in listed.items()}
        pairs = (f"{key}={each or ''}" for key, items in listed.items() for each in items)
        return " ".join(f"{_PAIRED[name]} {shlex.quote(pair)}" for pair in pairs)
    if isinstance(value, bool | None):
        return _SWITCHES.get((name, value), match[0])
    if name not in _FLAGS:
        return match[0]
    values = value if isinstance(value, list) else [value]
    return " ".join(f"{_FLAGS[name]} {shlex.quote(str(each))}" for each in values)
