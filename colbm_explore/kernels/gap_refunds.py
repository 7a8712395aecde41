"""The cost of a row's missing cells, where moments serve the columns and so `state.absent` is not kept."""

from numba import uint64

from .bits.packed import set_bits
from .dense import fill
from .jit import as_written, lean
from .state import PLANE, FixedArrays, Scratch, State
from .trials import TAPS
from .vectors import LANES, add_to, broaden, item, load, prefetch, store, stretch, sum_lanes, zeros_of

_AHEAD = 12  # gaps


@lean
def count_exact_rows(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """What each exact row lacks, afresh, into `scratch.row_strips`. On a wide matrix they are few."""
    rows, labels, columns, weights = fixed.rows_with_gaps, state.r_weighed, scratch.listed, fixed.node_weights
    padded, words = labels.shape[1], fixed.row_missing.shape[1]
    for position in range(len(rows)):
        if not item(scratch.exact, rows[position]):
            continue
        strip = scratch.row_strips[rows[position]]
        fill(strip, 0.0)
        count = set_bits(stretch(fixed.row_missing, rows[position] * words, words), columns)
        for left in range(0, padded, LANES):
            for gap in range(count):
                j, ahead = columns[gap], item(columns, min(gap + _AHEAD, count - 1))
                prefetch(labels, ahead * padded + left)
                prefetch(weights, TAPS * ahead)
                prefetch(fixed.first_nodes, ahead)
                shares, at = (
                    load(labels, j * padded + left) * fixed.trials,
                    item(fixed.first_nodes, j) * padded + left,
                )
                for tap in range(TAPS):
                    add_to(strip, at + tap * padded, shares * item(weights, TAPS * j + tap))


@as_written
def refund_rows_by_columns(fixed: FixedArrays, state: State, scratch: Scratch, k: int, size: int) -> None:
    """On a tall matrix, each column hands its coefficients to the rows that lack it."""
    columns = fixed.columns_with_gaps
    (d, m), terms, sums, weights = state.r.shape, scratch.gap_terms, scratch.row_terms, fixed.node_weights
    rows, edges, padded, logits = (
        fixed.rows_with_gaps,
        fixed.gap_edges,
        scratch.slopes.shape[1],
        state.row_logits[k],
    )
    for first in range(0, size, PLANE):
        for c in range(PLANE):
            for l in range(d):
                for node in range(len(fixed.nodes)):
                    terms[l, node, c] = (
                        scratch.expansion[first + c, uint64(node * padded + l)] if first + c < size else 0.0
                    )
        for position in range(len(columns)):
            j = columns[position]
            s0 = s1 = s2 = s3 = zeros_of(terms)
            for l in range(d):
                at, share = (
                    (l * terms.shape[1] + item(fixed.first_nodes, j)) * PLANE,
                    item(state.r, l * m + j),
                )
                s0, s1 = s0 + load(terms, at) * share, s1 + load(terms, at + PLANE) * share
                s2, s3 = s2 + load(terms, at + 2 * PLANE) * share, s3 + load(terms, at + 3 * PLANE) * share
            near = s0 * item(weights, TAPS * j) + s1 * item(weights, TAPS * j + 1)
            own = near + s2 * item(weights, TAPS * j + 2) + s3 * item(weights, TAPS * j + 3)
            for gap in range(item(edges, j), item(edges, j + 1)):
                add_to(sums, PLANE * item(fixed.gap_rows, gap), own)
        basis = fixed.gap_basis[first // PLANE]
        for position in range(len(rows)):
            i = uint64(rows[position])
            at = PLANE * rows[position]
            low, high = broaden(load(sums, at))
            store(sums, at, zeros_of(sums))
            cost = sum_lanes(low * load(basis, at) + high * load(basis, at + LANES))
            logits[i] += fixed.trials * scratch.exact[i] * cost
