"""Cells of 0 or 1, as in the paper: x ~ Bernoulli(σ(η))."""

import numpy as np

from ....data.bitmatrix import Axis, BitMatrix


class Bernoulli:
    trials = 1

    def log_base(self, bits: BitMatrix, lines: Axis) -> np.ndarray:
        return np.zeros(bits.shape[lines == "columns"])

    def parameters(self, covariates: int) -> int:
        return 1 + covariates
