"""Follow a schedule in legs, so that one call can also make side trips into the future."""

import math
from enum import IntEnum

import numpy as np

from ..._compile import compiled, inlined
from ..._typing import Floats, Ints
from .._inputs import _MINUTES, FIRST_DOSE, FIRST_RATE
from .._math import FAST_MATH, exp
from .lanes import LANES, call, new_block
from .runge_kutta import N_ROUTES, TAKE_DOSES, layout

# A member beyond this, in mg/dL, has blown up.
IMPOSSIBLE = 1e4


class _Leg(IntEnum):
    """The columns of an array of legs."""

    FIRST = 0  # its segments of the schedule, as a range
    STOP = 1
    START = 2
    REPORT = 3  # the row of the output that gets its glucose


class _Start(IntEnum):
    """Where a leg starts."""

    GO_ON = 0  # where the last one ended
    MARK = 1  # there too, and that place is remembered; a blown-up member starts afresh
    RETURN = 2  # at the remembered place
    AFRESH = 3  # where the members were before the first leg


FIRST, STOP, START, REPORT = map(int, _Leg)
_, MARK, RETURN, AFRESH = map(int, _Start)


@inlined
def count_steps(minutes: float, longest_step: float) -> int:
    """Steps of equal length; float dust in ``minutes`` does not add one."""
    return math.ceil(minutes / longest_step - 1e-4)


@compiled(fastmath=FAST_MATH, _nrt=False)
def follow_legs(
    members: Floats,
    schedule: Floats,
    legs: Ints,
    shares: Floats,
    ends: Floats,
    glucose: Floats,
    model: tuple[int, int, float],
    nominal: Floats,
    lowest: Floats,
) -> None:
    """See ``_Integrator.follow``. It is compiled once, and calls a model's ``act`` by address."""
    act, n_estimated, longest_step = model
    n_states, n_members = lowest.shape[0], members.shape[1]
    size, _, floors, given, reached, first_parameter = layout(n_states)
    marked = first_parameter + n_estimated * LANES
    block = new_block(marked + size)
    for at in range(size):
        block[floors + at] = lowest[at // LANES]
    for first in range(0, n_members, LANES):
        # The lanes that the last block leaves over copy its first member.
        n_lanes = LANES if first + LANES < n_members else n_members - first
        for row in range(n_states + n_estimated):
            at = row * LANES if row < n_states else first_parameter + (row - n_states) * LANES
            for lane in range(LANES):
                block[at + lane] = members[row, first + (lane if lane < n_lanes else 0)]
        for at in range(first_parameter, marked):
            block[at] = exp(block[at])

        for leg in range(legs.shape[0]):
            start, report = legs[leg, START], legs[leg, REPORT]
            if leg > 0 and (start == MARK or start == AFRESH):  # noqa: SIM109
                for lane in range(n_lanes):
                    if start == AFRESH or math.isnan(glucose[legs[leg - 1, REPORT], first + lane]):
                        for row in range(n_states):
                            block[row * LANES + lane] = members[row, first + lane]
            if leg == 0 or start == MARK:
                for at in range(size):
                    block[marked + at] = block[at]
            elif start == RETURN:
                for at in range(size):
                    block[at] = block[marked + at]

            is_sound = 1
            for segment in range(legs[leg, FIRST], legs[leg, STOP]):
                minutes = schedule[segment, _MINUTES]
                if minutes > 0 or segment == legs[leg, FIRST]:
                    _give(block, given, schedule, segment, FIRST_RATE, shares, first, n_lanes)
                    n_steps = count_steps(minutes, longest_step)
                    is_sound &= call(act, block, nominal, n_steps, minutes / n_steps)
                if _give(block, given, schedule, segment, FIRST_DOSE, shares, first, n_lanes):
                    is_sound &= call(act, block, nominal, TAKE_DOSES, 0.0)

            for lane in range(n_lanes):
                total, value = 0.0, block[reached + lane]
                for row in range(n_states):
                    total += block[row * LANES + lane]
                is_possible = is_sound and math.isfinite(total) and abs(value) < IMPOSSIBLE
                glucose[report, first + lane] = value if is_possible else np.nan

        for row in range(n_states):
            for lane in range(n_lanes):
                ends[row, first + lane] = block[row * LANES + lane]


@inlined
def _give(
    block: Floats,
    given: int,
    schedule: Floats,
    segment: int,
    column: int,
    shares: Floats,
    first: int,
    n_lanes: int,
) -> bool:
    """Put each member's share of a segment's rates, or doses, in the block. Say if any is given."""
    total = 0.0
    for route in range(N_ROUTES):
        total += schedule[segment, column + route]
    if column == FIRST_DOSE and total == 0:
        return False
    for route in range(N_ROUTES):
        amount, row = schedule[segment, column + route], column - FIRST_RATE + route
        for lane in range(LANES):
            share = shares[row, first + (lane if lane < n_lanes else 0)]
            block[given + route * LANES + lane] = amount * share
    return True
