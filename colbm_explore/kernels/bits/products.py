"""Products of packed bits with real weights: out[a, line] = Σ_cell bit[line, cell] weights[a, cell]."""

import numpy as np
from numba import uint64

from ..intrinsics import LANES, add_lookups, add_vectors, lowest_set_bit
from ..jit import inner, kernel

_STRIP = 8  # words in a cache line
_BAND = 2048  # lines whose running sums stay in cache


@inner
def _aligned_zeros(vectors: int) -> np.ndarray:
    """Zeros for this many vectors; numba aligns its arrays to the width of one."""
    out = np.empty(vectors * LANES)
    for i in range(len(out)):
        out[i] = 0.0
    return out


@kernel
def multiply(
    plane: np.ndarray, density: float, weights: np.ndarray, out: np.ndarray, first: int | np.int64
) -> None:
    """Fill `out[:, first:first + len(plane)]`. `density`, the share of set bits, only picks the method."""
    count, cells = weights.shape
    words = plane.shape[1]
    chunks = (count + LANES - 1) // LANES
    padded = _aligned_zeros(64 * words * chunks)
    for a in range(count):
        for cell in range(cells):
            padded[uint64(cell * chunks * LANES + a)] = weights[a, cell]
    # Cycles per word: visiting each set bit, against sixteen lookups for each chunk of weights.
    visit_bits = 8 + 64 * density * (8 + 1.5 * chunks) < 10 * chunks
    tables = _aligned_zeros(256)
    strip = np.empty(_STRIP * min(_BAND, len(plane)), np.uint64)
    for top in range(0, len(plane), _BAND):
        lines = min(_BAND, len(plane) - top)
        sums = _aligned_zeros(lines * chunks)
        for left in range(0, words, _STRIP):
            width = min(_STRIP, words - left)
            for line in range(lines):
                for w in range(width):
                    strip[uint64(w * lines + line)] = plane[uint64(top + line), uint64(left + w)]
            for w in range(width):
                base = 64 * (left + w) * chunks
                if visit_bits:
                    for line in range(lines):
                        word = strip[uint64(w * lines + line)]
                        while word:
                            source = base + lowest_set_bit(word) * chunks
                            for at in range(line * chunks, (line + 1) * chunks):
                                add_vectors(sums, at, sums, at, padded, source)
                                source += 1
                            word &= word - uint64(1)
                    continue
                for chunk in range(chunks):
                    # Entry v of a nibble's table is the sum of the weights of v's set bits.
                    for nibble in range(16):
                        for bit in range(4):
                            source = base + (4 * nibble + bit) * chunks + chunk
                            for at in range(16 * nibble, 16 * nibble + (1 << bit)):
                                add_vectors(tables, at + (1 << bit), tables, at, padded, source)
                    for line in range(lines):
                        add_lookups(sums, line * chunks + chunk, tables, strip[uint64(w * lines + line)])
        for a in range(count):
            for line in range(lines):
                out[a, uint64(first + top + line)] = sums[uint64(line * chunks * LANES + a)]
