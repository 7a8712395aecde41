"""Statistics of labels, and of a packed matrix's columns over their observed cells."""

import numpy as np

from ..data.bitmatrix import BitMatrix
from ..data.sums import Sums
from ..model.climbing.prepared import standardise
from ..model.climbing.run import one_hot

_NO_VARIANCE = 1e-10  # as a share of the sum of squares, below which only rounding is left


def slope_scores(bits: BitMatrix, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The score statistic for each column's own slope on y, inside each group, summed over the groups."""
    p, columns = y.shape[1], Sums(bits, "columns")
    total = np.zeros(bits.shape[1])
    for group in np.unique(groups) if p else ():
        member = groups == group
        design = np.zeros((1 + p, len(y)))
        design[0] = member
        design[1:, member] = standardise(y[member])[0].T
        sums = columns.over_ones(design)
        moments = columns.over_observed((design[:, None] * design).reshape(-1, len(y)))
        moments = moments.reshape(1 + p, 1 + p, -1)
        cells = np.maximum(moments[0, 0], 1)
        frequency, means = sums[0] / cells, moments[0, 1:] / cells
        score = sums[1:] - sums[0] * means
        scatter = moments[1:, 1:] - cells * means[:, None] * means
        # Sweeping one covariate at a time inverts every column's scatter, and passes over collinear ones.
        form = np.zeros(bits.shape[1])
        for a in range(p):
            pivot = np.where(scatter[a, a] > _NO_VARIANCE * member.sum(), scatter[a, a], np.inf)
            form += score[a] ** 2 / pivot
            score = score - scatter[a] * score[a] / pivot
            scatter = scatter - scatter[a] * scatter[a][:, None] / pivot
        variance = frequency * (1 - frequency)
        total += form / np.where(variance > 0, variance, np.inf)
    return total


def overlaps(labels: np.ndarray, others: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """How many items have each pair of labels."""
    pairs = labels.astype(np.int64) * shape[1] + others
    return np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)


def contingency(bits: BitMatrix, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's χ² of each column against the groups, and its degrees of freedom (0 where it has no test)."""
    members, columns = one_hot(groups, groups.max() + 1), Sums(bits, "columns")
    ones, cells = columns.over_ones(members), columns.over_observed(members)
    frequency = ones.sum(axis=0) / np.maximum(cells.sum(axis=0), 1)
    variance = cells * frequency * (1 - frequency)
    statistic = ((ones - cells * frequency) ** 2 / np.where(variance > 0, variance, np.inf)).sum(axis=0)
    return statistic, np.maximum((variance > 0).sum(axis=0) - 1, 0)
