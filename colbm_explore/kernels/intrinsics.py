"""The few machine operations that numba neither exposes nor finds by itself."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_WORD = ir.IntType(64)

# A kernel calls an intrinsic without its first argument, which no signature can say.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic


@intrinsic
def float_from_bits(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


@intrinsic
def bits_of_float(typing_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _WORD)

    return types.int64(types.float64), generate


@intrinsic
def select(typing_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen if condition else otherwise` with no branch."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments)

    return types.float64(types.boolean, types.float64, types.float64), generate


@intrinsic
def larger(typing_context: Any, left: Any, right: Any) -> Any:
    """Of two numbers. To keep a running maximum by a comparison would vectorise as a slow masked store."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        maximum = builder.module.declare_intrinsic(
            "llvm.maxnum", [double], ir.FunctionType(double, [double] * 2)
        )
        return builder.call(maximum, arguments, fastmath=("nnan",))

    return types.float64(types.float64, types.float64), generate


@intrinsic
def lowest_set_bit(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return types.int64(types.uint64), generate


@intrinsic
def count_bits(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


def _vectors(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return builder.bitcast(context.make_array(array_type)(context, builder, array).data, _VECTOR.as_pointer())


def _load(builder: Any, vectors: Any, index: Any) -> Any:
    return builder.load(builder.gep(vectors, [index]), align=8)


@intrinsic
def add_vectors(typing_context: Any, out: Any, at: Any, left: Any, i: Any, right: Any, j: Any) -> Any:
    """out[at] = left[i] + right[j], reading each contiguous array as a run of `LANES`-wide vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, a, b = (_vectors(context, builder, signature.args[k], arguments[k]) for k in (0, 2, 4))
        total = builder.fadd(_load(builder, a, arguments[3]), _load(builder, b, arguments[5]))
        builder.store(total, builder.gep(target, [arguments[1]]), align=8)

    return types.void(out, types.int64, left, types.int64, right, types.int64), generate


@intrinsic
def add_lookups(typing_context: Any, out: Any, at: Any, tables: Any, word: Any) -> Any:
    """Add to vector `at` of `out` the entry that each of the word's 16 nibbles picks in its table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, table = (_vectors(context, builder, signature.args[k], arguments[k]) for k in (0, 2))
        terms = [_load(builder, target, arguments[1])]
        for nibble in range(16):
            value = builder.and_(builder.lshr(arguments[3], _WORD(4 * nibble)), _WORD(15))
            terms.append(_load(builder, builder.gep(table, [_WORD(16 * nibble)]), value))
        chains = terms[:2]
        for position, term in enumerate(terms[2:]):
            chains[position % 2] = builder.fadd(chains[position % 2], term)
        builder.store(builder.fadd(*chains), builder.gep(target, [arguments[1]]), align=8)

    return types.void(out, types.int64, tables, types.uint64), generate
