"""Rearranging and counting packed bits. A plane holds one line per row, 64 cells to a word, low bit first."""

import numpy as np
from numba import uint64

from ..intrinsics import count_bits, lowest_set_bit
from ..jit import as_written, kernel, lean_kernel
from ..vectors import stretch

SPARE = 4


@kernel
def transpose(plane: np.ndarray, out: np.ndarray, first: int, last: int) -> None:
    """Write words `first` to `last` of every line of `plane` into `out` as lines of their own."""
    tile = np.empty(64, np.uint64)
    # Strips of eight words keep both planes' cache lines in use.
    for strip in range(first, last, 8):
        for band in range(out.shape[1]):
            height = min(64, plane.shape[0] - 64 * band)
            for word in range(strip, min(strip + 8, last)):
                for i in range(64):
                    tile[i] = plane[64 * band + i, word] if i < height else uint64(0)
                width = 32
                mask = uint64(0xFFFFFFFF)
                while width:
                    for base in range(0, 64, 2 * width):
                        for offset in range(width):
                            low, high = uint64(base + offset), uint64(base + offset + width)
                            swap = ((tile[low] >> uint64(width)) ^ tile[high]) & mask
                            tile[low] ^= swap << uint64(width)
                            tile[high] ^= swap
                    width >>= 1
                    mask ^= mask << uint64(width)
                for i in range(min(64, out.shape[0] - 64 * word)):
                    out[64 * word + i, band] = tile[i]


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
                total = 0
                for position in range(cell_edges[b], cell_edges[b + 1]):
                    total += counts[uint64(cells[uint64(position)])]
                out[a, b] += total


@as_written
def set_bits(line: np.ndarray, out: np.ndarray) -> int:
    """Write the positions of a line's set bits, and return their number. `out` has `SPARE` more places."""
    count = 0
    for w in range(len(line)):
        word, at, count = line[w], uint64(count), count + count_bits(line[w])
        while True:  # several at a time, since a CPU cannot foresee where a word ends
            rest = word & word - uint64(1)
            out[at], out[at + uint64(1)] = 64 * w + lowest_set_bit(word), 64 * w + lowest_set_bit(rest)
            word = rest & rest - uint64(1)
            rest = word & word - uint64(1)
            out[at + uint64(2)], out[at + uint64(3)] = (
                64 * w + lowest_set_bit(word),
                64 * w + lowest_set_bit(rest),
            )
            word, at = rest & rest - uint64(1), at + uint64(SPARE)
            if not word:
                break
    return count


@lean_kernel
def list_set_bits(plane: np.ndarray, out: np.ndarray) -> None:
    """The same, line after line."""
    at = 0
    for line in range(len(plane)):
        at += set_bits(plane[line], stretch(out, at, len(out) - at))
