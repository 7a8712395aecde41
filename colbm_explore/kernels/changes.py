"""Keeping a product of the packed matrix up to date, at a cost that follows the labels that changed.

The changed lines are taken six at a time. A table holds the sum of each subset of their six changes, and
their six bits at a cell pick its entry, which is one vector: a lookup serves several classes at once.
"""

import numpy as np
from numba import uint64

from .jit import inlined, lean
from .state import Scratch
from .vectors import LANES, add_to, item, lanes_of, load, store, stretch

_TABLES, _BITS = 8, 6
_GROUP = _TABLES * _BITS  # the lines of one pass
_RUN = 16  # words whose bits are turned into table positions at once
_BAND = 128  # words whose running sums stay in cache
_ENTRIES = _TABLES << _BITS
_SUMS = _ENTRIES + _GROUP  # in vectors: the tables come first, then the changes, then the sums
TABLE_ROOM = LANES * (_SUMS + 64 * _BAND)
WORD_ROOM = _RUN * 8 * _TABLES


@inlined
def _swap(low: np.uint64, high: np.uint64, shift: int, mask: int) -> tuple[np.uint64, np.uint64]:
    moved = ((low >> uint64(shift)) ^ high) & uint64(mask)
    return low ^ (moved << uint64(shift)), high ^ moved


@lean
def _positions(plane: np.ndarray, lines: np.ndarray, first: int, count: int, words: np.ndarray) -> None:
    """Transpose the lines' bits: byte b of run 8 table + s gets 4 × the table's entry for cell 8 b + s."""
    width, last = plane.shape[1], len(lines) - 1
    for table in range(_TABLES):
        at, out = _BITS * table, stretch(words, 8 * table * _RUN, 8 * _RUN)
        # A short group repeats its last line, whose change the tables hold only once.
        a0, a1 = lines[min(at, last)] * width + first, lines[min(at + 1, last)] * width + first
        a2, a3 = lines[min(at + 2, last)] * width + first, lines[min(at + 3, last)] * width + first
        a4, a5 = lines[min(at + 4, last)] * width + first, lines[min(at + 5, last)] * width + first
        for w in range(count):
            v0, v4 = _swap(uint64(0), item(plane, a2 + w), 4, 0x0F0F0F0F0F0F0F0F)
            v1, v5 = _swap(uint64(0), item(plane, a3 + w), 4, 0x0F0F0F0F0F0F0F0F)
            v2, v6 = _swap(item(plane, a0 + w), item(plane, a4 + w), 4, 0x0F0F0F0F0F0F0F0F)
            v3, v7 = _swap(item(plane, a1 + w), item(plane, a5 + w), 4, 0x0F0F0F0F0F0F0F0F)
            v0, v2 = _swap(v0, v2, 2, 0x3333333333333333)
            v1, v3 = _swap(v1, v3, 2, 0x3333333333333333)
            v4, v6 = _swap(v4, v6, 2, 0x3333333333333333)
            v5, v7 = _swap(v5, v7, 2, 0x3333333333333333)
            out[uint64(w)], out[uint64(_RUN + w)] = _swap(v0, v1, 1, 0x5555555555555555)
            out[uint64(2 * _RUN + w)], out[uint64(3 * _RUN + w)] = _swap(v2, v3, 1, 0x5555555555555555)
            out[uint64(4 * _RUN + w)], out[uint64(5 * _RUN + w)] = _swap(v4, v5, 1, 0x5555555555555555)
            out[uint64(6 * _RUN + w)], out[uint64(7 * _RUN + w)] = _swap(v6, v7, 1, 0x5555555555555555)


