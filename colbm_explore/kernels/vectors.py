"""Short vectors for the loops that the compiler cannot vectorise by itself.

A vector is 32 bytes of an array: `LANES` doubles, twice as many singles, or 32 bytes. It does arithmetic like
a number. Positions count through a contiguous array as if it were flat, and are not checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from .intrinsics import intrinsic

LANES = 4
SINGLE_LANES = 2 * LANES


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.lanes = dtype, 64 * LANES // dtype.bitwidth
        super().__init__(f"vector({dtype})")


@extending.register_model(_Vector)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _repeated(context: Any, builder: Any, vector: _Vector, value: Any) -> Any:
    result = context.get_value_type(vector)(ir.Undefined)
    for at in range(vector.lanes):
        result = builder.insert_element(result, value, ir.IntType(32)(at))
    return result


def _define(instruction: str, operation: Any) -> None:
    """Let a vector stand on the left of an operator, with a vector or a number on the right."""

    @extending.type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) else None

    @extending.lower_builtin(operation, _Vector, _Vector)
    @extending.lower_builtin(operation, _Vector, types.Float)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if isinstance(signature.args[1], types.Float):
            number = context.cast(builder, right, signature.args[1], signature.args[0].dtype)
            right = _repeated(context, builder, signature.args[0], number)
        if isinstance(signature.return_type.dtype, types.Integer):
            return getattr(builder, instruction)(left, right)
        return getattr(builder, f"f{instruction}")(left, right)


_define("add", operator.add)
_define("add", operator.iadd)
_define("sub", operator.sub)
_define("sub", operator.isub)
_define("mul", operator.mul)
_define("div", operator.truediv)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]], inbounds=True)


@intrinsic
def repeat(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeated(context, builder, signature.return_type, arguments[0])

    return _Vector(types.float64)(types.float64), generate


@intrinsic
def zeros_of(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_value_type(signature.return_type)(None)

    return _Vector(array.dtype)(array), generate


@intrinsic
def in_order(typing_context: Any, left: Any, right: Any) -> Any:
    """The smaller of each two lanes, and the larger."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = arguments
        pair = (builder.select(builder.fcmp_ordered(relation, a, b), a, b) for relation in "<>")
        return context.make_tuple(builder, signature.return_type, list(pair))

    return types.UniTuple(left, 2)(left, right), generate


@intrinsic
def sum_lanes(typing_context: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, width = arguments[0], vector.lanes
        while width := width // 2:
            places = ir.VectorType(ir.IntType(32), vector.lanes)([at ^ width for at in range(vector.lanes)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, places))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return vector.dtype(vector), generate


@intrinsic
def widen(typing_context: Any, array: Any, at: Any) -> Any:
    """Signed bytes of an array as a vector of singles."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.VectorType(ir.IntType(8), SINGLE_LANES).as_pointer()
        narrow = builder.load(
            builder.bitcast(_address(context, builder, signature, arguments), pointer), align=1
        )
        return builder.sitofp(narrow, context.get_value_type(signature.return_type))

    return _Vector(types.float32)(array, types.int64), generate


@intrinsic
def narrow(typing_context: Any, low: Any, high: Any) -> Any:
    """Two vectors of doubles as one of singles."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = builder.shuffle_vector(
            *arguments, ir.VectorType(ir.IntType(32), 2 * LANES)([*range(2 * LANES)])
        )
        return builder.fptrunc(both, context.get_value_type(signature.return_type))

    return _Vector(types.float32)(low, high), generate


@intrinsic
def broaden(typing_context: Any, singles: Any) -> Any:
    """The reverse."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        both = builder.fpext(arguments[0], ir.VectorType(ir.DoubleType(), SINGLE_LANES))
        places = (
            ir.VectorType(ir.IntType(32), LANES)([*range(first, first + LANES)]) for first in (0, LANES)
        )
        halves = [builder.shuffle_vector(both, both, own) for own in places]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_Vector(types.float64), 2)(singles), generate


@intrinsic
def lanes_of(typing_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.int64, _Vector(array.dtype).lanes)

    return types.int64(array), generate


@intrinsic
def load(typing_context: Any, array: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(
            builder.bitcast(_address(context, builder, signature, arguments), pointer), align=1
        )

    return _Vector(array.dtype)(array, types.int64), generate


@intrinsic
def store(typing_context: Any, array: Any, at: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = _address(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(target, arguments[2].type.as_pointer()), align=1)

    return types.void(array, types.int64, _Vector(array.dtype)), generate


@intrinsic
def add_to(typing_context: Any, array: Any, at: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target = builder.bitcast(
            _address(context, builder, signature, arguments), arguments[2].type.as_pointer()
        )
        builder.store(builder.fadd(builder.load(target, align=1), arguments[2]), target, align=1)

    return types.void(array, types.int64, _Vector(array.dtype)), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, at: Any) -> Any:
    """Ask for an element that will soon be read."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        byte_pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, number, number, number])
        address = builder.bitcast(_address(context, builder, signature, arguments), byte_pointer)
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, number(0), number(3), number(1)])  # to read, and keep near, as data

    return types.void(array, types.int64), generate


@intrinsic
def lane(typing_context: Any, vector: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return vector.dtype(vector, types.int64), generate


@intrinsic
def item(typing_context: Any, array: Any, at: Any) -> Any:
    """One element, without numba's test for a negative position."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments))

    return array.dtype(array, types.int64), generate


def _view(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, shape = context.make_array(signature.return_type)(context, builder), arguments[2:]
    size = context.get_constant(types.intp, signature.return_type.dtype.bitwidth // 8)
    strides = [*(builder.mul(size, length) for length in shape[1:]), size]
    data = _address(context, builder, signature, arguments)
    context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
    return view._getvalue()


@intrinsic
def stretch(typing_context: Any, array: Any, at: Any, length: Any) -> Any:
    """`array.ravel()[at:at + length]`, for lean functions: the view does not keep the array alive."""
    return types.Array(array.dtype, 1, "C")(array, types.int64, types.int64), _view


@intrinsic
def sheet(typing_context: Any, array: Any, at: Any, lines: Any, length: Any) -> Any:
    """The same with two dimensions."""
    return types.Array(array.dtype, 2, "C")(array, types.int64, types.int64, types.int64), _view
