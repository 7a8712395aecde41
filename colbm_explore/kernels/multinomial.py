"""The discrete covariates of a group: the share of each level, and each row's probability."""

import numpy as np

from .jit import as_written
from .state import FixedArrays, Scratch, State

LEAST_ROWS = 0.1  # no share is below this many rows in n, so that a level can always return to a group


@as_written
def fit_shares(fixed: FixedArrays, state: State, k: int) -> None:
    levels, weights, shares = fixed.levels, state.t[k], state.level_shares[k]
    for level in range(len(shares)):
        shares[level] = 0.0
    for trait in range(len(levels)):
        for i in range(len(weights)):
            shares[levels[trait, i]] += weights[i]
    for level in range(len(shares)):
        shares[level] /= state.row_masses[k]


@as_written
def add_multinomial_density(fixed: FixedArrays, state: State, scratch: Scratch, k: int) -> None:
    """Raise the shares to their floor, and add the log of each row's share.

    The other shares give way in proportion, which is the exact maximum under the floor.
    """
    levels, edges, log_density, logs = fixed.levels, fixed.level_edges, state.log_density[k], scratch.line
    shares = state.level_shares[k]
    for trait in range(len(levels)):
        first, last = edges[trait], edges[trait + 1]
        floor, scale = LEAST_ROWS / max(len(log_density), last - first), 1.0
        for _ in range(first, last):
            free, room = 0.0, 1.0
            for level in range(first, last):
                if shares[level] * scale > floor:
                    free += shares[level]
                else:
                    room -= floor
            if room / free == scale:
                break
            scale = room / free
        for level in range(first, last):
            shares[level] = max(shares[level] * scale, floor)
            logs[level] = np.log(shares[level])
        for i in range(len(log_density)):
            log_density[i] += logs[levels[trait, i]]
