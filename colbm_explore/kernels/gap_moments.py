"""The missing cells column by column, with offsets, at a cost that follows the labels that change.

Under a rule (points.py), softplus η is a sum of terms: a coefficient that depends on the column, times a
basis that depends on the row. All that matters of a column's gaps is then their *moments*: the sum of each
term's basis over the gaps in each group. A *plane* holds eight terms of one group, and is made on first need.
"""

import numpy as np
from numba import uint64

from .bits.packed import set_bits
from .gaps import add_refunds
from .jit import as_written, lean
from .points import points_needed
from .state import BATCH, PLANE, FixedArrays, Scratch, State
from .trials import TAPS
from .vectors import (
    LANES,
    SINGLE_LANES,
    add_to,
    broaden,
    item,
    load,
    narrow,
    repeat,
    store,
    stretch,
    zeros_of,
)

# On a wide matrix, where terms are dear, a gap errs by less than e to minus this: below the offsets' spline.
# A new plane moves the objective by that error, so a narrower matrix takes every term of the rule.
_ACCURACY, _WIDE = 14.0, 2000


@lean
def _spread(
    fixed: FixedArrays,
    state: State,
    scratch: Scratch,
    columns: np.ndarray,
    moments: np.ndarray,
    first: int,
    changes: bool,
) -> None:
    """Add the columns' moments to the sums from plane `first` on, times their labels or those `changes`."""
    (d, m), sums, picks, amounts = (
        state.r.shape,
        state.gap_sums,
        scratch.picks,
        stretch(scratch.packed, 0, BATCH),
    )
    nodes, weights, weighed, r = fixed.first_nodes, fixed.node_weights, state.r_weighed, state.r
    for start in range(0, len(columns), BATCH):
        batch = stretch(columns, start, min(BATCH, len(columns) - start))
        for l in range(d):
            found = uint64(0)
            for position in range(len(batch)):
                j = picks[found] = batch[position]
                amount = weighed[uint64(j), l]
                if changes:
                    amount, weighed[uint64(j), l] = item(r, l * m + j) - amount, item(r, l * m + j)
                amounts[found] = amount
                found += uint64(amount != 0)
            for plane in range(len(moments) // (m * PLANE)):
                base = ((first + plane) * d + l) * sums.shape[2]
                for at in range(found):
                    j, source = picks[at], (plane * m + picks[at]) * PLANE
                    low, high = (
                        load(moments, source) * amounts[at],
                        load(moments, source + LANES) * amounts[at],
                    )
                    place = (base + item(nodes, j)) * PLANE
                    for tap in range(TAPS):
                        weight = item(weights, TAPS * j + tap)
                        add_to(sums, place + tap * PLANE, low * weight)
                        add_to(sums, place + tap * PLANE + LANES, high * weight)


@as_written
def _planes_of(state: State, k: int) -> int:
    made = 0
    while made < state.gap_planes.shape[1] and state.gap_planes[k, made]:
        made += 1
    return made


@as_written
def _add_rows(
    fixed: FixedArrays, state: State, scratch: Scratch, k: int, first: int, weights: np.ndarray
) -> None:
    """Add rows with these weights to a group's planes, from its `first` on."""
    rows, basis, added, touched = fixed.rows_with_gaps, fixed.gap_basis, scratch.new_moments, scratch.touched
    last, n, m, listed = _planes_of(state, k), len(weights), added.shape[1], scratch.listed
    for position in range(len(rows) if first < last else 0):
        i, weight = rows[position], item(weights, rows[position])
        if not weight:
            continue
        line = stretch(fixed.row_missing, i * len(touched), len(touched))
        for w in range(len(touched)):
            touched[w] |= line[w]
        count = set_bits(line, listed)
        for own in range(first, last):
            at = (own * n + i) * PLANE
            low, high = load(basis, at) * weight, load(basis, at + LANES) * weight
            for gap in range(count):
                add_to(added, (own * m + item(listed, gap)) * PLANE, low)
                add_to(added, (own * m + item(listed, gap)) * PLANE + LANES, high)
    columns = stretch(listed, 0, set_bits(touched, listed))
    for w in range(len(touched)):
        touched[w] = 0
    for own in range(first, last):
        plane, change = state.gap_planes[k, own] - 1, stretch(added, own * m * PLANE, m * PLANE)
        _spread(fixed, state, scratch, columns, change, plane, False)
        for position in range(len(columns)):
            for at in (PLANE * columns[position], PLANE * columns[position] + LANES):
                add_to(state.gap_moments, plane * m * PLANE + at, load(change, at))
                store(change, at, repeat(0.0))


@as_written
def moment_terms(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> int:
    """Bring the moments up to date, and say how many of so many terms a group has: 0 if it lacks the room."""
    ledger, planes, made, needed = state.gap_ledger[0], state.gap_planes[k], _planes_of(state, k), size
    if fixed.radius > 0 and state.r.shape[1] >= _WIDE:
        needed = min(size, 1 + int(points_needed(fixed, state.beta[k], _ACCURACY)))
    needed = (needed + PLANE - 1) // PLANE
    if ledger.planes + needed - made > len(state.gap_moments):
        return 0
    for group in range(len(state.t) if ledger.new_rows else 0):
        t, weighed, changes = (
            state.t[group],
            state.t_weighed[group],
            stretch(scratch.line, 0, state.t.shape[1]),
        )
        for i in range(len(t)):
            changes[i], weighed[i] = t[i] - weighed[i], t[i]
        _add_rows(fixed, state, scratch, group, 0, changes)
    ledger.new_rows = False
    weigh_columns(fixed, state, scratch)
    for own in range(made, needed):
        ledger.planes += 1
        planes[own] = ledger.planes
    _add_rows(fixed, state, scratch, k, made, state.t[k])
    return min(size, PLANE * max(made, needed))


@as_written
def weigh_columns(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    ledger = state.gap_ledger[0]
    if ledger.new_columns:
        moments = stretch(state.gap_moments, 0, ledger.planes * state.gap_moments[0].size)
        _spread(fixed, state, scratch, fixed.columns_with_gaps, moments, 0, True)
    ledger.new_columns = False


@as_written
def expand_moments(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    expansion, padded = scratch.expansion, scratch.slopes.shape[1]
    for c in range(size):
        sums = state.gap_sums[state.gap_planes[k, c // PLANE] - 1]
        for l in range(len(sums)):
            for node in range(len(fixed.nodes)):
                expansion[c, uint64(node * padded + l)] = fixed.trials * sums[l, node, c % PLANE]


@as_written
def keep_terms(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    expansion, costs, padded = scratch.expansion, scratch.gap_costs, scratch.slopes.shape[1]
    for c in range(size):
        plane = state.gap_planes[k, c // PLANE]
        scratch.kept_terms[plane - 1] = c % PLANE + 1
        for chunk in range(len(costs)):
            left, own = SINGLE_LANES * chunk, costs[chunk, plane - 1]
            right = min(left + LANES, padded - LANES)
            for node in range(len(fixed.nodes)):
                at = c * expansion.shape[1] + node * padded
                terms = narrow(load(expansion, at + left), load(expansion, at + right))
                store(own, (node * PLANE + c % PLANE) * SINGLE_LANES, terms)


@as_written
def refund_by_moments(fixed: FixedArrays, state: State, scratch: Scratch, columns: np.ndarray) -> None:
    """Give a batch of columns the cost of their missing cells, in the groups whose terms were kept."""
    moments, costs, weights, kept = (
        state.gap_moments,
        scratch.gap_costs,
        fixed.node_weights,
        scratch.kept_terms,
    )
    m, planes, step = moments.shape[1], state.gap_ledger[0].planes, PLANE * SINGLE_LANES
    for chunk in range(len(costs)):
        for position in range(len(columns)):
            j = columns[position]
            s0 = s1 = s2 = s3 = zeros_of(costs)
            for plane in range(planes):
                at = ((chunk * costs.shape[1] + plane) * costs.shape[2] + item(fixed.first_nodes, j)) * step
                for c in range(item(kept, plane)):
                    moment = item(moments, (plane * m + j) * PLANE + c)
                    s0, s1 = s0 + load(costs, at) * moment, s1 + load(costs, at + step) * moment
                    s2, s3 = (
                        s2 + load(costs, at + 2 * step) * moment,
                        s3 + load(costs, at + 3 * step) * moment,
                    )
                    at += SINGLE_LANES
            near = s0 * item(weights, TAPS * j) + s1 * item(weights, TAPS * j + 1)
            low, high = broaden(near + s2 * item(weights, TAPS * j + 2) + s3 * item(weights, TAPS * j + 3))
            store(scratch.packed, SINGLE_LANES * position, low)
            store(scratch.packed, SINGLE_LANES * position + LANES, high)
        add_refunds(fixed, state, scratch, columns, SINGLE_LANES * chunk)
