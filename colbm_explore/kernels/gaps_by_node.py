"""The missing cells row by row, with offsets: gaps.py has the same without them.

Columns come in the order of their offsets' nodes, so only four nodes of each row are in use at a time.
They are held in a small window, where each node takes the slot of the one four before it.
"""

import numpy as np
from numba import uint64

from .changes import mark_changed
from .dense import fill
from .jit import as_written
from .state import FixedArrays, Scratch, State
from .trials import TAPS
from .vectors import LANES, SINGLE_LANES, add_to, item, lane, load, narrow, repeat, store, stretch


@as_written
def _settle_node(fixed: FixedArrays, state: State, window: np.ndarray, node: int, left: int) -> None:
    """Move one node's changes for a vector of clusters from the window into `absent`."""
    rows, absent = fixed.rows_with_gaps, state.absent
    start, slot = node * (absent.shape[1] // len(fixed.nodes)) + left, uint64(node % TAPS)
    for position in range(len(rows)):
        i = uint64(rows[position])
        for l in range(LANES):
            absent[i, uint64(start + l)] += window[l, i, slot]
            window[l, i, slot] = 0.0


@as_written
def count_absent_by_node(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Bring what each row lacks up to date. A column changes in few clusters, so a vector holds its nodes."""
    r, counted, window, changes = state.r, state.r_counted, scratch.window, scratch.line
    gap_rows, edges, columns, marks = (
        fixed.gap_rows,
        fixed.gap_edges,
        fixed.columns_by_node,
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


@as_written
def keep_costs_by_node(fixed: FixedArrays, scratch: Scratch, t: np.ndarray, count: int) -> None:
    """Add t × softplus η of a batch of rows to their costs, for which single precision is ample."""
    batch, softplus, costs, nodes = scratch.batch, scratch.softplus, scratch.node_costs, len(fixed.nodes)
    width, padded = softplus.shape[1], softplus.shape[1] // nodes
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


@as_written
def refund_gaps_by_node(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Give each column that was charged for every row the cost of its missing cells."""
    logits, charged, window, trials = (
        state.column_logits,
        scratch.charged,
        scratch.single_window,
        fixed.trials,
    )
    gap_rows, edges, columns = fixed.gap_rows, fixed.gap_edges, fixed.columns_by_node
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
