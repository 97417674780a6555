"""The classical Runge–Kutta method on one block of members: all that is compiled per model."""

from types import FunctionType
from typing import Any

from ..._compile import inlined
from .._inputs import _ROUTES, Inputs
from .lanes import LANES, as_tuple, load, overlay, plus, store

# Amounts that fade for days would turn subnormal, which slows arithmetic many times over.
NEGLIGIBLE = 1e-30
TAKE_DOSES = -1  # in place of a number of steps
N_ROUTES, INPUTS = len(_ROUTES), Inputs()

# `specialise` binds these for each model. As a closure they would defeat Numba's disk cache.
derivatives: Any = None
take_dose: Any = None
glucose_of: Any = None
STATE: Any = None
PARAMETERS: Any = None
ROWS: Any = None  # of each parameter among the estimated ones, or −1
TRIAL = TOTAL = FLOORS = GIVEN = GLUCOSE = OWN = 0


@inlined
def layout(n_states: int) -> tuple[int, int, int, int, int, int]:
    """Where the parts of a block begin. After the states come a stage's trial states, a step's
    sum, the states' floors, the inputs, the glucose and the members' own parameters."""
    size = n_states * LANES
    glucose = 4 * size + N_ROUTES * LANES
    return size, 2 * size, 3 * size, 4 * size, glucose, glucose + LANES


def specialise(equations: list, state: Any, parameters: Any, rows: tuple[int, ...]) -> Any:
    """A copy of ``act`` for one model."""
    n_states, parts = len(state._fields), ("TRIAL", "TOTAL", "FLOORS", "GIVEN", "GLUCOSE", "OWN")
    bound = {
        **dict(zip(("derivatives", "take_dose", "glucose_of"), equations, strict=True)),
        **dict(zip(parts, layout(n_states), strict=True)),
        "STATE": state(*[0.0] * n_states),
        "PARAMETERS": parameters(*[0.0] * len(rows)),
        "ROWS": rows,
    }
    return FunctionType(act.__code__, globals() | bound)


def act(block: Any, nominal: Any, n_steps: int, h: float) -> int:
    """Take steps at the given rates and note the glucose, or take the given doses.

    Each loop over lanes becomes vector arithmetic. Returns 1; an exception leaves 0.
    """
    shared = as_tuple(nominal, PARAMETERS)
    if n_steps == TAKE_DOSES:
        for lane in range(LANES):
            p, dose = overlay(block, OWN + lane, shared, ROWS), load(block, GIVEN + lane, INPUTS)
            store(block, lane, take_dose(load(block, lane, STATE), p, dose))
        return 1
    for at in range(TRIAL):
        block[TRIAL + at] = block[TOTAL + at] = block[at]
    for _ in range(n_steps):
        for stage in range(4):
            reach = h if stage == 2 else h / 2
            weight = h / 6 if stage == 0 or stage == 3 else h / 3
            for lane in range(LANES):
                p, u = overlay(block, OWN + lane, shared, ROWS), load(block, GIVEN + lane, INPUTS)
                k = derivatives(load(block, TRIAL + lane, STATE), p, u)
                store(block, TRIAL + lane, plus(load(block, lane, STATE), reach, k))
                store(block, TOTAL + lane, plus(load(block, TOTAL + lane, STATE), weight, k))
        for at in range(TRIAL):
            value, floor = block[TOTAL + at], block[FLOORS + at]
            value = 0.0 if abs(value) < NEGLIGIBLE else value
            block[at] = block[TRIAL + at] = block[TOTAL + at] = floor if value < floor else value
    for lane in range(LANES):
        p = overlay(block, OWN + lane, shared, ROWS)
        block[GLUCOSE + lane] = glucose_of(load(block, lane, STATE), p)
    return 1
