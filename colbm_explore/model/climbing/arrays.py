"""Making and copying the arrays that the kernels write: a run's state, and room to work in."""

import math
import threading
from typing import Any

import numpy as np

from ...kernels.changes import TABLE_ROOM, WORD_ROOM
from ...kernels.state import BATCH, MOST_POINTS, PACE, FixedArrays, Scratch, State
from ...kernels.trials import TAPS
from ...kernels.vectors import LANES, SINGLE_LANES

# What a finished run keeps: its labels and parameters.
_RESULTS = {"t", "r", "beta", "pi", "rho", "means", "covariances", "level_shares", "log_density"}
_KEPT_NUMBERS = 1 << 21  # a thread keeps its last room for the next call, unless that is larger
_SPARSE = 6  # a list of the absent trials pays while it holds less than one entry in this many
_ROOMS = threading.local()


def aligned(*shape: int) -> np.ndarray:
    """Zeros that begin on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    if not size:
        return np.zeros(shape)
    spare = np.zeros(size + 8)
    first = -spare.__array_interface__["data"][0] // 8 % 8
    return spare[first : first + size].reshape(shape)


def _padded(clusters: int) -> int:
    return -(-clusters // LANES) * LANES


def new_state(fixed: FixedArrays, t: np.ndarray, r: np.ndarray, beta: np.ndarray | None) -> State:
    (g, n), (d, m) = t.shape, r.shape
    size, levels, width = len(fixed.design), fixed.level_edges[-1], len(fixed.nodes) * _padded(d)
    gapped_n, gapped_m = (n, m) if len(fixed.gap_rows) else (0, 0)
    return State(
        t=np.array(t, float, order="C"),
        r=np.array(r, float, order="C"),
        beta=np.zeros((g, d, size)) if beta is None else np.array(beta, float, order="C"),
        pi=np.zeros(g),
        rho=np.zeros(d),
        means=np.zeros((g, size - 1)),
        covariances=np.zeros((g, size - 1, size - 1)) + np.eye(size - 1),
        level_shares=np.ones((g, levels)),
        log_density=np.zeros((g, n)),
        row_logits=np.zeros((g, n)),
        column_logits=np.zeros((d, m)),
        row_entropies=np.zeros(n),
        column_entropies=np.zeros(m),
        row_masses=np.zeros(g),
        column_masses=np.zeros(d),
        members=np.zeros(g, np.int64),
        basis_sums=np.zeros((MOST_POINTS, g)),
        basis_summed=np.zeros(1, np.int64),
        column_sums=np.zeros((g * size, m)),
        t_summed=np.zeros((g, n)),
        successes=np.zeros((d, n)),
        r_summed=np.zeros((d, m)),
        trials=np.zeros(width),
        absent=aligned(gapped_n, width),
        absent_entries=np.empty((len(fixed.gap_basis) * width // _SPARSE, 2), np.int32),
        absent_listed=np.zeros(1, np.int64),
        r_counted=np.zeros((d, gapped_m)),
        observed=np.zeros((d, g * size)),
        values=np.zeros((g, d)),
        gradient=np.zeros((g, d, size)),
        information=np.zeros((g, d, size, size)),
        entropies=np.zeros(2),
        trail=np.zeros((2, g * (d * size + size * size + levels) + d)),
        pace=np.zeros(2, PACE),
    )


def copied(state: State, **changes: np.ndarray) -> State:
    """A state of its own, which is writable whatever it is made from."""
    absent = aligned(*state.absent.shape)
    absent[:] = state.absent
    arrays = state._asdict() | changes
    return State(*(absent if name == "absent" else np.array(own, order="C") for name, own in arrays.items()))


def results_of(state: State) -> State:
    nothing = np.empty(0)
    return State(*(own if name in _RESULTS else nothing for name, own in state._asdict().items()))


def scratch_for(fixed: FixedArrays, state: State) -> Scratch:
    """Room for one call on this thread."""
    sizes = (*state.beta.shape, state.r.shape[1], len(fixed.counting), len(fixed.nodes), len(state.absent))
    key = (*sizes, state.level_shares.shape[1])
    kept: dict[Any, Scratch] = _ROOMS.__dict__
    if key in kept:
        return kept[key]
    scratch = _new_scratch(*key)
    kept.clear()
    if scratch.node_costs.size // 2 + 3 * scratch.changed.size <= _KEPT_NUMBERS:
        kept[key] = scratch
    return scratch


def _new_scratch(
    g: int, d: int, size: int, m: int, n: int, nodes: int, gapped_n: int, levels: int
) -> Scratch:
    padded = _padded(d)
    width, by_node = nodes * padded, nodes > 1 and gapped_n > 0
    eta, softplus, sigmoid, expansion = aligned(4, MOST_POINTS, width)
    words, tables = aligned(WORD_ROOM), aligned(TABLE_ROOM)
    window = aligned(LANES, gapped_n if by_node else 0, TAPS)
    return Scratch(
        line=np.empty(max(n, g * max(size, MOST_POINTS), levels)),
        batch=np.empty(MOST_POINTS, np.int64),
        points=np.empty((MOST_POINTS, size)),
        packed=aligned(BATCH, SINGLE_LANES),
        slopes=np.empty((size, padded)),
        eta=eta,
        softplus=softplus,
        sigmoid=sigmoid,
        expansion=expansion,
        weights=aligned(g, MOST_POINTS, width),
        weighed=np.empty(g, np.int64),
        moments=np.empty((1 + size + size * size, padded)),
        costs=np.empty(width),
        row_costs=aligned(0 if by_node else gapped_n, width),
        node_costs=aligned(-(-d // SINGLE_LANES) if by_node else 0, nodes, gapped_n, LANES).view(np.float32),
        window=window,
        single_window=window.view(np.float32),
        charged=np.empty(max(n, m)),
        runners_up=np.empty(max(n, m)),
        node_sums=aligned(d, nodes, TAPS),
        newton=np.empty((d, 2 * size + 2)),
        square=np.empty((size, size)),
        eigenvectors=np.empty((size, size)),
        exponentials=aligned(max(g, d) + 4, BATCH),
        changed=np.empty(max(n, m), np.int64),
        words=words.view(np.uint64),
        word_bytes=words.view(np.uint8),
        tables=tables,
        single_tables=tables.view(np.float32),
    )
