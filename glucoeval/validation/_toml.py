"""Rule tables in TOML: built in under a name, or a user's own file."""

import codecs
import os
import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..exceptions import InputError
from ._options import suggest

_LARGEST_FILE = 1_000_000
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
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{where} is not valid TOML: {error}. Mend that line.") from None
