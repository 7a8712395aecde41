"""How many trials each row has in each cluster, and what they cost each column.

A row with no gap has them all, and a list of the missing cells says what the others lack. With offsets,
softplus(α_j + η) is a cubic spline in α_j, so a column's trials are shared among the `TAPS` nodes near it.
"""

import numpy as np

from .dense import fill, total_of
from .jit import lean
from .state import FixedArrays, Scratch, State
from .vectors import LANES, add_to, item, lane, load, repeat, stretch

TAPS = 4


@lean
def count_trials(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """The strip of a row with no gap."""
    r, trials, first_nodes, sums = state.r, state.trials, fixed.first_nodes, scratch.node_sums
    d, nodes = len(r), len(fixed.nodes)
    fill(trials, 0.0)
    if not len(first_nodes):
        for l in range(d):
            trials[l] = fixed.trials * total_of(r[l])
        return
    weights, padded = fixed.node_weights, len(trials) // nodes
    fill(stretch(sums, 0, sums.size), 0.0)
    for j in range(r.shape[1]):
        shares, node = load(weights, TAPS * j), first_nodes[j]
        for l in range(d):
            add_to(sums, TAPS * (l * nodes + node), shares * r[l, j])
    for l in range(d):
        for node in range(nodes - TAPS + 1):
            for tap in range(TAPS):
                trials[(node + tap) * padded + l] += fixed.trials * sums[l, node, tap]


@lean
def count_absent(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Bring what each row lacks up to date, from the columns whose labels changed."""
    r, counted, absent, change = state.r, state.r_counted, state.absent, scratch.line
    gap_rows, edges, first_nodes, weights = (
        fixed.gap_rows,
        fixed.gap_edges,
        fixed.first_nodes,
        fixed.node_weights,
    )
    columns, trials, (d, m), width = fixed.columns_with_gaps, fixed.trials, r.shape, absent.shape[1]
    padded = width // len(fixed.nodes)
    for left in range(0, d, LANES):
        fill(stretch(change, 0, LANES), 0.0)
        for position in range(len(columns)):
            j, differs = columns[position], False
            for l in range(left, min(left + LANES, d)):
                new, old = item(r, l * m + j), item(counted, l * m + j)
                differs |= new != old
                change[np.uint64(l - left)] = trials * (new - old)
            if not differs:
                continue
            whole, rows = load(change, 0), range(item(edges, j), item(edges, j + 1))
            if not len(first_nodes):
                for gap in rows:
                    add_to(absent, item(gap_rows, gap) * width + left, whole)
                continue
            c0, c1 = whole * item(weights, TAPS * j), whole * item(weights, TAPS * j + 1)
            c2, c3 = whole * item(weights, TAPS * j + 2), whole * item(weights, TAPS * j + 3)
            start = item(first_nodes, j) * padded + left
            for gap in rows:
                at = item(gap_rows, gap) * width + start
                add_to(absent, at, c0)
                add_to(absent, at + padded, c1)
                add_to(absent, at + 2 * padded, c2)
                add_to(absent, at + 3 * padded, c3)
    for l in range(d if len(columns) else 0):
        for j in range(m):
            counted[l, j] = r[l, j]


@lean
def charge_columns(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Take from each column's logits the cost of its trials in every row, gaps and all."""
    logits, costs, first_nodes, weights = (
        state.column_logits,
        scratch.costs,
        fixed.first_nodes,
        fixed.node_weights,
    )
    (d, m), padded, trials = logits.shape, len(costs) // len(fixed.nodes), fixed.trials
    for l in range(d):
        own = logits[l]
        if not len(first_nodes):
            cost = trials * costs[l]
            for j in range(m):
                own[j] -= cost
    for left in range(0, d if len(first_nodes) else 0, LANES):
        for j in range(m):
            at = first_nodes[j] * padded + left
            near = load(costs, at) * weights[j, 0] + load(costs, at + padded) * weights[j, 1]
            far = load(costs, at + 2 * padded) * weights[j, 2] + load(costs, at + 3 * padded) * weights[j, 3]
            spent = (near + far) * trials
            for l in range(LANES):
                if left + l < d:
                    logits[np.uint64(left + l), j] -= lane(spent, l)


@lean
def refund_gaps(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Give each column back what it was charged for its missing cells."""
    logits, costs, first_nodes, weights = (
        state.column_logits,
        scratch.row_costs,
        fixed.first_nodes,
        fixed.node_weights,
    )
    gap_rows, edges, columns, trials = fixed.gap_rows, fixed.gap_edges, fixed.columns_with_gaps, fixed.trials
    d, width = len(logits), costs.shape[1]
    padded = width // len(fixed.nodes)
    for position in range(len(columns)):
        j = columns[position]
        first, last = item(edges, j), item(edges, j + 1)
        for left in range(0, d, LANES):
            s0 = s1 = s2 = s3 = repeat(0.0)
            if len(first_nodes):
                start = item(first_nodes, j) * padded + left
                for gap in range(first, last):
                    at = item(gap_rows, gap) * width + start
                    s0, s1 = s0 + load(costs, at), s1 + load(costs, at + padded)
                    s2, s3 = s2 + load(costs, at + 2 * padded), s3 + load(costs, at + 3 * padded)
                s0, s1 = s0 * item(weights, TAPS * j), s1 * item(weights, TAPS * j + 1)
                s2, s3 = s2 * item(weights, TAPS * j + 2), s3 * item(weights, TAPS * j + 3)
            else:
                for gap in range(first, last - 1, 2):
                    s0 += load(costs, item(gap_rows, gap) * width + left)
                    s1 += load(costs, item(gap_rows, gap + 1) * width + left)
                s2 = load(costs, item(gap_rows, last - 1) * width + left) * float(last - first & 1)
            refund = (s0 + s1 + (s2 + s3)) * trials
            for l in range(LANES):
                if left + l < d:
                    logits[np.uint64(left + l), np.uint64(j)] += lane(refund, l)
