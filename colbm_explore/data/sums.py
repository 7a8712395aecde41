"""Products of the packed matrix with real weights, for the code outside the fitting loop."""

import numpy as np

from ..kernels.bits.products import multiply
from ..kernels.threads import in_bands
from .bitmatrix import Axis, BitMatrix


def shares(bits: BitMatrix) -> tuple[float, float]:
    """The share of all trials that are successes, and of all cells that are missing."""

    def count() -> tuple[float, float]:
        ones, observed = bits.counts("columns")
        trials = bits.trials * bits.shape[0] * bits.shape[1]
        return float(ones.sum() / trials), float(1 - observed.sum() / trials)

    return bits.remember("shares", count)


class Sums:
    """Sums of weights over the cells of each (chosen) row or column: q × cells in, q × lines out."""

    def __init__(
        self, bits: BitMatrix, lines: Axis, chosen: np.ndarray | None = None, threads: int = 1
    ) -> None:
        self._ones, self._missing, self._twos = (
            plane if chosen is None else plane[chosen] for plane in bits.planes(lines)
        )
        self._shares, self._threads = shares(bits), threads

    def over_ones(self, weights: np.ndarray) -> np.ndarray:
        """Each weight counts as often as its cell says: twice for a dosage of 2."""
        sums = self._product(self._ones, self._shares[0], weights)
        return sums + self.over_twos(weights) if self._twos.size else sums

    def over_twos(self, weights: np.ndarray) -> np.ndarray:
        return self._product(self._twos, self._shares[0] ** 2, weights)

    def over_missing(self, weights: np.ndarray) -> np.ndarray:
        return self._product(self._missing, self._shares[1], weights)

    def over_observed(self, weights: np.ndarray) -> np.ndarray:
        sums = self.over_missing(weights)
        return np.subtract(weights.sum(axis=1)[:, None], sums, out=sums)

    def _product(self, plane: np.ndarray, density: float, weights: np.ndarray) -> np.ndarray:
        out = np.zeros((len(weights), len(plane)))
        if plane.size:
            weights = np.require(weights, float, ["C", "W"])
            in_bands(
                lambda first, last: multiply(plane[first:last], density, weights, out, first),
                len(plane),
                plane.size,
                self._threads,
            )
        return out
