"""Rearranging and counting packed bits. A plane holds one line per row, 64 cells to a word, low bit first."""

import numpy as np
from numpy import uint64

from ..intrinsics import lowest_set_bit
from ..jit import kernel

_STRIP = 32  # words of each line that are transposed together


@kernel
def transpose(plane: np.ndarray, lines: np.ndarray, out: np.ndarray) -> None:
    """Give `out` a line for each cell, with the bits that the chosen lines have there."""
    tile = np.empty(64 * _STRIP, uint64)  # 64 lines, end to end
    for left in range(0, plane.shape[1], _STRIP):
        words = min(_STRIP, plane.shape[1] - left)
        for band in range(out.shape[1]):
            for at in range(64 * words):
                tile[at] = 0
            for i in range(min(64, len(lines) - 64 * band)):
                line = uint64(lines[64 * band + i])
                for w in range(words):
                    tile[uint64(i * words + w)] = plane[line, uint64(left + w)]
            # Swap the two off-diagonal quarters of each 64 × 64 square, then of each quarter, and so on.
            size, mask = 32, uint64(0xFFFFFFFF)
            while size:
                for top in range(0, 64, 2 * size):
                    upper, lower = tile[top * words :], tile[(top + size) * words :]
                    for at in range(size * words):
                        swap = ((upper[at] >> uint64(size)) ^ lower[at]) & mask
                        upper[at] ^= swap << uint64(size)
                        lower[at] ^= swap
                size >>= 1
                mask ^= mask << uint64(size)
            for w in range(words):
                first = 64 * (left + w)
                for i in range(min(64, len(out) - first)):
                    out[uint64(first + i), band] = tile[uint64(i * words + w)]


@kernel
def count_in_bins(
    plane_bytes: np.ndarray,
    lines: np.ndarray,
    line_edges: np.ndarray,
    cells: np.ndarray,
    cell_edges: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` the set bits in each bin of the given lines and cells."""
    # A byte spread over the eight bytes of a word lets one addition count eight cells.
    spread = np.zeros(256, np.uint64)
    for value in range(256):
        for bit in range(8):
            spread[value] |= uint64((value >> bit) & 1) << uint64(8 * bit)
    lanes = np.empty(plane_bytes.shape[1], np.uint64)
    counts = lanes.view(np.uint8)
    for a in range(out.shape[0]):
        for first in range(line_edges[a], line_edges[a + 1], 255):
            lanes[:] = 0
            for position in range(first, min(first + 255, line_edges[a + 1])):
                line = plane_bytes[lines[position]]
                for byte in range(len(line)):
                    lanes[byte] += spread[line[byte]]
            for b in range(out.shape[1]):
                total = np.int64(0)
                for position in range(cell_edges[b], cell_edges[b + 1]):
                    total += np.int64(counts[uint64(cells[uint64(position)])])
                out[a, b] += total


@kernel
def list_set_bits(plane: np.ndarray, numbers: np.ndarray, out: np.ndarray) -> None:
    """Write the number that the cell of every set bit has, line after line."""
    count = 0
    for line in range(len(plane)):
        for w in range(plane.shape[1]):
            word = plane[line, w]
            while word:
                out[count] = numbers[64 * w + lowest_set_bit(word)]
                count += 1
                word &= word - uint64(1)
