"""Move named tuples in and out of a block of ensemble members, in compiled code.

A block is flat memory with ``LANES`` members side by side in each row. With that stride
a constant, the compiler can prove that members are independent and vectorise across them,
while the equations still see one member, by name.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# One vector of AVX-512, or a whole number of any narrower ones.
LANES = 8

# Callers leave out the first argument, the typing context, which type checkers cannot know.
intrinsic: Any = extending.intrinsic


def _pointer(builder: Any, block: Any, offset: Any, row: int) -> Any:
    return builder.gep(block, [builder.add(offset, offset.type(row * LANES))], inbounds=True)


_FLOATS = types.CPointer(types.float64)
# Of a model's `act`: a block, the nominal parameters, a number of steps and their length.
ACT = types.int64(_FLOATS, _FLOATS, types.int64, types.float64)


@intrinsic
def new_block(_: Any, size: Any) -> Any:
    """Room for so many floats on the stack, aligned for the widest vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = builder.alloca(context.get_value_type(types.float64), size=args[0])
        block.align = 8 * LANES
        return block

    return _FLOATS(types.intp), generate


@intrinsic
def call(_: Any, address: Any, block: Any, nominal: Any, n_steps: Any, h: Any) -> Any:
    """Call the ``act`` at ``address``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result, *arguments = map(context.get_value_type, (ACT.return_type, *ACT.args))
        kind = ir.FunctionType(result, arguments).as_pointer()
        data = context.make_array(nominal)(context, builder, args[2]).data
        return builder.call(builder.inttoptr(args[0], kind), [args[1], data, *args[3:]])

    return types.int64(types.intp, block, nominal, types.int64, types.float64), generate


@intrinsic
def as_tuple(_: Any, values: Any, like: Any) -> Any:
    """A tuple of the type of ``like``, from consecutive floats."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        places = [cgutils.gep_inbounds(builder, args[0], at) for at in range(len(like))]
        return context.make_tuple(builder, like, [builder.load(each) for each in places])

    return like(values, like), generate


@intrinsic
def load(_: Any, block: Any, offset: Any, like: Any) -> Any:
    """A tuple of the type of ``like``, from consecutive rows starting at ``offset``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [
            builder.load(_pointer(builder, args[0], args[1], row)) for row in range(len(like))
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
            is_in_block = builder.icmp_signed(">=", row, row.type(0))
            skip = builder.select(is_in_block, builder.mul(row, row.type(LANES)), row.type(0))
            in_block = _pointer(builder, args[0], builder.add(args[1], skip), 0)
            common = builder.extract_value(args[2], item)
            values.append(builder.select(is_in_block, builder.load(in_block), common))
        return context.make_tuple(builder, shared, values)

    return shared(block, types.intp, shared, rows), generate


@intrinsic
def store(_: Any, block: Any, offset: Any, values: Any) -> Any:
    """Write ``values`` to consecutive rows starting at ``offset``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for row, kind in enumerate(values):
            value = context.cast(builder, builder.extract_value(args[2], row), kind, types.float64)
            builder.store(value, _pointer(builder, args[0], args[1], row))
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
