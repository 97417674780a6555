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
_held: ContextVar[dict[tuple[str, bool], list[int] | None] | None] = ContextVar(
    "held", default=None
)


def _warn(message: str, *, shared: bool = False) -> None:
    """Warn at the first caller outside the package. A ``shared`` cause is no one model's."""
    held = _held.get()
    if held is None:
        warnings.warn(message, GlucoevalWarning, stacklevel=_caller_level())
    else:
        held.setdefault((message, shared), None)


def _warn_count(count: int, total: int, rest: str, *, shared: bool = False) -> None:
    """Warn "<count> of <total> <rest>", if any. Report every chunk: the counts are added up."""
    held = _held.get()
    if held is not None:
        before = held.get((rest, shared)) or [0, 0]
        held[rest, shared] = [before[0] + int(count), before[1] + int(total)]
    elif count:
        _warn(f"{count} of {total} {rest}")


@contextlib.contextmanager
def _collecting(model: object = None) -> Iterator[None]:
    """Give each warning raised inside once, at the end, under the name of its ``model``."""
    held: dict[tuple[str, bool], list[int] | None] = {}
    token = _held.set(held)
    try:
        yield
    finally:
        _held.reset(token)
    for (text, shared), counts in held.items():
        if counts is None or counts[0]:
            text = text if counts is None else f"{counts[0]} of {counts[1]} {text}"
            unnamed = model is None or shared or text.startswith("Model ")
            _warn(text if unnamed else f"Model {model!r}: {text}", shared=shared)


def _deprecated(old: str, instead: str) -> None:
    """Say that a released name or argument has a successor. The old one keeps working."""
    message = f"{old} is deprecated. It keeps working, but use {instead} instead."
    warnings.warn(message, FutureWarning, stacklevel=_caller_level())


def _caller_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PASSED_OVER):
        level, frame = level + 1, frame.f_back
    return level
