"""The room that the kernels work in, of which each thread keeps its last."""

import threading
from typing import Any

import numba
import numpy as np

from ...kernels.bits.packed import SPARE
from ...kernels.changes import TABLE_ROOM, WORD_ROOM
from ...kernels.gap_steps import gap_step
from ...kernels.jit import routine
from ...kernels.references import Reference
from ...kernels.state import BATCH, MOST_POINTS, PLANE, FixedArrays, Scratch, State
from ...kernels.trials import TAPS
from ...kernels.turns import TURN
from ...kernels.vectors import LANES, SINGLE_LANES
from .arrays import padded
from .layout import aligned

_KEPT_NUMBERS = 1 << 23  # a larger room is made for each call
_ROOMS = threading.local()
_GAP_STEPS: dict[np.dtype, int] = {}


def scratch_for(fixed: FixedArrays, state: State) -> Scratch:
    """Room for one call on this thread."""
    sizes = (*state.beta.shape, state.r.shape[1], len(fixed.counting), len(fixed.nodes))
    key: tuple[Any, ...] = (
        *sizes,
        state.level_shares.shape[1],
        len(state.absent),
        len(state.gap_moments),
        fixed.is_tall,
        fixed.gap_rows.dtype,
    )
    kept: dict[Any, Scratch] = _ROOMS.__dict__
    if key in kept:
        return kept[key]
    scratch = _new_scratch(*key)
    if len(state.absent):
        scratch = scratch._replace(gap_step=_gap_step(fixed, state, scratch))
    kept.clear()
    if scratch.node_costs.size // 2 + 4 * scratch.changed.size <= _KEPT_NUMBERS:
        kept[key] = scratch
    return scratch


def _gap_step(fixed: FixedArrays, state: State, scratch: Scratch) -> int:
    """The address of the kernel for missing cells, which the first matrix that has any compiles."""
    kind = fixed.gap_rows.dtype
    if kind not in _GAP_STEPS:
        references = (Reference(numba.typeof(own)) for own in (fixed, state, scratch))
        _GAP_STEPS[kind] = routine(gap_step, *references, numba.int64, numba.int64, numba.int64).address
    return _GAP_STEPS[kind]


def _singles(*shape: int) -> np.ndarray:
    """Vectors of singles, in this shape."""
    return aligned(*shape, LANES).view(np.float32)


def _new_scratch(
    g: int,
    d: int,
    size: int,
    m: int,
    n: int,
    nodes: int,
    levels: int,
    gapped_n: int,
    planes: int,
    is_tall: bool,
    _: np.dtype,
) -> Scratch:
    width, by_node, chunks = nodes * padded(d), nodes > 1 and gapped_n > 0, -(-d // SINGLE_LANES)
    terms = aligned(g + 1, 3, MOST_POINTS, width)
    words, tables = aligned(WORD_ROOM), aligned(TABLE_ROOM)
    window = aligned(LANES, gapped_n if by_node else 0, TAPS)
    return Scratch(
        turn=TURN,
        line=np.empty(max(n, g * max(size, MOST_POINTS), levels)),
        batch=np.empty(MOST_POINTS, np.int64),
        points=np.empty((MOST_POINTS, size)),
        packed=aligned(BATCH, SINGLE_LANES),
        slopes=np.empty((size, padded(d))),
        linear=np.empty((2, MOST_POINTS, padded(d))),
        terms=terms[:g],
        evaluated=np.empty((g, d * size + 1)),
        batch_terms=terms[g],
        softplus=terms[g, 0],
        expansion=aligned(MOST_POINTS, width),
        masses=np.empty(MOST_POINTS),
        weights=aligned(g, MOST_POINTS, width),
        weighed=np.empty(g, np.int64),
        moments=np.empty((1 + size + size * size, padded(d))),
        costs=np.empty(width),
        row_costs=aligned(0 if by_node else gapped_n, width),
        node_costs=_singles(chunks * by_node, nodes, gapped_n),
        window=window,
        single_window=window.view(np.float32),
        charged=np.empty(max(n, m)),
        exact=np.empty(max(n, m)),
        gap_step=0,
        listed=np.empty(m + SPARE, np.int64),
        is_rough=np.zeros(1, bool),
        kept_rows=np.zeros(1, bool),
        kept_terms=np.zeros(planes, np.int64),
        touched=np.zeros(-(-m // 64), np.uint64),
        picks=np.empty(BATCH, np.int64),
        new_moments=aligned(min(planes, MOST_POINTS // PLANE), m, PLANE),
        gap_costs=_singles(chunks, planes, nodes, PLANE),
        row_strips=aligned(gapped_n if planes and not is_tall else 0, width),
        gap_terms=_singles(d * bool(planes), nodes),
        row_terms=_singles(gapped_n * bool(planes)),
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
