"""Products of the packed matrix with real weights, for the code outside the fitting loop."""

import numpy as np

from ..kernels.bits.products import add_bit_product
from .bitmatrix import Axis, BitMatrix


def _product(weights: np.ndarray, *planes: np.ndarray) -> np.ndarray:
    out = np.zeros((len(weights), len(planes[0])))
    for plane in planes:
        if plane.size:
            add_bit_product(out, np.require(weights, float, ["C", "W"]), plane)
    return out


class Sums:
    """Sums of weights over the cells of each (chosen) row or column: q × cells in, q × lines out."""

    def __init__(self, bits: BitMatrix, lines: Axis, chosen: np.ndarray | None = None) -> None:
        self._ones, self._missing, self._twos = (
            plane if chosen is None else plane[chosen] for plane in bits.planes(lines)
        )

    def over_ones(self, weights: np.ndarray) -> np.ndarray:
        """Each weight counts as often as its cell says: twice for a dosage of 2."""
        return _product(weights, self._ones, self._twos)

    def over_twos(self, weights: np.ndarray) -> np.ndarray:
        return _product(weights, self._twos)

    def over_missing(self, weights: np.ndarray) -> np.ndarray:
        return _product(weights, self._missing)

    def over_observed(self, weights: np.ndarray) -> np.ndarray:
        sums = self.over_missing(weights)
        return np.subtract(weights.sum(axis=1)[:, None], sums, out=sums)
