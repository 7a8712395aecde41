"""Dosages of 0, 1 or 2: x ~ Binomial(2, σ(η)), which is Hardy–Weinberg equilibrium within a block."""

import numpy as np

from ....data.bitmatrix import Axis, BitMatrix


class Binomial:
    trials = 2

    def log_base(self, bits: BitMatrix, lines: Axis) -> np.ndarray:
        """A dosage of 1 can come about in two ways."""
        twos = np.bitwise_count(bits.planes(lines).twos).sum(axis=1, dtype=np.int64)
        return np.log(2) * (bits.counts(lines)[0] - 2 * twos)

    def parameters(self, covariates: int) -> int:
        return 1 + covariates
