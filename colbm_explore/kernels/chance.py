"""Random numbers for the kernels, which depend on a seed and on no order of work."""

import numpy as np
from numba import uint64

from .jit import lean


@lean
def uniform(seed: int, item: int) -> float:
    """A draw on [0, 1) from these two numbers alone: SplitMix64."""
    bits = (uint64(seed) + uint64(item + 1)) * uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> uint64(27)) * uint64(0x94D049BB133111EB)
    return np.int64((bits ^ bits >> uint64(31)) >> uint64(11)) * 2.0**-53


@lean
def draw(dice: np.ndarray) -> float:
    """The next of a stream. `dice` holds one whole number, which begins as the seed."""
    dice[0] += 1
    return uniform(dice[0], 0)


def new_dice(rng: np.random.Generator) -> np.ndarray:
    return np.array([int(rng.random() * 2**53)])
