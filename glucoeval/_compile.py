"""Numba compilation with a disk cache wherever one can be written."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[F], F]:
    """Like ``numba.njit``: cached, free of the GIL, and with NumPy's float errors."""
    options = {"nogil": True, "error_model": "numpy", **options}

    def decorate(function: F) -> F:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the install nor the user's cache folder is writable.
            return numba.njit(**options)(function)

    return decorate
