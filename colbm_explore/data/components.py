"""The rows' leading principal components, from the packed bits."""

import numpy as np

from .bitmatrix import BitMatrix
from .sums import Sums


def principal_components(bits: BitMatrix, rank: int, iterations: int) -> np.ndarray:
    """The rows' scores (rank × n), by subspace iteration. A missing cell counts as its column's mean."""
    means = bits.trials * np.nan_to_num(bits.frequencies("columns"))
    rows, columns = Sums(bits, "rows"), Sums(bits, "columns")

    def project(axes: np.ndarray) -> np.ndarray:
        return rows.over_ones(axes) - rows.over_observed(axes * means)

    scores = project(np.random.default_rng(0).standard_normal((rank, bits.shape[1])))
    for _ in range(iterations):
        axes = columns.over_ones(scores) - means * columns.over_observed(scores)
        scores = project(np.linalg.qr(axes.T)[0].T)
    return np.linalg.eigh(scores @ scores.T)[1][:, ::-1].T @ scores