@lean
def _add_group(
    ones: np.ndarray,
    twos: np.ndarray,
    lines: np.ndarray,
    first: int,
    cells: int,
    tables: np.ndarray,
    scratch: Scratch,
) -> None:
    """Add the changes of up to `_GROUP` lines to the sums of `cells` cells, from word `first` on."""
    lanes, picks = lanes_of(tables), scratch.word_bytes
    for table in range(_TABLES):
        start = table << _BITS
        for bit in range(_BITS):
            change = load(tables, lanes * (_ENTRIES + _BITS * table + bit))
            for entry in range(start, start + (1 << bit)):
                store(tables, lanes * (entry + (1 << bit)), load(tables, lanes * entry) + change)
    for trial in range(2 if twos.shape[1] else 1):
        plane = twos if trial else ones
        for done in range(0, cells, 64 * _RUN):
            size = min(64 * _RUN, cells - done)
            _positions(plane, lines, first + done // 64, (size + 63) // 64, scratch.words)
            for byte in range((size + 7) // 8):
                for s in range(8):
                    at = 8 * _RUN * s + byte
                    even = load(tables, lanes // 4 * item(picks, at))
                    odd = load(tables, lanes * (1 << _BITS) + lanes // 4 * item(picks, at + 64 * _RUN))
                    for table in range(2, _TABLES, 2):
                        pick, other = (
                            item(picks, at + 64 * _RUN * table),
                            item(picks, at + 64 * _RUN * (table + 1)),
                        )
                        even += load(tables, lanes * (table << _BITS) + lanes // 4 * pick)
                        odd += load(tables, lanes * (table + 1 << _BITS) + lanes // 4 * other)
                    add_to(tables, lanes * (_SUMS + done + 8 * byte + s), even + odd)


@lean
def mark_changed(labels: np.ndarray, summed: np.ndarray, first: int, last: int, out: np.ndarray) -> None:
    """Mark the items whose weight in any of the classes from `first` up to `last` has changed."""
    for k in range(first, last):
        for i in range(labels.shape[1]):
            out[i] = (labels[k, i] != summed[k, i]) | (out[i] if k > first else 0)


@lean
def list_changed(labels: np.ndarray, summed: np.ndarray, first: int, last: int, out: np.ndarray) -> int:
    """List those items, and return how many there are."""
    mark_changed(labels, summed, first, last, out)
    found = 0
    for i in range(labels.shape[1]):
        differs = out[i]
        out[uint64(found)] = i
        found += differs
    return found


@lean
def update_product(
    out: np.ndarray,
    ones: np.ndarray,
    twos: np.ndarray,
    labels: np.ndarray,
    summed: np.ndarray,
    design: np.ndarray,
    tables: np.ndarray,
    scratch: Scratch,
) -> None:
    """Bring `out` = (summed ⊗ design) @ cells up to date with `labels`. A design of no lines stands for 1.

    The planes have a line for each item. The changes are summed in the precision of `tables`.
    """
    lanes, size, cells = lanes_of(tables), max(len(design), 1), out.shape[1]
    for table in range(_TABLES):
        for at in range(lanes):
            tables[lanes * (table << _BITS) + at] = 0
    for top in range(0, len(out), lanes):
        used = min(lanes, len(out) - top)
        found = list_changed(labels, summed, top // size, (top + used - 1) // size + 1, scratch.changed)
        for left in range(0, cells if found else 0, 64 * _BAND):
            count = min(64 * _BAND, cells - left)
            sums = stretch(tables, lanes * _SUMS, lanes * (count + 7 & -8))
            for at in range(len(sums)):
                sums[at] = 0
            for start in range(0, found, _GROUP):
                lines = stretch(scratch.changed, start, min(_GROUP, found - start))
                changes = stretch(tables, lanes * _ENTRIES, lanes * _GROUP)
                for at in range(len(changes)):
                    changes[at] = 0
                for lane in range(used):
                    k, a = (top + lane) // size, (top + lane) % size
                    for at in range(len(lines)):
                        i = uint64(lines[at])
                        change = labels[k, i] - summed[k, i]
                        changes[uint64(lanes * at + lane)] = change * design[a, i] if len(design) else change
                _add_group(ones, twos, lines, left // 64, count, tables, scratch)
            for lane in range(used):
                own = stretch(out, (top + lane) * cells + left, count)
                for cell in range(count):
                    own[cell] += item(sums, lanes * cell + lane)
    for k in range(len(labels)):
        for i in range(labels.shape[1]):
            summed[k, i] = labels[k, i]
