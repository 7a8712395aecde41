"""Products of the packed matrix with real weights, for the code outside the fitting loop."""

import numpy as np

from ..data.bitmatrix import Axis, BitMatrix
from ..kernels.products import multiply
from .task import shares

Chosen = np.ndarray | slice
_ALL = slice(None)


def sum_over_ones(bits: BitMatrix, lines: Axis, weights: np.ndarray, chosen: Chosen = _ALL) -> np.ndarray:
    """For each chosen row (or column), the sums of `weights` (q × its cells) over its ones: q × lines."""
    return _product(bits.planes(lines).ones[chosen], shares(bits)[0], weights)


def sum_over_missing(bits: BitMatrix, lines: Axis, weights: np.ndarray, chosen: Chosen = _ALL) -> np.ndarray:
    return _product(bits.planes(lines).missing[chosen], shares(bits)[1], weights)


def sum_over_observed(bits: BitMatrix, lines: Axis, weights: np.ndarray, chosen: Chosen = _ALL) -> np.ndarray:
    return weights.sum(axis=1)[:, None] - sum_over_missing(bits, lines, weights, chosen)


def _product(plane: np.ndarray, density: float, weights: np.ndarray) -> np.ndarray:
    out = np.zeros((len(weights), len(plane)))
    if plane.size:
        multiply(plane, density, np.require(weights, float, "CW"), out, 0)
    return out
