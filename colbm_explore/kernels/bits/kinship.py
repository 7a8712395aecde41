"""Products between packed lines, by counting bits, and packed columns as centred numbers."""

import numpy as np
from numpy import uint64

from ..intrinsics import count_bits
from ..jit import kernel


@kernel
def line_products(
    ones: np.ndarray, twos: np.ndarray, other_ones: np.ndarray, other_twos: np.ndarray
) -> np.ndarray:
    """out[i, k] = Σ_cell line i × other line k. Put few lines first; 0/1 lines have `twos` of no words."""
    out = np.empty((len(ones), len(other_ones)), np.int64)
    for k in range(len(other_ones)):
        for i in range(len(ones)):
            total = 0
            if twos.shape[1]:
                for w in range(ones.shape[1]):
                    both, two, other_two = ones[i, w] & other_ones[k, w], twos[i, w], other_twos[k, w]
                    total += count_bits(both) + count_bits(both & (two ^ other_two))
                    total += 3 * count_bits(two & other_two)
            else:
                for w in range(ones.shape[1]):
                    total += count_bits(ones[i, w] & other_ones[k, w])
            out[i, k] = total
    return out


def shared_bits(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How many set bits each of a few lines shares with each other line. A plane may have no words."""
    if not (lines.shape[1] and others.shape[1]):
        return np.zeros((len(lines), len(others)), np.int64)
    no_twos = np.empty((0, 0), np.uint64)
    return line_products(lines, no_twos, others, no_twos)


@kernel
def centred_lines(
    ones: np.ndarray, missing: np.ndarray, twos: np.ndarray, cells: np.ndarray, means: np.ndarray
) -> np.ndarray:
    """The chosen cells of each line less the line's mean, and 0 where they are missing."""
    out = np.empty((len(ones), len(cells)))
    for line in range(len(ones)):
        for at in range(len(cells)):
            word, bit = uint64(cells[at]) >> uint64(6), uint64(cells[at]) & uint64(63)
            value = (ones[line, word] >> bit) & uint64(1)
            if twos.shape[1]:
                value += (twos[line, word] >> bit) & uint64(1)
            absent = missing.shape[1] > 0 and (missing[line, word] >> bit) & uint64(1) != 0
            out[line, at] = 0.0 if absent else np.int64(value) - means[line]
    return out
