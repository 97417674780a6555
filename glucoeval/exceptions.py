"""The error and the warning that glucoeval raises about its input."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

__all__ = ["GlucoevalWarning", "InputError"]

_PASSED_OVER = (str(Path(__file__).parent) + os.sep, contextlib.__file__)


class InputError(ValueError):
    """Data or an option cannot be used. The message names the cause and the remedy."""


class GlucoevalWarning(UserWarning):
    """Something was left out, changed or undefined, and the result depends on it."""


# Warnings that wait until a whole input has been seen: each text, with its counts if it has any.
_held: ContextVar[dict[str, list[int] | None] | None] = ContextVar("held", default=None)


def _warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    held = _held.get()
    if held is None:
        warnings.warn(message, GlucoevalWarning, stacklevel=_caller_level())
    else:
        held.setdefault(message, None)


def _warn_count(count: int, total: int, rest: str) -> None:
    """Warn "<count> of <total> <rest>", if any. Report every chunk: the counts are added up."""
    held = _held.get()
    if held is not None:
        before = held.get(rest) or [0, 0]
        held[rest] = [before[0] + int(count), before[1] + int(total)]
    elif count:
        _warn(f"{count} of {total} {rest}")


@contextlib.contextmanager
def _collecting(model: object = None) -> Iterator[None]:
    """Give each warning raised inside once, at the end, under the name of its ``model``."""
    held: dict[str, list[int] | None] = {}
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
    named = "" if model is None else f"Model {model!r}: "
    for text, counts in held.items():
        if counts is None:
            _warn(text if text.startswith(named) else named + text)
        elif counts[0]:
            _warn(f"{named}{counts[0]} of {counts[1]} {text}")


def _deprecated(old: str, instead: str) -> None:
    """Say that a released name or argument has a successor. The old one keeps working."""
    message = f"{old} is deprecated. It keeps working, but use {instead} instead."
    warnings.warn(message, FutureWarning, stacklevel=_caller_level())


def _caller_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PASSED_OVER):
        level, frame = level + 1, frame.f_back
    return level
