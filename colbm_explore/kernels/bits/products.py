"""The product of real weights with packed bits."""

import numpy as np

from ..intrinsics import LANES, add_lookups
from ..jit import kernel

_BAND = 2048  # lines whose running sums stay in the cache


@kernel
def add_bit_product(out: np.ndarray, weights: np.ndarray, plane: np.ndarray) -> None:
    """out[a, line] += Σ_cell weights[a, cell] × bit[line, cell].

    By the method of Four Russians: a table holds the sum of every subset of four cells' weights, and a
    line's four bits pick an entry. An entry is a vector, so one lookup serves `LANES` lines of weights.
    """
    tables, sums = np.empty((16, 16, LANES)), np.empty((min(_BAND, len(plane)), LANES))
    for top in range(0, len(plane), _BAND):
        lines = min(_BAND, len(plane) - top)
        for first in range(0, len(weights), LANES):
            for line in range(lines):
                for lane in range(LANES):
                    sums[line, lane] = 0.0
            for word in range(plane.shape[1]):
                for nibble in range(16):
                    for lane in range(LANES):
                        tables[nibble, 0, lane] = 0.0
                        for bit in range(4):
                            a, cell = first + lane, 64 * word + 4 * nibble + bit
                            weight = weights[a, cell] if a < len(weights) and cell < weights.shape[1] else 0.0
                            for entry in range(1 << bit):
                                tables[nibble, entry + (1 << bit), lane] = (
                                    tables[nibble, entry, lane] + weight
                                )
                for line in range(lines):
                    bits = plane[np.uint64(top + line), word]
                    if bits:
                        add_lookups(sums, line, tables, bits)
            for lane in range(min(LANES, len(weights) - first)):
                own = out[first + lane, top : top + lines]
                for line in range(lines):
                    own[line] += sums[line, lane]
