"""Write ``__init__.pyi`` from the registry, so that editors and mypy see each metric's options."""

import ast
import inspect
import os
import re
import textwrap
import types
import typing
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .. import metrics
from .._docs import sections
from .._typing import Duration
from ._registry import FUNCTIONS

STUB = Path(__file__).with_name("__init__.pyi")
_ALIASES = {"ArrayLike": ArrayLike, "Duration": Duration}
_OPENING = """\
# Written by `python -m glucoeval.metrics._stub`. Do not edit.
from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from .._typing import Duration
"""


def text() -> str:
    """What the stub must hold for today's registry."""
    imports: set[str] = set()
    definitions = [_definition(FUNCTIONS[name], imports) for name in sorted(FUNCTIONS)]
    exported = textwrap.fill(", ".join(f'"{name}"' for name in metrics.__all__), 96)
    parts = ["\n".join([_OPENING, *sorted(imports), *_re_exports()]), *definitions]
    return "\n\n".join([*parts, f"__all__ = [\n{textwrap.indent(exported, '    ')}\n]\n"])


def _re_exports() -> list[str]:
    return [
        f"from {'.' * node.level}{node.module} import {alias.name} as {alias.name}"
        for node in ast.parse(STUB.with_suffix(".py").read_text("utf-8")).body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname in (None, alias.name)
    ]


def _definition(function: Any, imports: set[str]) -> str:
    written = []
    for parameter in inspect.signature(function).parameters.values():
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        written.append(f"{parameter.name}: {_type(parameter.annotation, imports)}{default}")
    # Line breaks may fall only between parameters.
    joined = ", ".join(part.replace(" ", "\0") for part in [*written[:2], "*", *written[2:]])
    body = textwrap.fill(joined, 96, break_long_words=False, break_on_hyphens=False)
    opening = sections(function.__doc__)[""].replace("\\", "\\\\")
    # "| Any" lets the array of multioutput="raw_values" pass, and asks no cast of everyone else.
    body, doc = (
        textwrap.indent(t, "    ") for t in (body.replace("\0", " "), f'"""{opening}\n"""')
    )
    return f"def {function.__name__}(\n{body}\n) -> float | Any:\n{doc}"


def _type(annotation: Any, imports: set[str]) -> str:
    origin, members = typing.get_origin(annotation), list(typing.get_args(annotation))
    if origin in (typing.Union, types.UnionType) or annotation is ArrayLike:
        members = members if origin else [annotation]
        names: list[str] = []
        for name, alias in _ALIASES.items():
            parts = typing.get_args(alias) or (alias,)
            if all(part in members for part in parts):
                members, names = [m for m in members if m not in parts], [*names, name]
        # Sorted, since equal unions are cached as one, in the order in which they first came.
        names += sorted(
            (_type(member, imports) for member in members), key=lambda t: (t == "None", t)
        )
        return " | ".join(names)
    if origin is typing.Literal:
        return f"Literal[{', '.join(sorted(map(repr, members)))}]"
    if origin in (Sequence, os.PathLike, tuple):
        return f"{origin.__name__}[{', '.join(_type(member, imports) for member in members)}]"
    if package := re.match(r"glucoeval\.([a-z]\w*)", annotation.__module__):
        imports.add(f"from ..{package[1]} import {annotation.__name__}")
    return "None" if annotation is type(None) else annotation.__name__


if __name__ == "__main__":
    STUB.write_text(text(), "utf-8")
