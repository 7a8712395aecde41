"""Two operations that numba cannot make quick by itself.

Each is a Python function, which says what it does and runs under NUMBA_DISABLE_JIT, and the few machine
instructions that stand in for it in a kernel.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from .jit import inner

LANES = 4  # the doubles that one vector instruction adds


def count_bits(word: np.uint64) -> int:
    return int(word).bit_count()


@inner
def lowest_set_bit(word: np.uint64) -> int:
    return count_bits(~word & (word - np.uint64(1)))


def add_lookups(sums: np.ndarray, line: int, tables: np.ndarray, word: np.uint64) -> None:
    """Add to a line of `sums` the entry that each 4 bits of the word pick in `tables` (16 × 16 × LANES)."""
    for nibble in range(16):
        sums[line] += tables[nibble, int(word) >> 4 * nibble & 15]


@intrinsic
def _population_count(typing_context: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, words: builder.ctpop(words[0])


@intrinsic
def _add_vectors(typing_context: Any, total: Any, tables: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, number = ir.VectorType(ir.DoubleType(), LANES).as_pointer(), ir.IntType(64)
        total, tables = (builder.inttoptr(address, pointer) for address in arguments[:2])
        vector = builder.load(total, align=8)
        for nibble in range(16):
            entry = builder.and_(builder.lshr(arguments[2], number(4 * nibble)), number(15))
            place = builder.gep(builder.gep(tables, [number(16 * nibble)]), [entry])
            vector = builder.fadd(vector, builder.load(place, align=8), flags=("reassoc", "nsz"))
        builder.store(vector, total, align=8)

    return types.void(types.intp, types.intp, types.uint64), generate


# numba wants an overload and what it returns to have the same signature, annotations included.
@overload(count_bits)
def _compiled_count_bits(word):  # type: ignore[no-untyped-def]
    return lambda word: _population_count(word)


@overload(add_lookups)
def _compiled_add_lookups(sums, line, tables, word):  # type: ignore[no-untyped-def]
    return lambda sums, line, tables, word: _add_vectors(
        np.intp(sums.ctypes.data) + 8 * LANES * line, np.intp(tables.ctypes.data), word
    )
