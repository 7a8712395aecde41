"""The rows' leading principal components, from the packed bits."""

import numpy as np

from .bitmatrix import BitMatrix
from .sums import Sums


def orthonormalise(lines: np.ndarray) -> None:
    """Gram–Schmidt, in place. A line that depends on those before it becomes zero."""
    for a, line in enumerate(lines):
        before = np.einsum("i,i", line, line)
        line -= np.einsum("b,bi->i", np.einsum("bi,i->b", lines[:a], line), lines[:a])
        after = np.einsum("i,i", line, line)
        line *= 1 / np.sqrt(after) if after > 1e-10 * before + 1e-18 else 0.0


def principal_components(
    bits: BitMatrix, rank: int, iterations: int, standardised: bool = False
) -> np.ndarray:
    """The rows' scores (rank × n), by subspace iteration. A missing cell counts as its column's mean.

    With `standardised`, each column is first divided by its binomial standard deviation.
    """
    ones, trials = bits.counts("columns")
    means, smoothed = bits.trials * ones / np.maximum(trials, 1), (ones + 0.5) / (trials + 1)
    scale = 1 / np.sqrt(bits.trials * smoothed * (1 - smoothed)) if standardised else 1.0
    rows, columns = Sums(bits, "rows"), Sums(bits, "columns")

    scores = np.random.default_rng(0).standard_normal((rank, bits.shape[0]))
    for _ in range(iterations + 1):
        # In place, since on a wide matrix each array of axes is large.
        axes = columns.over_ones(scores)
        for axis, line in zip(axes, columns.over_observed(scores), strict=True):
            axis -= means * line
        axes *= scale
        orthonormalise(axes)
        axes *= scale
        scores = rows.over_ones(axes)
        axes *= means
        scores -= rows.over_observed(axes)
        del axes, axis, line
    rotation = np.linalg.eigh(np.einsum("ai,bi->ab", scores, scores))[1][:, ::-1]
    return np.einsum("ab,ai->bi", rotation, scores)
