"""The E steps of a draft: hard labels on a dense sketch, in single precision. A label of -1 is none yet.

A row's ỹ is one of a few `levels` (P × Q). `softplus` is g × d × nodes·Q, as the blocks' kernel leaves it.
"""

import numpy as np

from ..jit import kernel

CELL_SCALE = 8  # a stored cell counts eighths, so that a missing one can hold a guess
SMALLEST_SIZE = 1e-3  # that a class counts as having
ITEM, CLASS, SIGN = range(3)  # the parts of a move
_MOST_MOVES = 127 // (2 * CELL_SCALE)  # whose cells a byte can sum, even if they are dosages


@kernel
def row_priors(rows: np.ndarray, y: np.ndarray, floors: np.ndarray, weight: float, out: np.ndarray) -> float:
    """log π + ω log φ of each row in each group, and its sum in their own. φ has no covariances here."""
    total = 0.0
    for k in range(len(out)):
        size = SMALLEST_SIZE
        for i in range(len(rows)):
            size += rows[i] == k
        share = np.log(size / len(rows))
        total += size * share
        for i in range(len(rows)):
            out[k, i] = share
        for a in range(len(y)):
            mean = square = 0.0
            for i in range(len(rows)):
                own = y[a, i] * (rows[i] == k)
                mean, square = mean + own, square + own * own
            mean /= size
            spread, floor = square / size - mean * mean, floors[a] * floors[a]
            variance = spread if spread > floor else floor
            height, steepness = -0.5 * weight * np.log(variance), 0.5 * weight / variance
            total += size * (height - steepness * spread)
            for i in range(len(rows)):
                out[k, i] += height - steepness * (y[a, i] - mean) * (y[a, i] - mean)
    return total


