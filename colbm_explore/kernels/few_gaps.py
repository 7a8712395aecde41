"""Where a row lacks only a cell or two, nearly all of its strip of absent trials is zero.

The entries that are not go on a list, and here a vector runs along the basis instead of along the strip.
"""

import numpy as np

from .dense import fill
from .jit import lean
from .state import MOST_POINTS, FixedArrays, Scratch, State
from .vectors import LANES, add_to, item, lane, load, repeat, stretch

UNLISTED = -1
_ROUNDING = 1e-13  # what sums of changes leave of a zero


@lean
def list_absent(fixed: FixedArrays, state: State) -> None:
    """List each entry's place in `rows_with_gaps` and in the strip, unless there are too many."""
    rows, absent, entries, count = fixed.rows_with_gaps, state.absent, state.absent_entries, 0
    state.absent_listed[0] = UNLISTED
    for position in range(len(rows)):
        if count + absent.shape[1] > len(entries):
            return
        own = absent[rows[position]]
        for at in range(len(own)):
            entries[np.uint64(count), 0], entries[np.uint64(count), 1] = position, at
            count += abs(own[at]) > _ROUNDING
    state.absent_listed[0] = count if len(rows) else UNLISTED


@lean
def expand_listed(fixed: FixedArrays, state: State, scratch: Scratch, t: np.ndarray, size: int) -> None:
    """Σ_i t_i absent_i times the basis at row i, into `scratch.expansion`."""
    rows, basis, absent, entries = fixed.rows_with_gaps, fixed.gap_basis, state.absent, state.absent_entries
    sums, expansion, width = scratch.sigmoid, scratch.expansion, absent.shape[1]
    fill(stretch(sums, 0, MOST_POINTS * width), 0.0)
    for entry in range(state.absent_listed[0]):
        position, at = entries[entry, 0], entries[entry, 1]
        weight = item(t, item(rows, position)) * item(absent, item(rows, position) * width + at)
        for c in range(0, size if weight else 0, LANES):
            add_to(sums, MOST_POINTS * at + c, load(basis, MOST_POINTS * position + c) * weight)
    for c in range(size):
        for at in range(width):
            expansion[c, at] = item(sums, MOST_POINTS * at + c)


@lean
def refund_listed(
    fixed: FixedArrays, state: State, scratch: Scratch, logits: np.ndarray, exact: np.ndarray, size: int
) -> None:
    """Give the `exact` rows the cost of their absent trials, from `size` terms of `scratch.expansion`."""
    rows, basis, absent, entries = fixed.rows_with_gaps, fixed.gap_basis, state.absent, state.absent_entries
    terms, expansion, width = (
        stretch(scratch.sigmoid, 0, scratch.sigmoid.size),
        scratch.expansion,
        absent.shape[1],
    )
    for at in range(width):
        for c in range(size + LANES - 1 & -LANES):
            terms[np.uint64(MOST_POINTS * at + c)] = expansion[c, at] if c < size else 0.0
    for entry in range(state.absent_listed[0]):
        position, at, sums = entries[entry, 0], entries[entry, 1], repeat(0.0)
        for c in range(0, size, LANES):
            sums += load(terms, MOST_POINTS * at + c) * load(basis, MOST_POINTS * position + c)
        i, softplus = item(rows, position), lane(sums, 0) + lane(sums, 1) + lane(sums, 2) + lane(sums, 3)
        logits[np.uint64(i)] += item(exact, i) * item(absent, i * width + at) * softplus
