"""Making and copying a run's state."""

from functools import lru_cache

import numpy as np
from numpy.typing import DTypeLike

from ...kernels.state import GAP_LEDGER, MOST_POINTS, PACE, PLANE, FixedArrays, State
from ...kernels.vectors import LANES
from .gaps import GAPS_PER_PLANE
from .layout import Layout, aligned

# What a finished run keeps: its labels and parameters.
_RESULTS = {"t", "r", "beta", "pi", "rho", "means", "covariances", "level_shares", "log_density"}
_ENTROPIES = {"row_entropies", "column_entropies"}
_MOST_MOMENTS = 3_000_000  # numbers; a wider matrix counts its gaps row by row


def padded(count: int) -> int:
    """Up to a whole number of vectors."""
    return -(-count // LANES) * LANES


@lru_cache(256)
def _layout(g: int, d: int, n: int, m: int, size: int, levels: int, width: int, weighed_n: int) -> Layout:
    """The parts of `State.whole`, in the order of its fields."""
    floats = {
        "t": (g, n),
        "r": (d, m),
        "beta": (g, d, size),
        "pi": (g,),
        "rho": (d,),
        "means": (g, size - 1),
        "covariances": (g, size - 1, size - 1),
        "level_shares": (g, levels),
        "log_density": (g, n),
        "row_logits": (g, n),
        "column_logits": (d, m),
        "row_entropies": (n,),
        "column_entropies": (m,),
        "row_masses": (g,),
        "column_masses": (d,),
        "basis_sums": (g, MOST_POINTS),
        "column_sums": (g * size, m),
        "t_summed": (g, n),
        "successes": (d, n),
        "r_summed": (d, m),
        "trials": (width,),
        "observed": (d, g * size),
        "values": (g, d),
        "gradient": (g, d, size),
        "information": (g, d, size, size),
        "entropies": (2,),
        "trail": (2, g * (d * size + size * size + levels) + d),
        "t_weighed": (g, weighed_n),
    }
    others: dict[str, tuple[tuple[int, ...], DTypeLike]] = {
        "members": ((g,), np.int64),
        "basis_summed": ((1,), np.int64),
        "pace": ((2,), PACE),
        "gap_ledger": ((1,), GAP_LEDGER),
        "gap_planes": ((g, MOST_POINTS // PLANE), np.int64),
    }
    parts = {name: (shape, float) for name, shape in floats.items()} | others
    return Layout({name: parts[name] for name in State._fields if name in parts})


def _state_in(layout: Layout, *gap_shapes: tuple[int, ...]) -> State:
    whole = np.zeros(layout.size)
    return State(whole, *layout.parts(whole).values(), *(aligned(*shape) for shape in gap_shapes))


def new_state(fixed: FixedArrays, t: np.ndarray, r: np.ndarray, beta: np.ndarray | None) -> State:
    (g, n), (d, m) = t.shape, r.shape
    size, width = len(fixed.design), len(fixed.nodes) * padded(d)
    gapped_n, gapped_m = len(fixed.row_gaps), len(fixed.column_gaps)
    planes = min(g * len(fixed.gap_basis), _MOST_MOMENTS // (PLANE * m))
    if not fixed.is_tall:
        planes = min(planes, len(fixed.gap_rows) // (GAPS_PER_PLANE * m))
    planes *= planes >= g
    layout = _layout(g, d, n, m, size, int(fixed.level_edges[-1]), width, n * bool(planes))
    state = _state_in(
        layout,
        (gapped_n, width),
        (d, gapped_m),
        (planes, m, PLANE),
        (planes, d, len(fixed.nodes), PLANE),
        (m * bool(planes), padded(d)),
    )
    state.t[:], state.r[:], state.beta[:] = t, r, 0 if beta is None else beta
    state.covariances[:], state.level_shares[:] = np.eye(size - 1), 1
    return state


def copied(state: State, spare: State | None = None) -> State:
    """A state of its own. It may take the place of a spare one of the same fit, g and d."""
    if spare is None:
        (g, d, size), n, m = state.beta.shape, state.t.shape[1], state.r.shape[1]
        sizes = state.level_shares.shape[1], len(state.trials), state.t_weighed.shape[1]
        spare = _state_in(_layout(g, d, n, m, size, *sizes), *(own.shape for own in state[-5:]))
    # Only what either has used of the sums over gaps is touched.
    counts, planes = (max(own.gap_ledger[name][0] for own in (state, spare)) for name in ("counts", "planes"))
    spare.whole[:] = state.whole
    if counts:
        spare.absent[:], spare.r_counted[:] = state.absent, state.r_counted
    if planes:
        spare.gap_moments[:planes], spare.gap_sums[:planes] = (
            state.gap_moments[:planes],
            state.gap_sums[:planes],
        )
        spare.r_weighed[:] = state.r_weighed
    return spare


def results_of(state: State, with_entropies: bool = False) -> State:
    kept = _RESULTS | _ENTROPIES if with_entropies else _RESULTS
    nothing = np.empty(0)
    keep = np.copy if len(state.whole) else np.asarray  # a view would keep all the rest
    return State(*(keep(own) if name in kept else nothing for name, own in state._asdict().items()))


def rebuilt(fixed: FixedArrays, results: State) -> State:
    """A whole state from results that have their entropies. Its sums are yet to be made."""
    state = new_state(fixed, results.t, results.r, results.beta)
    for name in _RESULTS | _ENTROPIES:
        getattr(state, name)[:] = getattr(results, name)
    return state