@kernel
def add_row_logits(
    logits: np.ndarray,
    beta: np.ndarray,
    softplus: np.ndarray,
    column_trials: np.ndarray,
    row_sums: np.ndarray,
    design: np.ndarray,
    row_levels: np.ndarray,
) -> None:
    """Add Σ_l (U_il η_ikl − N_l softplus η_ikl). `design` (P × n) is ỹ at each row's level."""
    (g, d, size), nodes = beta.shape, column_trials.shape[1]
    costs = np.empty(softplus.shape[2] // nodes)
    for k in range(g):
        for level in range(len(costs)):
            cost = 0.0
            for l in range(d):
                for node in range(nodes):
                    cost += column_trials[l, node] * softplus[k, l, np.uint64(node * len(costs) + level)]
            costs[level] = cost
        for i in range(len(row_levels)):
            logits[k, i] -= np.float32(costs[np.uint32(row_levels[i])])
        for l in range(d):
            for a in range(size):
                slope = np.float32(beta[k, l, a])
                for i in range(len(row_levels)):
                    logits[k, i] += slope * design[a, i] * row_sums[l, i]


@kernel
def column_logits(
    logits: np.ndarray,
    log_shares: np.ndarray,
    beta: np.ndarray,
    softplus: np.ndarray,
    row_masses: np.ndarray,
    column_sums: np.ndarray,
    edges: np.ndarray,
    first_nodes: np.ndarray,
    trials: np.ndarray,
) -> None:
    """log ρ_l + Σ_i (x_ij η_il − softplus η_il).

    Column j has trials[tap, j] trials at node first_nodes[j] + tap. Between two `edges`, that node is one.
    """
    (g, d, size), levels = beta.shape, row_masses.shape[1]
    costs = np.empty((d, softplus.shape[2] // levels), np.float32)
    for l in range(d):
        for node in range(costs.shape[1]):
            cost = 0.0
            for k in range(g):
                for level in range(levels):
                    cost += row_masses[k, level] * softplus[k, l, np.uint64(node * levels + level)]
            costs[l, node] = cost
    for run in range(len(edges) - 1):
        columns, first = range(edges[run], edges[run + 1]), first_nodes[edges[run]]
        for l in range(d):
            prior = np.float32(log_shares[l])
            for j in columns:
                logits[l, j] = prior
            for tap in range(len(trials)):
                factor = costs[l, first + tap]
                for j in columns:
                    logits[l, j] -= factor * trials[tap, j]
            for k in range(g):
                for a in range(size):
                    factor = np.float32(beta[k, l, a])
                    for j in columns:
                        logits[l, j] += factor * column_sums[k, a, j]


@kernel
def likeliest(logits: np.ndarray) -> np.ndarray:
    """argmax over the first axis, which NumPy finds one item at a time."""
    labels, top = np.empty(logits.shape[1], np.int32), np.empty(logits.shape[1], np.float32)
    for i in range(len(top)):
        labels[i], top[i] = 0, logits[0, i]
    for c in range(1, len(logits)):
        for i in range(len(top)):
            # Arithmetic, since a conditional store is several times slower.
            labels[i] += (c - labels[i]) * (logits[c, i] > top[i])
            top[i] = max(top[i], logits[c, i])
    return labels


@kernel
def list_moves(labels: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A line for each item that leaves a class, with a sign of -1, and for each that enters one."""
    moves, count = np.empty((2 * len(labels), 3), np.int32), 0
    for i in range(len(labels)):
        if labels[i] != wanted[i]:
            moves[count, ITEM], moves[count, CLASS], moves[count, SIGN] = i, labels[i], -1
            count += labels[i] >= 0
            moves[count, ITEM], moves[count, CLASS], moves[count, SIGN] = i, wanted[i], 1
            count += wanted[i] >= 0
    return moves[:count]


@kernel
def move_cells(
    sums: np.ndarray, moves: np.ndarray, cells: np.ndarray, item_levels: np.ndarray, levels: np.ndarray
) -> None:
    """Bring each class's Σ level × cells (classes × P × cells) up to date with the moves.

    The cells of the items that enter or leave a class at one level are first added up as bytes.
    """
    count = levels.shape[1]
    # A linked list of moves for each class and level.
    heads, links = np.empty(len(sums) * count, np.int32), np.empty(len(moves), np.int32)
    tally = np.empty(cells.shape[1], np.int8)
    for key in range(len(heads)):
        heads[key] = -1
    for move in range(len(moves)):
        key = moves[move, CLASS] * count + item_levels[moves[move, ITEM]]
        links[move], heads[key] = heads[key], move
    for key in range(len(heads)):
        move, c, level = heads[key], key // count, key % count
        while move >= 0:
            for cell in range(len(tally)):
                tally[cell] = 0
            for _ in range(_MOST_MOVES):
                item = np.uint64(moves[move, ITEM])
                if moves[move, SIGN] > 0:
                    for cell in range(len(tally)):
                        tally[cell] += cells[item, cell]
                else:
                    for cell in range(len(tally)):
                        tally[cell] -= cells[item, cell]
                move = links[move]
                if move < 0:
                    break
            for a in range(len(levels)):
                weight = np.float32(levels[a, level] / CELL_SCALE)
                for cell in range(sums.shape[2]):
                    sums[c, a, cell] += weight * np.float32(tally[cell])


@kernel
def move_row_totals(
    successes: np.ndarray,
    row_masses: np.ndarray,
    moves: np.ndarray,
    row_sums: np.ndarray,
    design: np.ndarray,
    row_levels: np.ndarray,
) -> None:
    """Bring the blocks' Σ x ỹ, and each group's rows at each level, up to date with the moves."""
    for move in range(len(moves)):
        i, k, sign = np.uint64(moves[move, ITEM]), np.uint64(moves[move, CLASS]), moves[move, SIGN]
        row_masses[k, row_levels[i]] += sign
        for a in range(len(design)):
            factor = sign * design[a, i]
            for l in range(len(row_sums)):
                successes[k, l, a] += factor * row_sums[l, i]


@kernel
def move_column_totals(
    successes: np.ndarray,
    column_trials: np.ndarray,
    sizes: np.ndarray,
    moves: np.ndarray,
    column_sums: np.ndarray,
    first_nodes: np.ndarray,
    trials: np.ndarray,
) -> None:
    """Bring the blocks' Σ x ỹ, and each cluster's trials at each node and size, up to date with the moves."""
    for move in range(len(moves)):
        j, l, sign = np.uint64(moves[move, ITEM]), np.uint64(moves[move, CLASS]), 1.0 * moves[move, SIGN]
        sizes[l] += sign
        for tap in range(len(trials)):
            column_trials[l, np.uint64(first_nodes[j] + tap)] += sign * trials[tap, j]
        for a in range(column_sums.shape[1]):
            for k in range(len(column_sums)):
                successes[k, l, a] += sign * column_sums[k, a, j]
