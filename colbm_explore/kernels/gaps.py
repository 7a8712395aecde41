"""The missing cells, from a list: the trials that they take from each row, and the cost they spare a column.

Columns come in the order of their offsets' nodes, so only four nodes of each row are in use at a time.
They are held in a small window, where each node takes the slot of the one four before it.
"""

import numpy as np
from numba import uint64

from .changes import list_changed, mark_changed
from .dense import add_multiple, fill
from .intrinsics import larger, select
from .jit import lean
from .state import BATCH, FixedArrays, Scratch, State
from .trials import TAPS
from .vectors import LANES, SINGLE_LANES, add_to, item, lane, load, narrow, repeat, store, stretch


@lean
def count_absent(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Bring what each row lacks up to date, from the columns whose labels changed."""
    r, counted, absent, changes = state.r, state.r_counted, state.absent, scratch.packed
    gap_rows, edges, trials, d, width = fixed.gap_rows, fixed.gap_edges, fixed.trials, len(r), absent.shape[1]
    for left in range(0, d, SINGLE_LANES):
        used = min(SINGLE_LANES, d - left)
        found = list_changed(r, counted, left, left + used, scratch.changed)
        fill(stretch(changes, 0, SINGLE_LANES * min(found, BATCH)), 0.0)
        for first in range(0, found, BATCH):
            columns = stretch(scratch.changed, first, min(BATCH, found - first))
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


@lean
def _settle_node(fixed: FixedArrays, state: State, window: np.ndarray, node: int, left: int) -> None:
    """Move one node's changes for a vector of clusters from the window into `absent`."""
    rows, absent = fixed.rows_with_gaps, state.absent
    start, slot = node * (absent.shape[1] // len(fixed.nodes)) + left, uint64(node % TAPS)
    for position in range(len(rows)):
        i = uint64(rows[position])
        for l in range(LANES):
            absent[i, uint64(start + l)] += window[l, i, slot]
            window[l, i, slot] = 0.0


@lean
def count_absent_by_node(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """The same with offsets. A column changes in few clusters, so here a vector holds its four nodes.

    The changes gather in a window.
    """
    r, counted, window, changes = state.r, state.r_counted, scratch.window, scratch.line
    gap_rows, edges, columns, marks = (
        fixed.gap_rows,
        fixed.gap_edges,
        fixed.columns_with_gaps,
        scratch.changed,
    )
    first_nodes, weights, trials, (d, m) = fixed.first_nodes, fixed.slot_weights, fixed.trials, r.shape
    step = window[0].size
    fill(stretch(window, 0, window.size), 0.0)
    for left in range(0, d, LANES):
        mark_changed(r, counted, left, min(left + LANES, d), marks)
        fill(stretch(changes, 0, LANES), 0.0)
        low = high = 0  # the nodes that the window holds
        for position in range(len(columns)):
            j, count = columns[position], 0
            if not item(marks, j):
                continue
            for node in range(low, min(high, item(first_nodes, j))):
                _settle_node(fixed, state, window, node, left)
            low, high = item(first_nodes, j), item(first_nodes, j) + TAPS
            for l in range(LANES):
                if left + l < d:
                    changes[l] = item(r, (left + l) * m + j) - item(counted, (left + l) * m + j)
                    counted[uint64(left + l), uint64(j)] = item(r, (left + l) * m + j)
                    count += changes[l] != 0
            shares, gaps = load(weights, TAPS * j) * trials, range(item(edges, j), item(edges, j + 1))
            if count > 2:
                c0, c1, c2, c3 = (
                    shares * changes[0],
                    shares * changes[1],
                    shares * changes[2],
                    shares * changes[3],
                )
                for gap in gaps:
                    at = TAPS * item(gap_rows, gap)
                    add_to(window, at, c0)
                    add_to(window, at + step, c1)
                    add_to(window, at + 2 * step, c2)
                    add_to(window, at + 3 * step, c3)
                continue
            for l in range(LANES):
                if changes[l] != 0:
                    own = shares * changes[l]
                    for gap in gaps:
                        add_to(window, l * step + TAPS * item(gap_rows, gap), own)
        for node in range(low, high):
            _settle_node(fixed, state, window, node, left)


@lean
def keep_costs(fixed: FixedArrays, scratch: Scratch, t: np.ndarray, count: int) -> None:
    """Add t × softplus η of a batch of rows to their costs. With offsets, single precision is ample."""
    batch, softplus, costs, nodes = scratch.batch, scratch.softplus, scratch.node_costs, len(fixed.nodes)
    width, padded = softplus.shape[1], softplus.shape[1] // nodes
    for row in range(count if nodes == 1 else 0):
        add_multiple(scratch.row_costs[batch[row]], t[batch[row]], softplus[row])
    for chunk in range(len(costs)):
        left = SINGLE_LANES * chunk
        right = min(left + LANES, padded - LANES)
        for node in range(nodes):
            own = costs[chunk, node]
            for row in range(count):
                at, i = row * width + node * padded, batch[row]
                terms = narrow(
                    load(softplus, at + left) * item(t, i), load(softplus, at + right) * item(t, i)
                )
                add_to(own, SINGLE_LANES * i, terms)


@lean
def refund_gaps(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Give each column that was charged for every row the cost of its missing cells."""
    logits, costs, charged, trials = state.column_logits, scratch.row_costs, scratch.charged, fixed.trials
    gap_rows, edges, exact = fixed.gap_rows, fixed.gap_edges, scratch.changed
    (d, m), width, found = logits.shape, costs.shape[1], 0
    for j in range(m):
        exact[uint64(found)] = j
        found += charged[j] == 1
    for position in range(found):
        j = exact[position]
        first, last = item(edges, j), item(edges, j + 1)
        for left in range(0, d, SINGLE_LANES):
            right = min(left + LANES, width - LANES)
            low = high = repeat(0.0)
            for gap in range(first, last):
                at = item(gap_rows, gap) * width
                low, high = low + load(costs, at + left), high + load(costs, at + right)
            for l in range(LANES):
                if left + l < d:
                    logits[uint64(left + l), uint64(j)] += trials * lane(low, l)
                if left + LANES + l < d:
                    logits[uint64(left + LANES + l), uint64(j)] += trials * lane(high, l)


@lean
def refund_gaps_by_node(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """The same with offsets."""
    logits, charged, window, trials = (
        state.column_logits,
        scratch.charged,
        scratch.single_window,
        fixed.trials,
    )
    gap_rows, edges, columns = fixed.gap_rows, fixed.gap_edges, fixed.columns_with_gaps
    first_nodes, weights = fixed.first_nodes, fixed.slot_weights
    for chunk in range(len(scratch.node_costs)):
        costs, left, high = scratch.node_costs[chunk], SINGLE_LANES * chunk, 0
        for position in range(len(columns)):
            j = columns[position]
            if item(charged, j) < 1:
                continue
            for node in range(max(high, item(first_nodes, j)), item(first_nodes, j) + TAPS):
                high, own = node + 1, costs[node]
                for i in range(len(own)):
                    store(window, SINGLE_LANES * (TAPS * i + node % TAPS), load(own, SINGLE_LANES * i))
            s0 = s1 = s2 = s3 = narrow(repeat(0.0), repeat(0.0))
            for gap in range(item(edges, j), item(edges, j + 1)):
                at = SINGLE_LANES * TAPS * item(gap_rows, gap)
                s0, s1 = s0 + load(window, at), s1 + load(window, at + SINGLE_LANES)
                s2, s3 = s2 + load(window, at + 2 * SINGLE_LANES), s3 + load(window, at + 3 * SINGLE_LANES)
            near = s0 * item(weights, TAPS * j) + s1 * item(weights, TAPS * j + 1)
            refund = near + s2 * item(weights, TAPS * j + 2) + s3 * item(weights, TAPS * j + 3)
            for l in range(SINGLE_LANES):
                if left + l < len(logits):
                    logits[uint64(left + l), uint64(j)] += trials * lane(refund, l)


@lean
def choose_charges(logits: np.ndarray, gaps: np.ndarray, cells: int, margin: float, scratch: Scratch) -> bool:
    """The share of its cells that each item is charged for, and whether any is below 1.

    An item that is charged for all gets an exact refund. One whose label was sure at its last E step, by
    `margin` beyond what chance puts in its gaps, is charged for its observed share instead.
    """
    items, top = logits.shape[1], scratch.charged
    second = scratch.runners_up
    if not (len(gaps) and margin < np.inf):
        fill(stretch(top, 0, items), 1.0)
        return False
    for i in range(items):
        top[i] = second[i] = -np.inf
    for k in range(len(logits)):
        for i in range(items):
            second[i] = larger(second[i], -larger(-top[i], -logits[k, i]))
            top[i] = larger(top[i], logits[k, i])
    spared = 0.0
    for i in range(items):
        lead = top[i] - second[i] - margin
        share = select((lead > 0) & (lead * lead > gaps[i]), gaps[i] * (1 / cells), 0.0)
        top[i] = 1 - share
        spared += share
    return spared > 0
