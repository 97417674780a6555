"""Protocols from the built-in tables or from a user's TOML file."""

import codecs
import os
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

from ..exceptions import InputError
from ..validation import suggest
from ._protocol import Protocol
from ._tables import build_tables

_ProtocolLike = str | os.PathLike[str] | Protocol

_LARGEST_FILE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def get_protocol_names() -> list[str]:
    """The names of the built-in protocols.

    Examples
    --------
    >>> get_protocol_names()
    ['nyp', 'yale-2004', 'yale-2012']
    """
    return list(_built_in_texts())


def load_protocol(protocol: _ProtocolLike = "nyp") -> Protocol:
    """A built-in protocol by name, or your own from the path of a TOML file.

    The file is checked in full: an unknown key, or a gap or overlap between bands, raises
    :class:`~glucoeval.InputError` and names the rule.

    Examples
    --------
    >>> load_protocol("yale-2012").uses_time
    True
    """
    if isinstance(protocol, Protocol):
        return protocol
    if isinstance(protocol, str) and protocol in _built_in_texts():
        return _parse(_built_in_texts()[protocol], protocol)
    if not isinstance(protocol, str | os.PathLike) or not os.path.isfile(protocol):
        names = get_protocol_names()
        raise InputError(
            f"protocol={str(protocol)!r} is neither a file nor a built-in protocol."
            f"{suggest(protocol, names)} Use {', '.join(map(repr, names))} or a TOML file's path."
        )
    return _parse(_read(Path(protocol)), Path(protocol).name)


@cache
def _built_in_texts() -> dict[str, str]:
    tables = sorted((files(__package__) / "tables").iterdir(), key=lambda table: table.name)
    return {table.name.removesuffix(".toml"): table.read_text("utf-8") for table in tables}


def _read(path: Path) -> str:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path.name} is over 1 MB, which no protocol is. Check the path.")
        raw = path.read_bytes()
        return raw.decode(
            next((code for mark, code in _MARKS if raw.startswith(mark)), "utf-8-sig")
        )
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read {path.name}: {error}. Save it as UTF-8 text.") from None


# Keyed by the text, so that an edited file is never served from the cache.
@lru_cache(maxsize=32)
def _parse(text: str, where: str) -> Protocol:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{where} is not valid TOML: {error}. Mend that line.") from None
    return Protocol(build_tables(content, where))
