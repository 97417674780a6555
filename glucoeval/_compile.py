"""Numba compilation with a disk cache wherever one can be written."""

import contextlib
import enum
import hashlib
import numbers
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# The wrapper for calls from C is never used, and would have each function optimised once more.
BASIC_OPTIONS: Any = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _DeepCache(FunctionCache):
    """Numba's own cache sees an edit only in the kernel's file, not in what the kernel uses."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), fingerprint(self._py_func))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # A full disk, or a damaged index that cannot be replaced, only costs the next process time.
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def fingerprint(*functions: Any) -> str:
    """Changes whenever compiling these functions could give other code."""
    return hashlib.sha256("\n".join(_ingredients(functions, set())).encode()).hexdigest()


def _ingredients(value: Any, seen: set[int]) -> Iterator[str]:
    """The code and the constants that compiling ``value`` would freeze."""
    value = getattr(value, "py_func", value)
    if isinstance(value, numbers.Number | np.generic | enum.Enum | str | bytes | None):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    elif isinstance(value, tuple):
        yield f"{len(value)}{getattr(value, '_fields', '')}"
        for part in value:
            yield from _ingredients(part, seen)
    elif isinstance(value, type):
        yield f"{getattr(value, '_fields', '')}{getattr(value, '_field_defaults', '')}"
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()}{value.co_names}"
        yield from _ingredients(value.co_consts, seen)
    elif isinstance(value, FunctionType) and id(value) not in seen and not _is_library(value):
        seen.add(id(value))
        names = sorted(_names(value.__code__))
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        modules = [m for m in used if isinstance(m, ModuleType) and not _is_library(m)]
        used += [vars(m)[name] for m in modules for name in names if name in vars(m)]
        yield from _ingredients((value.__code__, value.__defaults__, *used), seen)


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)


def _is_library(value: Any) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
    return module.partition(".")[0] in {"numba", "numpy", "scipy", *sys.stdlib_module_names}


def compiled(**options: Any) -> Callable[[F], F]:
    """Like ``numba.njit``: cached, free of the GIL, and with NumPy's float errors."""
    options = {"nogil": True, **BASIC_OPTIONS, **options}

    def decorate(function: F) -> F:
        dispatcher = numba.njit(**options)(function)
        # Without a writable install or user's cache folder, it compiles in each process.
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = _DeepCache(function)
        return dispatcher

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
