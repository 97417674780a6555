"""Move named tuples in and out of a block of ensemble members, in compiled code.

A block is a flat array with ``LANES`` members side by side in each row. With that stride
a constant, the compiler can prove that members are independent and vectorise across them,
while the equations still see one member, by name.
"""

from typing import Any

from numba import extending, types

LANES = 20

# Callers leave out the first argument, the typing context, which type checkers cannot know.
intrinsic: Any = extending.intrinsic


def _pointer(context: Any, builder: Any, block_type: Any, block: Any, offset: Any, row: int) -> Any:
    data = context.make_array(block_type)(context, builder, block).data
    return builder.gep(data, [builder.add(offset, offset.type(row * LANES))], inbounds=True)


@intrinsic
def load(_: Any, block: Any, offset: Any, like: Any) -> Any:
    """A tuple of the type of ``like``, from consecutive rows starting at ``offset``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            builder.load(_pointer(context, builder, block, args[0], args[1], row))
            for row in range(len(like))
        ]
        return context.make_tuple(builder, like, values)

    return like(block, types.intp, like), generate


@intrinsic
def overlay(_: Any, block: Any, offset: Any, shared: Any, rows: Any) -> Any:
    """``shared``, with item i read from the block wherever ``rows[i]`` is not negative."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for item in range(len(shared)):
            row = builder.extract_value(args[3], item)
            is_own = builder.icmp_signed(">=", row, row.type(0))
            skip = builder.select(is_own, builder.mul(row, row.type(LANES)), row.type(0))
            own = _pointer(context, builder, block, args[0], builder.add(args[1], skip), 0)
            common = builder.extract_value(args[2], item)
            values.append(builder.select(is_own, builder.load(own), common))
        return context.make_tuple(builder, shared, values)

    return shared(block, types.intp, shared, rows), generate


@intrinsic
def store(_: Any, block: Any, offset: Any, values: Any) -> Any:
    """Write ``values`` to consecutive rows starting at ``offset``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for row, kind in enumerate(values):
            value = context.cast(builder, builder.extract_value(args[2], row), kind, types.float64)
            builder.store(value, _pointer(context, builder, block, args[0], args[1], row))
        return context.get_dummy_value()

    return types.none(block, types.intp, values), generate


@intrinsic
def plus(_: Any, start: Any, weight: Any, slopes: Any) -> Any:
    """``start + weight * slopes``, item by item."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = []
        for item, kind in enumerate(slopes):
            slope = context.cast(builder, builder.extract_value(args[2], item), kind, types.float64)
            change = builder.fmul(args[1], slope, flags=["contract"])
            before = builder.extract_value(args[0], item)
            values.append(builder.fadd(before, change, flags=["contract"]))
        return context.make_tuple(builder, start, values)

    return start(start, types.float64, slopes), generate
