"""The missing cells row by row: the trials that they take from each row, and the cost they spare a column."""

import numpy as np
from numba import uint64

from .changes import mark_changed
from .dense import dot, fill, mix_strips
from .intrinsics import larger, select
from .jit import as_written, lean
from .points import next_batch
from .state import BATCH, FixedArrays, Scratch, State
from .vectors import LANES, SINGLE_LANES, add_to, item, load, repeat, store, stretch

_SURE = 14.0  # nats between an item's two likeliest classes


@as_written
def list_marked(fixed: FixedArrays, marks: np.ndarray, out: np.ndarray) -> int:
    """List the columns with gaps whose mark is 1, and return how many there are."""
    columns, found = fixed.columns_with_gaps, 0
    for position in range(len(columns)):
        out[uint64(found)] = columns[position]
        found += item(marks, columns[position]) == 1
    return found


@as_written
def count_absent(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Bring what each row lacks up to date, from the columns whose labels changed."""
    r, counted, absent, changes = state.r, state.r_counted, state.absent, scratch.packed
    gap_rows, edges, trials, d, width = fixed.gap_rows, fixed.gap_edges, fixed.trials, len(r), absent.shape[1]
    for left in range(0, d, SINGLE_LANES):
        used = min(SINGLE_LANES, d - left)
        mark_changed(r, counted, left, left + used, scratch.changed)
        found = list_marked(fixed, scratch.changed, scratch.listed)
        fill(stretch(changes, 0, SINGLE_LANES * min(found, BATCH)), 0.0)
        for first in range(0, found, BATCH):
            columns = stretch(scratch.listed, first, min(BATCH, found - first))
            for l in range(used):
                new, old = r[left + l], counted[left + l]
                for at in range(len(columns)):
                    j = uint64(columns[at])
                    changes[at, l], old[j] = trials * (new[j] - old[j]), new[j]
            for at in range(len(columns)):
                low, high = load(changes, SINGLE_LANES * at), load(changes, SINGLE_LANES * at + LANES)
                for gap in range(item(edges, columns[at]), item(edges, columns[at] + 1)):
                    start = item(gap_rows, gap) * width + left
                    add_to(absent, start, low)
                    if used > LANES:
                        add_to(absent, start + LANES, high)


@as_written
def expand_absent(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    """Add Σ_i t_ik absent_i times the basis at row i to `scratch.expansion`."""
    terms, t, position = stretch(fixed.counting, 0, size), state.t[k], 0
    while position < len(fixed.rows_with_gaps):
        count, position = next_batch(fixed.rows_with_gaps, t, position, scratch.batch)
        rows = stretch(scratch.batch, 0, count)
        mix_strips(scratch.expansion, terms, fixed.row_basis, False, state.absent, rows, t)


@as_written
def next_softplus(
    fixed: FixedArrays, scratch: Scratch, weights: np.ndarray, position: int, size: int
) -> tuple[int, int]:
    """`next_batch` of the rows with gaps, with softplus η at each from this many terms of the expansion."""
    count, position = next_batch(fixed.rows_with_gaps, weights, position, scratch.batch)
    softplus, rows, terms = (
        scratch.softplus,
        stretch(scratch.batch, 0, count),
        stretch(fixed.counting, 0, size),
    )
    fill(stretch(softplus, 0, count * softplus.shape[1]), 0.0)
    mix_strips(softplus, rows, fixed.row_basis, True, scratch.expansion, terms, stretch(softplus, 0, 0))
    return count, position


@as_written
def refund_rows(
    fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int, absent: np.ndarray
) -> None:
    """Give each row that was charged for every column the cost of its missing cells in a group."""
    logits, batch, position = state.row_logits[k], scratch.batch, 0
    while position < len(fixed.rows_with_gaps):
        count, position = next_softplus(fixed, scratch, scratch.exact, position, size)
        for row in range(count):
            logits[batch[row]] += dot(scratch.softplus[row], absent[batch[row]])


@as_written
def keep_costs(scratch: Scratch, t: np.ndarray, count: int) -> None:
    """Add t × softplus η of a batch of rows to their costs."""
    batch, width = scratch.batch, scratch.softplus.shape[1]
    for row in range(count):
        for at in range(0, width, LANES):
            add_to(
                scratch.row_costs,
                batch[row] * width + at,
                load(scratch.softplus, row * width + at) * item(t, batch[row]),
            )


@as_written
def add_refunds(fixed: FixedArrays, state: State, scratch: Scratch, columns: np.ndarray, left: int) -> None:
    """Add `scratch.packed` to the logits of a batch of columns, in the clusters from `left` on."""
    refunds, trials = scratch.packed, fixed.trials
    for l in range(min(SINGLE_LANES, len(state.r) - left)):
        logits = state.column_logits[left + l]
        for at in range(len(columns)):
            logits[uint64(columns[at])] += trials * item(refunds, SINGLE_LANES * at + l)


@as_written
def refund_gaps(fixed: FixedArrays, state: State, scratch: Scratch, columns: np.ndarray) -> None:
    """Give a batch of columns the cost of their missing cells."""
    costs, gap_rows, edges, width = (
        scratch.row_costs,
        fixed.gap_rows,
        fixed.gap_edges,
        scratch.row_costs.shape[1],
    )
    for left in range(0, width, SINGLE_LANES):
        right = min(left + LANES, width - LANES)
        for position in range(len(columns)):
            low = high = repeat(0.0)
            for gap in range(item(edges, columns[position]), item(edges, columns[position] + 1)):
                at = item(gap_rows, gap) * width
                low, high = low + load(costs, at + left), high + load(costs, at + right)
            store(scratch.packed, SINGLE_LANES * position, low)
            store(scratch.packed, SINGLE_LANES * position + LANES, high)
        add_refunds(fixed, state, scratch, columns, left)


@lean
def choose_charges(logits: np.ndarray, gaps: np.ndarray, cells: int, doubt: float, scratch: Scratch) -> bool:
    """The share of its cells that each item is charged for, and whether any is below 1.

    An item that is charged for all is `exact`, and gets a refund. One whose label was sure at its last E
    step, well beyond what chance puts in its gaps, is charged for its observed share instead.
    """
    items, top, second, spared = logits.shape[1], scratch.charged, scratch.exact, 0.0
    fill(stretch(top, 0, items), -np.inf)
    fill(stretch(second, 0, items), -np.inf)
    for k in range(len(logits)):
        for i in range(items):
            second[i] = larger(second[i], -larger(-top[i], -logits[k, i]))
            top[i] = larger(top[i], logits[k, i])
    for i in range(items):
        lead = (top[i] - second[i]) * (1 / doubt) - _SURE
        share = select((lead > 0) & (lead * lead > gaps[i]), gaps[i] * (1 / cells), 0.0)
        top[i], second[i] = 1 - share, select(share > 0, 0.0, 1.0)
        spared += share
    return spared > 0
