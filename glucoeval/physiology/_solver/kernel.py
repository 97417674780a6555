"""Compile plain equations, built in or a user's, into an integrator, and know when to again."""

import contextlib
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from types import CellType, FunctionType
from typing import Any, Protocol

import numba
from numba.core.registry import cpu_target
from numba.extending import is_jitted

from ..._compile import fingerprint
from .._math import FAST_MATH, INLINED
from .lanes import ACT
from .runge_kutta import specialise

_PHYSIOLOGY = __name__.rsplit(".", 2)[0]
_ONLY_INLINED: Any = {**INLINED, "no_cpython_wrapper": True}
_MOST_KERNELS = 32
_kernels: dict[tuple, Any] = {}


class Equations(Protocol):
    """What the solver needs of a model."""

    @property
    def name(self) -> str: ...
    @property
    def initial(self) -> Any: ...
    @property
    def parameters(self) -> Any: ...
    @property
    def derivatives(self) -> Callable[..., tuple]: ...
    @property
    def take_dose(self) -> Callable[..., tuple]: ...
    @property
    def glucose(self) -> Callable[..., float]: ...
    @property
    def estimated(self) -> Mapping[str, Any]: ...
    @property
    def signed(self) -> Any: ...
    @property
    def step(self) -> float: ...
    @property
    def ignored_inputs(self) -> tuple[str, ...]: ...


def get_kernel(model: Equations) -> Any:
    """The compiled ``act`` of ``model``. Models that differ only in values share one."""
    functions = [getattr(model, name) for name in ("derivatives", "take_dose", "glucose")]
    functions = [getattr(each, "py_func", each) for each in functions]
    if not all(isinstance(each, FunctionType) for each in functions):
        raise TypeError("The equations are not plain functions.")
    estimated, fields = list(model.estimated), model.parameters._fields
    rows = tuple(estimated.index(name) if name in estimated else -1 for name in fields)
    # Compilation freezes what a function refers to, so a change there must compile anew.
    recipe = (fingerprint(*functions), rows, model.initial._fields, fields)
    key = (recipe, *functions, type(model.initial), type(model.parameters))
    kernel = _kernels.get(key)
    if kernel is None:
        if len(_kernels) >= _MOST_KERNELS:
            _kernels.clear()
        kernel = _kernels[key] = _compile(model, functions, rows, recipe)
    return kernel


def _compile(model: Equations, functions: list, rows: tuple[int, ...], recipe: tuple) -> Any:
    done: dict[FunctionType, Any] = {}
    equations = [_inlined_copy(each, done) for each in functions]
    kernel = specialise(equations, type(model.initial), type(model.parameters), rows)
    options: Any = {"fastmath": FAST_MATH, "error_model": "numpy"}
    if not all(str(each.__module__).startswith(f"{_PHYSIOLOGY}.") for each in done):
        # A user's modules may not be importable by the process that reads the cache.
        return numba.cfunc(ACT, **options)(kernel)
    # Numba names its cache files after the function. Each model gets its own, and new ones
    # after any change to its equations or to the solver.
    digest = hashlib.sha256(repr(recipe).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    kernel.__qualname__ = f"act_{digest.hexdigest()[:16]}"
    # That fails if neither the install nor the user's cache folder is writable.
    with contextlib.suppress(RuntimeError):
        return numba.cfunc(ACT, cache=True, **options)(kernel)
    return numba.cfunc(ACT, **options)(kernel)


def _inlined_copy(function: FunctionType, done: dict[FunctionType, Any]) -> Any:
    """A compilable copy of a plain function, which calls such copies of its own helpers."""

    def compilable(value: Any) -> Any:
        value = value.py_func if is_jitted(value) else value
        is_plain = isinstance(value, FunctionType) and not _is_known_to_numba(value)
        return _inlined_copy(value, done) if is_plain else value

    if function not in done:
        names, contents = dict(function.__globals__), function.__closure__ or ()
        cells = tuple(CellType() for _ in contents)
        copy = FunctionType(function.__code__, names, None, function.__defaults__, cells)
        done[function] = numba.njit(**_ONLY_INLINED)(copy)
        for name in names.keys() & function.__code__.co_names:
            names[name] = compilable(names[name])
        for cell, original in zip(cells, contents, strict=True):
            cell.cell_contents = compilable(original.cell_contents)
    return done[function]


def _is_known_to_numba(function: FunctionType) -> bool:
    cpu_target.typing_context.refresh()
    try:
        cpu_target.typing_context.resolve_value_type(function)
    except ValueError:
        return False
    return True
