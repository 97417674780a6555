"""Numba compilation with a disk cache wherever one can be written."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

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


def inlined(function: F) -> F:
    """Let compiled code call ``function``, which must allocate nothing.

    This compiles several times faster than Numba's own ``inline="always"``.
    """
    return register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function)


def read_only(values: np.ndarray) -> np.ndarray:
    """A view to pass to a kernel, which would else compile anew for pandas' read-only arrays."""
    view = values.view()
    view.flags.writeable = False
    return view
