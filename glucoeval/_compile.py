"""Numba compilation with a disk cache wherever one can be written."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# The wrapper for calls from C is never used, and would have each function optimised once more.
BASIC_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(**options: Any) -> Callable[[F], F]:
    """Like ``numba.njit``: cached, free of the GIL, and with NumPy's float errors."""
    options = {"nogil": True, **BASIC_OPTIONS, **options}

    def decorate(function: F) -> F:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the install nor the user's cache folder is writable.
            return numba.njit(**options)(function)

    return decorate


def inlined(function: F) -> F:
    """Let compiled code call ``function``, which must allocate nothing.

    This compiles faster than Numba's own ``inline="always"``.
    """
    return register_jitable(forceinline=True, _nrt=False, **BASIC_OPTIONS)(function)


def read_only(values: np.ndarray) -> np.ndarray:
    """A view to pass to a kernel, which would else compile anew for pandas' read-only arrays."""
    view = values.view()
    view.flags.writeable = False
    return view
