"""Compile a model's equations into a Runge–Kutta integrator for a whole ensemble."""

import functools
import hashlib
import math
import numbers
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
import numpy as np

from .._compile import BASIC_OPTIONS, compiled
from .._typing import Floats
from ._inputs import _MINUTES, FIRST_DOSE, FIRST_RATE, Inputs
from ._lanes import LANES, load, overlay, plus, store
from ._math import FAST_MATH, INLINED, equation, exp

if TYPE_CHECKING:
    from ._model import Model

# Amounts that fade for days would turn subnormal, which slows arithmetic many times over.
NEGLIGIBLE = 1e-30


@equation
def count_steps(minutes: float, longest_step: float) -> int:
    """Steps of equal length; float dust in ``minutes`` does not add one."""
    return math.ceil(minutes / longest_step - 1e-4)


def get_kernel(model: "Model") -> Callable[..., None]:
    """The integrator of ``model``. Models that differ only in values share one."""
    functions = (model.derivatives, model.take_dose, model.glucose)
    state_type: Any = type(model.initial)
    estimated = list(model.estimated)
    rows = tuple(
        estimated.index(name) if name in estimated else -1 for name in model.parameters._fields
    )
    if all(str(function.__module__).startswith(f"{__package__}.") for function in functions):
        return _built_in_kernel(functions, state_type, rows)
    # Compilation freezes what a function refers to, so a change there must compile anew.
    outside = [value for function in functions for value in _referred_to(function)]
    constants = [each for each in outside if isinstance(each, numbers.Number | np.ndarray | tuple)]
    values = repr([each.tolist() if isinstance(each, np.ndarray) else each for each in constants])
    return _own_kernel(functions, state_type, rows, (values, *filter(callable, outside)))


@functools.cache
def _built_in_kernel(functions: tuple, state_type: Any, rows: tuple[int, ...]) -> Any:
    kernel = _specialise(functions, state_type, rows)
    # Numba names its cache files after the function, and checks only the file it is defined
    # in. This name gives each model its own files, and new ones when any equation changes.
    recipe = repr([[f"{each.__module__}.{each.__name__}" for each in functions], rows])
    digest = hashlib.sha256(recipe.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    kernel.__qualname__ = f"integrate_{digest.hexdigest()[:16]}"
    return compiled(fastmath=FAST_MATH)(kernel)


@functools.lru_cache(maxsize=32)
def _own_kernel(functions: tuple, state_type: Any, rows: tuple[int, ...], frozen: tuple) -> Any:
    """Never cached on disk: what a user's function depends on cannot be known."""
    inlined = [numba.njit(**INLINED)(getattr(each, "py_func", each)) for each in functions]
    kernel = _specialise(tuple(inlined), state_type, rows)
    return numba.njit(nogil=True, fastmath=FAST_MATH, **BASIC_OPTIONS)(kernel)


def _referred_to(function: Any) -> list[Any]:
    function = getattr(function, "py_func", function)
    if not hasattr(function, "__code__"):
        raise TypeError(f"{function!r} is not a plain function")
    named = [function.__globals__.get(name) for name in function.__code__.co_names]
    return named + [cell.cell_contents for cell in function.__closure__ or ()]


def _specialise(functions: tuple, state_type: Any, rows: tuple[int, ...]) -> Any:
    derivatives, take_dose, glucose_of = functions
    n_states, n_estimated = len(state_type._fields), sum(row >= 0 for row in rows)
    like = state_type(*[0.0] * n_states)
    # A block holds the states, a stage's trial states, a step's sum, the floors and parameters.
    trial, total, floors, own = (part * n_states * LANES for part in range(1, 5))

    def integrate(
        ensemble: Floats,
        schedule: Floats,
        portions: Floats,
        shared: Any,
        lowest: Floats,
        longest_step: float,
        glucose: Floats,
    ) -> None:
        n_members = ensemble.shape[1]
        block = np.zeros(own + (n_estimated + 1) * LANES)
        for at in range(trial):
            block[floors + at] = lowest[at // LANES]
        for first in range(0, n_members, LANES):
            for row in range(n_states + n_estimated):
                at = row * LANES if row < n_states else own + (row - n_states) * LANES
                for lane in range(LANES):
                    block[at + lane] = ensemble[row, min(first + lane, n_members - 1)]
            for at in range(own, own + n_estimated * LANES):
                block[at] = exp(block[at])
            n_lanes = min(LANES, n_members - first)

            for segment in range(schedule.shape[0]):
                s, r, d = schedule[segment], FIRST_RATE, FIRST_DOSE
                rates = Inputs(s[r], s[r + 1], s[r + 2], s[r + 3], s[r + 4])
                n_steps = count_steps(s[_MINUTES], longest_step)
                for _ in range(n_steps):
                    h = s[_MINUTES] / n_steps
                    for at in range(trial):
                        block[trial + at] = block[total + at] = block[at]
                    for stage in range(4):
                        reach = h if stage == 2 else h / 2
                        weight = h / 6 if stage == 0 or stage == 3 else h / 3
                        for lane in range(LANES):
                            p = overlay(block, own + lane, shared, rows)
                            k = derivatives(load(block, trial + lane, like), p, rates)
                            store(block, trial + lane, plus(load(block, lane, like), reach, k))
                            so_far = load(block, total + lane, like)
                            store(block, total + lane, plus(so_far, weight, k))
                    for at in range(trial):
                        value, floor = block[total + at], block[floors + at]
                        value = 0.0 if abs(value) < NEGLIGIBLE else value
                        block[at] = floor if value < floor else value

                if s[_MINUTES] > 0 or segment == 0:
                    for lane in range(n_lanes):
                        p = overlay(block, own + lane, shared, rows)
                        glucose[first + lane] = glucose_of(load(block, lane, like), p)
                if s[d] + s[d + 1] + s[d + 2] + s[d + 3] + s[d + 4] > 0:
                    for lane in range(n_lanes):
                        carbs = s[d] * portions[first + lane]
                        dose = Inputs(carbs, s[d + 1], s[d + 2], s[d + 3], s[d + 4])
                        p = overlay(block, own + lane, shared, rows)
                        store(block, lane, take_dose(load(block, lane, like), p, dose))

            for lane in range(n_lanes):
                for row in range(n_states):
                    value = block[row * LANES + lane]
                    ensemble[row, first + lane] = value
                    if not math.isfinite(value):
                        glucose[first + lane] = np.nan

    return integrate
