"""Rule tables in TOML: built in under a name, or a user's own file."""

import codecs
import math
import os
import re
import sys
import tomllib
from collections.abc import Iterable, ValuesView
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from .exceptions import InputError
from .validation import suggest

REQUIRED: Any = object()
_LARGEST_FILE = 1_000_000
_DEEPEST = 30
# The parser's memory grows with the square of the number of dots in a key.
_DEEP_KEY = re.compile(
    rf"""(\.[ \t]*+([\w-]++|"(\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){{{_DEEPEST}}}"""
)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@cache
def built_in_texts(package: str, folder: str) -> dict[str, str]:
    """The text of each TOML file in a package's folder, by name."""
    found = [each for each in (files(package) / folder).iterdir() if each.name.endswith(".toml")]
    found.sort(key=lambda each: each.name)
    return {each.name.removesuffix(".toml"): each.read_text("utf-8") for each in found}


def toml_text(argument: str, source: Any, built_in: dict[str, str]) -> tuple[str, str]:
    """The text that ``source`` (a built-in name or a path) stands for, and its name in errors."""
    if isinstance(source, str) and source in built_in:
        return built_in[source], source
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        raise InputError(
            f"{argument}={str(source)!r} is neither a file nor a built-in {argument}."
            f"{suggest(source, built_in)} Use {', '.join(map(repr, built_in))} or a TOML file's "
            "path."
        )
    path = Path(source)
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path.name} is over 1 MB, which no {argument} is. Check the path.")
        raw = path.read_bytes()
        encoding = next((code for mark, code in _MARKS if raw.startswith(mark)), "utf-8-sig")
        return raw.decode(encoding), path.name
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {path.name}: {error}. Save it as UTF-8 text.") from None


def parse_toml(text: str, where: str) -> dict[str, Any]:
    too_deep = InputError(f"{where} is nested over {_DEEPEST} deep, as no rule is. Check the path.")
    too_long = InputError(f"{where} holds a number of over 300 digits. Mend that number.")
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{where} is not valid TOML: {error}. Mend that line.") from None
    except (RecursionError, ValueError) as error:
        raise too_deep if isinstance(error, RecursionError) else too_long from None
    level: list[Any] = [content]
    for _ in range(_DEEPEST):
        if any(isinstance(value, int) and abs(value) > sys.float_info.max for value in level):
            raise too_long
        lists = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for each in lists if isinstance(each, ValuesView | list) for item in each]
    if level:
        raise too_deep
    return content


class Band(NamedTuple):
    """A closed range. An open end is stored as the next value inside it."""

    low: float
    high: float


class TomlTable:
    """Typed access to one TOML table, with errors that name the rule at fault."""

    def __init__(self, content: Any, where: str, keys: Iterable[str]) -> None:
        self.where = where
        if not isinstance(content, dict):
            self.fail(f"expected a table of keys, not {content!r}")
        self.content: dict[str, Any] = content
        keys = list(keys)
        for key in content:
            if key not in keys:
                self.fail(
                    f"unknown key {key!r}.{suggest(key, keys)} The keys are {', '.join(keys)}"
                )

    def __contains__(self, key: str) -> bool:
        return key in self.content

    def fail(self, problem: str) -> NoReturn:
        raise InputError(f"{self.where}: {problem}.")

    def get(
        self, key: str, kind: type | tuple[type, ...], what: str, default: Any = REQUIRED
    ) -> Any:
        if key not in self.content:
            if default is REQUIRED:
                self.fail(f"{key!r} is missing. Add it as {what}")
            return default
        value = self.content[key]
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            self.fail(f"{key} = {value!r} must be {what}")
        return value

    def text(self, key: str, default: Any = REQUIRED) -> str:
        return self.get(key, str, "text in quotes", default)

    def flag(self, key: str) -> bool:
        return self.get(key, bool, "true or false", False)

    def choice(self, key: str, choices: tuple[str, ...], default: Any = REQUIRED) -> str:
        what = " or ".join(f'"{choice}"' for choice in choices)
        value = self.get(key, str, what, default)
        if value not in choices:
            self.fail(f"{key} = {value!r} must be {what}")
        return value

    def number(self, key: str, default: Any = REQUIRED, *, signed: bool = False) -> float:
        what = "a number" if signed else "a number, 0 or more"
        value = self.get(key, (int, float), what, default)
        if key in self.content and not (math.isfinite(value) and (signed or value >= 0)):
            self.fail(f"{key} = {value!r} must be {what}")
        return float(value)

    def count(self, key: str) -> int:
        value = self.get(key, int, "a whole number, 1 or more", 1)
        if value < 1:
            self.fail(f"{key} = {value!r} must be a whole number, 1 or more")
        return value

    def table(self, key: str, keys: Iterable[str], default: Any = REQUIRED) -> "TomlTable":
        return TomlTable(self.get(key, dict, "a table", default), f"{self.where}, {key}", keys)

    def tables(self, key: str, keys: Iterable[str], *, required: bool) -> list["TomlTable"]:
        """The entries of an array of tables, each named in errors by its own ``name``."""
        entries = self.get(key, list, f"[[{key}]] tables", REQUIRED if required else [])
        if required and not entries:
            self.fail(f"{key!r} is empty. Add a [[{key}]] table")
        sections = []
        for number, entry in enumerate(entries, 1):
            named = isinstance(entry, dict) and "name" in entry
            label = repr(entry["name"]) if named else f"number {number}"
            sections.append(TomlTable(entry, f"{self.where}, {key} {label}", keys))
        return sections

    def band(self, key: str, *, whole: bool, default: Any = REQUIRED) -> Band:
        limits = self.table(key, ("at_least", "above", "at_most", "below"), default)
        return limits.as_band(whole=whole)

    def as_band(self, *, whole: bool) -> Band:
        for closed, open_ in (("at_least", "above"), ("at_most", "below")):
            if closed in self and open_ in self:
                self.fail(f"give {closed!r} or {open_!r}, not both")
        low = self.number("at_least", -math.inf, signed=True)
        high = self.number("at_most", math.inf, signed=True)
        if "above" in self:
            low = math.nextafter(self.number("above", signed=True), math.inf)
        if "below" in self:
            high = math.nextafter(self.number("below", signed=True), -math.inf)
        if whole:
            low = math.ceil(low) if math.isfinite(low) else low
            high = math.floor(high) if math.isfinite(high) else high
        if low > high:
            self.fail("the band is empty. Check its limits")
        return Band(float(low), float(high))
