"""The error and the warning that glucoeval raises about its input."""

import sys
import warnings
from pathlib import Path

__all__ = ["GlucoevalWarning", "InputError"]

_PACKAGE_FOLDER = str(Path(__file__).parent)


class InputError(ValueError):
    """Data or an option cannot be used. The message names the cause and the remedy."""


class GlucoevalWarning(UserWarning):
    """Something was left out, changed or undefined, and the result depends on it."""


def _warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, GlucoevalWarning, stacklevel=level)
