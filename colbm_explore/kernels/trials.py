"""How many trials each row has in each cluster, and what they cost each column.

A row with no gap has them all; gaps.py says what the others lack. With offsets, softplus(α_j + η) is a cubic
spline in α_j, so a column's trials are shared among the `TAPS` nodes near it.
"""

from .dense import add_multiple, fill, total_of
from .jit import lean
from .state import BATCH, FixedArrays, Scratch, State
from .vectors import LANES, add_to, item, load, repeat, store, stretch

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
def charge_columns(fixed: FixedArrays, state: State, scratch: Scratch) -> None:
    """Take from each column's logits the cost of its trials in the share of rows that it is charged for."""
    logits, costs, charged, spent = state.column_logits, scratch.costs, scratch.charged, scratch.packed
    (d, m), padded, trials = logits.shape, len(costs) // len(fixed.nodes), fixed.trials
    first_nodes, weights = fixed.first_nodes, fixed.node_weights
    for l in range(0 if len(first_nodes) else d):
        add_multiple(logits[l], -trials * costs[l], charged)
    for first in range(0, len(first_nodes), BATCH):
        size = min(BATCH, m - first)
        for left in range(0, d, LANES):
            for j in range(first, first + size):
                at, total = item(first_nodes, j) * padded + left, repeat(0.0)
                for tap in range(TAPS):
                    total += load(costs, at + tap * padded) * item(weights, TAPS * j + tap)
                store(spent, LANES * (j - first), total * (trials * item(charged, j)))
            for l in range(min(LANES, d - left)):
                own = stretch(logits, (left + l) * m + first, size)
                for j in range(size):
                    own[j] -= item(spent, LANES * j + l)
