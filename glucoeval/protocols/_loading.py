"""Protocols from the built-in tables or from a user's TOML file."""

import os
from functools import lru_cache

from .._toml import built_in_texts, parse_toml, toml_text
from ._protocol import Protocol
from ._tables import build_tables

_ProtocolLike = str | os.PathLike[str] | Protocol


def get_protocol_names() -> list[str]:
    """The names of the built-in protocols.

    Returns
    -------
    list of str

    Examples
    --------
    >>> "yale-2012" in get_protocol_names()
    True
    """
    return list(built_in_texts(__package__, "tables"))


def load_protocol(protocol: _ProtocolLike = "nyp") -> Protocol:
    """A built-in protocol by name, or your own from the path of a TOML file.

    The file is checked in full: an unknown key, or a gap or overlap between bands, raises
    :class:`~glucoeval.InputError` and names the rule.

    Parameters
    ----------
    protocol : str, path or Protocol
        One of :func:`get_protocol_names`, or a TOML file.

    Returns
    -------
    Protocol

    Examples
    --------
    >>> load_protocol("yale-2012").uses_time
    True
    """
    if isinstance(protocol, Protocol):
        return protocol
    return _parse(*toml_text("protocol", protocol, built_in_texts(__package__, "tables")))


# Keyed by the text, so that an edited file is never served from the cache.
@lru_cache(maxsize=32)
def _parse(text: str, where: str) -> Protocol:
    return Protocol(build_tables(parse_toml(text, where), where))
